"""Stochastic dynamic programming."""

from functools import cache, partial
from typing import Any

import numpy as np

from hydrolab.arrays import Array
from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Mistakes, in_turn
from hydrolab.course.exercise import exercise

STAGES = [  # future, price, inflows, probabilities, limit
    ([0, 70, 130, 170, 190], 55, [0, 3], [0.7, 0.3], 2),
    ([20, 100, 150, 160], 45, [1, 2, 5], [0.2, 0.3, 0.5], 3),
]
NAMES = ["future", "price", "inflows", "probabilities", "limit"]
UNWEIGHTED = "The probabilities are missing: you treat the inflows as equally likely."


@exercise(
    "The grid has levels ** reservoirs points.",
    "Every point needs one LP for each outcome, in each stage. An hour has 3,600 seconds.",
)
def sdp_hours(answer: Answer) -> None:
    """Each reservoir multiplies the time by the number of levels."""
    for reservoirs, levels, stages, outcomes in [(3, 20, 52, 10), (6, 11, 12, 82)]:
        per_point = stages * outcomes / 10_000 / 3600
        right = levels**reservoirs * per_point
        mistakes = {
            "The levels of several reservoirs multiply; they do not add.": levels
            * reservoirs
            * per_point,
            "Base and exponent are swapped.": float(reservoirs) ** levels * per_point,
            "Each grid point needs an LP for every outcome.": right / outcomes,
        }
        result = answer(reservoirs=reservoirs, levels=levels, stages=stages, outcomes=outcomes)
        answer.expect(result, right, mistakes)


@exercise(
    "For one volume and one inflow, this is the Bellman step of lesson 04.",
    "Take the best sale for each inflow first. Then weight those bests by the probabilities.",
)
def expected_table(answer: Answer) -> None:
    """The maximum is inside the mean, since we decide after seeing the inflow."""
    for stage in STAGES:
        scores = _scores(*stage)
        odds = stage[3]
        mistakes = {
            UNWEIGHTED: scores.max(axis=2).mean(axis=1),
            "The probabilities are missing: this is a plain sum.": scores.max(axis=2).sum(axis=1),
            "That sells before the inflow is seen. Swap the mean and the maximum.": (
                _weighted(scores, odds).max(axis=1)
            ),
        }
        answer.expect(
            answer(**dict(zip(NAMES, stage, strict=True))), scores.max(axis=2) @ odds, mistakes
        )


@exercise(
    "A sale is allowed only if the smallest inflow can cover it.",
    "For each allowed sale, take the expected score over the inflows. Then keep the best sale.",
)
def here_and_now_table(answer: Answer) -> None:
    """The maximum is outside the mean, and the table is never above the wait-and-see one."""
    for stage in STAGES:
        scores = _scores(*stage)
        odds = stage[3]
        mistakes = {
            "It looks into the future: the sale depends on the inflow.": scores.max(axis=2) @ odds,
            UNWEIGHTED: scores.mean(axis=1).max(axis=1),
        }
        result = answer(**dict(zip(NAMES, stage, strict=True)))
        answer.expect(result, _weighted(scores, odds).max(axis=1), mistakes)


@exercise(
    "Keep the profit-to-go in a dict, with a pair of volumes as its key.",
    "For one state and one inflow, try every pair of turbine flows. The lower turbine may also use "
    "what the upper one has just passed.",
    "Go through the prices backwards. Take the best for each inflow, and then their mean.",
)
def two_lakes_profit(answer: Answer) -> None:
    """That is SDP with two states, and you have felt its cost."""
    cases = in_turn(
        "prices inflows capacities start limit",
        ([20, 30, 70], [(0, 1), (3, 0)], (3, 2), (2, 1), 2),
        ([50, 10, 15, 80], [(1, 0), (4, 2), (0, 0)], (4, 1), (4, 0), 3),
        ([10, 60, 40], [(2, 3), (0, 1)], (1, 3), (0, 3), 2),
    )
    mistakes: Mistakes = {
        "The weeks are in the wrong order. Fill the tables from the last week.": (
            lambda prices, **rest: _two_lakes(prices[::-1], **rest)
        ),
        "The upper turbine's water must reach the lower lake.": partial(_two_lakes, arrives=0),
    }
    answer.expect_on_all(cases, _two_lakes, mistakes)


def _scores(future: list[int], price: int, inflows: list[int], _: object, limit: int) -> Array:
    """By volume, inflow and sale."""
    volume, inflow, sale = np.ix_(range(len(future)), inflows, range(limit + 1))
    left = volume + inflow - sale
    return np.where(left >= 0, price * sale + np.take(future, left, mode="clip"), -np.inf)


def _weighted(scores: Array, odds: list[float]) -> Array:
    return (scores * np.array(odds)[:, None]).sum(axis=1)


def _two_lakes(
    prices: Any, inflows: Any, capacities: Any, start: Any, limit: int, arrives: int = 1
) -> float:
    @cache
    def worth(t: int, upper: int, lower: int) -> float:
        return (
            float(np.mean([seen(t, upper + a, lower + b) for a, b in inflows])) if prices[t:] else 0
        )

    def seen(t: int, upper: int, lower: int) -> float:
        plans = [
            (x, y, upper - x, lower + arrives * x - y) for x, y in np.ndindex(limit + 1, limit + 1)
        ]
        return max(
            prices[t] * (x + 2 * y) + worth(t + 1, *np.minimum(left, capacities))
            for x, y, *left in plans
            if min(left) >= 0
        )

    return worth(0, *start)
