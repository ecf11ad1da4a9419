from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import hydrolab as hl
from hydrolab.errors import ModelError, SolverError
from hydrolab.solvers import attempts, glpk, highs
from hydrolab.solvers.backend import USUAL
from hydrolab.solvers.checked import BACKENDS, choose_solver
from hydrolab.solvers.program import Program, Status
from hydrolab.solvers.scaling import Scaling
from hydrolab.solvers.solver import Solver

# Minimise −3x − 2y with x + y ≤ 4 and x + 3y ≤ 9, x ≤ 3: −11 at (3, 1).
SMALL = Program(
    np.array([-3.0, -2]), sparse.csr_array([[1.0, 1], [1, 3]]), np.full(2, -np.inf),
    np.array([4.0, 9]), np.zeros(2), np.array([3, np.inf]), np.zeros(2, bool),
)  # fmt: skip


def misreport(monkeypatch, name, verdict, times):
    """Make a solver give a false verdict so many times. Returns the log of its calls."""
    backend, log = BACKENDS[name], []
    solve, forget = backend.solve, backend.forget_basis

    def lying(self):
        log.append("solve")
        return verdict if log.count("solve") <= times else solve(self)

    monkeypatch.setattr(backend, "solve", lying)
    monkeypatch.setattr(backend, "forget_basis", lambda self: (log.append("cold"), forget(self)))
    return log


@pytest.mark.parametrize("verdict", [Status.INFEASIBLE, Status.FAILED])
def test_a_false_verdict_from_a_warm_start_is_retried_cold(monkeypatch, solver, verdict):
    log = misreport(monkeypatch, solver, verdict, times=1)
    assert Solver(SMALL, solver).optimum().objective == pytest.approx(-11)
    assert log == ["solve", "cold", "solve"]


@pytest.mark.parametrize("verdict", [Status.INFEASIBLE, Status.FAILED])
@pytest.mark.glpk
def test_then_the_other_solver_gets_the_program_as_it_stands(monkeypatch, solver, verdict):
    misreport(monkeypatch, solver, verdict, times=99)
    lp = Solver(SMALL, solver)
    lp.set_bounds(np.array([0]), np.array([0.0]), np.array([2.0]))
    lp.add_row("cap", np.array([1]), np.array([-1.0]), -1.5, np.inf)
    assert lp.optimum().values == pytest.approx([2, 1.5])


@pytest.mark.glpk
def test_when_both_fail_exact_arithmetic_answers(monkeypatch):
    for name in BACKENDS:
        misreport(monkeypatch, name, Status.FAILED, times=99)
    assert Solver(SMALL).optimum().objective == -11


def test_when_all_fails_the_error_says_what_to_look_for(monkeypatch):
    monkeypatch.setattr(attempts, "EXACT_UP_TO_SIZE", 0)
    for name in BACKENDS:
        misreport(monkeypatch, name, Status.FAILED, times=99)
    with pytest.raises(SolverError, match="coefficients"):
        Solver(SMALL).solve()


@pytest.mark.parametrize("verdict", [Status.INFEASIBLE, Status.UNBOUNDED])
@pytest.mark.glpk
def test_a_false_verdict_is_not_believed_even_from_both_solvers(monkeypatch, verdict):
    for name in BACKENDS:
        misreport(monkeypatch, name, verdict, times=999)
    assert Solver(SMALL).optimum().objective == -11


@pytest.mark.parametrize("point", [[3, 1.5], [3, 0.5], [0, 3]])
def test_a_false_optimum_is_not_believed(monkeypatch, point):
    """An infeasible point, an inner one, and the wrong corner."""
    solution, lies = highs.Highs.solution, iter(range(2))
    scaling = Scaling(np.ones(2), np.ones(2), 1.0)

    def lying(self):
        true = solution(self)
        return true if next(lies, None) is None else replace(true, values=np.array(point, float))

    monkeypatch.setattr(highs.Highs, "solution", lying)
    assert Solver(SMALL, "highs", scaling=scaling).optimum().values == pytest.approx([3, 1])


@pytest.mark.glpk
def test_glpk_with_blunt_tolerances_is_caught_by_its_own_measure_of_errors(monkeypatch):
    problem, usual = hl.cases.three_weeks(), glpk.Glpk.set_tolerances

    def blunt(self, amount, price, largest_cost):
        usual(self, *((0.9, 0.9) if amount == USUAL else (amount, price)), largest_cost)

    monkeypatch.setattr(glpk.Glpk, "set_tolerances", blunt)
    cut = hl.sddp.add_cut(hl.sddp.start(problem, solver="glpk"), 2, {"volume": 45})
    assert cut.intercept + 45 * cut.slopes["volume"] == pytest.approx(150 * (105 + 55 + 5) / 3)


