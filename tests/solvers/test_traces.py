"""Right answers that rounding has left a trace off a side or a bound."""

import numpy as np
import pytest
from scipy import sparse

from hydrolab.solvers import rescue
from hydrolab.solvers.check import Check, Tolerances
from hydrolab.solvers.program import Program, Solution, Status
from hydrolab.solvers.scaling import Scaling

UNITS = Scaling(np.ones(1), np.ones(4), 1.0)
LEAST_REST = -27018.985


def rescued(monkeypatch, was_on):
    """A start costs 1,000 and running earns 500, so the unit runs only as far as it was on."""
    program = Program(  # the columns: on, start, was on, and the rest of the cost
        np.array([-500.0, 1000, 0, 1]), sparse.csr_array([[1.0, -1, -1, 0]]),
        np.array([-np.inf]), np.zeros(1), np.array([0, 0, was_on, LEAST_REST]),
        np.array([1, 1, was_on, 0]), np.zeros(4, bool),
    )  # fmt: skip
    # The solver's answer meets the row with a start of less than none.
    values, duals = np.array([0, -was_on, was_on, LEAST_REST]), np.array([-1000.0])
    first = Solution(LEAST_REST, values, np.zeros(4), duals, LEAST_REST)
    monkeypatch.setattr(rescue, "checked_optimum", lambda *_, **__: Status.FAILED)
    start = Check(program, UNITS, Tolerances.of(program, UNITS), values, duals)
    monkeypatch.setattr(rescue, "_feasible_point", lambda *_: start)
    return rescue.rescue_lp(program, UNITS, [], first)


def test_a_state_that_is_zero_but_for_rounding_does_not_cost_a_row_its_dual(monkeypatch):
    answer = rescued(monkeypatch, was_on=4e-13)
    assert answer.objective == pytest.approx(LEAST_REST - 500 * 4e-13, rel=1e-12)
    assert answer.duals == pytest.approx([-1000])


def test_a_real_slack_still_does(monkeypatch):
    assert rescued(monkeypatch, was_on=1e-3) is Status.FAILED


@pytest.mark.parametrize(("above", "is_optimal"), [(np.spacing(-LEAST_REST), True), (0.1, False)])
def test_a_value_that_misses_its_bound_by_the_last_digit_is_on_it(above, is_optimal):
    program = Program(
        np.ones(1), sparse.csr_array([[1.0]]), np.array([-np.inf]), np.zeros(1),
        np.array([LEAST_REST]), np.zeros(1), np.zeros(1, bool),
    )  # fmt: skip
    units = Scaling(np.ones(1), np.ones(1), 1.0)
    values = np.array([LEAST_REST + above])
    check = Check(program, units, Tolerances.of(program, units), values, np.zeros(1))
    assert check.is_optimal == is_optimal
