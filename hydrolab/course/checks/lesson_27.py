"""Was it worth it?"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy import stats

from hydrolab.arrays import Array
from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Mistakes
from hydrolab.course.exercise import exercise


@exercise(
    "A gain at the end of year k is worth gain / (1 + rate)^k today.",
    "Add those up, for k from 1 to `life`. A plain sum also works when the rate is zero.",
)
def most_to_pay(answer: Answer) -> None:
    """Any lower price is a good buy, if the gain is right."""

    def worth(gain: float, life: int, rate: float, first: int = 1) -> float:
        return gain * float(np.sum((1.0 + rate) ** -np.arange(first, first + life)))

    cases = [
        {"gain": 800, "life": 30, "rate": 0.05},
        {"gain": 120, "life": 8, "rate": 0.1},
        {"gain": 50, "life": 12, "rate": 0.0},
    ]
    mistakes: Mistakes = {
        "The first gain comes after a year, so it is discounted too.": partial(worth, first=0),
        "The last year is missing.": lambda life, **rest: worth(life=life - 1, **rest),
        "Nothing is discounted.": lambda gain, life, rate: gain * life,
    }
    answer.expect_on_all(cases, worth, mistakes)


@exercise(
    "Take each year's difference first. Then find their mean and standard deviation.",
    "NumPy's std needs ddof=1 for a sample. The factor is stats.t.ppf(0.975, n − 1).",
)
def gain_interval(answer: Answer) -> None:
    """Pairing takes out the luck that both policies shared."""

    def interval(old: Array, new: Array, ddof: int = 1, factor: float = 0) -> Array:
        factor = factor or stats.t.ppf(0.975, len(old) - 1)
        return np.mean(new - old) + np.array([-1, 1]) * factor * stats.sem(new - old, ddof=ddof)

    cases = [
        {"old": np.array(old, float), "new": np.array(new, float)}
        for old, new in [
            ([10, 20, 24, 14], [11, 21, 26, 14]),
            ([31, 18, 25, 40, 22, 29], [30, 21, 29, 41, 22, 34]),
            ([7, 12, 9], [5, 11, 9.5]),
        ]
    ]
    mistakes: Mistakes = {
        "With so few years, 1.96 is too small. Use Student's t.": partial(interval, factor=1.96),
        "The standard deviation of a sample divides by n − 1: ddof=1.": partial(interval, ddof=0),
        "That is the old policy's gain over the new.": lambda old, new: interval(new, old),
    }
    answer.expect_on_all(cases, interval, mistakes, tolerance=0.002)


@exercise(
    "Write a function that trains on a table of years. Its stage t has hl.Random(years[:, t]), and "
    "the last stage adds 30 × volume.end to its profit.",
    "np.delete(inflows, y, axis=0) leaves year y out.",
    'policy.replay({"inflow": inflows[[y]]}) has a row for each stage. Sum its column "objective".',
)
def unseen_profits(answer: Answer) -> None:
    """Every year has served as a test, and none has helped to make its own policy."""
    cases = [
        {"inflows": np.array(inflows, float), "prices": prices}
        for inflows, prices in [
            ([[10, 0, 20], [40, 90, 60], [20, 30, 0], [60, 10, 50]], [47, 38, 71]),
            ([[30, 0, 10, 0], [0, 70, 20, 60], [50, 20, 80, 10]], [53, 41, 36, 83]),
            ([[20, 80, 0], [30, 0, 10], [10, 20, 70]], [58, 33, 79]),
        ]
    ]
    mistakes: Mistakes = {
        "Each policy has seen its own year. Leave that one out.": (
            partial(_profits, training=lambda inflows, y: inflows)
        ),
        "That is perfect foresight: the policy was made from the very year that tests it.": (
            partial(_profits, training=lambda inflows, y: inflows[[y]])
        ),
        "The water that is left is worth 30 €/MWh.": partial(_profits, end_value=0),
    }
    answer.expect_on_all(cases, _profits, mistakes)


def _other_years(inflows: Array, y: int) -> Array:
    return np.delete(inflows, y, axis=0)


def _profits(
    inflows: Array,
    prices: Sequence[int],
    training: Callable[[Array, int], Array] = _other_years,
    end_value: float = 30,
) -> list[float]:
    """By trying every sale in steps of 10 MWh, with no LP."""
    levels = np.arange(0, 101, 10)

    def best(water: float, price: float, future: Array) -> tuple[float, float]:
        sales = np.arange(0, min(water, 60) + 1, 10)
        scores = price * sales + np.interp(water - sales, levels, future)
        return scores.max(), sales[scores.argmax()]

    profits = []
    for y, year in enumerate(inflows):
        futures: dict[int, Array] = {len(prices): end_value * levels.astype(float)}
        for t in range(len(prices) - 1, 0, -1):
            openings = training(inflows, y)[:, t]
            scores = [[best(v + a, prices[t], futures[t + 1])[0] for a in openings] for v in levels]
            futures[t] = np.mean(scores, axis=1)
        volume = 50.0
        income = 0.0
        for t, price in enumerate(prices):
            _, sale = best(volume + year[t], price, futures[t + 1])
            income += price * sale
            volume = min(volume + year[t] - sale, 100)
        profits.append(income + end_value * volume)
    return profits
