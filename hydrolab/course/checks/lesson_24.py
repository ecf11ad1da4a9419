"""Bigger than a laptop."""

import math
from functools import partial
from typing import Any

import numpy as np

from hydrolab.arrays import Array
from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Mistakes, Wrong, in_turn, is_close, numbers
from hydrolab.course.exercise import exercise


@exercise(
    "With n workers the run takes hours × (unshared + (1 − unshared) / n).",
    "Solve that for n, and round up with math.ceil. Or count n up until it fits.",
)
def workers_needed(answer: Answer) -> None:
    """The unshared time comes off the deadline first."""
    for hours, unshared, deadline in [(30, 0.1, 7), (100, 0.02, 5), (12, 0.25, 8.5)]:
        exact = (1 - unshared) * hours / (deadline - unshared * hours)
        mistakes = {
            "That shares all of the time. Some of it does not shrink.": math.ceil(hours / deadline),
            "It is off by one: round up, or the run ends late.": math.floor(exact),
            "Workers come in whole numbers.": exact,
        }
        answer.expect(
            answer(hours=hours, unshared=unshared, deadline=deadline), math.ceil(exact), mistakes
        )


@exercise(
    "Put all workers' cuts into one list.",
    "For each volume, find the cut with the highest intercept + slope × volume. Keep each once.",
)
def pool_cuts(answer: Answer) -> None:
    """Nothing is lost where training has been, and nothing idle is kept."""
    for sent, volumes in [
        ([[(900, -12), (300, -3)], [(700, -6), (650, -7), (900, -12)]], [10, 20, 60, 150]),
        ([[(500, -5)], [(800, -10), (100, -1)], [(260, -2)]], [60, 120]),  # a tie at 60
    ]:
        result = list(answer(from_workers=sent, volumes=volumes))
        if not result:
            raise Wrong("It keeps no cut at all.")
        kept = numbers(result, (len(result), 2), "The cuts")
        every = np.concatenate(sent)
        if not all(cut in every.tolist() for cut in kept.tolist()):
            raise Wrong("It returns a cut that no worker sent. Cuts are chosen, not averaged.")
        heights, best = (cuts @ [np.ones(len(volumes)), volumes] for cuts in (kept, every))
        if not is_close(heights.max(axis=0), top := best.max(axis=0)):
            volume = volumes[(top - heights.max(axis=0)).argmax()]
            raise Wrong(f"At {volume} the estimate has fallen: the highest cut there is missing.")
        if len(np.unique(kept, axis=0)) < len(kept):
            raise Wrong("It keeps a cut twice.")
        dominated = kept[(heights < top - 1e-9).all(axis=1)]
        if len(dominated):
            raise Wrong(
                f"The cut {tuple(dominated[0].tolist())} is highest at none of the volumes."
            )


@exercise(
    "With M seconds between failures, the wasted share is save_seconds / τ + τ / (2 M).",
    "Set its derivative to zero, or try many values of τ. Mind that M is given in hours.",
)
def checkpoint_interval(answer: Answer) -> None:
    """The best interval grows only with the root of the cost of saving."""
    for save, hours in [(2, 48), (90, 300), (0.05, 10)]:
        interval = float(numbers(answer(save_seconds=save, hours_between_failures=hours)))
        best = math.sqrt(2 * save * hours * 3600)
        mistakes = {"Look at the units: M is in hours.": best / 60}
        answer.expect(interval, best, mistakes, tolerance=0.1)  # near the best, the waste is flat


@exercise(
    "Write a function that gives the estimate at all 101 volumes, from a list of cuts.",
    "np.argmin gives the lowest volume of those that tie.",
    "Keep each worker's new cuts apart until the round is over.",
)
def shared_estimate(answer: Answer) -> None:
    """Try the same number of steps with more rounds, and see the estimate rise."""

    def cut_at(volume: int) -> tuple[float, float]:
        cost = 9000 * math.exp(-volume / 35)
        return cost * (1 + volume / 35), -cost / 35

    cases = in_turn(
        "cut_at prices steps rounds",
        (cut_at, [20, 45, 130], 2, 2),
        (cut_at, [60, 8], 1, 5),
        (cut_at, [35, 50, 90], 3, 1),
    )
    mistakes: Mistakes = {
        "A worker sees the others' cuts before the round is over.": partial(_shared, at_once=True),
        "The last round is missing.": lambda rounds, **rest: _shared(rounds=rounds - 1, **rest),
    }
    answer.expect_on_all(cases, _shared, mistakes)


def _shared(cut_at: Any, prices: Any, steps: int, rounds: int, at_once: bool = False) -> Array:
    """Each worker is a row of estimates."""
    volumes = np.arange(101)
    known = np.zeros((len(prices), len(volumes)))
    for _ in range(rounds):
        for worker, _step in np.ndindex(len(prices), steps):
            intercept, slope = cut_at((prices[worker] * volumes + known[worker]).argmin())
            told = slice(None) if at_once else worker
            known[told] = np.maximum(known[told], intercept + slope * volumes)
        known[:] = known.max(axis=0)
    return known[0]
