"""Multi-horizon trees."""

import itertools
import math
from functools import partial
from typing import Any

import numpy as np

from hydrolab.course.answer import Answer
from hydrolab.course.checks.trees import least_expected_cost
from hydrolab.course.comparing import Mistakes, in_turn
from hydrolab.course.exercise import exercise
from hydrolab.horizons import Disclosure


@exercise(
    "Give each hour a sale and a level, and bound both.",
    "A level is the one before, plus the inflow, less the sale. The first starts from half full.",
    "One more constraint makes the last level half full too.",
)
def basin_income(answer: Answer) -> None:
    """The basin moves water within the day, and hands nothing on to the next."""
    for prices, inflow, capacity, turbine in [
        ([20, 80, 30, 60], 2, 4, 5),
        ([70, 10, 10, 90, 40], 3, 2, 6),
        ([50, 20, 90], 1, 8, 2),
        ([10, 15, 20, 85, 70], 2, 2, 5),
    ]:
        plans = np.array(list(itertools.product(range(turbine + 1), repeat=len(prices))))
        levels = capacity / 2 + (inflow - plans).cumsum(axis=1)
        incomes = plans @ prices
        fits = ((levels >= 0) & (levels <= capacity)).all(1)
        returns = levels[:, -1] == capacity / 2
        mistakes = {
            "The basin ends emptier than it began. Fix its last level.": incomes[fits].max(),
            "The basin's limits must hold after every hour.": incomes[returns].max(),
        }
        result = answer(prices=prices, inflow=inflow, capacity=capacity, turbine=turbine)
        answer.expect(result, incomes[fits & returns].max(), mistakes)


@exercise(
    "News comes at hours 0, every, 2 × every and so on. Each multiplies the bundles by `branches`.",
    "By hour h there have been 1 + h // every pieces of news. Add up the hours.",
)
def bundle_count(answer: Answer) -> None:
    """That many copies of the plant's decisions stand in one day's LP."""
    for hours, every, branches in [(24, 3, 2), (24, 24, 3), (10, 4, 2)]:
        widths = Disclosure(every, range(branches)).widths(hours)
        mistakes = {
            "That counts the scenarios. Add up the bundles of every hour.": widths[-1],
            "The first news comes at hour 0, so that hour has branched.": sum(widths) / branches,
        }
        answer.expect(answer(hours=hours, every=every, branches=branches), sum(widths), mistakes)


@exercise(
    "The morning has one sale. The afternoon and the evening have one for each scenario.",
    "Add one variable for the day's release, and let each scenario's three sales add up to it.",
)
def tree_profit(answer: Answer) -> None:
    """One morning for all scenarios, and one end storage: that is eq. 1 of the paper."""
    for morning, later, turbine, value in [
        (55, [[90, 70], [20, 40]], 10, 50),
        (30, [[100, 20], [45, 60], [10, 35]], 4, 40),
    ]:
        gains = np.sort(np.array(later) - value)[:, ::-1]
        first = max(morning - value, 0)
        own_ends = turbine * (first + gains.clip(0).sum(axis=1).mean())
        mistakes = {"Each scenario leaves another storage. Give all the same release.": own_ends}
        result = answer(morning=morning, later=later, turbine=turbine, water_value=value)
        answer.expect(result, turbine * (first + gains.mean(axis=0).clip(0).sum()), mistakes)


@exercise(
    "SDP solves one subproblem for each stage, grid point and outcome.",
    "The grid has every combination of the states' levels: multiply their counts.",
)
def sdp_subproblems(answer: Answer) -> None:
    """Each further state multiplies the work, however small its reservoir is."""
    for stages, points, outcomes in [(1095, [10, 10, 10, 10], 3), (336, [21, 2], 5)]:
        mistakes = {
            "The states' points multiply; they do not add.": stages * sum(points) * outcomes
        }
        result = answer(stages=stages, points=points, outcomes=outcomes)
        answer.expect(result, stages * math.prod(points) * outcomes, mistakes)


@exercise(
    "Start from the lesson's `within_the_day` and `day`, and add a variable for the pump.",
    "The pump takes water from the basin in its block, and adds it to the lake's daily balance.",
    "A block sells upper + lower − 1.25 × pump.",
)
def pumped_income(answer: Answer) -> None:
    """With on/off pumps and ten reservoirs, that is lesson 17's model."""
    cases = in_turn(
        "prices lake basin stream",
        ([[10, 60, 20, 90], [30, 80, 45, 100]], 30, 8, 1),
        ([[5, 10, 8], [12, 6, 15], [90, 70, 120]], 10, 14, 3),
        ([[15, 10, 95], [70, 20, 110]], 90, 20, 2),
    )
    mistakes: Mistakes = {
        "The pump takes 1.25 MWh for each unit.": partial(_pumped, lifting=1),
        "That is the income with no pump.": partial(_pumped, pump=0),
    }
    answer.expect_on_all(cases, _pumped, mistakes)


def _pumped(
    prices: Any, lake: float, basin: float, stream: float, lifting: float = 1.25, pump: float = 6
) -> float:
    """The columns are the lake, and then each block's upper flow, lower flow, pumping and spill."""
    count = len(prices[0])
    gained = np.c_[np.zeros(count), np.kron([1, -1, -1, -1], np.tri(count))]  # by the basin, so far
    streamed = stream * np.arange(1, count + 1)
    room = basin / 2 * (np.arange(count) < count - 1)
    return -least_expected_cost(
        costs=[np.r_[0, np.kron([-1, -1, lifting, 0], day)] for day in prices],
        highest=[lake, *np.repeat([12, 4, pump, np.inf], count)],
        rows=np.vstack([np.r_[1, np.repeat([1, 0, -1, 0], count)], gained, -gained]),
        limits=[np.r_[0, room - streamed, room + streamed]],
        start=[lake / 2],
    )
