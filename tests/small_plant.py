"""A lake above a basin, as a System and, for comparison, written out from the paper's equations."""

import numpy as np
import pyomo.environ as pyo

import hydrolab as hl
from hydrolab.system import Horizon, Market, Openings, Profile, Pump, Reservoir, System, Turbine

# Every machine makes 1 kWh/m³ (the pump uses 1.25), so water is counted in MWh of one step down.
LAKE, BASIN, UPPER, LOWER, PUMP, LEAST, END_VALUE = 400, 30, 12, 4, 10, 8, 30


def prices_of(seed, days=3, blocks=4):
    return np.random.default_rng(seed).uniform(-10, 90, (days, blocks)).round(1)


def plant(prices, inflow=2.0, more=(), **pump):
    days, blocks = np.shape(prices)
    flow = Openings(np.tile(inflow, (days, 1)) / 3.6, "m3/s")
    rate = {"energy_equivalent": "1 kWh/m3"}
    parts = [
        Reservoir(
            "Lake", capacity=f"{LAKE / 1000} Mm3", initial="50%", inflow=flow,
            end_value=f"{2 * END_VALUE / 1000} EUR/m3",
        ),
        Reservoir("Basin", capacity=f"{BASIN / 1000} Mm3", initial="50%", inflow=flow),
        hl.system.Spillway("Lake spill", intake="Lake", outlet="Basin", penalty="0.0001 EUR/m3"),
        hl.system.Spillway("Basin spill", intake="Basin", penalty="0.0001 EUR/m3"),
        Turbine("Upper", intake="Lake", outlet="Basin", max_power=f"{UPPER} MW", **rate),
        Turbine("Lower", intake="Basin", max_power=f"{LOWER} MW", **rate),
        Pump(
            "Pump", intake="Basin", outlet="Lake", max_power=f"{PUMP} MW", min_power=f"{LEAST} MW",
            energy_equivalent="1.25 kWh/m3", **pump,
        ),
        Market("Spot", price=Profile(prices, "EUR/MWh"), max_sale="15 MW"),
    ]  # fmt: skip
    horizon = Horizon(start="2025-01-01", stages=days, step="day", blocks=blocks)
    return System([*parts, *more], horizon)


def by_the_paper(formulation, prices, zones=True, inflow=2.0, together=lambda step: []):
    """The whole horizon as one MILP, with a copy of every decision for each scenario.

    `prices` are by scenario, day and block. `together(step)` lists the pairs of scenarios that
    must decide alike in that step.
    """
    prices = np.array(prices, ndmin=3)
    if formulation == "daily":
        prices = prices.mean(axis=2, keepdims=True)
    count, days, blocks = prices.shape
    hours, steps = 24 / blocks, range(days * blocks)
    m, index = pyo.ConcreteModel(), (range(count), steps)
    m.upper, m.lower = pyo.Var(*index, bounds=(0, UPPER)), pyo.Var(*index, bounds=(0, LOWER))
    m.pump, m.on = pyo.Var(*index, bounds=(0, PUMP)), pyo.Var(*index, within=pyo.Binary)
    m.over, m.lost = pyo.Var(*index, bounds=(0, None)), pyo.Var(*index, bounds=(0, None))
    m.rules, profit, ends = pyo.ConstraintList(), 0, []
    for s in range(count):
        lake, basin = LAKE / 2, BASIN / 2
        for k in steps:
            at, is_midnight = (s, k), (k + 1) % blocks == 0
            down = m.upper[at] + m.over[at] - m.pump[at] / 1.25
            lake = lake + hours * (inflow - down)
            basin = basin + hours * (inflow + down - m.lower[at] - m.lost[at])
            if is_midnight or formulation != "multi_horizon":
                m.rules.add((0, lake, LAKE))
            if formulation == "daily_intrastage" or (
                formulation == "multi_horizon" and not is_midnight
            ):
                m.rules.add((0, basin, BASIN))
            else:
                m.rules.add(basin == BASIN / 2)
            if zones:
                m.rules.add(m.pump[at] >= LEAST * m.on[at])
                m.rules.add(m.pump[at] <= PUMP * m.on[at])
            position = m.upper[at] + m.lower[at] - m.pump[at]
            m.rules.add(position <= 15)
            profit += hours * (prices[s].flat[k] * position - 0.1 * (m.over[at] + m.lost[at]))
        ends.append(lake)
        m.rules.add(lake == ends[0]) if s else None
    for k in steps:
        for a, b in together(k):
            for decision in (m.upper, m.lower, m.pump, m.over, m.lost):
                m.rules.add(decision[a, k] == decision[b, k])
    m.profit = pyo.Objective(expr=profit / count + 2 * END_VALUE * ends[0], sense=pyo.maximize)
    return hl.solve_lp(m).objective
