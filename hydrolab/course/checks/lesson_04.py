"""Dynamic programming."""

import itertools
from collections.abc import Sequence

import numpy as np

from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Wrong, numbers
from hydrolab.course.exercise import exercise

CAPACITY = 4
SALES = [0, 2, 3]
START_COST = 45


@exercise(
    "A water value is a gain in profit, divided by the water that it took.",
    "np.diff gives the differences between neighbours. The levels need not be evenly spaced.",
)
def table_slopes(answer: Answer) -> None:
    """A table of n levels gives n − 1 water values."""
    for levels, profits in [
        ([0, 20, 50, 100], [900, 2500, 4000, 4600]),
        ([5, 9], [100, 340]),
        ([0, 8, 10], [0, 480, 530]),
    ]:
        right = np.diff(profits) / np.diff(levels)
        mistakes = {
            "The units are € and not €/MWh: divide by the step in level.": np.diff(profits),
            "The steps are not all as wide as the first.": np.diff(profits) / np.diff(levels)[0],
        }
        answer.expect(answer(levels=levels, profits=profits), right, mistakes)


@exercise(
    "For each volume, try each sale from 0 to min(limit, volume + inflow).",
    "What is left is volume + inflow − sale, but at most len(future) − 1. The rest is spilled.",
    "The score is price × sale + future[left]. Keep the best.",
)
def bellman_table(answer: Answer) -> None:
    """Repeat this from the last stage to the first, and you have Algorithm 1."""
    for future, price, inflow, limit in [
        ([0, 70, 130, 170, 190], 50, 1, 2),
        ([10, 90, 100, 180], 30, 3, 1),
        ([0, 25, 45, 60, 70, 75], 40, 0, 3),
    ]:
        mistakes = {
            "An index is off by one: a sale of `limit` is allowed.": _step(
                future, price, inflow, limit - 1
            ),
            "The inflow is missing.": _step(future, price, 0, limit),
            "The future is missing: each sale is scored by its income alone.": _step(
                [0] * len(future), price, inflow, limit
            ),
        }
        result = answer(future=future, price=price, inflow=inflow, limit=limit)
        answer.expect(result, _step(future, price, inflow, limit), mistakes)


@exercise(
    "The volume no longer sums up the past. What else do you need to know on a Monday?",
    "Make the state a pair: the volume, and whether the turbine ran last week.",
    "Recursion with functools.cache is DP too: best(t, volume, running) gives a profit and a plan.",
)
def plan_with_starts(answer: Answer) -> None:
    """Whatever links one stage to the next must be part of the state."""
    for prices, inflows, start in [
        ([50, 38, 52, 20, 47], [1, 1, 1, 1, 1], 3),
        ([40, 40, 40, 40], [0, 1, 0, 0], 4),
        ([30, 61, 48, 60, 25, 44], [2, 0, 3, 0, 1, 0], 2),
    ]:
        plan = numbers(answer(prices=prices, inflows=inflows, start=start), (len(prices),))
        if not np.isin(plan.round(6), SALES).all():
            raise Wrong(f"The plan is {plan.tolist()}, but each sale must be 0, 2 or 3.")
        if (ours := _profit(plan.round(), prices, inflows, start, START_COST)) == -np.inf:
            raise Wrong(f"The plan {plan.tolist()} sells water that is not there.")
        plans = np.array(list(itertools.product(SALES, repeat=len(prices))))
        profits, free = (
            np.array([_profit(x, prices, inflows, start, cost) for x in plans])
            for cost in (START_COST, 0)
        )
        is_best_if_free = _profit(plan.round(), prices, inflows, start, 0) == free.max()
        mistakes = {
            "It would be the best if starts were free.": ours if is_best_if_free else np.nan
        }
        answer.expect(ours, profits.max(), mistakes, what=f"The profit of the plan {plan.tolist()}")


def _step(future: list[int], price: int, inflow: int, limit: int) -> list[int]:
    top = len(future) - 1
    return [
        max(price * x + future[min(water - x, top)] for x in range(min(limit, water) + 1))
        for water in range(inflow, inflow + top + 1)
    ]


def _profit(
    plan: np.ndarray, prices: Sequence[int], inflows: Sequence[int], volume: int, start_cost: int
) -> float:
    for sale, inflow in zip(plan, inflows, strict=True):
        if (volume := min(volume + inflow - sale, CAPACITY)) < 0:
            return -np.inf
    starts = np.diff(plan > 0, prepend=False) & (plan > 0)
    return float(plan @ prices - start_cost * starts.sum())
