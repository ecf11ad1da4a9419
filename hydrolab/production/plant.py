"""One plant's production function (Lira et al. 2024, section II)."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from hydrolab.arrays import Array
from hydrolab.errors import InputError
from hydrolab.limits import require_count
from hydrolab.production.hull import Planes, concave_hull, regression_factor

MW_PER_M3S_METRE = 9.81e-3  # what 1 m³/s gives up in a fall of 1 m
REGRESSION_POINTS = 21  # on each axis: α must also see the function between the grid's points
MAX_GRID_POINTS = 200


@dataclass(frozen=True)
class Plant:
    """A hydro plant. It is run-of-river unless `storage_hm3`, (lowest, highest), is a range.

    Polynomials list their coefficients from the constant up. `forebay` gives the level in m from
    the storage, `tailrace` the level in m from the release, and `area` the lake's km² from its
    level. `specific_productivity` is 0.00981 × efficiency. The water loses `loss_m` and the share
    `loss_share` of its head on the way to the turbines, and then flows to the plant `downstream`.
    """

    name: str
    _: KW_ONLY
    forebay: Sequence[float]
    tailrace: Sequence[float]
    max_flow_m3s: float
    capacity_mw: float = np.inf
    storage_hm3: tuple[float, float] = (0.0, 0.0)
    specific_productivity: float = 0.9 * MW_PER_M3S_METRE
    loss_m: float = 0.0
    loss_share: float = 0.0
    spill_raises_tailrace: bool = True
    area: Sequence[float] = (0.0,)
    downstream: str | None = None
    subsystem: str = ""

    def __post_init__(self) -> None:
        for field in ("forebay", "tailrace", "area", "storage_hm3"):
            object.__setattr__(self, field, self._numbers(field))
        if len(self.storage_hm3) != 2 or not 0 <= self.storage_hm3[0] <= self.storage_hm3[1]:
            raise InputError(
                f"{self.name}: storage_hm3 is {self.storage_hm3}. Give the lowest and the highest "
                "storage, such as (100, 400)."
            )
        for field in ("max_flow_m3s", "specific_productivity", "loss_m", "loss_share"):
            if min(numbers := self._numbers(field)) < 0 or len(numbers) > 1:
                raise InputError(f"{self.name}: {field} must be one number, 0 or more.")
        if self.capacity_mw != np.inf and min(self._numbers("capacity_mw")) < 0:
            raise InputError(f"{self.name}: capacity_mw must be 0 or more.")
        if self.loss_share >= 1:
            raise InputError(f"{self.name}: loss_share is a share of the head: 0.02 for 2%.")

    @property
    def is_reservoir(self) -> bool:
        return self.storage_hm3[1] > self.storage_hm3[0]

    def forebay_m(self, storage_hm3: ArrayLike) -> Array:
        return _value(self.forebay, storage_hm3)

    def tailrace_m(self, release_m3s: ArrayLike) -> Array:
        """A fitted polynomial may turn down in a flood. A river does not, so it stays level."""
        return _value(self.tailrace, np.minimum(release_m3s, self._crest_m3s))

    def net_head_m(
        self, storage_hm3: ArrayLike, flow_m3s: ArrayLike, spill_m3s: ArrayLike = 0.0
    ) -> Array:
        """Forebay level less tailrace level and losses (eq. 2)."""
        release = np.add(flow_m3s, np.multiply(spill_m3s, self.spill_raises_tailrace))
        return self._less_losses(self.forebay_m(storage_hm3) - self.tailrace_m(release))

    def power_mw(
        self,
        storage_hm3: ArrayLike,
        flow_m3s: ArrayLike,
        spill_m3s: ArrayLike = 0.0,
        *,
        capped: bool = True,
    ) -> Array:
        """The exact production function (eq. 3); if `capped`, no more than the capacity."""
        head = self.net_head_m(storage_hm3, flow_m3s, spill_m3s)
        power = self.specific_productivity * head * np.asarray(flow_m3s)
        return np.minimum(power, self.capacity_mw) if capped else power

    def productivity(self, tailrace_m: float | None = None) -> float:
        """MW for each m³/s, at the forebay's mean level between empty and full.

        The tailrace is at its level for the greatest flow, unless another is given.
        """
        low, high = self.storage_hm3
        forebay = self.forebay_m(low)
        if self.is_reservoir:
            integral = polynomial.polyval([low, high], polynomial.polyint(self.forebay))
            forebay = (integral[1] - integral[0]) / (high - low)
        tailrace = self.tailrace_m(self.max_flow_m3s) if tailrace_m is None else tailrace_m
        return float(self.specific_productivity * self._less_losses(forebay - tailrace))

    def planes(self, storage_points: int = 5, flow_points: int = 5, *, fit: bool = True) -> Planes:
        """The approximate function (eq. 4), of storage, turbine flow and spill.

        It is the concave hull over a grid, times the regression factor α if `fit`, with a secant
        for spill. The capacity is no part of it: in an LP, that is a bound on the generation.
        """
        storage, flow = self._grid(
            grid_points("storage_points", storage_points), grid_points("flow_points", flow_points)
        )
        power = self.power_mw(storage, flow, capped=False)
        hull = concave_hull(np.c_[storage, flow], power)

        # Each plane's secant starts at the highest point on which it rests, and ends at a spill
        # as large as the turbines' greatest flow.
        rests = np.isclose(hull.heights(storage, flow), power[:, None], atol=1e-6 * power.max())
        at, spill = np.where(rests, power[:, None], -1).argmax(axis=0), self.max_flow_m3s or 1.0
        secants = (self.power_mw(storage[at], flow[at], spill, capped=False) - power[at]) / spill

        if fit:
            dense = self._grid(REGRESSION_POINTS, REGRESSION_POINTS)
            hull = hull.times(regression_factor(self.power_mw(*dense, capped=False), hull(*dense)))
        return Planes(hull.intercepts, np.c_[hull.slopes, np.minimum(secants, 0)])

    def _grid(self, storage_points: int, flow_points: int) -> tuple[Array, Array]:
        storage, flow = np.meshgrid(
            np.linspace(*self.storage_hm3, storage_points if self.is_reservoir else 1),
            np.linspace(0, self.max_flow_m3s, flow_points),
        )
        return storage.ravel(), flow.ravel()

    def _less_losses(self, gross_head_m: Array) -> Array:
        return np.maximum(gross_head_m * (1 - self.loss_share) - self.loss_m, 0)

    @cached_property
    def _crest_m3s(self) -> float:
        """The release at which the tailrace polynomial first turns down."""
        slope = polynomial.polyder(self.tailrace)
        flat = [
            root.real for root in polynomial.polyroots(slope) if not root.imag and root.real > 0
        ]
        bend = polynomial.polyder(slope)
        return min((x for x in flat if polynomial.polyval(x, bend) < 0), default=np.inf)

    def _numbers(self, field: str) -> tuple[float, ...]:
        given = getattr(self, field)
        numbers = np.atleast_1d(np.asarray(given, object))
        is_real = all(isinstance(x, int | float | np.number) and np.isfinite(x) for x in numbers)
        if not len(numbers) or not is_real:
            raise InputError(f"{self.name}: {field} is {given!r}. It takes finite numbers only.")
        return tuple(map(float, numbers))


def _value(coefficients: Sequence[float], at: Any) -> Any:
    return polynomial.polyval(np.asarray(at, float), coefficients)


def grid_points(name: str, count: int) -> int:
    if require_count(name, count, at_least=2) > MAX_GRID_POINTS:
        raise InputError(f"{name} is {count:,}. Use {MAX_GRID_POINTS} or fewer; 5 is usual.")
    return count