@pytest.mark.glpk
def test_every_solve_has_a_limit(monkeypatch):
    rng = np.random.default_rng(0)
    dense = Program(
        -rng.random(30), sparse.csr_array(rng.random((30, 30))), np.full(30, -np.inf),
        np.ones(30), np.zeros(30), np.full(30, np.inf), np.zeros(30, bool),
    )  # fmt: skip
    assert Solver(dense).solve() is Status.OPTIMAL
    for module in (glpk, highs):
        monkeypatch.setattr(module, "pivot_limit", lambda size: 1)
    assert {kind(dense).solve() for kind in BACKENDS.values()} == {Status.FAILED}


@pytest.mark.parametrize(
    "fault",
    [
        {"cost": np.array([np.nan, 1])},
        {"matrix": sparse.csr_array([[np.inf, 1], [1, 3]])},
        {"upper": np.array([np.nan, 1])},
        {"row_lower": np.array([np.inf, 1])},
        {"lower": np.zeros(3)},
    ],
)
@pytest.mark.glpk
def test_what_would_abort_glpk_never_reaches_it(fault):
    with pytest.raises(ModelError):
        Solver(replace(SMALL, **fault), "glpk")


def test_duplicate_indices_are_summed_and_an_empty_row_is_harmless(solver):
    twice = sparse.csr_array(([0.5, 0.5, 1.0], [0, 0, 1], [0, 3, 3]), shape=(2, 2))
    assert Solver(replace(SMALL, matrix=twice), solver).optimum().objective == pytest.approx(-11)


@pytest.mark.glpk
def test_small_lps_go_to_glpk_and_large_or_integer_ones_to_highs():
    assert choose_solver("auto", SMALL) == "glpk"
    assert choose_solver("auto", Program.free(10_000)) == "highs"
    assert choose_solver("auto", replace(SMALL, integer=np.ones(2, bool))) == "highs"


@pytest.mark.glpk
def test_an_lp_that_fails_within_a_sweep_is_solved_again(monkeypatch):
    stage, solve_each = hl.cases.three_weeks().compiled[2], glpk.Glpk.solve_each

    def second_fails(*arguments):
        errors, table = solve_each(*arguments)
        errors[1], table[1] = 1e-3, 7.0
        return errors, table

    monkeypatch.setattr(glpk.Glpk, "solve_each", second_fails)
    program = stage.program.with_bounds(stage.start, np.array([75.0]), np.array([75.0]))
    costs, _, slopes = Solver(program, "glpk", outcome_data=stage.outcome_data).solve_outcomes(
        np.arange(3), stage.end, stage.start
    )
    assert costs == pytest.approx([75 * 150, 25 * 150, 0])
    assert slopes.ravel() == pytest.approx([-150, -150, 0])


@pytest.mark.glpk
def test_glpk_survives_a_basic_column_that_loses_its_only_entry():
    # Minimise x + 5y with 2x + y ≥ 4. Then x drops out, as does a river's memory in a dry week.
    program = Program(
        np.array([1.0, 5]), sparse.csr_array([[2.0, 1]]), np.array([4.0]), np.array([np.inf]),
        np.zeros(2), np.full(2, np.inf), np.zeros(2, bool),
    )  # fmt: skip
    lp = glpk.Glpk(program)
    assert lp.solve() is Status.OPTIMAL and lp.solution().objective == pytest.approx(2)
    lp.entry_edit(0, 0, 0.0)()
    assert lp.solve() is Status.OPTIMAL and lp.solution().objective == pytest.approx(20)


def test_an_optimum_that_is_zero_but_for_rounding_is_accepted(monkeypatch, solver):
    # A full lake (x = 1) must stay full (x ≤ y), so none of it is sold (y + z ≤ 1).
    program = Program(
        np.array([-3.5e-11, 0, -4e5, 4e5]),
        sparse.csr_array([[1.0, 0, 0, 0], [1, -1, 0, 0], [0, 1, 1, 0]]),
        np.array([1, -np.inf, -np.inf]), np.array([1.0, 0, 1]),
        np.zeros(4), np.full(4, np.inf), np.zeros(4, bool),
    )  # fmt: skip
    monkeypatch.setattr(attempts, "EXACT_UP_TO_SIZE", 0)  # as in a large stage
    assert Solver(program, solver).optimum().values == pytest.approx([1, 1, 0, 0])
