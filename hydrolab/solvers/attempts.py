"""Seek an LP's optimum in one way after another, until an answer passes its check."""

from collections.abc import Iterator, Sequence

import numpy as np

from hydrolab.arrays import Array
from hydrolab.solvers.backend import TIGHT, Backend
from hydrolab.solvers.check import Check, Tolerances
from hydrolab.solvers.glpk import HAS_GLPK, solve_exactly
from hydrolab.solvers.program import Program, Solution, Status
from hydrolab.solvers.refine import refine
from hydrolab.solvers.scaling import (
    LARGEST_BOUND,
    LARGEST_COST,
    Scaling,
    money_in_play,
    without_huge_numbers,
)

EXACT_UP_TO_SIZE = 3_000
CLUSTER_DIGITS = 4  # costs within so many digits of each other can share a unit
MOST_UNITS = 6

Backends = Sequence[type[Backend]]


def solve_once(
    program: Program,
    scaling: Scaling,
    backend: type[Backend],
    gap: float | None = None,
    near: Array | None = None,
    cap: float = LARGEST_COST,
) -> Solution | Status:
    """Solve from no basis, at tight tolerances, with no check. With no `gap`, solve the relaxation.

    Bounds up to about the size of the values `near` are kept, and costs are clipped at `cap`.
    """
    largest_value = 0.0 if near is None else np.abs(near / scaling.columns).max()
    scaled = scaling.apply(program if gap is not None else program.relaxed())
    shown = without_huge_numbers(scaled, max(LARGEST_BOUND, 100 * largest_value), cap)
    solver = backend(shown)
    solver.set_tolerances(TIGHT, TIGHT, np.abs(shown.cost).max())
    if gap is not None:
        solver.seek_integers(gap)
    status = solver.solve()
    if status is not Status.OPTIMAL:
        return status
    return scaling.unscaled(solver.solution(), program.constant)


def checked_optimum(
    program: Program,
    scaling: Scaling,
    backends: Backends,
    start: Solution | None = None,
    is_solvable: bool = True,
) -> Check | Status:
    """Try each scaling and each solver, then exact arithmetic, until an optimum passes its check.

    Returns FAILED if none does. If the LP is not known to have an optimum (`is_solvable`), a
    solver's claim that it is infeasible or unbounded is returned as it is, unchecked.
    """
    unproven = None  # the best answer with no errors, but with duals too large to prove it
    for plain in _units_to_try(program, scaling, start):
        units = plain if plain is scaling else plain.with_moderate_entries(program)
        tolerances = Tolerances.of(program, units)
        for backend in backends:
            first = start or solve_once(program, units, backend)
            start = None
            if isinstance(first, Status) or not first.is_finite:
                first = zero_solution(program)
            answer = refine(Check(program, units, tolerances, first.values, first.duals), backend)
            if isinstance(answer, Check):
                if units is not plain:
                    own = Tolerances.of(program, plain)
                    answer = Check(program, plain, own, answer.values, answer.duals)
                if answer.is_optimal:
                    return answer
                if answer.has_no_errors and (not unproven or answer.objective < unproven.objective):
                    unproven = answer
                break
            if answer is not Status.FAILED and not is_solvable:
                return answer
    can_be_exact = HAS_GLPK and program.size <= EXACT_UP_TO_SIZE
    if can_be_exact and (exact := solve_exactly(program, scaling)):
        check = Check(program, scaling, Tolerances.of(program, scaling), exact.values, exact.duals)
        if check.has_no_errors:
            return check
    # An objective of zero is lost in any dual's rounding, and no unit of money has found a gain.
    return unproven if unproven and unproven.is_zero else Status.FAILED


def _units_to_try(program: Program, scaling: Scaling, start: Solution | None) -> Iterator[Scaling]:
    """The given scaling, and then one with a unit of money from each cluster of the costs."""
    yield scaling
    rows = program.entry_rows
    columns = program.matrix.indices
    are_costs = np.isin(rows, scaling.money_rows) & ~np.isin(columns, scaling.money_columns)
    in_rows = (program.matrix.data * scaling.columns[columns])[are_costs]
    in_objective = np.delete(program.cost * scaling.columns, scaling.money_columns)
    costs = np.abs(np.r_[in_rows, in_objective])
    clusters = np.unique(np.round(np.log10(costs[costs > 0]) / CLUSTER_DIGITS))
    guess = money_in_play(program, scaling, start.values) if start else scaling.objective
    moneys = sorted(10 ** (CLUSTER_DIGITS * clusters), key=lambda unit: abs(np.log(unit / guess)))
    for money in moneys[:MOST_UNITS]:
        yield scaling.with_money(money)


def zero_solution(program: Program) -> Solution:
    """A start for refinement, which then seeks a feasible point before it looks at the costs."""
    zeros = np.zeros(len(program.cost))
    return Solution(np.nan, zeros, zeros, np.zeros(len(program.row_lower)), -np.inf)
