"""Machines that are either off or on: a forbidden zone of low flows, and a cost for each start."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from hydrolab.model.components import State
from hydrolab.system.blocks import Block, closing
from hydrolab.system.converter import Converter
from hydrolab.system.parts import Machine, PartError
from hydrolab.system.units import Kind, rounded
from hydrolab.system.water import ROUNDING, Water


class Commitment:
    """The rule of all such machines. They are off before the first stage."""

    def __init__(self, convert: Converter, water: Water) -> None:
        self.flow_range_m3s: dict[str, tuple[float, float]] = {}  # while it is on
        self.start_cost: dict[str, float] = {}
        for machine in water.river.waterways.values():
            if isinstance(machine, Machine) and machine.is_on_or_off:
                self.flow_range_m3s[machine.name] = _flow_range_m3s(machine, convert, water)
                if machine.start_cost is not None:
                    convert.horizon.require_order(machine, "start_cost")
                    cost = convert.number(machine, "start_cost", Kind.MONEY)
                    self.start_cost[machine.name] = cost

    def __call__(self, m: Any, t: int, blocks: Sequence[Block]) -> Any:
        ranges = self.flow_range_m3s
        m.on = pyo.Var(list(ranges), m.blocks, within=pyo.Binary)

        @m.Constraint(list(ranges), m.blocks)
        def least_when_on(m: Any, w: str, b: str) -> Any:
            return m.flow[w, b] >= ranges[w][0] * m.on[w, b]

        @m.Constraint(list(ranges), m.blocks)
        def none_when_off(m: Any, w: str, b: str) -> Any:
            return m.flow[w, b] <= ranges[w][1] * m.on[w, b]

        return self._write_starts(m, blocks) if self.start_cost else 0

    def _write_starts(self, m: Any, blocks: Sequence[Block]) -> Any:
        machines, before = list(self.start_cost), {block.name: block.before for block in blocks}
        m.running = State(machines, bounds=(0, 1), initial=dict.fromkeys(machines, 0))
        m.start_up = pyo.Var(machines, m.blocks, bounds=(0, 1))

        @m.Constraint(machines, m.blocks)
        def starts(m: Any, w: str, b: str) -> Any:
            was_on = m.running.start[w] if before[b] is None else m.on[w, before[b]]
            return m.start_up[w, b] >= m.on[w, b] - was_on

        @m.Constraint(machines, [block.name for block in closing(blocks)])
        def left_running(m: Any, w: str, b: str) -> Any:
            return m.running.end[w] == m.on[w, b]

        return sum(
            block.probability * self.start_cost[w] * m.start_up[w, block.name]
            for w in machines
            for block in blocks
        )


def _flow_range_m3s(machine: Machine, convert: Converter, water: Water) -> tuple[float, float]:
    most, least = float(water.max_flow_m3s[machine.name].max()), 0.0
    rate = abs(water.mw_per_m3s[machine.name])
    for key, kind, per_m3s in [("min_flow", Kind.FLOW, 1.0), ("min_power", Kind.POWER, rate)]:
        if getattr(machine, key) is not None:
            flow = convert.number(machine, key, kind, of=most * per_m3s) / per_m3s
            if flow > most * (1 + ROUNDING):
                limit = f"{rounded(most * per_m3s)} {kind.value[0]}"
                raise PartError(machine, key, f"it is above the most, {limit}. Lower it.")
            least = max(least, min(flow, most))
    if not least:
        raise PartError(
            machine,
            "name",
            "it could stay on with no flow, and never start. Give a min_flow or a min_power above "
            "zero.",
        )
    return least, most
