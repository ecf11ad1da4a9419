"""A seeded sample of what `python -m tools.slips` does in full."""

import dataclasses
import random
import signal

import pytest

from hydrolab.course.exercise import exercises
from tools import slips

pytestmark = pytest.mark.skipif(
    not hasattr(signal, "setitimer"), reason="no timer for endless loops"
)


@pytest.mark.slow
@pytest.mark.parametrize("name", exercises())
def test_a_slip_in_a_solution_is_refused_or_changes_nothing(name):
    solution = slips.Solution(name)
    every = list(solution.slips())
    for slip in random.Random(name).sample(every, min(3, len(every))):
        assert not solution.fate(slip).startswith(slips.MISSED), slip.words
    assert all(any(words in slip.words for slip in every) for words in solution.harmless)


def test_a_check_that_never_reaches_a_limit_is_found_out():
    def examine(answer):
        answer.expect(answer(inflows=[70, 90], probabilities=[0.5, 0.5], price=1), 80)

    solution = slips.Solution("wait_and_see_profit")
    (higher_limit,) = (slip for slip in solution.slips() if slip.words.endswith("→ 110"))
    assert solution.fate(higher_limit) == slips.REFUSED
    solution.exercise = dataclasses.replace(solution.exercise, examine=examine)
    assert solution.fate(higher_limit).startswith(slips.MISSED)
