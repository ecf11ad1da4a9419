"""An assumed alpine plant: snowmelt fills it in summer, and prices are highest in winter."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from hydrolab.errors import InputError
from hydrolab.model.components import Random, State
from hydrolab.model.problem import Problem

MONTHS = ["May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec", "Jan", "Feb", "Mar", "Apr"]
MEAN_INFLOW_GWH = [18, 36, 40, 32, 20, 12, 6, 4, 3, 3, 4, 8]
BASE_PRICE = [38, 34, 36, 39, 47, 55, 63, 67, 72, 69, 58, 46]  # €/MWh, which is k€/GWh
BLOCKS = {"peak": 1.3, "day": 1.0, "night": 0.7}  # each is a third of the month, at its own price
BLOCK_GWH = 12


def alpine_year(spread: float = 0.6) -> Problem:
    """An assumed alpine plant over twelve months from May, which sells at known prices.

    Args:
        spread: A month's inflow is its mean, or this share more or less, all equally likely.

    Returns:
        A problem that maximises income in k€, with the stored GWh as its state.

    Example:
        >>> hl.cases.alpine_year().scenarios
        531441
    """
    if not 0 <= spread <= 1:
        raise InputError(f"spread is a share between 0 and 1, not {spread!r}.")
    factors = np.unique([1 - spread, 1, 1 + spread])

    def month(m: Any, t: int) -> None:
        m.volume = State(bounds=(0, 100), initial=10, unit="GWh")
        m.inflow = Random(MEAN_INFLOW_GWH[t] * factors)
        m.sell = pyo.Var(list(BLOCKS), bounds=(0, BLOCK_GWH))
        m.spill = pyo.Var(within=pyo.NonNegativeReals)
        used = sum(m.sell.values()) + m.spill
        m.water = pyo.Constraint(expr=m.volume.end == m.volume.start + m.inflow - used)
        income = sum(BASE_PRICE[t] * factor * m.sell[block] for block, factor in BLOCKS.items())
        m.income = pyo.Objective(expr=income, sense=pyo.maximize)

    year = Problem(month, stages=12, currency="k€", source="assumed plant, prices and inflows")
    year.stage_names = MONTHS
    return year
