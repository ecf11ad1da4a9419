"""A system: its parts, checked together and converted, and the problem that they make."""

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from hydrolab.arrays import Array
from hydrolab.errors import InputError
from hydrolab.model.distribution import Distribution
from hydrolab.model.markov import MarkovChain
from hydrolab.model.problem import Problem
from hydrolab.model.states import checked_stage
from hydrolab.policy.policy import Policy
from hydrolab.system import units
from hydrolab.system.checks import check_names, check_openings, check_size
from hydrolab.system.components.area import Area
from hydrolab.system.components.hatch import Hatch
from hydrolab.system.components.part import Part
from hydrolab.system.components.reservoir import Reservoir
from hydrolab.system.components.spillway import usual_spillway
from hydrolab.system.components.waterway import Waterway
from hydrolab.system.converter import Converter
from hydrolab.system.horizon import Horizon
from hydrolab.system.inflow_memory import with_memory
from hydrolab.system.operation import Operation
from hydrolab.system.outcomes import Outcomes
from hydrolab.system.policies import check_is_alike, warn_of_other_levels, water_value_table
from hydrolab.system.power import ONLY_AREA, Power
from hydrolab.system.price_chain import fit_price_chain
from hydrolab.system.results import Readings, ResultTables
from hydrolab.system.river import River
from hydrolab.system.stage import Frame, StageWriter
from hydrolab.system.units import rounded
from hydrolab.system.water import Water
from hydrolab.text import Summarised, listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Extra = Callable[[Any, int], object]
P = TypeVar("P", bound=Part)


