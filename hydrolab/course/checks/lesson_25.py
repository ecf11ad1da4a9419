"""Why SDDP works."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Mistakes, Wrong
from hydrolab.course.exercise import exercise


@exercise(
    "The dual's objective is π·(b − B v). Put in the volumes.",
    "In NumPy, `@` multiplies matrices: `B @ volumes` has one number for each row, as `b` has.",
)
def dual_bound(answer: Answer) -> None:
    """One dual solution bounds the cost at every state, with no further LP."""
    cases = [
        _arrays(duals=[40, 15], b=[100, 30], B=[[1, 0.5], [0, 2]], volumes=[20, 10]),
        _arrays(duals=[10, 70], b=[60, 90], B=[[2, 0], [1, 1]], volumes=[5, 35]),
        _arrays(duals=[25, 8], b=[20, -5], B=[[3, 1], [-1, 4]], volumes=[12, 6]),
    ]
    mistakes: Mistakes = {
        "Water takes from the right-hand side: it is b − B v.": (
            lambda duals, b, B, volumes: duals @ (b + B @ volumes)
        ),
        "B is transposed. Each dual goes with a row of B, and each lake with a column.": (
            lambda duals, b, B, volumes: duals @ (b - volumes @ B)
        ),
        "That is the cut's intercept, its height at empty lakes.": lambda duals, b, **_: duals @ b,
    }
    answer.expect_on_all(cases, lambda duals, b, B, volumes: duals @ (b - B @ volumes), mistakes)


@exercise(
    "The cut is shortfall + slopes·(v − trial) ≤ 0. Solve it for the last lake's volume.",
    "Leave the first lake at `first`. No volume is below zero, whatever the cut allows.",
)
def least_second_volume(answer: Answer) -> None:
    """With two lakes the floor is a line: water in one can make up for the other."""

    def on_cut(shortfall: float, slopes: Any, trial: Any, first: float) -> float:
        return float(trial[1] - (shortfall + slopes[0] * (first - trial[0])) / slopes[1])

    cases = [
        {"shortfall": shortfall, **_arrays(slopes=slopes, trial=trial), "first": first}
        for shortfall, slopes, trial, first in [
            (30, [-1, -0.5], [20, 40], 35),
            (12, [-0.4, -2], [50, 10], 25),
            (30, [-1, -0.5], [20, 40], 90),
            (5, [-2, -0.8], [10, 15], 60),
        ]
    ]
    mistakes: Mistakes = {
        "That is on the cut, but a volume cannot be negative.": on_cut,
        "The first lake is left at its trial volume. It holds `first`.": (
            lambda shortfall, slopes, trial, first: on_cut(shortfall, slopes, trial, trial[0])
        ),
    }
    answer.expect_on_all(cases, lambda **inputs: max(on_cut(**inputs), 0), mistakes)


@exercise(
    "A week has a State, a Random(inflows[t]), a sale and a spill. The licence is a plain "
    "constraint on the sale plus the spill, with no slack.",
    'policy.feasibility_cuts(t) has a row for each cut. The floor is the largest "at_least".',
)
def licence_floors(answer: Answer) -> None:
    """Those floors are a rule curve, and nobody had to draw it."""

    def floors(inflows: Any, minimum: Sequence[int], pick: Any = min) -> list[float]:
        """Backwards through the driest weeks, with no LP."""
        needed = [0.0]
        for t in range(len(minimum) - 1, 0, -1):
            needed.insert(0, max(needed[0] + minimum[t] - pick(inflows[t]), 0))
        return needed[:-1]

    cases = [
        {"inflows": [[30, 80], [10, 60], [20, 90], [5, 40]], "minimum": [20, 30, 45, 50]},
        {"inflows": [[0, 50], [70, 90, 120], [15, 25]], "minimum": [40, 20, 60]},
        {"inflows": [[20, 60], [5, 45], [90, 140], [10, 30]], "minimum": [10, 55, 30, 35]},
    ]
    mistakes: Mistakes = {
        "That is enough for the mean inflows. The licence holds in the driest weeks too.": (
            partial(floors, pick=np.mean)
        ),
        "There are no floors. Is the licence a constraint of every week?": (
            lambda inflows, minimum: np.zeros(len(minimum) - 1)
        ),
    }
    answer.expect_on_all(cases, floors, mistakes)


@exercise(
    "Go from the last week to the first. Keep a dict from each feasible point to its cost. After "
    "the last week, the target and the capacity are two points that cost nothing.",
    "One week's LP has a share for each point of the next week. The shares sum to 1, their mix of "
    "the points is what is left, and their mix of the costs is the future.",
    "If any inflow raises hl.errors.InfeasibleError, leave the point out. Week 0 has one point, "
    "the start. If that is left out, return math.inf.",
)
def upper_bound(answer: Answer) -> None:
    """That is the inner approximation of Philpott, de Matos and Finardi."""
    names = "points", "start", "inflows", "fuel", "target"
    *cases, out_of_reach = (
        dict(zip(names, case, strict=True))
        for case in [
            ([0, 130, 200], 170, [10, 60], [60, 140], 0),
            ([0, 45, 110, 200], 180, [20, 50, 110], [50, 100, 150], 25),
            ([0, 30, 90, 160, 200], 150, [15, 80], [120, 70, 90], 70),
            ([0, 200], 60, [10, 90], [80, 100], 50),
        ]
    )
    mistakes: Mistakes = {
        "The target is missing.": lambda target, **rest: _upper_bound(target=0, **rest),
        "That is the worst inflow's cost. Take the mean over the inflows.": (
            lambda inflows, **rest: _upper_bound(inflows=inflows[:1], **rest)
        ),
        "The weeks are in the wrong order.": (
            lambda fuel, **rest: _upper_bound(fuel=fuel[::-1], **rest)
        ),
    }
    answer.expect_on_all(cases, _upper_bound, mistakes)
    answer.conclude()
    if (result := answer(**out_of_reach)) != np.inf:
        raise Wrong(
            f"It returns {result}, but should return math.inf. In a dry first week, no feasible "
            "point of the next week is within reach."
        )


def _arrays(**lists: Any) -> dict[str, Any]:
    return {name: np.array(numbers, float) for name, numbers in lists.items()}


def _upper_bound(
    points: Sequence[int], start: int, inflows: Sequence[int], fuel: Sequence[int], target: int
) -> float:
    """With whole numbers in, some optimum leaves a whole number. So try them all, with no LP."""
    left = np.arange(201)
    future = np.where(left >= target, 0.0, np.inf)
    for t in reversed(range(len(fuel))):
        volumes = np.array(points if t else [start])
        spare = (volumes[:, None] + np.array(inflows))[..., None] - left
        totals = np.where(spare >= 0, fuel[t] * np.maximum(150 - spare, 0) + future, np.inf)
        costs = totals.min(axis=2).mean(axis=1)
        is_feasible = np.isfinite(costs)
        if not is_feasible.any():
            return np.inf
        future = np.interp(left, volumes[is_feasible], costs[is_feasible], np.inf, np.inf)
    return float(costs[0])
