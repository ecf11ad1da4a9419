"""One stage of a system, in Pyomo. Volumes are in Mm³, flows in m³/s and power in MW."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from hydrolab.model.components import Random, State
from hydrolab.system.blocks import Block, Rule, closing
from hydrolab.system.horizon import Horizon
from hydrolab.system.parts import Spillway
from hydrolab.system.power import Power
from hydrolab.system.units import MM3_PER_M3S_HOUR
from hydrolab.system.water import Water

Blocks = dict[str, Block]


def write_stage(
    m: Any, t: int, horizon: Horizon, water: Water, power: Power, rules: Sequence[Rule]
) -> None:
    blocks = {block.name: block for block in horizon.blocks_of(t)}
    m.blocks = pyo.Set(initialize=list(blocks))
    cost = _write_flows(m, t, blocks, water)
    (_write_levels if horizon.is_chronological else _write_balance)(m, blocks, water)
    cost += _write_power(m, t, blocks, water, power)
    cost += sum(rule(m, t, list(blocks.values())) for rule in rules)
    if t == horizon.stages - 1:
        cost += _write_end(m, water)
    if power.load_mw:
        m.cost = pyo.Objective(expr=cost)
    else:
        m.profit = pyo.Objective(expr=-cost, sense=pyo.maximize)


def _write_flows(m: Any, t: int, blocks: Blocks, water: Water) -> Any:
    """Returns the penalties on spill and on missing flow."""
    river, storages, rules = water.river, water.storages, water.minimum_flows
    if storages:
        m.volume = State(
            list(storages),
            bounds=lambda _, r: (storages[r].minimum_mm3, storages[r].capacity_mm3),
            initial={r: storage.initial_mm3 for r, storage in storages.items()},
            unit="Mm³",
        )
    if water.inflow_m3s:
        m.inflow = Random(water.outcomes(t))
    m.flow = pyo.Var(
        list(river.waterways),
        m.blocks,
        bounds=lambda _, w, b: (0, _at(water.max_flow_m3s[w], t, blocks[b])),
    )
    m.flow_shortfall = pyo.Var(list(rules), m.blocks, within=pyo.NonNegativeReals)

    @m.Constraint([r for r in river.reservoirs if r not in storages], m.blocks)
    def run_of_river(m: Any, r: str, b: str) -> Any:
        return _gain_m3s(m, water, r, b) == 0

    @m.Constraint(list(rules), m.blocks)
    def minimum_flow(m: Any, rule: str, b: str) -> Any:
        through, least = rules[rule]
        carried = sum(m.flow[w, b] for w in through)
        return carried + m.flow_shortfall[rule, b] >= _at(least, t, blocks[b])

    spillways = [name for name, way in river.waterways.items() if isinstance(way, Spillway)]
    return sum(
        water.penalty_per_mm3[name] * sum(_mm3(variable[name, b], blocks[b]) for b in blocks)
        for variable, names in [(m.flow, spillways), (m.flow_shortfall, list(rules))]
        for name in names
    )


def _write_balance(m: Any, blocks: Blocks, water: Water) -> None:
    """Blocks with no order share one balance."""

    @m.Constraint(list(water.storages))
    def water_balance(m: Any, r: str) -> Any:
        gain_mm3 = sum(_mm3(_gain_m3s(m, water, r, b), blocks[b]) for b in blocks)
        return m.volume.end[r] == m.volume.start[r] + gain_mm3


def _write_levels(m: Any, blocks: Blocks, water: Water) -> None:
    """Blocks in the order of time have a balance each, and the last hands its level on."""
    storages = list(water.storages)
    m.level = pyo.Var(storages, m.blocks, bounds=lambda m, r, b: m.volume.end[r].bounds)

    @m.Constraint(storages, m.blocks)
    def water_balance(m: Any, r: str, b: str) -> Any:
        start = m.volume.start[r] if blocks[b].before is None else m.level[r, blocks[b].before]
        return m.level[r, b] == start + _mm3(_gain_m3s(m, water, r, b), blocks[b])

    @m.Constraint(storages, [block.name for block in closing(list(blocks.values()))])
    def last_level(m: Any, r: str, b: str) -> Any:
        return m.volume.end[r] == m.level[r, b]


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

    return sum(blocks[b].hours * m.price[s, b] * m.supply[s, b] for s, b in m.supply)


def _write_end(m: Any, water: Water) -> Any:
    """Returns the penalties on missed targets, less the worth of the water that is left."""
    storages = water.storages
    targets = [r for r, storage in storages.items() if storage.end_target_mm3 is not None]
    m.end_shortfall = pyo.Var(targets, within=pyo.NonNegativeReals)

    @m.Constraint(targets)
    def end_target(m: Any, r: str) -> Any:
        return m.volume.end[r] + m.end_shortfall[r] >= storages[r].end_target_mm3

    penalties = sum(storages[r].penalty_per_mm3 * m.end_shortfall[r] for r in targets)
    return penalties - sum(storages[r].end_value_per_mm3 * m.volume.end[r] for r in storages)


def _gain_m3s(m: Any, water: Water, r: str, b: str) -> Any:
    own = m.inflow[r] if r in water.inflow_m3s else 0
    arriving = sum(m.flow[way.name, b] for way in water.river.arriving[r])
    return own + arriving - sum(m.flow[way.name, b] for way in water.river.leaving[r])


def _mm3(m3s: Any, block: Block) -> Any:
    return MM3_PER_M3S_HOUR * block.hours * m3s


def _at(table: Any, t: int, block: Block) -> float:
    return float(table[t, block.column])
