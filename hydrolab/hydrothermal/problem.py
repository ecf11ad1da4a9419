"""The planning problem of a power system, in each of its three variants."""

from collections.abc import Mapping
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hydrolab.errors import InputError
from hydrolab.hydrothermal.data import SystemData
from hydrolab.hydrothermal.hydro import write_multi_plants, write_single_plants
from hydrolab.hydrothermal.power import write_power
from hydrolab.limits import require_count
from hydrolab.model.problem import Problem
from hydrolab.production.hull import PiecewiseLinear
from hydrolab.system.units import MM3_PER_M3S_HOUR
from hydrolab.text import suggestion

VARIANTS = ["ahpf_star", "ahpf", "amhpf"]
PENALTY_MARKUP = 1.1  # a slack must cost more than the deficit that it could prevent
# Where water is worth nothing, an LP would as soon waste it as keep it. This much, in BRL for each
# MWh of empty storage in each month, makes it keep it.
TIE_BREAK = 1e-4


class MonthlyProblem(Problem):
    """`inflows[t][k]` are the net inflows of month t in opening k, in m³/s by plant."""

    def __init__(
        self,
        system: SystemData,
        variant: str,
        stages: int,
        openings: int,
        seed: int,
        end_value: float,
        capped: bool = True,
    ) -> None:
        if variant not in VARIANTS:
            raise InputError(f"There is no variant {variant!r}. {suggestion(variant, VARIANTS)}")
        if require_count("stages", stages) > len(system.months):
            raise InputError(f"The data cover {len(system.months)} months. Use no more stages.")
        if require_count("openings", openings) > (years := len(system.inflows_m3s)):
            raise InputError(f"The inflow record has {years} years. Use no more openings.")
        if not (isinstance(end_value, Real) and 0 <= float(end_value) < np.inf):
            raise InputError(f"end_value is in BRL/MWh, and 0 or more; not {end_value!r}.")
        self.power_system: SystemData = system
        self.variant: str = variant
        self.end_value: float = end_value
        self._capped: bool = capped
        rng = np.random.default_rng(require_count("seed", seed, at_least=0))
        self.inflows: list[list[dict[str, float]]] = [
            self._openings(t, np.sort(rng.permutation(years)[:openings])) for t in range(stages)
        ]
        self.group_planes: list[dict[str, list[PiecewiseLinear]]] = []
        self._known_planes: dict[str, PiecewiseLinear] = {}
        super().__init__(self._write_month, stages, currency="BRL", source=system.source)
        self.corrections += system.corrections
        self.stage_names = list(system.months.strftime("%b %Y"))

    @cached_property
    def plant_planes(self) -> dict[str, PiecewiseLinear]:
        """Each plant's production function, as planes."""
        return {name: plant.planes() for name, plant in self.power_system.cascade.plants.items()}

    @cached_property
    def to_sea(self) -> dict[str, float]:
        """The MW that 1 m³/s gives from each plant down to the sea."""
        cascade = self.power_system.cascade
        own = {
            x: plant.productivity() * bool(plant.capacity_mw) for x, plant in cascade.plants.items()
        }
        return {name: sum(own[plant.name] for plant in cascade.path_to_sea(name)) for name in own}

    def missing_water_cost(self, t: int) -> float:
        """The penalty on the slack in a water balance.

        Args:
            t: The month, counted from 0.

        Returns:
            BRL for each m³/s that the river lacks throughout that month.
        """
        return self._excess_cost(t) * max(1, *self.to_sea.values())

    def _openings(self, t: int, years: Any) -> list[dict[str, float]]:
        system = self.power_system
        record = system.inflows_m3s[:, system.months[t].month - 1]
        net = system.net_inflows_m3s(t, record[years] if t else record.mean(axis=0, keepdims=True))
        return [dict(zip(net, row, strict=True)) for row in np.array([*net.values()]).T.tolist()]

    def _write_month(self, m: Any, t: int) -> None:
        system = self.power_system
        levels = range(self.power_system.level_shares.shape[1])
        if self.variant == "amhpf":
            self.group_planes.append(self._planes_by_group(t))
            homes = write_multi_plants(m, system, t, self.inflows[t], self.group_planes[t])
        else:
            by_level = self.variant == "ahpf"
            homes = write_single_plants(m, system, t, self.inflows[t], self.plant_planes, by_level)
        hydro_mw = {
            (area, p): sum(m.generation[name, p] for name in homes if homes[name] == area)
            for area in system.subsystems
            for p in levels
        }
        cost = write_power(m, system, t, hydro_mw) + self._penalties(m, t)
        is_last = t == len(self.inflows) - 1
        worth = TIE_BREAK + (self.end_value if is_last else 0.0)
        m.cost = pyo.Objective(expr=cost + worth * self._empty_mwh(m))

    def _planes_by_group(self, t: int) -> dict[str, list[PiecewiseLinear]]:
        """A plant that stands alone below its own reservoir has the same planes for any inflow."""
        found = {}
        for group in self.power_system.cascade.groups:
            if group.plants == [group.leader]:
                if group.name not in self._known_planes:
                    self._known_planes[group.name] = group.planes({}, capped=self._capped)
                found[group.name] = [self._known_planes[group.name]] * len(self.inflows[t])
            else:
                found[group.name] = [
                    group.planes(inflows, capped=self._capped) for inflows in self.inflows[t]
                ]
        return found

    def _penalties(self, m: Any, t: int) -> Any:
        water = self.missing_water_cost(t) * sum(m.missing_water.values())
        return water + self._excess_cost(t) * sum(m.plane_excess.values())

    def _excess_cost(self, t: int) -> float:
        system = self.power_system
        dearest = max(cost for area in system.subsystems.values() for _, cost in area.deficit)
        return PENALTY_MARKUP * dearest * system.hours(t)

    def _empty_mwh(self, m: Any) -> Any:
        """The energy that the reservoirs lack to be full."""
        empty_hm3 = {name: level.ub - level for name, level in m.storage.end.items()}
        return energy_mwh(self, empty_hm3)


def energy_mwh(problem: MonthlyProblem, water_hm3: Mapping[str, Any]) -> Any:
    """What this water, by reservoir, gives on its way to the sea."""
    return sum(problem.to_sea[name] * hm3 for name, hm3 in water_hm3.items()) / MM3_PER_M3S_HOUR
