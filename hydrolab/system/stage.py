"""One stage of a system, in Pyomo. Volumes are in Mm³, flows in m³/s and power in MW."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo

from hydrolab.model.components import Random, State
from hydrolab.system.blocks import Block, Rule, closing, scenarios
from hydrolab.system.horizon import Horizon
from hydrolab.system.parts import Spillway
from hydrolab.system.power import Power
from hydrolab.system.units import MM3_PER_M3S_HOUR
from hydrolab.system.water import Water

Blocks = dict[str, Block]


class Frame(NamedTuple):
    """How a stage divides its time, and how closely it follows each reservoir.

    With `has_levels`, every reservoir keeps its limits after each block; without, only at the
    end. A `balancing` reservoir is no state: it begins and ends at its initial level, and keeps
    its limits in between.
    """

    blocks: Sequence[Block]
    is_last: bool
    has_levels: bool
    balancing: Collection[str] = ()


def write_stage(
    m: Any, t: int, horizon: Horizon, water: Water, power: Power, rules: Sequence[Rule]
) -> None:
    frame = Frame(horizon.blocks_of(t), t == horizon.stages - 1, horizon.is_chronological)
    write_frame(m, t, frame, water, power, rules)


def write_frame(
    m: Any, t: int, frame: Frame, water: Water, power: Power, rules: Sequence[Rule]
) -> None:
    """Prices and limits come from row t of each series."""
    blocks = {block.name: block for block in frame.blocks}
    m.blocks = pyo.Set(initialize=list(blocks))
    states = [r for r in water.storages if r not in frame.balancing]
    stores = list(water.storages) if len(blocks) > 1 else states
    cost = _write_flows(m, t, blocks, water, states, stores)
    if frame.has_levels:
        _write_levels(m, blocks, water, stores, states)
    elif any(block.before for block in frame.blocks):
        _write_levels(m, blocks, water, [r for r in stores if r not in states], states)
        _write_scenario_balance(m, blocks, water, states)
    else:
        _write_balance(m, blocks, water, states)
    cost += _write_power(m, t, blocks, water, power)
    cost += sum(rule(m, t, list(blocks.values())) for rule in rules)
    if frame.is_last:
        cost += _write_end(m, water, states)
    if power.load_mw:
        m.cost = pyo.Objective(expr=cost)
    else:
        m.profit = pyo.Objective(expr=-cost, sense=pyo.maximize)


def _write_flows(
    m: Any, t: int, blocks: Blocks, water: Water, states: list[str], stores: list[str]
) -> Any:
    """Returns the penalties on spill and on missing flow."""
    river, storages, rules = water.river, water.storages, water.minimum_flows
    if states:
        m.volume = State(
            states,
            bounds=lambda _, r: (storages[r].minimum_mm3, storages[r].capacity_mm3),
            initial={r: storages[r].initial_mm3 for r in states},
            unit="Mm³",
        )
    if water.inflow_m3s:
        m.inflow = Random(water.outcomes(t))
        m.inflow_m3s = pyo.Expression(list(water.inflow_m3s), rule=lambda m, r: m.inflow[r])
    m.flow = pyo.Var(
        list(river.waterways),
        m.blocks,
        bounds=lambda _, w, b: (0, _at(water.max_flow_m3s[w], t, blocks[b])),
    )
    m.flow_shortfall = pyo.Var(list(rules), m.blocks, within=pyo.NonNegativeReals)

    @m.Constraint([r for r in river.reservoirs if r not in stores], m.blocks)
    def run_of_river(m: Any, r: str, b: str) -> Any:
        return _gain_m3s(m, water, r, b) == 0

    @m.Constraint(list(rules), m.blocks)
    def minimum_flow(m: Any, rule: str, b: str) -> Any:
        through, least = rules[rule]
        carried = sum(m.flow[w, b] for w in through)
        return carried + m.flow_shortfall[rule, b] >= _at(least, t, blocks[b])

    spillways = [name for name, way in river.waterways.items() if isinstance(way, Spillway)]
    return sum(
        water.penalty_per_mm3[name] * block.probability * _mm3(variable[name, b], block)
        for variable, names in [(m.flow, spillways), (m.flow_shortfall, list(rules))]
        for name in names
        for b, block in blocks.items()
    )


def _write_balance(m: Any, blocks: Blocks, water: Water, states: list[str]) -> None:
    """Blocks with no order share one balance."""

    @m.Constraint(states)
    def water_balance(m: Any, r: str) -> Any:
        gain_mm3 = sum(_mm3(_gain_m3s(m, water, r, b), blocks[b]) for b in blocks)
        return m.volume.end[r] == m.volume.start[r] + gain_mm3


def _write_scenario_balance(m: Any, blocks: Blocks, water: Water, states: list[str]) -> None:
    """Every way through the blocks must leave the same storage."""
    ways = {way[-1].name: way for way in scenarios(list(blocks.values()))}

    @m.Constraint(states, list(ways))
    def storage_balance(m: Any, r: str, last: str) -> Any:
        gain_mm3 = sum(_mm3(_gain_m3s(m, water, r, block.name), block) for block in ways[last])
        return m.volume.end[r] == m.volume.start[r] + gain_mm3


def _write_levels(
    m: Any, blocks: Blocks, water: Water, names: list[str], states: list[str]
) -> None:
    """Blocks in the order of time have a balance each, and the last hands its level on."""
    storages = water.storages
    m.level = pyo.Var(
        names, m.blocks, bounds=lambda _, r, b: (storages[r].minimum_mm3, storages[r].capacity_mm3)
    )

    @m.Constraint(names, m.blocks)
    def water_balance(m: Any, r: str, b: str) -> Any:
        first = m.volume.start[r] if r in states else storages[r].initial_mm3
        start = first if blocks[b].before is None else m.level[r, blocks[b].before]
        return m.level[r, b] == start + _mm3(_gain_m3s(m, water, r, b), blocks[b])

    @m.Constraint(names, [block.name for block in closing(list(blocks.values()))])
    def last_level(m: Any, r: str, b: str) -> Any:
        return _left_mm3(m, water, states, r) == m.level[r, b]


def _write_power(m: Any, t: int, blocks: Blocks, water: Water, power: Power) -> Any:
    """Returns the cost of fuel, deficit and purchases. A sale is a negative supply."""
    supplies, lines = power.supplies, power.lines

    def limits(part: Any, b: str) -> tuple[float, float]:
        return _at(part.lowest_mw, t, blocks[b]), _at(part.highest_mw, t, blocks[b])

    m.supply = pyo.Var(list(supplies), m.blocks, bounds=lambda _, s, b: limits(supplies[s], b))
    m.transfer = pyo.Var(list(lines), m.blocks, bounds=lambda _, k, b: limits(lines[k], b))

    # Both are expressions, so that a rule can replace them.
    @m.Expression(list(water.mw_per_m3s), m.blocks)
    def power_mw(m: Any, machine: str, b: str) -> Any:
        return water.mw_per_m3s[machine] * m.flow[machine, b]

    @m.Expression(list(supplies), m.blocks)
    def price(m: Any, s: str, b: str) -> Any:
        return _at(supplies[s].price, t, blocks[b])

    @m.Constraint(power.areas, m.blocks)
    def power_balance(m: Any, a: str, b: str) -> Any:
        terms = [
            *(m.power_mw[w, b] for w in water.mw_per_m3s if power.area_of[w] == a),
            *(m.supply[s, b] for s in supplies if supplies[s].area == a),
            *(m.transfer[k, b] for k in lines if lines[k].end == a),
            *(-m.transfer[k, b] for k in lines if lines[k].origin == a),
        ]
        loads = [_at(mw, t, blocks[b]) for d, mw in power.load_mw.items() if power.area_of[d] == a]
        return sum(terms) == sum(loads) if terms else pyo.Constraint.Skip

    hours = {b: block.probability * block.hours for b, block in blocks.items()}
    return sum(hours[b] * m.price[s, b] * m.supply[s, b] for s, b in m.supply)


def _write_end(m: Any, water: Water, states: list[str]) -> Any:
    """Returns the penalties on missed targets, less the worth of the water that is left."""
    storages = water.storages
    targets = [r for r, storage in storages.items() if storage.end_target_mm3 is not None]
    left = {r: _left_mm3(m, water, states, r) for r in storages}
    m.end_shortfall = pyo.Var(targets, within=pyo.NonNegativeReals)

    @m.Constraint(targets)
    def end_target(m: Any, r: str) -> Any:
        return left[r] + m.end_shortfall[r] >= storages[r].end_target_mm3

    penalties = sum(storages[r].penalty_per_mm3 * m.end_shortfall[r] for r in targets)
    return penalties - sum(storages[r].end_value_per_mm3 * left[r] for r in storages)


def _left_mm3(m: Any, water: Water, states: list[str], r: str) -> Any:
    return m.volume.end[r] if r in states else water.storages[r].initial_mm3


def _gain_m3s(m: Any, water: Water, r: str, b: str) -> Any:
    own = m.inflow_m3s[r] if r in water.inflow_m3s else 0
    arriving = sum(m.flow[way.name, b] for way in water.river.arriving[r])
    return own + arriving - sum(m.flow[way.name, b] for way in water.river.leaving[r])


def _mm3(m3s: Any, block: Block) -> Any:
    return MM3_PER_M3S_HOUR * block.hours * m3s


def _at(table: Any, t: int, block: Block) -> Any:
    """A number, or a Random where one model serves many stages."""
    return table.item(t, block.column)
