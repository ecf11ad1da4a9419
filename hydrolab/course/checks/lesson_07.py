"""SDDP."""

from typing import Any

import numpy as np

from hydrolab.arrays import Array
from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Mistakes, Wrong, in_turn, numbers
from hydrolab.course.exercise import exercise
from hydrolab.text import number_text

Z = 1.96
VOLUMES = np.arange(201)


@exercise(
    "The standard error is the paths' standard deviation over the square root of their number.",
    "Return (mean − 1.96 × error, mean + 1.96 × error).",
)
def mean_interval(answer: Answer) -> None:
    """Four times the paths give half the width."""
    for count in (200, 450):
        costs = np.random.default_rng(count).gamma(0.5, 900, count).round()
        mean = costs.mean()
        sides = Z * costs.std(ddof=1) * np.array([-1, 1])
        mistakes = {
            "That is the spread of single paths. Divide by the root of their number.": mean + sides,
            "Divide by the root of the number of paths, not by the number.": mean + sides / count,
            "That is one standard error, which covers only 68%.": mean + sides / Z / count**0.5,
        }
        # The tolerance lets n or n − 1, and the normal or Student's factor, pass alike.
        answer.expect(
            answer(costs=costs.tolist()), mean + sides / count**0.5, mistakes, tolerance=3e-3
        )


@exercise(
    "Call solve(volume, inflow) for each inflow. It returns a cost and a slope.",
    "Weight both by the probabilities. The intercept is the mean cost − mean slope × volume.",
)
def expected_cut(answer: Answer) -> None:
    """That is the heart of SDDP's backward pass."""

    def solve(volume: float, inflow: float) -> tuple[float, float]:
        lacking = max(150 - volume - inflow, 0)
        slope = -(40 + lacking) if lacking > 0 else 0
        return 40 * lacking + 0.5 * lacking**2, slope

    for volume, inflows, odds in [(60, [0, 45, 120], [0.2, 0.5, 0.3]), (25, [10, 80], [0.9, 0.1])]:
        solved = np.array([solve(volume, inflow) for inflow in inflows])
        cost, slope = odds @ solved
        to_line = np.array([[1, 0], [-volume, 1]])
        mistakes = {
            "The probabilities are missing: this is a plain mean.": solved.mean(axis=0) @ to_line,
            "The probabilities are missing: this is a plain sum.": solved.sum(axis=0) @ to_line,
            "The intercept is the line's height at v = 0, not at `volume`.": [cost, slope],
            "The dual has the wrong sign.": [cost, -slope] @ to_line,
            "That is the cut of the mean inflow, not the mean of the cuts.": (
                solve(volume, np.dot(odds, inflows)) @ to_line
            ),
        }
        result = answer(solve=solve, volume=volume, inflows=inflows, probabilities=odds)
        answer.expect(result, [cost, slope] @ to_line, mistakes, what="The cut (intercept, slope)")


@exercise(
    "The optimum is above the bound, and the policy's cost is probably below the interval's top.",
    "So compare the top of the interval with bound × (1 + gap).",
)
def may_stop(answer: Answer) -> None:
    """Noise can now only delay the stop."""
    cases = in_turn(
        "bound low high gap",
        (1000, 995, 1025, 0.03),
        (1000, 750, 1550, 0.03),
        (1000, 970, 1070, 0.03),
        (1000, 1190, 1210, 0.03),
        (50_000, 50_400, 50_800, 0.02),
        (50_000, 50_200, 50_600, 0.01),
        (800, 850, 1000, 0.25),
    )
    mistakes: Mistakes = {
        "A wide interval swallows the bound, so that rule rewards noise.": (
            lambda bound, low, high, gap: low <= bound <= high
        ),
        "The mean may be close while the top of the interval is not.": (
            lambda bound, low, high, gap: (low + high) / 2 <= bound * (1 + gap)
        ),
        "`gap` is a share of the bound, and not an amount.": (
            lambda bound, low, high, gap: high <= bound + gap
        ),
    }
    answer.expect_on_all(cases, lambda bound, low, high, gap: high / bound - 1 <= gap, mistakes)


@exercise(
    "Keep a list of cuts for each week, and one function that solves a week with its own list.",
    "Forward: draw one inflow a week, and note the volume with which each week starts.",
    "Backward, from the last week to week 1: solve every inflow at that volume, weigh the costs "
    "and the duals, and give the cut to the week before.",
)
def sddp_cuts(answer: Answer) -> None:
    """Your cuts are valid at every volume, and their bound is the optimum."""
    for start, inflows, odds, fuel in [
        (150, [20, 110], [0.6, 0.4], [80, 60, 150]),
        (200, [0, 170], [0.35, 0.65], [30, 140, 90]),
        (200, [60], [1.0], [30, 20, 100, 110, 120]),
    ]:
        result = answer(start=start, inflows=inflows, probabilities=odds, fuel=fuel)
        if not isinstance(result, list | tuple | np.ndarray) or not len(result):
            raise Wrong("Return a list of one or more pairs (intercept, slope).")
        cuts = numbers(result, (len(result), 2), "The cuts")
        estimate = (cuts[:, :1] + cuts[:, 1:] * VOLUMES).max(axis=0).clip(min=0)
        truth = np.zeros(len(VOLUMES))
        for price in fuel[:0:-1]:
            truth = _step(price, inflows, odds, truth)
        if (excess := estimate - truth).max() > 1e-2:
            raise Wrong(
                f"A cut is not valid: at {excess.argmax()} MWh it is {number_text(excess.max())} "
                "above the true expected cost."
            )
        bound, optimum = (_step(fuel[0], inflows, odds, each)[start] for each in (estimate, truth))
        answer.expect(bound, optimum, what="The lower bound from your cuts")


def _step(price: float, inflows: Any, odds: Any, future: Array) -> Array:
    """A Bellman step on whole MWh, which is exact for whole inputs."""
    hydro = np.add.outer(inflows, VOLUMES[:, None] - VOLUMES)  # by inflow, start and end
    costs = np.where(hydro >= 0, price * np.maximum(150 - hydro, 0) + future, np.inf)
    return np.dot(odds, costs.min(axis=2))
