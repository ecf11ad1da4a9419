"""The parts of a system, as the user states them. Each quantity is a text with its unit.

A part is plain data. `System` checks the parts together, and converts their units.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass

from hydrolab.errors import InputError, TooLargeError
from hydrolab.system.series import Openings, Series

SEA = "sea"  # where water leaves the system


@dataclass(frozen=True)
class Part:
    name: str


@dataclass(frozen=True)
class Reservoir(Part):
    """A lake or, with a capacity of zero, an intake or a junction that stores nothing.

    Levels are volumes, energies or percentages of the capacity. After the last stage, water is
    worth `end_value`, and what is missing from `end_target` costs `penalty`.
    """

    _: KW_ONLY
    capacity: str
    initial: str | None = None
    minimum: str = "0%"
    inflow: Series | Openings | None = None
    end_value: str | None = None
    end_target: str | None = None
    penalty: str | None = None


@dataclass(frozen=True, kw_only=True)
class Waterway(Part):
    """Takes water from the reservoir `intake` to the reservoir `outlet`."""

    intake: str
    outlet: str = SEA


@dataclass(frozen=True, kw_only=True)
class Machine(Waterway):
    """Give two of `max_flow`, `max_power` and `energy_equivalent`, which `head` can replace.

    With `min_flow` or `min_power` it is off or runs above that, and each start may cost money.
    """

    max_flow: str | None = None
    max_power: str | None = None
    energy_equivalent: str | None = None
    head: str | None = None
    efficiency: str | None = None
    min_flow: str | None = None
    min_power: str | None = None
    start_cost: str | None = None
    area: str | None = None

    @property
    def is_on_or_off(self) -> bool:
        return (self.min_flow, self.min_power, self.start_cost) != (None, None, None)


@dataclass(frozen=True, kw_only=True)
class Turbine(Machine):
    """Makes power in proportion to its flow. It takes the arguments of `Machine`."""


@dataclass(frozen=True, kw_only=True)
class Station(Waterway):
    """So many equal `units`, of `max_power` together, whose efficiency depends on their load.

    `efficiency_curve` gives it by load, as in {"40%": "88%", "100%": "93%"}; no unit runs below
    the first. Give a constant `head`, or a `head_curve` by the intake's level, as in {"0%":
    "630 m", "100%": "680 m"}. Each start of a unit costs `start_cost`. The `formulation` "planes"
    is the weak one of the literature, for comparison.
    """

    max_power: str
    efficiency_curve: Mapping[str, str]
    units: int = 1
    head: str | None = None
    head_curve: Mapping[str, str] | None = None
    start_cost: str | None = None
    formulation: str = "hull"
    area: str | None = None


@dataclass(frozen=True, kw_only=True)
class Pump(Machine):
    """Lifts water, and uses power in proportion to its flow. See `Machine`."""


@dataclass(frozen=True, kw_only=True)
class Gate(Waterway):
    """A controlled release, a tunnel or a reach of river. It makes no power."""

    max_flow: Series | None = None


@dataclass(frozen=True, kw_only=True)
class Spillway(Waterway):
    """Passes any flow. A reservoir with none spills to where its turbines and gates lead."""

    penalty: str | None = None


@dataclass(frozen=True)
class MinimumFlow(Part):
    """The waterways `through` must together carry `flow`. What is missing costs `penalty`."""

    _: KW_ONLY
    through: Sequence[str]
    flow: Series
    penalty: str | None = None


@dataclass(frozen=True)
class Hatch(Part):
    """Of the waterways that it stands `between`, at most one carries water in any block."""

    _: KW_ONLY
    between: Sequence[str]


@dataclass(frozen=True)
class Area(Part):
    """A place where supply must meet demand. A system with one area need not name it."""


@dataclass(frozen=True)
class Line(Part):
    """Carries power either way between two areas. `capacity_back` limits the second's export."""

    _: KW_ONLY
    between: Sequence[str]
    capacity: Series
    capacity_back: Series | None = None


@dataclass(frozen=True)
class Thermal(Part):
    _: KW_ONLY
    capacity: Series
    cost: Series
    minimum: Series = "0 MW"
    area: str | None = None


@dataclass(frozen=True)
class Tier:
    """This `share` of a load can go unserved at this `cost`. With no share, the rest of it."""

    cost: str
    share: str | None = None


@dataclass(frozen=True)
class Demand(Part):
    _: KW_ONLY
    load: Series
    deficit: Sequence[Tier]
    area: str | None = None


@dataclass(frozen=True)
class Market(Part):
    """Buys and sells energy at a price that the system's own trade does not move."""

    _: KW_ONLY
    price: Series
    max_sale: Series | None = None
    max_purchase: Series | None = None
    area: str | None = None


@dataclass(frozen=True)
class ReserveMarket(Part):
    """Pays `price` for each MW and hour by which running turbines could go both up and down.

    All turbines and stations sell, unless `turbines` names some.
    """

    _: KW_ONLY
    price: Series
    max_sale: Series | None = None
    turbines: Sequence[str] | None = None


class PartError(InputError):
    """Knows its part and key, so that a case file can add the line."""

    def __init__(self, part: object, key: str, cause: str) -> None:
        name = f" {part.name!r}" if isinstance(part, Part) else ""
        super().__init__(f"{type(part).__name__}{name}, {key}: {cause}")
        self.part, self.key, self.cause = part, key, cause


@contextmanager
def at(part: object, key: str) -> Iterator[None]:
    """Say of any fault in here that it lies in this key of this part."""
    try:
        yield
    except PartError:
        raise
    except (InputError, TooLargeError) as error:
        raise PartError(part, key, str(error)) from None
