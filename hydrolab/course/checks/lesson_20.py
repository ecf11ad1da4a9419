"""Case: Norway."""

import itertools
from typing import Any

import numpy as np
from scipy.optimize import linprog

from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Mistakes, in_turn
from hydrolab.course.exercise import exercise


@exercise(
    "The standard error is np.std(profits, ddof=1) over the root of their number.",
    "The gap is 100 × (upper − lower) / upper.",
)
def safe_gap(answer: Answer) -> None:
    """Noise now counts against you, as it should."""
    for bound, mean, paths in [(640, 560, 200), (90, 80, 300)]:
        profits = np.random.default_rng(paths).normal(mean, mean / 4, paths)
        margin = 1.96 * profits.std(ddof=1) / np.sqrt(paths)
        low, high = profits.mean() - margin, profits.mean() + margin
        mistakes = {
            "That adds the confidence term. Subtract it.": 100 * (1 - high / bound),
            "Divide by the upper bound, not the lower.": 100 * (bound / low - 1),
        }
        result = answer(bound=bound, profits=profits.tolist())
        answer.expect(result, 100 * (1 - low / bound), mistakes, tolerance=5e-3)


@exercise(
    "Every cut is an upper bound, so at each level the lowest one counts.",
    "The water value is that cut's slope. np.argmin gives its place.",
)
def values_from_cuts(answer: Answer) -> None:
    """Water values from cuts always fall as the lake fills."""
    slopes = np.array([20, 60, 5, 35])
    levels = [5, 30, 55, 140]
    for intercepts in [[1500, 0, 3000, 600], [700, 100, 2200, 900]]:
        heights = intercepts + np.outer(levels, slopes)
        mistakes = {
            "That is the highest cut. For a profit, the lowest binds.": slopes[heights.argmax(1)],
            "Those are the future profits. Give their slopes.": heights.min(1),
        }
        result = answer(intercepts=intercepts, slopes=slopes.tolist(), levels=levels)
        answer.expect(result, slopes[heights.argmin(1)], mistakes)


@exercise(
    "np.polyfit(inflows, profits, 1) gives the slope and the intercept.",
    "The line's height at the paths' mean inflow is the plain mean. Use the expected inflow.",
)
def mean_without_luck(answer: Answer) -> None:
    """That is a control variate."""
    for seed, expected in [(1, 870), (2, 800)]:
        rng = np.random.default_rng(seed)
        inflows = rng.normal(expected + 60, 120, 12)
        profits = 0.7 * inflows + rng.normal(0, 15, 12)
        slope = np.cov(inflows, profits)[0, 1] / inflows.var(ddof=1)
        right = profits.mean() - slope * (inflows.mean() - expected)
        mistakes = {"That is the plain mean, with the luck still in it.": profits.mean()}
        result = answer(profits=profits.tolist(), inflows=inflows.tolist(), expected=expected)
        answer.expect(result, right, mistakes)


@exercise(
    "The four numbers are a ladder, and each part is one step of it.",
    "Divide every step by the same number, the weak bound, so that the parts add up.",
)
def gap_parts(answer: Answer) -> None:
    """Now you know which part is worth working on."""
    for weak, tight, relaxed, whole in [(1200, 640, 625, 610), (90, 80, 62, 61)]:
        steps = 100 * np.array([weak - tight, tight - relaxed, relaxed - whole])
        mistakes = {
            "Those parts do not add up. Divide each by the weak bound.": (
                steps / [weak, tight, relaxed]
            )
        }
        result = answer(weak=weak, tight=tight, relaxed=relaxed, whole=whole)
        answer.expect(result, steps / weak, mistakes)


@exercise(
    "One binary in each step says which intake is open. Each flow is at most 10 times its side of "
    "it.",
    "The main lake needs one constraint, on all that leaves it. The small one needs a level for "
    "each step.",
    "The bypass leaves the main lake, and enters the small lake's balance.",
)
def hatch_income(answer: Answer) -> None:
    """One binary a step is all that the hatch takes."""
    cases = in_turn(
        "prices main room inflows bypass",
        ([60, 20, 80, 50], 25, 4, [5, 6, 1, 3], 2),
        ([10, 15, 90, 85], 6, 5, [8, 9, 1, 0], 1),
        ([20, 5, 75], 3, 3, [6, 7, 2], 2),
        ([35, 70, 65], 24, 2, [10, 4, 5], 3),
        ([35, 70, 65], 24, 2, [7, 4, 5], 3),
    )
    mistakes: Mistakes = {
        "That is the income with no bypass.": lambda bypass, **rest: _hatch(bypass=0, **rest),
        "The small lake can store only so much.": lambda room, **rest: _hatch(room=100, **rest),
    }
    answer.expect_on_all(cases, _hatch, mistakes)


def _hatch(prices: Any, main: float, room: float, inflows: Any, bypass: float) -> float:
    """One LP for each way to set the hatch. Its columns are the two flows, bypass and level."""
    own = np.eye(len(prices))
    small = np.c_[0 * own, own, -own, own - np.eye(len(prices), k=-1)]
    rows = np.vstack([np.repeat([1, 0, 1, 0], len(own)), small])
    incomes = []
    for opened in itertools.product([0, 10], repeat=len(own)):
        highest = np.r_[opened, np.subtract(10, opened), np.repeat([bypass, room], len(own))]
        bounds = np.c_[0 * highest, highest]
        incomes.append(
            -linprog(np.kron([-1, -0.9, 0, 0], prices), rows, [main, *inflows], bounds=bounds).fun
        )
    return float(max(incomes))
