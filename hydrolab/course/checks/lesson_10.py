"""Prices, and no last stage."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import linprog

from hydrolab.arrays import Array
from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Mistakes, in_turn
from hydrolab.course.exercise import exercise


@exercise(
    "Start from np.zeros((states, states)). For each two months in a row, add 1 at [now, then].",
    "Divide each row by its own sum: counts / counts.sum(axis=1, keepdims=True).",
)
def transition_matrix(answer: Answer) -> None:
    """Each row says where the price goes from one state, so each row sums to 1."""
    for path, states in [([0, 0, 1, 2, 2, 2, 0, 1, 1, 2, 1], 3), ([1, 1, 1, 0, 1, 1, 0, 0], 2)]:
        counts = np.zeros((states, states))
        np.add.at(counts, (path[:-1], path[1:]), 1)
        right = counts / counts.sum(axis=1, keepdims=True)
        mistakes = {
            "Those are counts. Divide each row by its sum.": counts,
            "Each row must sum to 1, not the whole matrix.": counts / counts.sum(),
            "Each row must sum to 1, not each column.": counts / counts.sum(axis=0),
            "The sums divide the columns. Use keepdims=True.": counts / counts.sum(axis=1),
            "The row is where the price comes from, and the column where it goes.": right.T,
        }
        answer.expect(answer(path=path, states=states), right, mistakes)


@exercise(
    "One step is np.maximum(prices, discount * np.array(moves) @ values).",
    "Repeat it until the largest change is tiny, such as 1e-9. A fixed count may be too few.",
)
def value_for_ever(answer: Answer) -> None:
    """One more Bellman step leaves these values as they are."""
    for prices, moves, discount in [
        ([15, 40, 70], [[0.6, 0.3, 0.1], [0.2, 0.5, 0.3], [0.1, 0.5, 0.4]], 0.92),
        ([30, 45], [[0.9, 0.1], [0.5, 0.5]], 0.8),
        ([10, 200], [[0.997, 0.003], [0.5, 0.5]], 0.999),
        ([5, 90], [[0.998, 0.002], [0.9, 0.1]], 0.999),
    ]:
        price = np.array(prices, float)
        matrix = discount * np.array(moves)
        right = _best_selling_rule(price, matrix)
        mistakes = {
            "That looks only one month ahead.": np.maximum(price, matrix @ price),
            "That is the value of waiting. Selling now may be better.": matrix @ right,
            "The discount is missing.": np.full(len(price), price.max()),
        }
        values = 0 * price
        for steps in range(1, 1001):
            values = np.maximum(price, matrix @ values)
            if steps in (50, 60, 100, 200, 500, 1000):
                mistakes[f"It has not settled after {steps} steps. Go on until it does."] = values
        answer.expect(answer(prices=prices, moves=moves, discount=discount), right, mistakes)


@exercise(
    "Write one season, with a State for the volume and a sale that is at least 0.",
    "Use hl.Problem(season, len(prices), discount=discount, repeat_from=0), and solve it by sddp.",
    "A value a little too high is a bound that has not settled. Run 50 iterations.",
)
def endless_income(answer: Answer) -> None:
    """In a cycle, the last season stores water for the first."""
    for prices, inflows, capacity, discount in [
        ([70, 40, 20], [0, 2, 9], 6, 0.8),
        ([50, 15], [1, 5], 8, 0.7),
    ]:
        year = _income(prices, inflows, capacity, discount, years=1)
        mistakes = {
            "That is one year. Let the stages repeat.": year,
            "Those are separate years. Water may be kept from one to the next.": (
                year / (1 - discount ** len(prices))
            ),
        }
        result = answer(prices=prices, inflows=inflows, capacity=capacity, discount=discount)
        right = _income(prices, inflows, capacity, discount, years=40)
        answer.expect(result, right, mistakes, tolerance=1e-3)


@exercise(
    "Keep the values in an array, with a row for each price and a column for each volume.",
    "discount * np.dot(moves, values) is what each volume that you leave is worth, from each "
    "state.",
    "Repeat the Bellman step of lesson 04 on that, until nothing changes.",
)
def lake_values(answer: Answer) -> None:
    """The slopes along each row are the water values at that price."""
    cases = in_turn(
        "prices moves discount capacity inflow limit",
        ([10, 60], [[0.8, 0.2], [0.4, 0.6]], 0.9, 4, 1, 3),
        ([-5, 30, 70], [[0.5, 0.4, 0.1], [0.2, 0.5, 0.3], [0.1, 0.6, 0.3]], 0.97, 3, 2, 4),
    )
    mistakes: Mistakes = {
        "A row of `moves` is where the price comes from, and a column where it goes.": (
            lambda moves, **rest: _lake_values(moves=np.transpose(moves), **rest)
        ),
        "A sale of `limit` is allowed.": lambda limit, **rest: _lake_values(
            limit=limit - 1, **rest
        ),
    }
    answer.expect_on_all(cases, _lake_values, mistakes)


def _best_selling_rule(prices: Array, discounted_moves: Array) -> Array:
    """Try every set of states in which to sell. Each one's values solve a linear system."""
    rules = np.array(list(itertools.product([0, 1], repeat=len(prices))))
    waiting = np.eye(len(prices)) - (1 - rules)[:, :, None] * discounted_moves
    return np.linalg.solve(waiting, (rules * prices)[:, :, None])[:, :, 0].max(axis=0)


def _income(
    prices: Sequence[int], inflows: Sequence[int], capacity: int, discount: float, years: int
) -> float:
    levels = np.arange(capacity + 1)
    values = np.zeros(capacity + 1)
    for price, inflow in list(zip(prices, inflows, strict=True))[::-1] * years:
        sales = levels[:, None] + inflow - levels
        values = np.where(sales >= 0, price * sales + discount * values, -np.inf).max(axis=1)
    return float(values[0])


def _lake_values(
    prices: Any, moves: Any, discount: float, capacity: int, inflow: int, limit: int
) -> Array:
    """The least values that are at least what every sale gives: one LP, with no iteration."""
    shape = len(prices), capacity + 1
    rows, incomes = [], []
    for i, volume, sale in np.ndindex(*shape, limit + 1):
        if (left := volume + inflow - sale) >= 0:
            row = np.zeros(shape)
            row[:, min(left, capacity)] = discount * np.array(moves[i])
            row[i, volume] -= 1
            rows.append(row.ravel())
            incomes.append(-prices[i] * sale)
    return linprog(np.ones(len(rows[0])), rows, incomes).x.reshape(shape)