class System(Summarised):
    """Parts over a horizon. With a demand it minimises cost; with none it maximises profit.

    Each stage sees the outcome of its random series, and then decides. `notes` tell what was
    assumed, and `currency` is that of all prices. `chain` is the Markov chain of its prices, if
    any has that model.

    Args:
        parts: At least a reservoir, and a market or a demand, in any order.
        horizon: The stages and their blocks.
        name: The title of its summary and its report.
        source: Where the data come from. Every result repeats it.

    Example:
        >>> from hydrolab.system import Horizon, Market, Profile, Reservoir, System, Turbine
        >>> parts = [
        ...     Reservoir("Lake", capacity="10 Mm3", initial="1 Mm3"),
        ...     Turbine("Plant", intake="Lake", max_flow="20 m3/s", energy_equivalent="1 kWh/m3"),
        ...     Market("Spot", price=Profile([40, 60], "EUR/MWh")),
        ... ]
        >>> system = System(parts, Horizon(start="2025-01-01", stages=2))
        >>> policy = hl.sddp.solve(system.problem(), iterations=5)
        >>> round(policy.value)  # 1,000 MWh at 60
        60000
        >>> system.water_values(policy, 1, levels=[1])["per_MWh"].round().tolist()
        [60.0]
        >>> system.simulate(policy, paths=1).reservoirs["end_Mm3"].round(6).tolist()
        [1.0, 0.0]
    """

    def __init__(
        self, parts: Iterable[Part], horizon: Horizon, *, name: str = "", source: str = ""
    ) -> None:
        self.parts = tuple(parts)
        self.horizon = horizon
        self.name = name
        self.source = source
        check_names(self.parts)
        check_size(self.parts, horizon)
        check_openings(self.parts, horizon)

        reservoirs = _of_kind(Reservoir, self.parts)
        river, waterways = _river(reservoirs, _of_kind(Waterway, self.parts))
        areas = _of_kind(Area, self.parts) or [Area(ONLY_AREA)]
        others = [part for part in self.parts if not isinstance(part, Reservoir | Waterway | Area)]
        # A station's head needs its lake's volume, and an area's balance all that feeds it.
        self._in_order: list[Part] = [*others, *reservoirs, *waterways, *areas]
        self.water = Water(river)
        self.power = Power([area.name for area in areas], {part.name for part in self.parts})

        convert = Converter(horizon)
        for part in self._in_order:
            part.connect(convert, self.water, self.power)
        if not (self.power.markets or self.power.loads):
            raise InputError("Nothing takes the power. Add a market or a demand.")
        self.water.find_energy_equivalents(self.power.highest_price)
        self.rules = [part.rule(convert, self.water, self.power) for part in self._in_order]
        self._numbers = [
            convert.numbers.get((part.namespace, part.name)) for part in self._in_order
        ]
        self.water.inflows = with_memory(self.water.inflows, convert)
        self.chain = fit_price_chain(convert)
        self.water.joint = Outcomes(self.water.inflows, convert.all_series, horizon)
        for about, note in self.water.joint.notes:
            convert.note(about, note)
        self.currency = convert.currency
        self.notes = convert.notes
        self.discount = horizon.discount
        self.corrections = list(dict.fromkeys(convert.corrections))

    def write_stage(self, m: Any, t: int) -> None:
        """Write a stage, as within a stage function of your own.

        The `Problem` takes the system's discount, unless it is given one. Give it `chain` yourself.

        Args:
            m: The Pyomo model to fill.
            t: The stage, counted from 0.
        """
        horizon = self.horizon
        frame = Frame(
            t,
            horizon.blocks_of(t),
            horizon.shortest_block_hours,
            is_first=t == 0,
            is_last=t == horizon.stages - 1,
            has_levels=horizon.is_chronological,
        )
        m._discount_of_system = self.discount
        self.water.joint.declare(m, t)
        self.write_frame(m, frame)

    def write_frame(self, m: Any, frame: Frame) -> None:
        """Let every part add to a stage, on any time scale. `hl.horizons.formulate` calls it.

        Args:
            m: A Pyomo model that has its random numbers, `m.inflow` and `m.given`.
            frame: How the stage divides its time.
        """
        stage = m.stage_writer = StageWriter(m, frame, self.water, self.power)
        for part, numbers in zip(self._in_order, self._numbers, strict=True):
            part.declare(stage, numbers)
        for rule in self.rules:
            stage.add_cost(rule(m, frame.t, frame.blocks))
        stage.finish()
        del m.stage_writer

    def stage(self, t: int = 0) -> Any:
        """A stage as a Pyomo model, to read with `.pprint()`.

        Args:
            t: The stage, counted from 0.

        Returns:
            A new model. Changes to it have no effect on any problem.
        """
        model = pyo.ConcreteModel(f"stage {t}")
        self.write_stage(model, checked_stage(self.horizon, t))
        return model

    def problem(
        self, extra: Extra | None = None, *, chain: MarkovChain | None = None
    ) -> "SystemProblem":
        """The multistage problem, for any method.

        Args:
            extra: `extra(m, t)` adds your own constraints to the Pyomo model of each stage.
            chain: The Markov chain that a `Scaled` series takes its factor from.

        Returns:
            A `Problem` that remembers its `system`.
        """
        if chain and self.chain:
            raise InputError(
                'A price with model = "markov" brings its own chain. Leave out that model, or '
                "`chain`."
            )
        return SystemProblem(self, extra, chain or self.chain)

    def simulate(self, policy: Policy, paths: int = 100, *, seed: int = 0) -> Operation:
        """Follow a policy on random paths of this system's series.

        Args:
            policy: One for this system's problem, or for one with the same states.
            paths: How many to draw.
            seed: The same seed gives every policy the same paths.

        Returns:
            What the policy does, as tidy tables.
        """
        solved = policy.problem
        if getattr(solved, "system", None) is not self:
            problem = self.problem()
            check_is_alike(policy, problem)
            warn_of_other_levels(self.water, policy)
        elif isinstance(solved, SystemProblem):
            problem = solved.with_all_outcomes
        else:
            raise InputError(
                "This policy is for a problem of `formulate`. Follow it with "
                "hl.horizons.operate(policy) or policy.simulate()."
            )
        return self.operation_of(policy.simulate(paths, seed=seed, on=problem), problem)

    def operation_of(self, simulation: pd.DataFrame, problem: Problem) -> Operation:
        """Put a simulation into the system's terms.

        Args:
            simulation: The table of `Policy.simulate` or `Policy.replay`.
            problem: The problem of this system that was simulated.

        Returns:
            Its tidy tables.
        """
        results = ResultTables(simulation, problem, self.horizon, self.water, self.power)
        for part, numbers in zip(self._in_order, self._numbers, strict=True):
            part.report(results, numbers)
        return Operation(results, problem)

    def water_values(
        self,
        policy: Policy,
        stage: int | Iterable[int] | None = None,
        *,
        reservoir: str | None = None,
        levels: int | Iterable[float] = 21,
        after: int | None = None,
    ) -> pd.DataFrame:
        """The worth of more water when a stage begins. Other reservoirs are at their first levels.

        After the first stage, an inflow with a memory is taken to have been at its mean.

        Args:
            policy: One for this system's problem.
            stage: One stage or several, counted from 0. By default, all.
            reservoir: The name of one that stores water. By default, each in turn.
            levels: The levels in Mm³, or how many to spread between the limits.
            after: The state of the price chain in the stage before, counted from the lowest. By
                default, the values are the mean over them.

        Returns:
            The value `per_m3` and `per_MWh`, by `stage`, `reservoir` and `level_Mm3`. The MWh are
            those that the water gives on its best way to the sea.
        """
        warn_of_other_levels(self.water, policy)
        return water_value_table(self.water, policy, stage, reservoir, levels, after)

    def draw(self) -> "Figure":
        """Draw the watercourse, from its sources down to the sea.

        Returns:
            A Matplotlib figure, with every lake, machine and hatch.
        """
        from hydrolab.system.drawing import watercourse

        hatches = {part.name: part.between for part in self.parts if isinstance(part, Hatch)}
        return watercourse(self.water, self.source, hatches)

    def _facts(self) -> dict[str, str]:
        water = self.water
        horizon = self.horizon

        def water_and_energy(mm3: dict[str, float]) -> str:
            mwh = sum(units.mwh_per_mm3(water.kwh_per_m3[r]) * v for r, v in mm3.items())
            return f"{rounded(sum(mm3.values()))} Mm³ ({rounded(mwh / units.MWH_PER_GWH)} GWh)"

        inflows = pd.DataFrame(
            [{r: q.mean() for r, q in water.outcomes(t).items()} for t in range(horizon.stages)]
        ).mul(horizon.hours * units.MM3_PER_M3S_HOUR, axis=0)
        mw = [water.max_mw(name) for name in water.mw_per_m3s]
        fewest = min(map(len, water.openings))
        most = max(map(len, water.openings))
        return {
            "System": self.name or listing(water.river.reservoirs),
            "Horizon": f"{horizon.stages:,} × 1 {horizon.step} from {horizon.edges[0]:%Y-%m-%d}",
            "Blocks": listing(horizon.block_names) if len(horizon.shares) > 1 else "",
            "Storage": water_and_energy({r: s.capacity_mm3 for r, s in water.storages.items()}),
            "Mean inflow": f"{water_and_energy(dict(inflows.sum()))} over the horizon",
            "Openings": f"{most} a stage" if fewest == most else f"{fewest} to {most} a stage",
            "Turbines": f"{rounded(sum(max(each, 0) for each in mw))} MW",
            "Pumps": f"{rounded(-sum(min(each, 0) for each in mw))} MW" if min([0, *mw]) else "",
            "Data": self.source,
        }


