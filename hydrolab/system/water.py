"""The numbers of the water side, in Mm³ and m³/s. Arrays have a row for each stage."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydrolab.arrays import Array
from hydrolab.system import units
from hydrolab.system.converter import Converter
from hydrolab.system.curves import Curves, curves_of
from hydrolab.system.machines import rating
from hydrolab.system.parts import (
    SEA,
    Gate,
    Machine,
    MinimumFlow,
    Part,
    PartError,
    Pump,
    Reservoir,
    Spillway,
    Station,
    Waterway,
)
from hydrolab.system.river import River
from hydrolab.system.units import Kind
from hydrolab.text import listing, number_text, suggestion

# Unless a penalty is given, it is this many times the most that any water can earn. A minimum
# flow comes before an end target, and the charge on spill only breaks ties.
USUAL_PENALTY = {MinimumFlow: 10, Reservoir: 2, Spillway: 1e-5}
ROUNDING = 1e-9  # a full reservoir is still full when it is stated in another unit


@dataclass(frozen=True)
class Storage:
    minimum_mm3: float
    capacity_mm3: float
    initial_mm3: float
    end_target_mm3: float | None
    end_value_per_mm3: float
    penalty_per_mm3: float


class Water:
    def __init__(self, parts: Sequence[Part], convert: Converter, highest_price: float) -> None:
        self._convert = convert
        self.river = river = River(
            [part for part in parts if isinstance(part, Reservoir)],
            [part for part in parts if isinstance(part, Waterway)],
        )
        self.max_flow_m3s: dict[str, Array] = {}
        self.mw_per_m3s: dict[str, float] = {}  # negative for a pump
        self.curves: dict[str, Curves] = {}  # of stations
        own_kwh_per_m3 = {name: self._add_waterway(way) for name, way in river.waterways.items()}
        river.refuse_perpetual_motion(own_kwh_per_m3)
        self.kwh_per_m3 = river.energy_down_to(SEA, own_kwh_per_m3)
        most = max(*self.kwh_per_m3.values(), *own_kwh_per_m3.values(), 0) or 1
        self._most_per_mm3 = highest_price * units.mwh_per_mm3(most)

        self.penalty_per_mm3: dict[str, float] = {}  # of spillways and minimum flows
        self.storages: dict[str, Storage] = {}
        self.inflow_m3s: dict[str, pd.DataFrame | pd.Series] = {}
        self.minimum_flows: dict[str, tuple[Sequence[str], Array]] = {}
        for part in [*river.reservoirs.values(), *river.waterways.values()]:
            if isinstance(part, Reservoir):
                self._add_reservoir(part)
            elif isinstance(part, Spillway):
                self.penalty_per_mm3[part.name] = self._penalty(part, self.kwh_per_m3[part.intake])
        for rule in parts:
            if isinstance(rule, MinimumFlow):
                if rule.name in river.waterways:
                    raise PartError(rule, "name", "a spillway has this name. Choose another.")
                self._add_minimum_flow(rule)
        self.openings = self._shared_openings()
        for name in river.reservoirs:
            self._note_likely_slips(name)

    def outcomes(self, t: int) -> dict[str, Array]:
        """Each reservoir's own inflow in m³/s, in each opening of the stage."""
        labels = self.openings[t]
        return {
            name: table.loc[t, labels].to_numpy()
            if isinstance(table, pd.DataFrame)
            else np.full(len(labels), table[t])
            for name, table in self.inflow_m3s.items()
        }

    def max_mw(self, machine: str) -> float:
        """Negative for a pump."""
        if machine in self.curves:
            return self.curves[machine].regions[-1].max_mw
        return self.mw_per_m3s[machine] * float(self.max_flow_m3s[machine].max())

    def _add_waterway(self, way: Waterway) -> float:
        """Returns the kWh that it makes from 1 m³, or uses for it."""
        horizon, max_flow, kwh_per_m3 = self._convert.horizon, np.inf, 0.0
        if isinstance(way, Machine):
            max_flow, kwh_per_m3 = rating(way, self._convert)
            sign = -1 if isinstance(way, Pump) else 1
            self.mw_per_m3s[way.name] = sign * units.mw_per_m3s(kwh_per_m3)
        elif isinstance(way, Station):
            own = curves_of(way, self.river.reservoirs[way.intake], self._convert)
            max_flow, kwh_per_m3 = float(own.regions[-1].flows_m3s.max()), own.kwh_per_m3
            self.curves[way.name], self.mw_per_m3s[way.name] = own, units.mw_per_m3s(kwh_per_m3)
        self.max_flow_m3s[way.name] = (
            self._convert.by_block(way, "max_flow", Kind.FLOW)
            if isinstance(way, Gate)
            else np.broadcast_to(max_flow, (horizon.stages, len(horizon.shares)))
        )
        return kwh_per_m3

    def _add_reservoir(self, reservoir: Reservoir) -> None:
        name, convert = reservoir.name, self._convert
        kwh_per_m3 = self.kwh_per_m3[name]
        capacity = convert.number(reservoir, "capacity", Kind.VOLUME, kwh_per_m3)

        def level(key: str, lowest: float = 0) -> float:
            mm3 = convert.number(reservoir, key, Kind.VOLUME, kwh_per_m3, of=capacity)
            if not lowest - ROUNDING * capacity <= mm3 <= capacity * (1 + ROUNDING):
                side, limit = ("above", "capacity") if mm3 > capacity else ("below", "minimum")
                raise PartError(
                    reservoir,
                    key,
                    f"{getattr(reservoir, key)!r} is {side} the {limit} of "
                    f"{getattr(reservoir, limit)!r}. Give a level from {number_text(lowest)} to "
                    f"{number_text(capacity)} Mm3, or change the {limit}.",
                )
            return min(max(mm3, lowest), capacity)

        if reservoir.inflow is not None:
            self.inflow_m3s[name] = convert.inflow(reservoir, kwh_per_m3)
        if capacity and reservoir.initial is None:
            raise PartError(reservoir, "initial", 'it is missing. Give the first level, as "50%".')
        minimum = level("minimum")
        initial = 0 if reservoir.initial is None else level("initial", minimum)
        target = None if reservoir.end_target is None else level("end_target")
        if target is None and reservoir.penalty is not None:
            raise PartError(reservoir, "penalty", "it is for a missed end_target. Give that too.")
        value = 0.0
        if reservoir.end_value is not None:
            value = convert.number(reservoir, "end_value", Kind.WATER_PRICE, kwh_per_m3)
        if not capacity:
            return
        penalty = self._penalty(reservoir, kwh_per_m3)
        self.storages[name] = Storage(minimum, capacity, initial, target, value, penalty)
        if target is None and reservoir.end_value is None:
            convert.note(name, "no end_value and no end_target, so the plan will leave no water.")

    def _add_minimum_flow(self, rule: MinimumFlow) -> None:
        ways = self.river.waterways
        through = [rule.through] if isinstance(rule.through, str) else list(rule.through)
        if not through:
            raise PartError(rule, "through", "it is empty. Name the waterways that carry the flow.")
        for name in through:
            if name not in ways:
                hint = suggestion(name, ways)
                raise PartError(rule, "through", f"there is no waterway {name!r}. {hint}")
        flow = self._convert.by_block(rule, "flow", Kind.FLOW)
        self.minimum_flows[rule.name] = list(dict.fromkeys(through)), flow
        kwh_per_m3 = max(self.kwh_per_m3[ways[name].intake] for name in through)
        self.penalty_per_mm3[rule.name] = self._penalty(rule, kwh_per_m3)

    def _penalty(self, part: MinimumFlow | Reservoir | Spillway, kwh_per_m3: float) -> float:
        if part.penalty is not None:
            return self._convert.number(part, "penalty", Kind.WATER_PRICE, kwh_per_m3)
        times = next(times for kind, times in USUAL_PENALTY.items() if isinstance(part, kind))
        return times * self._most_per_mm3

    def _note_likely_slips(self, name: str) -> None:
        """These systems can be solved, but are seldom what was meant."""
        ways = [way for way in self.river.leaving[name] if not isinstance(way, Spillway)]
        most = sum(self.max_flow_m3s[way.name].mean() for way in ways)
        if name not in self.inflow_m3s:
            if not self.river.arriving[name]:
                self._convert.note(name, "no inflow and no waterway bring any water.")
        elif ways and (mean := self.inflow_m3s[name].mean(axis=None)) > most:
            self._convert.note(
                name,
                f"it gets {units.rounded(mean)} m³/s on average and can release only "
                f"{units.rounded(most)}, so much will spill. Check the inflow's unit and scale.",
            )

    def _shared_openings(self) -> list[pd.Index]:
        """For each stage, the years that all records have: a wet year is wet in every river."""
        horizon = self._convert.horizon
        tables = {n: t for n, t in self.inflow_m3s.items() if isinstance(t, pd.DataFrame)}
        if not tables:
            return [pd.Index([0])] * horizon.stages
        known = pd.concat(tables).notna().groupby(level=1).all()
        for t in known.index[~known.any(axis=1)][:1]:
            raise PartError(
                self.river.reservoirs[list(tables)[-1]],
                "inflow",
                f"the inflows of {listing(map(repr, tables))} share no year in "
                f"{horizon.stage_text(t)}. Use records that overlap.",
            )
        if any(table.count().sum() > known.sum().sum() for table in tables.values()):
            shared = sorted(known.columns[known.any()])
            self._convert.note(
                listing(tables),
                f"only the openings that all inflows share are used: {shared[0]} to {shared[-1]}.",
            )
        return [known.columns[row] for row in known.to_numpy()]
