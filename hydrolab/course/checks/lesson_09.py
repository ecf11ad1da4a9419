"""Inflows with memory."""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy.optimize import linprog

from hydrolab.course.comparing import expect
from hydrolab.course.exercise import Answer, exercise


@exercise(
    "Work with the deviation, last − mean. Each month multiplies it by the weight.",
    "k months ahead, expect mean + weight**k × (last − mean). The first k is 1.",
)
def expected_inflows(answer: Answer) -> None:
    """The forecast returns to the mean, the more slowly the larger the weight."""
    for mean, weight, last, months in [(80, 0.6, 30, 4), (12, 0.9, 20, 6), (300, 0.25, 500, 2)]:
        fading = weight ** np.arange(1, months + 1)
        right = mean + fading * (last - mean)
        mistakes = {
            "The list must begin with next month, not with last month.": (
                mean + fading / weight * (last - mean)
            ),
            "It is the deviation from the mean that fades, not the inflow.": fading * last,
        }
        expect(answer(mean=mean, weight=weight, last=last, months=months), right, mistakes)


@exercise(
    "np.polyfit(x, y, 1) gives the slope first, and then the intercept. Here x is `before`.",
    "The forecast is intercept + slope × before. Divide `after` by it.",
)
def noise_factors(answer: Answer) -> None:
    """These factors are the openings of that season."""
    rng = np.random.default_rng(9)
    for years in (5, 8):
        before = rng.integers(20, 90, years).astype(float)
        after = ((15 + 0.6 * before) * rng.uniform(0.7, 1.3, years)).round()
        forecast = np.polyval(np.polyfit(before, after, 1), before)
        mistakes = {
            "That is noise to add. This model multiplies by it.": after - forecast,
            "Divide what came by the forecast, not the other way round.": forecast / after,
            "The forecast must use the month before, not just the mean.": after / after.mean(),
            "The line is fitted the wrong way round: it must forecast `after`.": (
                after / np.polyval(np.polyfit(after, before, 1), before)
            ),
        }
        expect(answer(before=before, after=after), after / forecast, mistakes)


@exercise(
    "You need three states: the volume, last month's inflow, and the inflow before that.",
    "The first lag ends as this month's inflow. The second ends as the first one started.",
    "Build hl.Problem(month, stages=3), and return hl.extensive.solve(problem).value.",
)
def cost_with_two_lags(answer: Answer) -> None:
    """Each lag is one more state, and one more line that ages it."""
    for weights, recent in [([0.6, 0.3], [30, 50]), ([0.2, 0.7], [45, 20]), ([0.5, 0.5], [15, 60])]:
        mistakes = {
            "The two lags start the wrong way round.": _tree_cost(weights, recent[::-1]),
            "The second lag must take the first one's start, not its end.": (
                _tree_cost(weights, recent, second_lag=0)
            ),
        }
        expect(answer(weights=weights, recent=recent), _tree_cost(weights, recent), mistakes)


def _tree_cost(weights: Sequence[float], recent: Sequence[float], second_lag: int = 1) -> float:
    """The tree written out, with a turbine and a volume for each node, and no lag as a state."""
    nodes = [path for t in (1, 2, 3) for path in itertools.product([0.5, 1.5], repeat=t)]
    lags: dict[tuple[float, ...], Sequence[float]] = {(): recent}
    for path in nodes:
        inflow = float(np.dot(weights, lags[path[:-1]])) * path[-1]
        lags[path] = inflow, (inflow, *lags[path[:-1]])[second_lag]
    prices = np.array([len(path) / 2 ** len(path) for path in nodes])
    parents = np.array([[other == path[:-1] for other in nodes] for path in nodes])
    own = np.eye(len(nodes))
    savings = linprog(
        np.r_[-prices, 0 * prices],
        np.hstack([own, own - parents]),
        [lags[path][0] for path in nodes],
        bounds=[(0, 40)] * len(nodes) + [(0, 50)] * len(nodes),
    )
    return 40 * prices.sum() + savings.fun
