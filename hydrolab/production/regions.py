"""A station's power as concave regions (Hjelmeland, Helseth and Korpås, 2019, eq. 9 to 13).

Equal units share the load equally, so there is one region for each number of running units.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from hydrolab.arrays import Array
from hydrolab.errors import InputError
from hydrolab.limits import require_count, require_positive
from hydrolab.production.hull import Planes, concave_hull
from hydrolab.production.plant import MW_PER_M3S_METRE


@dataclass(frozen=True, eq=False)
class Unit:
    """A turbine and its generator, with an efficiency at each of some `loads`: shares of `max_mw`.

    It cannot run below the first load. The generator limits its power, whatever the head.
    """

    max_mw: float
    loads: Array
    efficiencies: Array

    def __post_init__(self) -> None:
        require_positive("max_mw", self.max_mw)
        loads, shares = np.asarray(self.loads, float), np.asarray(self.efficiencies, float)
        if loads.ndim != 1 or loads.shape != shares.shape or len(loads) < 2:
            raise InputError("An efficiency curve needs two or more loads, each with its value.")
        if not (np.diff(loads, prepend=0) > 0).all() or not np.isclose(loads[-1], 1):
            raise InputError("The loads must rise from the least, above 0%, to the full 100%.")
        if not ((shares >= 0.1) & (shares <= 1)).all():
            raise InputError("Each efficiency must lie between 10% and 100%.")
        if (np.diff(loads / shares) <= 0).any():
            raise InputError("On this curve more power takes less water. Check the efficiencies.")
        object.__setattr__(self, "loads", loads)
        object.__setattr__(self, "efficiencies", shares)

    def flow_m3s(self, power_mw: ArrayLike, head_m: ArrayLike) -> Array:
        """The discharge that this power takes at this head."""
        power = np.asarray(power_mw, float)
        efficiency = np.interp(power / self.max_mw, self.loads, self.efficiencies)
        return power / (MW_PER_M3S_METRE * efficiency * np.asarray(head_m, float))


@dataclass(frozen=True, eq=False)
class Region:
    """What so many running `units` can do: any mixture of its corners, whose three coordinates
    stand side by side."""

    units: int
    flows_m3s: Array
    heads_m: Array
    powers_mw: Array

    @property
    def min_mw(self) -> float:
        return float(self.powers_mw.min())

    @property
    def max_mw(self) -> float:
        return float(self.powers_mw.max())

    @cached_property
    def planes(self) -> Planes:
        """Eq. 9: power is at most each plane's height, at a flow and a head."""
        needs = concave_hull(np.c_[self.powers_mw, self.heads_m], -self.flows_m3s)
        per_mw, per_metre = -needs.slopes.T  # a plane of the least flow, turned round for power
        slopes = np.c_[1 / per_mw, -per_metre / per_mw]
        return Planes(needs.intercepts / per_mw, slopes)


def fit_regions(
    unit: Unit, count: int, heads_m: ArrayLike, *, tolerance: float = 0.005
) -> list[Region]:
    """A region for 1, 2, … `count` running units, from the lowest of the heads to the highest.

    A point of the efficiency curve becomes a corner if, without it, the region would ask for over
    the share `tolerance` too much water there.
    """
    heads = np.asarray(heads_m, float)
    if not heads.size or not (np.isfinite(heads) & (heads > 0)).all():
        raise InputError("Give one or more heads, in metres above zero.")
    needs, kept = unit.loads / unit.efficiencies, [0, len(unit.loads) - 1]
    while (excess := np.interp(unit.loads, unit.loads[kept], needs[kept]) / needs - 1).max() > max(
        tolerance, 1e-12
    ):
        kept = sorted([*kept, int(excess.argmax())])
    grid = np.meshgrid(unit.max_mw * unit.loads[kept], np.unique([heads.min(), heads.max()]))
    powers, corner_heads = (axis.ravel() for axis in grid)
    flows = unit.flow_m3s(powers, corner_heads)
    running = range(1, require_count("count", count) + 1)
    return [Region(n, n * flows, corner_heads, n * powers) for n in running]
