"""Multi-plants."""

from typing import Any

import numpy as np
from scipy.optimize import brentq

from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Mistakes, Wrong, in_turn, numbers
from hydrolab.course.exercise import exercise
from hydrolab.text import number_text


@exercise(
    "A plant passes the reservoir's release, and every inflow that has joined so far.",
    "np.cumsum(inflows) gives those sums. Each plant turbines at most its own greatest flow.",
)
def chain_power_mw(answer: Answer) -> None:
    """One release decides what every plant of the chain generates."""
    for release, inflows, most, productivities in [
        (120, [0, 30, 15], [200, 140, 400], [0.9, 0.4, 0.25]),
        (260, [0, 10, 60, 5], [180, 300, 310, 500], [1.1, 0.3, 0.5, 0.2]),
    ]:
        flows = release + np.cumsum(inflows)
        mistakes = {
            "A plant cannot turbine more than its greatest flow.": flows @ productivities,
            "An inflow also reaches all the plants further down.": productivities
            @ np.minimum(np.add(release, inflows), most),
        }
        result = answer(release=release, inflows=inflows, most=most, productivities=productivities)
        answer.expect(result, np.minimum(flows, most) @ productivities, mistakes)


@exercise(
    "A plant is full when the release plus the inflows so far equals its greatest flow.",
    "Keep only the releases above zero, and sort them.",
)
def kink_releases(answer: Answer) -> None:
    """The kinks move with the inflows, so each opening has planes of its own."""
    for inflows, most in [
        ([0, 25, 40], [310, 170, 500]),
        ([0, 10, 5], [250, 400, 16]),
        ([0, 90, 30, 10], [220, 80, 400, 260]),
        ([0, 60, 15], [140, 60, 300]),
    ]:
        kinks = np.sort(most - np.cumsum(inflows))
        result = answer(inflows=inflows, most=most)
        if np.size(result) > (kinks > 0).sum():
            raise Wrong("There are too many. Keep only the releases that are above zero.")
        answer.expect(result, kinks[kinks > 0])


@exercise(
    "Share the total in proportion to `exact`, and hold any plant that passes its limit at it.",
    "Share what is left among the other plants in the same way, until no plant passes its limit.",
)
def share_out(answer: Answer) -> None:
    """The shares sum to the group's generation, and every plant keeps within its limit."""
    for total, exact, limits in [
        (150, [60, 30, 70], [80, 40, 90]),
        (200, [90, 50, 40], [92, 90, 70]),
        (290, [100, 80, 50, 20], [102, 95, 80, 60]),
    ]:
        shares = numbers(answer(total=total, exact=exact, limits=limits), (len(exact),))
        if (shares > np.add(limits, 1e-6)).any():
            raise Wrong(f"The shares {shares.round(2).tolist()} pass the limits {limits}.")
        if abs(shares.sum() - total) > 1e-4:
            raise Wrong(
                f"The shares sum to {number_text(shares.sum())}, not {total}. Hand the surplus on."
            )
        answer.expect(shares, _filled(total, np.array(exact), limits))


@exercise(
    "First list, for each plant, the plants that flow into it.",
    "Write a function that says whether a plant leads.",
    "From each plant walk upstream until you meet a leader, and add up the inflows on the way.",
)
def group_leaders(answer: Answer) -> None:
    """The library's `Cascade` does the same, and also takes side rivers with no lake."""
    cases = in_turn(
        "below has_lake regions inflows most",
        (
            [1, 2, 5, 4, 5, 6, 7, None],
            [True, False, False, True, False, False, False, False],
            list("SSSSSSSN"),
            [90, 10, 25, 60, 5, 30, 15, 8],
            [300, 200, 450, 120, 150, 700, 650, 800],
        ),
        (
            [None, 0, 1, 2, 3, 4, 1],
            [False, False, False, True, False, True, True],
            list("NNNSSSN"),
            [12, 7, 20, 35, 4, 70, 50],
            [500, 480, 260, 310, 140, 200, 90],
        ),
    )
    mistakes: Mistakes = {
        "A group ends at the border of a region.": (
            lambda regions, **rest: _leaders(regions=["S"] * len(regions), **rest)
        ),
        "The inflows below the leader take up room in the turbines.": (
            lambda inflows, **rest: _leaders(inflows=[0] * len(inflows), **rest)
        ),
    }
    answer.expect_on_all(cases, _leaders, mistakes)


def _filled(total: float, exact: Any, limits: Any) -> Any:
    """All the plants that are not full give the same multiple of their exact generation."""
    factor = brentq(lambda k: np.minimum(k * exact, limits).sum() - total, 0, 100)
    return np.minimum(factor * exact, limits)


def _leaders(below: Any, has_lake: Any, regions: Any, inflows: Any, most: Any) -> Any:
    """Every plant begins as a leader, and groups spread downstream one plant at a time."""
    pairs = np.c_[np.arange(len(below)), np.zeros(len(below))]
    for _ in below:
        for k, down in enumerate(below):
            if (
                down is not None
                and below.count(down) == 1
                and not has_lake[down]
                and regions[down] == regions[k]
            ):
                pairs[down] = pairs[k] + [0, inflows[down]]
    return np.c_[pairs[:, 0], most - pairs[:, 1]]
