"""Small problems with known optima."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hydrolab.model.components import Random, State
from hydrolab.model.problem import Problem

FUEL_PRICE = [50, 100, 150]


def three_weeks(*, random_fuel_price: bool = False) -> Problem:
    """A reservoir and a thermal plant meet a demand; from the tutorials of SDDP.jl.

    The optimum is 8,333.33, or 10,625 when fuel is dear in dry weeks.
    """

    def week(m: Any, t: int) -> None:
        m.volume = State(bounds=(0, 200), initial=200, unit="MWh")
        if random_fuel_price:
            m.weather = Random({"inflow": [0, 50, 100], "markup": [1.5, 1, 0.75]})
            inflow, markup = m.weather["inflow"], m.weather["markup"]
        else:
            m.inflow = Random([0, 50, 100])
            inflow, markup = m.inflow, 1
        m.turbine = pyo.Var(within=pyo.NonNegativeReals)
        m.spill = pyo.Var(within=pyo.NonNegativeReals)
        m.thermal = pyo.Var(within=pyo.NonNegativeReals)
        m.water = pyo.Constraint(expr=m.volume.end == m.volume.start + inflow - m.turbine - m.spill)
        m.demand = pyo.Constraint(expr=m.turbine + m.thermal == 150)
        m.cost = pyo.Objective(expr=markup * FUEL_PRICE[t] * m.thermal)

    return Problem(week, stages=3, currency="€")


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
