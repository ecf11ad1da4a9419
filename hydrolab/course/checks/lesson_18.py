"""Variable head."""

import itertools
from functools import partial
from typing import Any

import numpy as np

from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Mistakes, in_turn
from hydrolab.course.exercise import exercise
from hydrolab.production import Unit, concave_hull

UNIT = Unit(50, np.array([0.3, 0.7, 1]), np.array([0.8, 0.94, 0.89]))
REGIONS: list[list[tuple[float, float]]] = [
    [(5, 4), (8.5, 8), (11, 10)],
    [(13, 12), (17, 16), (22, 20)],
]


@exercise(
    "Try each number of units whose share of the total lies within a unit's range.",
    "The least flow comes with the highest efficiency: np.interp(share, powers, efficiencies).",
)
def least_flow(answer: Answer) -> None:
    """Each number of running units is one region."""
    curve = {"powers": [15, 35, 50], "efficiencies": UNIT.efficiencies.tolist()}
    for total, head, count in [
        (48, 200, 2),
        (98, 150, 3),
        (53, 90, 2),
        (20, 300, 3),
        (15, 80, 2),
        (50, 120, 1),
        (100, 70, 2),
        (30, 50, 2),
        (51, 60, 3),
    ]:
        shares = total / np.arange(1, count + 1)
        flows = total / shares * UNIT.flow_m3s(shares, head)
        allowed = flows[(shares >= 15) & (shares <= 50)]
        mistakes = {
            "Another number of units takes less water.": allowed.max(),
        }
        answer.expect(answer(total=total, head=head, count=count, **curve), allowed.min(), mistakes)


@exercise(
    "A layer holds its depth times the mean of the areas at its bottom and its top.",
    "np.cumsum adds the layers up. Put a 0 in front.",
)
def volumes_below(answer: Answer) -> None:
    """The levels against these volumes are the head curve."""
    for levels, areas in [([600, 610, 630, 635], [0, 2, 5, 9]), ([80, 84, 90], [7, 1, 2])]:
        depths = np.diff(levels)
        low, high = (np.r_[0, np.cumsum(depths * side)] for side in (areas[:-1], areas[1:]))
        cause = "A layer's area is the mean of its bottom and its top, not its {}."
        mistakes = {cause.format("bottom"): low, cause.format("top"): high}
        answer.expect(answer(levels=levels, areas=areas), (low + high) / 2, mistakes)


@exercise(
    "Give each region a binary, and each corner a weight. A region's weights sum to its binary.",
    "The binaries sum to at most 1. Flow and power are the weighted sums of the corners.",
)
def most_power(answer: Answer) -> None:
    """One binary for each region is enough, however many corners it has."""
    roof = concave_hull(*np.array([(0, 0), *REGIONS[0], *REGIONS[1]], float).T)
    for water in [3, 7, 12, 15, 40]:
        powers = [np.interp(water, own[:, 0], own[:, 1], left=0) for own in np.array(REGIONS)]
        mistakes = {
            "That is the relaxation. Are the binaries binary?": roof(min(water, 22)),
            "That runs in both regions at once. At most one binary may be 1.": sum(powers),
        }
        answer.expect(answer(regions=REGIONS, water=water), max(powers), mistakes)


@exercise(
    "At a level, the envelope is the highest chord between a point before it and one after it.",
    "Try all such pairs, not only the neighbours. Divide by max(profits) − min(profits).",
)
def distance_from_concave(answer: Answer) -> None:
    """This is the library's `non_concavity`."""
    levels = [0, 10, 30, 40, 70]
    for profits in [[50, 55, 70, 90, 250], [10, 40, 45, 90, 100], [0, 30, 60, 70, 80]]:
        gap = (concave_hull(levels, profits)(levels) - profits).max()
        mistakes = {"Divide by the range of the profits, not by the highest.": gap / max(profits)}
        answer.expect(answer(levels=levels, profits=profits), gap / np.ptp(profits), mistakes)


@exercise(
    "It is the Bellman step of lesson 04. Only the income of a flow has changed.",
    "The allowed flows are 0 and least … most. Each gives a volume left, and so a mean head.",
    "Go through the prices backwards.",
)
def profit_with_head(answer: Answer) -> None:
    """Its differences are the water values, and they need not fall."""
    curve = [0, 0.7, 0.86, 0.94, 0.9]
    cases = in_turn(
        "prices heads inflow least most efficiencies",
        ([40, 25, 60], [50, 62, 70, 76, 80, 83, 85], 1, 2, 4, curve),
        ([15, 70, 30, 45], [60, 61, 63, 75, 100], 2, 3, 4, curve),
        ([55, 10, 50], [30, 45, 55, 60], 1, 2, 3, curve),
    )
    mistakes: Mistakes = {
        "Use the mean of the heads at the start and at the end.": partial(_by_trial, end_share=0),
        "The unit cannot run below its least flow.": lambda least, **rest: _by_trial(
            least=1, **rest
        ),
    }
    answer.expect_on_all(cases, _by_trial, mistakes)


def _by_trial(
    prices: Any,
    heads: Any,
    inflow: int,
    least: int,
    most: int,
    efficiencies: Any,
    end_share: float = 0.5,
) -> list[float]:
    """Try every plan, from every volume."""

    def profit(volume: int, flows: tuple[int, ...]) -> float:
        total = 0.0
        for price, flow in zip(prices, flows, strict=True):
            if (left := min(volume + inflow - flow, len(heads) - 1)) < 0:
                return -np.inf
            head = (1 - end_share) * heads[volume] + end_share * heads[left]
            total += 2.5 * price * head * flow * efficiencies[flow]
            volume = left
        return total

    plans = list(itertools.product([0, *range(least, most + 1)], repeat=len(prices)))
    return [max(profit(volume, plan) for plan in plans) for volume in range(len(heads))]
