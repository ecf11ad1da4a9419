"""Swiss pumped storage."""

from functools import partial
from typing import Any

import numpy as np

from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Mistakes, in_turn
from hydrolab.course.exercise import exercise


@exercise(
    "Lifting 1 m³ gains the upper lake's water value, and loses the lower one's.",
    "Divide that gain by the energy that it takes. 1 MWh is 1,000 kWh.",
)
def pumping_price(answer: Answer) -> None:
    """A pump trades on the difference between two water values."""
    for upper, lower, kwh in [(0.38, 0.285, 1.22), (0.2, 0.21, 0.5)]:
        mistakes = {"The water had a value where it was, too.": 1000 * upper / kwh}
        result = answer(upper=upper, lower=lower, kwh_per_m3=kwh)
        answer.expect(result, 1000 * (upper - lower) / kwh, mistakes)


@exercise(
    "If pumping pays, use as much power as the pump and the basin's water allow.",
    "If that is less than the least power, the pump must stay off.",
)
def pump_power(answer: Answer) -> None:
    """That is the hour's MILP for one pump, solved by hand."""
    for price, limit, water in [
        (30, 60, 200),
        (30, 60, 42),
        (30, 60, 20),
        (70, 60, 200),
        (5, 9, 35),
        (5, 9, 34),
    ]:
        relaxed = min(water, 50) if price < limit else 0
        mistakes = {"That power lies in the forbidden zone.": relaxed}
        result = answer(price=price, pumping_price=limit, water=water, least=35, most=50)
        answer.expect(result, relaxed if relaxed >= 35 else 0, mistakes)


@exercise(
    "Keep the level in a variable. In each hour, add the inflow first.",
    "Above the water value, sell min(turbine, level). Then cap the level at the capacity.",
)
def simulated_income(answer: Answer) -> None:
    """Your operator knows only this hour's price and a water value, as the paper's does."""
    prices = [20, 30, 25, 10, 80, 90, 70, 65, 40, 85]
    for value, level, capacity in [(50, 6, 10), (75, 0, 7), (15, 3, 20), (60, 4, 6), (68, 1, 8)]:
        mistakes = {
            "A full lake spills: cap its level.": _income(prices, value, level, np.inf),
        }
        result = answer(
            prices=prices, water_value=value, level=level, capacity=capacity, inflow=2, turbine=5
        )
        answer.expect(result, _income(prices, value, level, capacity), mistakes)


@exercise(
    "The daily model sells all the energy at the mean price.",
    "The plant sells it in the dearest hours, at full power, and the rest in the next dearest.",
    "The error is 100 × (estimated − simulated) / simulated.",
)
def daily_model_error(answer: Answer) -> None:
    """The fewer hours a plant needs for its water, the more a daily model undervalues it."""
    for prices, energy, turbine in [([20, 80, 30, 70], 15, 10), ([55, 40, 90, 10, 60, 45], 8, 4)]:
        sales = np.clip(energy - turbine * np.arange(len(prices)), 0, turbine)
        estimated = np.mean(prices) * energy
        simulated = np.sort(prices)[::-1] @ sales
        miss = 100 * (estimated - simulated)
        mistakes = {"Divide by the simulated income, not the estimated.": miss / estimated}
        answer.expect(
            answer(prices=prices, energy=energy, turbine=turbine), miss / simulated, mistakes
        )


@exercise(
    "Build and solve a new model in each hour. Its basin starts where the last hour's ended.",
    "A binary and two constraints give the pump its forbidden zone, as in lesson 16.",
    "The water values belong in the objective, but not in the income that you return.",
)
def operated_scheme(answer: Answer) -> None:
    """That is the library's `operate`, with fixed water values in place of cuts."""
    cases = in_turn(
        "prices level stream lake_value basin_value",
        ([11, 9, 14, 73, 131, 52, 8, 23], 7, 1, 101, 42),
        ([95, 140, 6, 19, 31, 12, 64], 2, 2, 113, 37),
        ([21, 17, 47, 13, 82], 3, 1, 88, 29),
    )
    mistakes: Mistakes = {
        "The pump runs in its forbidden zone.": partial(_operated, pumping=range(7)),
        "The basin's water has a value too.": lambda basin_value, **rest: _operated(
            basin_value=0, **rest
        ),
    }
    answer.expect_on_all(cases, _operated, mistakes)


def _income(prices: list[int], water_value: float, level: float, capacity: float) -> float:
    income = 0.0
    for price in prices:
        sale = min(5, level + 2) if price > water_value else 0
        income += price * sale
        level = min(level + 2 - sale, capacity)
    return income


def _operated(
    prices: Any,
    level: int,
    stream: int,
    lake_value: float,
    basin_value: float,
    pumping: Any = (0, 5, 6),
) -> list[float]:
    """With whole inputs, the best plan of an hour is among the whole ones."""
    upper, lower, pump = (x.ravel() for x in np.meshgrid(range(13), range(5), pumping))
    sold = upper + lower - 1.25 * pump
    income = gained = 0
    for price in prices:
        left = np.minimum(level + stream + upper - lower - pump, 10)
        gains = price * sold + lake_value * (pump - upper) + basin_value * left
        best = np.where(left >= 0, gains, -np.inf).argmax()
        income += price * sold[best]
        gained += pump[best] - upper[best]
        level = left[best]
    return [income, gained, level]
