"""Inflows with memory."""

import itertools
from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.optimize import linprog

from hydrolab.arrays import Array
from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Mistakes
from hydrolab.course.exercise import exercise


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
        answer.expect(answer(mean=mean, weight=weight, last=last, months=months), right, mistakes)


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
        answer.expect(answer(before=before, after=after), after / forecast, mistakes)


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
        answer.expect(answer(weights=weights, recent=recent), _tree_cost(weights, recent), mistakes)


@exercise(
    "Season s is forecast from season s − 1 of the same year, but season 0 from the last season "
    "of the year before. record.ravel() puts all in the order of time.",
    "Keep each season's intercept, weight and array of factors in lists.",
    "In step t the season is t % seasons. Each inflow is the next step's past.",
)
def par_path(answer: Answer) -> None:
    """That is the library's `fit_par` with one lag, but for its guard against negative weights."""
    cases = []
    for years, seasons, picks in [(7, 3, [2, 0, 5, 1, 4]), (9, 4, [7, 3, 3, 0, 6, 1, 2, 5, 4])]:
        wetness = np.convolve(
            np.random.default_rng(years).gamma(4, 4, years * seasons + 2), [1, 1, 1], "valid"
        )
        cases.append({"record": wetness.round().reshape(years, seasons), "picks": picks})
    mistakes: Mistakes = {
        "Season 0 follows the last season of the year before, not of its own.": partial(
            _par_path, wraps=True
        ),
        "The noise is missing.": partial(_par_path, has_noise=False),
    }
    answer.expect_on_all(cases, _par_path, mistakes)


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


def _par_path(
    record: Array, picks: Sequence[int], wraps: bool = False, has_noise: bool = True
) -> Array:
    after = record[1:]
    before = np.roll(record, 1, axis=1 if wraps else None)[1:]
    spread = before - before.mean(axis=0)
    weights = (spread * after).sum(axis=0) / (spread**2).sum(axis=0)
    intercepts = after.mean(axis=0) - weights * before.mean(axis=0)
    noise = after / (intercepts + weights * before) if has_noise else np.ones(after.shape)
    path = [record[-1, -1]]
    for season, pick in zip(itertools.cycle(range(len(weights))), picks):
        path.append((intercepts[season] + weights[season] * path[-1]) * noise[pick, season])
    return np.array(path[1:])
