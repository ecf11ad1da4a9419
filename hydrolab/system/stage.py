"""One stage of a system, in Pyomo. Volumes are in Mm³, flows in m³/s and power in MW."""

from typing import Any

import pyomo.environ as pyo

from hydrolab.model.components import Random, State
from hydrolab.system.horizon import Horizon
from hydrolab.system.parts import Spillway
from hydrolab.system.power import Power
from hydrolab.system.units import MM3_PER_M3S_HOUR
from hydrolab.system.water import Water


def write_stage(m: Any, t: int, horizon: Horizon, water: Water, power: Power) -> None:
    m.blocks = pyo.Set(initialize=list(horizon.blocks))
    hours = dict(zip(m.blocks, (horizon.hours[t] * horizon.shares).tolist(), strict=True))
    cost = _write_water(m, t, hours, water) + _write_power(m, t, hours, water, power)
    if t == horizon.stages - 1:
        cost += _write_end(m, water)
    if power.load_mw:
        m.cost = pyo.Objective(expr=cost)
    else:
        m.profit = pyo.Objective(expr=-cost, sense=pyo.maximize)


def _write_water(m: Any, t: int, hours: dict[str, float], water: Water) -> Any:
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
        bounds=lambda _, w, b: (0, _at(m, water.max_flow_m3s[w], t, b)),
    )
    m.flow_shortfall = pyo.Var(list(rules), m.blocks, within=pyo.NonNegativeReals)

    def gain_m3s(r: str, b: str) -> Any:
        own = m.inflow[r] if r in water.inflow_m3s else 0
        arriving = sum(m.flow[way.name, b] for way in river.arriving[r])
        return own + arriving - sum(m.flow[way.name, b] for way in river.leaving[r])

    def mm3(m3s: list[Any]) -> Any:
        """The volume that a flow in each block brings."""
        return sum(MM3_PER_M3S_HOUR * h * q for h, q in zip(hours.values(), m3s, strict=True))

    @m.Constraint(list(storages))
    def water_balance(m: Any, r: str) -> Any:
        return m.volume.end[r] == m.volume.start[r] + mm3([gain_m3s(r, b) for b in m.blocks])

    @m.Constraint([r for r in river.reservoirs if r not in storages], m.blocks)
    def run_of_river(m: Any, r: str, b: str) -> Any:
        return gain_m3s(r, b) == 0

    @m.Constraint(list(rules), m.blocks)
    def minimum_flow(m: Any, rule: str, b: str) -> Any:
        through, least = rules[rule]
        return sum(m.flow[w, b] for w in through) + m.flow_shortfall[rule, b] >= _at(m, least, t, b)

    spillways = [name for name, way in river.waterways.items() if isinstance(way, Spillway)]
    return sum(
        water.penalty_per_mm3[name] * mm3([variable[name, b] for b in m.blocks])
        for variable, names in [(m.flow, spillways), (m.flow_shortfall, list(rules))]
        for name in names
    )


def _write_power(m: Any, t: int, hours: dict[str, float], water: Water, power: Power) -> Any:
    """Returns the cost of fuel, deficit and purchases. A sale is a negative supply."""
    supplies, lines = power.supplies, power.lines

    def limits(part: Any, b: str) -> tuple[float, float]:
        return _at(m, part.lowest_mw, t, b), _at(m, part.highest_mw, t, b)

    m.supply = pyo.Var(list(supplies), m.blocks, bounds=lambda _, s, b: limits(supplies[s], b))
    m.transfer = pyo.Var(list(lines), m.blocks, bounds=lambda _, k, b: limits(lines[k], b))

    @m.Expression(list(water.mw_per_m3s), m.blocks)
    def power_mw(m: Any, machine: str, b: str) -> Any:
        return water.mw_per_m3s[machine] * m.flow[machine, b]

    @m.Constraint(power.areas, m.blocks)
    def power_balance(m: Any, a: str, b: str) -> Any:
        terms = [
            *(m.power_mw[w, b] for w in water.mw_per_m3s if power.area_of[w] == a),
            *(m.supply[s, b] for s in supplies if supplies[s].area == a),
            *(m.transfer[k, b] for k in lines if lines[k].end == a),
            *(-m.transfer[k, b] for k in lines if lines[k].origin == a),
        ]
        load = sum(_at(m, mw, t, b) for d, mw in power.load_mw.items() if power.area_of[d] == a)
        return sum(terms) == load if terms else pyo.Constraint.Skip

    return sum(hours[b] * _at(m, supplies[s].price, t, b) * m.supply[s, b] for s, b in m.supply)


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


def _at(m: Any, table: Any, t: int, block: str) -> float:
    return float(table[t, m.blocks.ord(block) - 1])
