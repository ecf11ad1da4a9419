"""Integer decisions."""

import itertools
from typing import Any

import numpy as np

from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Mistakes, Wrong, in_turn, is_close, numbers
from hydrolab.course.exercise import exercise
from hydrolab.text import number_text

LEVELS = [0, 20, 50, 60, 90, 120]
PROFITS = [[0, 0, 900, 2400, 2500, 4000], [100, 1500, 1500, 1500, 3900, 4000]]


@exercise(
    "Give each day a binary variable: pyo.Var(days, within=pyo.Binary).",
    "Two constraints tie the sale to it: lowest × on ≤ sale, and sale ≤ highest × on.",
)
def income_with_minimum(answer: Answer) -> None:
    """One binary variable and two constraints make a forbidden zone."""
    for prices, water, lowest, highest in [
        ([50, 70, 60], 130, 60, 100),
        ([45, 20, 80, 75], 95, 30, 40),
        ([90, 30], 25, 40, 60),
    ]:
        mistakes = {
            "That is the relaxation's income. Is `on` binary, and the minimum tied to it?": (
                _best_income(prices, water, 0, highest)
            )
        }
        result = answer(prices=prices, water=water, lowest=lowest, highest=highest)
        answer.expect(result, _best_income(prices, water, lowest, highest), mistakes)


@exercise(
    "At each level the cut needs intercept ≥ profit − slope × level.",
    "It must hold at all of them, so take the largest.",
)
def strengthened_intercept(answer: Answer) -> None:
    """The cut now touches the profit-to-go, though perhaps not where it was made."""
    for profits, slope in itertools.product(PROFITS, [35, 10]):
        needed = np.array(profits) - slope * np.array(LEVELS)
        mistakes = {"That line lies below the profits. A valid cut lies above.": needed.min()}
        answer.expect(answer(levels=LEVELS, profits=profits, slope=slope), needed.max(), mistakes)


@exercise(
    "It is an LP with two variables, the intercept and the slope. Both may be negative.",
    "Minimise intercept + slope × trial, with one constraint for each level.",
)
def lagrangian_cut(answer: Answer) -> None:
    """Your cut is valid, and lies on the concave envelope."""
    levels = np.array(LEVELS) + 30
    for profits, trial in itertools.product(PROFITS, [60, 90, 135]):
        result = answer(levels=levels.tolist(), profits=profits, trial=trial)
        intercept, slope = numbers(result, (2,))
        shortfall = profits - (intercept + slope * levels)
        if shortfall.max() > 1e-4 * max(profits):
            raise Wrong(
                f"The cut is not valid: at the level {levels[shortfall.argmax()]} it lies "
                f"{number_text(shortfall.max())} below the profit."
            )
        envelope = max(
            np.interp(trial, levels[[i, j]], [profits[i], profits[j]], -np.inf, -np.inf)
            for i, j in itertools.combinations(range(len(levels)), 2)
        )
        if not is_close(height := intercept + slope * trial, envelope, 1e-3):
            raise Wrong(
                f"The cut is valid, but its height at the trial volume is {number_text(height)}, "
                f"and the best cut's is {number_text(envelope)}. The intercept may be negative."
            )


@exercise(
    "Add a variable for each day's start. It is at least on[d] − on[d − 1], and at least 0.",
    "A start on day d forces `on` on the days d to d + min_up − 1: on[later] ≥ start[d].",
    "Subtract the costs of the starts in the objective.",
)
def committed_profit(answer: Answer) -> None:
    """Two more kinds of constraint, and the days can no longer be planned one by one."""
    cases = in_turn(
        "prices water lowest highest start_cost min_up",
        ([90, 10, 20, 15, 80, 5, 30], 260, 30, 100, 900, 2),
        ([10, 95, 5, 12, 8, 70], 290, 40, 90, 500, 3),
        ([0, 80, -10, -20, 0, 90, -5], 240, 30, 100, 200, 2),
        ([60, 20, 75, 10, 10, 85, 0, 0], 330, 25, 80, 1500, 2),
    )
    mistakes: Mistakes = {
        "Starts are free in your model.": lambda start_cost, **rest: _committed(
            start_cost=0, **rest
        ),
        "A run is one day too short.": lambda min_up, **rest: _committed(min_up=min_up - 1, **rest),
    }
    answer.expect_on_all(cases, _committed, mistakes)


def _best_income(prices: list[int], water: float, lowest: float, highest: float) -> float:
    """Run on the dearest so many days. Each gets its minimum, and the dearest get the rest."""
    dearest = np.sort(prices)[::-1]
    incomes = [0.0]
    for days in range(1, len(prices) + 1):
        if (spare := water - days * lowest) >= 0:
            extra = np.clip(spare - (highest - lowest) * np.arange(days), 0, highest - lowest)
            incomes.append(float(dearest[:days] @ (lowest + extra)))
    return max(incomes)


def _committed(
    prices: Any, water: float, lowest: float, highest: float, start_cost: float, min_up: int
) -> float:
    """Try every choice of running days."""
    profits = []
    for on in itertools.product([False, True], repeat=len(prices)):
        starts = np.flatnonzero(np.diff([0, *on]) == 1)
        spare = water - lowest * sum(on)
        if spare >= 0 and all(all(on[d : d + min_up]) for d in starts):
            extra = np.clip(spare - (highest - lowest) * np.arange(sum(on)), 0, highest - lowest)
            dearest = np.sort(np.compress(on, prices))[::-1]
            profits.append(dearest @ (lowest + extra) - start_cost * len(starts))
    return float(max(profits))
