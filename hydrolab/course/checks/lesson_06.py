"""Cuts."""

from typing import Any

import numpy as np
from scipy.optimize import linprog

from hydrolab.arrays import Array
from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Wrong, is_close, numbers
from hydrolab.course.exercise import exercise
from hydrolab.text import number_text


@exercise(
    "Each cut says that the cost is at least intercept + slope × volume.",
    "All of them hold, so the best estimate is the highest. So does 'at least 0'.",
)
def cost_estimate(answer: Answer) -> None:
    """The highest of several lines is convex, like the function that it estimates."""
    cuts = [(9000, -110), (3100, -25), (6400, -60)]
    for volume in (20, 70, 105, 140, 175):
        lines = [intercept + slope * volume for intercept, slope in cuts]
        mistakes = {
            "A cost is never below 0.": max(lines),
            "That is the lowest cut. Every cut holds, so take the highest.": max(min(lines), 0),
            "The slope has the wrong sign: it is negative already.": max(
                intercept - slope * volume for intercept, slope in cuts
            ),
        }
        answer.expect(answer(cuts=cuts, volume=volume), max(*lines, 0), mistakes)


@exercise(
    "Solve the LP at `volume`. Its objective is a point on the cut, and its water dual the slope.",
    "The line through that point has the intercept cost − slope × volume.",
)
def make_cut(answer: Answer) -> None:
    """Your cuts touch the cost-to-go, and never rise above it."""
    units = [(30, 95), (50, 25), (40, 60)]
    volumes = np.arange(0, 161.0)
    made = []
    for demand, volume in [(110, 45), (110, 60), (90, 10), (100, 130), (120, 0)]:  # 60 is a kink
        cut = answer(volume=volume, demand=demand, units=units)
        intercept, slope = numbers(cut, (2,), "The cut (intercept, slope)")
        cost = _cost(volumes, demand, units)
        made.append((answer.inputs, intercept + slope * volumes, cost))

        # At a kink any slope is right, so each mistake is told by what would mend it.
        mended = {
            "The intercept comes first, and the slope second.": slope + intercept * volume,
            "The intercept is the line's height at v = 0, not at `volume`.": intercept,
        }
        height = intercept + slope * volume
        mistakes = {
            x: height if is_close(own, cost[volume]) else np.nan for x, own in mended.items()
        }
        answer.expect(height, cost[volume], mistakes, what="The cut's height at `volume`")
    answer.conclude()
    is_rising = sum(line[1] > line[0] for _, line, _ in made) > 1
    for inputs, line, cost in made:
        answer.inputs = inputs
        if (excess := line - cost).max() > 1e-3:
            cause = (
                " Look at the sign of the dual: more water lowers the cost." if is_rising else ""
            )
            raise Wrong(
                f"The cut is not valid: at v = {excess.argmax()} it is {number_text(excess.max())} "
                f"above the true cost.{cause}"
            )


@exercise(
    "At each point, the line must have intercept + slope × volume ≤ cost.",
    "So each point puts a limit on the intercept. Which of those limits counts?",
)
def safe_intercept(answer: Answer) -> None:
    """A lowered cut is valid without convexity, though it may no longer touch where you are."""
    volumes = [0, 49, 50, 99, 100, 149, 150]
    costs = [14_500, 8620, 7000, 4060, 2500, 1520, 0]
    for slope in (-60, -120, -95):
        limits = np.array(costs) - slope * np.array(volumes)
        mistakes = {
            "That line lies above every point. It must lie below.": limits.max(),
            "The slope has the wrong sign.": (np.array(costs) + slope * np.array(volumes)).min(),
        }
        answer.expect(answer(slope=slope, volumes=volumes, costs=costs), limits.min(), mistakes)


@exercise(
    "Write one function that solves week t from a volume, with the cuts on the week after it.",
    "Forward, note the volume with which each week starts. Backward, solve each week there again.",
    "Week t's objective and water dual make a cut for the LP of week t − 1.",
)
def ddp_bounds(answer: Answer) -> None:
    """Your bounds rise to the optimum, and never pass it."""
    for start, inflows, fuel in [
        (100, [20, 60, 0], [50, 90, 140]),
        (200, [120, 0, 10, 170], [30, 110, 80, 60]),
        (60, [30, 210, 0, 40], [70, 20, 120, 45]),
    ]:
        bounds = numbers(answer(start=start, inflows=inflows, fuel=fuel), (10,))
        if np.diff(bounds).min() < -1e-3:
            raise Wrong("A bound has fallen. Keep every cut, from one iteration to the next.")
        first = _least_cost(start, inflows[:1], fuel[:1])
        mistakes = {"The bound never rises. Do the cuts reach week 0's LP?": [first, first]}
        right = [first, _least_cost(start, inflows, fuel)]
        answer.expect(bounds[[0, -1]], right, mistakes, what="The pair (first bound, last bound)")


def _cost(volumes: Array, demand: int, units: list[tuple[int, int]]) -> Array:
    sizes, prices = np.array([(0, 0), *sorted(units, key=lambda unit: unit[1])]).T
    return np.interp(demand - volumes, sizes.cumsum(), (sizes * prices).cumsum())


def _least_cost(start: float, inflows: Any, fuel: Any) -> float:
    """One LP, with each week's hydro and then each week's volume."""
    own = np.eye(len(fuel))
    rows = np.hstack([own, own - np.eye(len(fuel), k=-1)])
    bounds = [(0, 150)] * len(fuel) + [(0, 200)] * len(fuel)
    saved = linprog(-np.r_[fuel, 0 * own[0]], rows, inflows + start * own[0], bounds=bounds)
    return float(150 * sum(fuel) + saved.fun)
