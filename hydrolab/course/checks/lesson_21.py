"""The rolling horizon."""

from typing import Any

import numpy as np
from scipy.optimize import linprog

from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Mistakes, in_turn
from hydrolab.course.exercise import exercise
from hydrolab.rolling import windows


@exercise(
    "The windows end at window, 2 × window and so on. The last one ends at `stages`.",
    "Each begins `overlap` stages before the end of the one before, but never before stage 0.",
)
def stages_solved(answer: Answer) -> None:
    """Overlap is paid for: those stages are solved twice."""
    for stages, window, overlap in [(12, 2, 3), (365, 5, 1), (366, 5, 1), (52, 4, 0), (13, 3, 7)]:
        spans = [each.seen for each in windows(stages, window, overlap)]
        right = sum(map(len, spans))
        mistakes = {
            "The first window has nothing to go back over.": right + overlap,
            "No window can begin before stage 0.": stages + overlap * len(spans),
            "Only the first window stops at stage 0. The second may reach it too.": (
                stages + overlap * (len(spans) - 1)
            ),
            "The last window stops at the end of the horizon.": right + -stages % window,
        }
        answer.expect(answer(stages=stages, window=window, overlap=overlap), right, mistakes)


@exercise(
    "In each stage, add the inflow first. Then use all that the demand takes, if it is there.",
    "What is left above the capacity spills. Hand the rest to the next stage.",
)
def myopic_levels(answer: Answer) -> None:
    """With no future, water is free, and so it goes first."""

    def levels(
        level: float, inflows: list[int], demands: list[int], low: float, high: float
    ) -> list[float]:
        gains = np.subtract(inflows, demands)
        return [level := min(max(level + gain, low), high) for gain in gains]

    for start, inflows, demands, capacity in [
        (100, [10, 0, 0, 90, 200], [60, 70, 50, 40, 30], 150),
        (40, [80, 5, 5, 30], [20, 60, 45, 10], 75),
    ]:
        mistakes = {
            "A reservoir cannot go below zero.": levels(start, inflows, demands, -np.inf, capacity),
            "What does not fit must spill.": levels(start, inflows, demands, 0, np.inf),
        }
        result = answer(start=start, inflows=inflows, demands=demands, capacity=capacity)
        answer.expect(result, levels(start, inflows, demands, 0, capacity), mistakes)


@exercise(
    "Look only at the end of the list: count back until the unit's state changes.",
    "It is bound by `up` if it is on, and by `down` if it is off. Subtract the hours that it has "
    "served, and never go below zero.",
)
def hours_still_bound(answer: Answer) -> None:
    """This is what a window must be told, beside the reservoir's level."""
    for on, served in [
        ([1, 1, 0, 0, 0, 1, 1], 2),
        ([0, 1, 1, 1, 1, 1, 0], 1),
        ([0, 1, 1, 1, 1, 1, 1, 1], 7),
        ([1, 0, 0, 0, 0], 4),
        ([0, 0, 1, 0, 0], 2),
        ([1, 1, 1, 0, 1], 1),
    ]:
        up = 5
        down = 3
        own, other = (up, down) if on[-1] else (down, up)
        mistakes = {
            "A unit that is off waits for `down`, and one that is on for `up`.": max(
                other - served, 0
            ),
            "Once it has served its time, it is free: return zero.": own - served,
            "Count only the hours since its last change.": max(own - on.count(on[-1]), 0),
            "Count only the hours since its last change, and not all.": max(own - len(on), 0),
        }
        answer.expect(answer(on=on, up=up, down=down), max(own - served, 0), mistakes)


@exercise(
    "The plan's use of water is start + forecast − planned level, summed up to each stage.",
    "With the same use and the true inflow, each level moves by the sum of the errors so far.",
)
def levels_on_a_budget(answer: Answer) -> None:
    """A budget never looks at the reservoir, so the errors of the forecast add up in it."""
    for planned, forecast, inflows in [
        ([300, 220, 260, 340], [40, 20, 120, 150], [30, 15, 80, 160]),
        ([90, 60, 75], [10, 10, 50], [25, 5, 70]),
    ]:
        errors = np.subtract(inflows, forecast)
        mistakes = {
            "An error stays in the reservoir: add up all the errors so far.": planned + errors,
            "More inflow than forecast raises the level.": planned - errors.cumsum(),
        }
        result = answer(planned=planned, forecast=forecast, inflows=inflows)
        answer.expect(result, planned + errors.cumsum(), mistakes)


@exercise(
    "Write a function that solves some stages from a level, as the lesson's `solve_window` does.",
    "The windows begin at 0, kept, 2 × kept and so on. A slice stops at the end by itself.",
    "Count the cost, and hand on the level, of the kept stages alone.",
)
def rolled_cost(answer: Answer) -> None:
    """With `seen` as long as the horizon, it is perfect foresight."""
    cases = in_turn(
        "start inflows fuel seen kept",
        (80, [10, 0, 30, 0, 150, 20, 0], [20, 35, 50, 90, 10, 40, 75], 3, 2),
        (100, [70, 20, 0, 10, 5, 40], [15, 30, 25, 60, 80, 45], 3, 1),
        (80, [10, 0, 30, 0, 150, 20, 0], [20, 35, 50, 90, 10, 40, 75], 3, 3),
        (20, [90, 130, 0, 0, 10, 0, 30], [12, 18, 33, 41, 57, 86, 64], 4, 3),
    )
    mistakes: Mistakes = {
        "The windows see only the stages that they keep.": lambda seen, kept, **rest: _rolled(
            seen=kept, kept=kept, **rest
        ),
        "That is perfect foresight.": lambda seen, **rest: _rolled(seen=100, **rest),
    }
    answer.expect_on_all(cases, _rolled, mistakes)


def _rolled(start: float, inflows: Any, fuel: Any, seen: int, kept: int) -> float:
    """The first window, and then the same for what is left."""
    if not fuel:
        return 0
    prices = np.array(fuel[:seen])
    own = np.eye(len(prices))
    rows = np.c_[own, own - np.eye(len(own), k=-1)]
    bounds = [(0, 60)] * len(own) + [(0, 100)] * len(own)
    plan = linprog(
        -np.r_[prices, 0.001 * own.sum(axis=0)],
        rows,
        inflows[:seen] + start * own[0],
        bounds=bounds,
    )
    hydro, levels = plan.x.reshape(2, -1)[:, :kept]
    return prices[:kept] @ (60 - hydro) + _rolled(
        levels[-1], inflows[kept:], fuel[kept:], seen, kept
    )
