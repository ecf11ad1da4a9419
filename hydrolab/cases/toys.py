"""Small problems with known optima."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hydrolab.model.components import ObjectiveState, Random, State
from hydrolab.model.policy_graph import PolicyGraph
from hydrolab.model.problem import Problem

FUEL_PRICE = [50, 100, 150]
WEATHER = {"inflow": [0, 50, 100], "markup": [1.5, 1, 0.75]}


def three_weeks(*, random_fuel_price: bool = False) -> Problem:
    """A reservoir and a thermal plant meet a demand; from the tutorials of SDDP.jl.

    The optimum is 8,333.33, or 10,625 when fuel is dear in dry weeks.
    """

    def week(m: Any, t: int) -> None:
        if random_fuel_price:
            m.weather = Random(WEATHER)
            _hydrothermal(m, m.weather["inflow"], m.weather["markup"] * FUEL_PRICE[t])
        else:
            m.inflow = Random([0, 50, 100])
            _hydrothermal(m, m.inflow, FUEL_PRICE[t])

    return Problem(week, stages=3, currency="€")


def markov_climate() -> Problem:
    """`three_weeks` with random fuel prices, in a climate that tends to last; from SDDP.jl.

    The first week is wet. The optimum is 8,072.92.
    """
    odds = {"wet": [1 / 6, 1 / 3, 1 / 2], "dry": [1 / 2, 1 / 3, 1 / 6]}

    def week(m: Any, node: tuple[int, str]) -> None:
        t, climate = node
        m.weather = Random(WEATHER, odds[climate])
        _hydrothermal(m, m.weather["inflow"], m.weather["markup"] * FUEL_PRICE[t])

    graph = PolicyGraph(
        first={(0, "wet"): 1},
        successors={
            (t, now): {(t + 1, then): 0.75 if then == now else 0.25 for then in odds}
            for t, now in [(0, "wet"), (1, "wet"), (1, "dry")]
        },
    )
    return Problem(week, graph=graph, currency="€")


def _hydrothermal(m: Any, inflow: Any, fuel_price: Any) -> None:
    m.volume = State(bounds=(0, 200), initial=200, unit="MWh")
    m.turbine = pyo.Var(within=pyo.NonNegativeReals)
    m.spill = pyo.Var(within=pyo.NonNegativeReals)
    m.thermal = pyo.Var(within=pyo.NonNegativeReals)
    m.water = pyo.Constraint(expr=m.volume.end == m.volume.start + inflow - m.turbine - m.spill)
    m.demand = pyo.Constraint(expr=m.turbine + m.thermal == 150)
    m.cost = pyo.Objective(expr=fuel_price * m.thermal)


def two_stage() -> Problem:
    """A known stage, then a dry or a wet one; from the examples of FAST. The optimum is 10."""

    def stage(m: Any, t: int) -> None:
        m.volume = State(bounds=(0, 8), initial=0, unit="MWh")
        m.inflow = Random([6] if t == 0 else [2, 10])
        m.turbine = pyo.Var(within=pyo.NonNegativeReals)
        m.thermal = pyo.Var(within=pyo.NonNegativeReals)
        m.water = pyo.Constraint(expr=m.volume.end <= m.volume.start + m.inflow - m.turbine)
        m.demand = pyo.Constraint(expr=m.turbine + m.thermal >= 6)
        m.cost = pyo.Objective(expr=5 * m.thermal)

    return Problem(stage, stages=2, currency="€")


def stock() -> Problem:
    """A store and a waving price; from StochDynamicProgramming.jl. The optimum is −1.471075."""

    def stage(m: Any, t: int) -> None:
        m.stock = State(bounds=(0, 1), initial=0.5)
        m.delivery = Random(np.arange(10) / 30)
        m.sale = pyo.Var(bounds=(0, 0.5))
        m.balance = pyo.Constraint(expr=m.stock.end == m.stock.start + m.delivery - m.sale)
        m.cost = pyo.Objective(expr=(math.sin(3 * (t + 1)) - 1) * m.sale)

    return Problem(stage, stages=5)


def no_last_stage() -> Problem:
    """One stage that repeats, discounted by 0.9; from SDDP.jl. The optimum is 119.1667."""

    def stage(m: Any, t: int) -> None:
        m.volume = State(bounds=(5, 15), initial=10, unit="MWh")
        m.weather = Random({"inflow": [0, 5, 10], "demand": [7.5, 5, 2.5]})
        m.turbine = pyo.Var(within=pyo.NonNegativeReals)
        m.spill = pyo.Var(within=pyo.NonNegativeReals)
        m.thermal = pyo.Var(within=pyo.NonNegativeReals)
        m.water = pyo.Constraint(
            expr=m.volume.end == m.volume.start + m.weather["inflow"] - m.turbine - m.spill
        )
        m.supply = pyo.Constraint(expr=m.turbine + m.thermal == m.weather["demand"])
        m.cost = pyo.Objective(expr=10 * m.spill + m.thermal)

    return Problem(stage, stages=1, repeat_from=0, discount=0.9, currency="€")


def price_walk() -> Problem:
    """A seller whose price takes a random walk; from SDDP.jl. The optimum is 4.084711."""

    def stage(m: Any, t: int) -> None:
        m.stock = State(bounds=(0, None), initial=2)
        m.price = ObjectiveState(initial=1.5)
        m.delivery = Random(np.arange(11) / 20)
        m.step = Random([-0.25, -0.125, 0.125, 0.25])
        m.sale = pyo.Var(bounds=(0, 1))
        m.balance = pyo.Constraint(expr=m.stock.end == m.stock.start + m.delivery - m.sale)
        m.walk = pyo.Constraint(expr=m.price.end == m.price.start + m.step)
        m.profit = pyo.Objective(expr=m.price.end * m.sale, sense=pyo.maximize)

    return Problem(stage, stages=3)


def two_seats() -> Problem:
    """Two seats, each sold once, and dearer on the last day; from SDDP.jl. The optimum is 8."""
    requests = [[(1, 1), (0, 0), (1, 1)], [(1, 0), (0, 0), (0, 0)], [(0, 1), (1, 0), (1, 1)]]
    seats, fares = [0, 1], [3, 3, 6]

    def day(m: Any, t: int) -> None:
        m.free = State(seats, bounds=(0, 1), initial=1, within=pyo.Binary)
        m.asked = Random(requests[t])
        m.sold = pyo.Var(seats, within=pyo.Binary)
        m.seat = pyo.Constraint(
            seats, rule=lambda m, i: m.free.end[i] == m.free.start[i] - m.sold[i]
        )
        m.wanted = pyo.Constraint(seats, rule=lambda m, i: m.sold[i] <= m.asked[i])
        m.revenue = pyo.Objective(expr=fares[t] * sum(m.sold.values()), sense=pyo.maximize)

    return Problem(day, stages=3)