class SystemProblem(Problem):
    """A problem that remembers its system, so that results can be given in the system's terms."""

    def __init__(self, system: System, extra: Extra | None, chain: MarkovChain | None) -> None:
        def write_stage(m: Any, t: int) -> None:
            system.write_stage(m, t)
            if extra:
                extra(m, t)

        super().__init__(
            write_stage,
            system.horizon.stages,
            chain=chain,
            discount=system.discount,
            currency=system.currency,
            source=system.source,
        )
        self.corrections += system.corrections
        self.system = system
        self.has_extra = extra is not None
        self.dates = system.horizon.edges
        is_hourly = system.horizon.hours.min() < 23  # a day has 23 when the clocks go forward
        self.stage_names = list(self.dates.strftime("%d %b\n%H:%M" if is_hourly else "%d %b\n%Y"))
        self.readings = Readings.of(self.models)
        self.with_all_outcomes = self  # the copy on the mean outcomes keeps this way back

    def along(self, path: Mapping[str, Array]) -> Self:
        """The deterministic problem in which each random value has these numbers, by stage."""
        outcomes = []
        for t, stage in enumerate(self.compiled):
            names = stage.outcomes.names
            row = np.array([[path[name][t] for name in names]], float)
            outcomes.append(Distribution(names, row, np.ones(1)))
        other = copy.copy(self)
        other.layout = replace(self.layout, chain=None)
        other._link_nodes(outcomes)
        # The units that suit all paths suit this one, and choosing them anew would take long.
        other.compiled = [
            x.with_outcomes(own) for x, own in zip(self.compiled, outcomes, strict=True)
        ]
        return other


def _of_kind(kind: type[P], parts: Iterable[Part]) -> list[P]:
    return [part for part in parts if isinstance(part, kind)]


def _river(
    reservoirs: Sequence[Reservoir], stated: Sequence[Waterway]
) -> tuple[River, list[Waterway]]:
    """The river and its waterways, with a spillway for each reservoir that has none."""
    if not reservoirs:
        raise InputError("There is no reservoir. Add one, with a capacity of 0 Mm3 for an intake.")
    river = River(reservoirs, stated)
    waterways = list(stated)
    for name in river.reservoirs:
        if not any(way.spills for way in river.leaving[name]):
            waterways.append(usual_spillway(river, name))
            river.connect(waterways[-1])
    return river, waterways
