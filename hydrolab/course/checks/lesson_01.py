"""One reservoir, one week."""

from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import linprog

from hydrolab.arrays import Array
from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Mistakes, Wrong, in_turn, numbers
from hydrolab.course.exercise import exercise
from hydrolab.text import number_text


@exercise(
    "A mass m that falls by h gives m · 9.81 · h joules, and 1 m³ of water weighs 1,000 kg.",
    "1 Mm³ is a million m³, and 1 MWh is 3.6e9 joules.",
)
def stored_energy_mwh(answer: Answer) -> None:
    """A high head makes a small lake a large battery."""
    for volume, head, efficiency in [(2.5, 310, 0.88), (140, 45, 0.93), (0.7, 1200, 0.8)]:
        joules = volume * 1e6 * 1000 * 9.81 * head * efficiency
        right = joules / 3.6e9
        mistakes = {
            "That is in joules: look at the units.": joules,
            "The efficiency is missing.": right / efficiency,
            "The efficiency must multiply: a plant loses energy.": right / efficiency**2,
        }
        result = answer(volume_mm3=volume, head_m=head, efficiency=efficiency)
        answer.expect(result, right, mistakes, tolerance=2e-3)  # g = 9.8 is as good


@exercise(
    "Make a variable for each day, between 0 and `limit`, and one constraint on their sum.",
    "Maximise the sum of price × sale, and call hl.solve_lp(m).",
    "Return [pyo.value(m.sell[day]) for day in days].",
)
def best_sales(answer: Answer) -> None:
    """Your plan is feasible, and no plan earns more."""
    weeks = [([35, 62, 48, 62, 20], 130, 50), ([44, 44, 70, 44], 90, 40), ([30, -5, 12], 500, 60)]
    for prices, water, limit in [*weeks, ([18, 51, 77, 29, 64, 40], 35, 20), ([-9, 41, 8], 70, 25)]:
        result = answer(prices=prices, water=water, limit=limit)
        sales = numbers(result, (len(prices),))
        if sales.min() < -1e-6 or sales.max() > limit + 1e-6:
            raise Wrong(f"The plan {sales.tolist()} leaves the turbine's range, 0 to {limit}.")
        if sales.sum() > water + 1e-6:
            raise Wrong(f"The plan sells {number_text(sales.sum())} MWh, and there are {water}.")
        mistakes = {
            "Is the objective's sense right? Pyomo minimises unless it is told otherwise.": (
                -_best_income(np.negative(prices), water, limit)
            ),
            "It sells at a negative price. Water need not all be used.": np.sort(prices)[::-1]
            @ np.clip(water - limit * np.arange(len(prices)), 0, limit),
        }
        best = _best_income(prices, water, limit)
        answer.expect(sales @ prices, best, mistakes, what="The plan is feasible. Its income")


@exercise(
    "Add a variable `pump` for each day. The plant pays the day's price for it.",
    "Only efficiency × pump arrives in the reservoir: put that in the water constraint.",
    "The water value is the dual of that constraint: hl.solve_lp(m).duals['water'].",
)
def water_value_with_pump(answer: Answer) -> None:
    """With a pump, water can be bought, so its value may be a low price over the efficiency."""
    cases = in_turn(
        "prices water limit efficiency",
        ([24, 80, 66, 30], 45, 40, 0.75),
        ([55, 20, 71, 90, 38], 70, 30, 0.8),
        ([50, 58, 47], 25, 20, 0.7),
        ([50, 58, 24], 25.6, 20, 0.7),
        ([12, 85, 60, 74], 15, 35, 0.8),
    )
    mistakes: Mistakes = {
        "The pump loses nothing in your model.": partial(_water_value, stored=lambda share: 1),
        "That is the value with no pump.": partial(_water_value, stored=lambda share: 0),
        "The efficiency must multiply what is bought: a pump loses energy.": (
            partial(_water_value, stored=lambda share: 1 / share)
        ),
        "The pump's power is free in your model. The plant pays the day's price for it.": (
            partial(_water_value, paid=0)
        ),
        "The pump has no limit in your model.": partial(_water_value, pumps=1e4),
        "Neither machine has a limit in your model.": (
            lambda limit, **rest: _water_value(limit=1e4, **rest)
        ),
        "The dual has the wrong sign: more water must raise the income.": (
            lambda **inputs: -_water_value(**inputs)
        ),
        "Is the objective's sense right? Pyomo minimises unless it is told otherwise.": (
            lambda prices, **rest: -_water_value(np.negative(prices), **rest)
        ),
        "That is the objective. The water value is the dual of the water constraint.": _best_income,
    }
    answer.expect_on_all(cases, _water_value, mistakes)


def _best_income(
    prices: Any,
    water: float,
    limit: float,
    efficiency: float = 0,
    paid: float = 1,
    pumps: float = 1,
) -> float:
    price: Array = np.array(prices, float)
    uses = np.repeat([1, -efficiency], len(price))
    pump_limit = pumps * limit if efficiency else 0
    bounds = [(0, limit)] * len(price) + [(0, pump_limit)] * len(price)
    return -linprog(np.r_[-price, paid * price], [uses], [water], bounds=bounds).fun


def _water_value(
    prices: Any, water: float, limit: float, efficiency: float, stored: Any = float, **pump: float
) -> float:
    less, more = (
        _best_income(prices, water + x, limit, stored(efficiency), **pump) for x in (0, 0.1)
    )
    return (more - less) / 0.1
