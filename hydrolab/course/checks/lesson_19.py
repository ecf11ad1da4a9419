"""Selling reserves."""

import itertools
from typing import Any

import numpy as np

from hydrolab import extensive
from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Mistakes, in_turn
from hydrolab.course.exercise import exercise
from hydrolab.production import concave_hull
from hydrolab.system import Horizon, Market, Profile, ReserveMarket, Reservoir, System, Turbine


@exercise(
    "Together, the running units can make from running × least to running × most.",
    "Symmetric reserve must fit both above and below the set point.",
)
def reserve_room(answer: Answer) -> None:
    """The tighter side decides."""
    for set_point, running in [(90, 1), (95, 2), (170, 2), (50, 1)]:
        below = set_point - 40 * running
        above = 100 * running - set_point
        mistakes = {
            "That is the wider side alone. The tighter one decides.": max(below, above),
            "That is the room above alone. The reserve must fit below too.": above,
            "That is the room below alone. The reserve must fit above too.": below,
        }
        result = answer(set_point=set_point, running=running, least=40, most=100)
        answer.expect(result, min(below, above), mistakes)


@exercise(
    "With energy alone, the unit is off or at its most, whichever earns more.",
    "With it, the unit must run between least + reserve and most − reserve. Take the better end.",
    "The bid is the profit that it gives up, divided by the reserve.",
)
def lowest_bid(answer: Answer) -> None:
    """Reserve costs what it keeps you from doing."""
    for reserve, price in [(10, 45), (10, 22), (25, 27), (20, 30)]:
        margin = price - 30
        right = margin if margin > 0 else -margin * (35 + reserve) / reserve
        mistakes = {"At a loss, the unit must also make its least power.": abs(margin)}
        result = answer(reserve=reserve, energy_price=price, water_value=30, least=35, most=90)
        answer.expect(result, right, mistakes)


@exercise(
    "Take the lesson's hour, and index z, g and r by the hours.",
    "One more constraint joins the hours: the sum of g is at most the water.",
)
def two_market_income(answer: Answer) -> None:
    """Scarce water now serves both markets."""
    for energy, reserve, water in [([30, 50, 20], [40, 10, 35], 170), ([45, 25], [30, 60], 110)]:
        mistakes = {
            "That is the linear model's income. Is z binary, and the least power tied to it?": (
                _best_income(energy, reserve, water, 0)
            )
        }
        result = answer(
            energy_prices=energy, reserve_prices=reserve, water=water, least=40, most=100
        )
        answer.expect(result, _best_income(energy, reserve, water, 40), mistakes)


@exercise(
    "Any mixture of cuts whose prices average to `price` gives a valid bound.",
    "Find the lowest: an LP in weights that sum to 1, or a loop over all pairs of cuts.",
)
def saddle_bound(answer: Answer) -> None:
    """The stage's LP does this by itself, through its duals."""
    made_at = [40, 10, 70, 30, 55]
    heights = [900, 100, 4000, 1500, 3500]
    hull = concave_hull(made_at, -np.array(heights))
    order = np.argsort(made_at)
    for price in [25, 50, 64]:
        nearest = np.interp(price, np.array(made_at)[order], np.array(heights)[order])
        mistakes = {"That is valid, but another pair of cuts gives a lower bound.": nearest}
        answer.expect(answer(made_at=made_at, heights=heights, price=price), -hull(price), mistakes)


@exercise(
    "Index z, g and r by unit and hour. Each unit has the lesson's two constraints.",
    "A start is at least z now less z an hour ago, and at least 0.",
    "One constraint limits the water, and one in each hour the reserve of both units.",
)
def station_income(answer: Answer) -> None:
    """With a varying head, that is a week of the Norwegian case."""
    cases = in_turn(
        "energy_prices reserve_prices water start_cost max_sale",
        ([30, 60, 15, 45], [50, 5, 30, 40], 480, 700, 45),
        ([20, 10, 35], [90, 45, 70], 260, 400, 38),
    )
    mistakes: Mistakes = {
        "Starts are free in your model.": lambda start_cost, **rest: _by_library(
            start_cost=0, **rest
        ),
        "The market's limit is for both units together.": lambda max_sale, **rest: _by_library(
            max_sale=60, **rest
        ),
    }
    answer.expect_on_all(cases, _by_library, mistakes)


def _best_income(energy: list[int], reserve: list[int], water: float, least: float) -> float:
    """For each choice of running hours, water beyond the least goes where it earns most. Up to
    the middle of the range it adds reserve, and above that it takes reserve away."""
    half = (100 - least) / 2
    incomes = []
    for choice in itertools.product([False, True], repeat=len(energy)):
        on = np.array(choice)
        own = np.array(energy)[on]
        extra = np.array(reserve)[on]
        if (spare := water - least * on.sum()) >= 0:
            gains = np.sort(np.r_[own + extra, own - extra].clip(min=0))[::-1]
            used = np.clip(spare - half * np.arange(len(gains)), 0, half)
            incomes.append(float(least * own.sum() + gains @ used))
    return max(incomes)


def _by_library(
    energy_prices: Any, reserve_prices: Any, water: float, start_cost: float, max_sale: float
) -> float:
    unit: Any = {"intake": "Lake", "head": "100 m", "min_power": "40 MW", "max_power": "100 MW"}
    parts = [
        Reservoir("Lake", capacity=f"{water} MWh", initial="100%"),
        Turbine("A", start_cost=f"{start_cost} EUR", **unit),
        Turbine("B", start_cost=f"{start_cost} EUR", **unit),
        Market("Spot", price=Profile(energy_prices, "EUR/MWh")),
        ReserveMarket(
            "Reserve", price=Profile(reserve_prices, "EUR/MW/h"), max_sale=f"{max_sale} MW"
        ),
    ]
    hours = Horizon(start="2025-01-06", stages=len(energy_prices), step="hour")
    return extensive.solve(System(parts, hours).problem()).value
