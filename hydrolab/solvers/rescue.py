"""What to do when a solver's first answer to an LP cannot be accepted.

"Infeasible" and "unbounded" are claims too, and each is believed only when a further LP, itself
checked, has proved it.
"""

from dataclasses import replace
from itertools import chain

import numpy as np
from scipy import sparse

from hydrolab.arrays import Array, Indices
from hydrolab.solvers.attempts import Backends, checked_optimum, solve_once, zero_solution
from hydrolab.solvers.check import RELATIVE, WIDEST_TRACE, Check, Tolerances
from hydrolab.solvers.program import Program, Solution, Status
from hydrolab.solvers.scaling import Scaling, least_size


def rescue_lp(
    program: Program, scaling: Scaling, backends: Backends, first: Solution | Status
) -> Solution | Status:
    """Find a checked optimum of the LP relaxation, or prove that it has none; else FAILED."""
    answer: Check | Status = first if isinstance(first, Status) else Status.FAILED
    if first is not Status.INFEASIBLE:
        start = first if isinstance(first, Solution) and first.is_finite else None
        answer = checked_optimum(program, scaling, backends, start, is_solvable=False)
    if isinstance(answer, Check):
        return answer.solution()
    nearest = _feasible_point(_without_money(program, scaling), scaling, backends)
    if isinstance(nearest, Status):
        return nearest
    ray = find_ray(program, scaling, backends)
    if ray.any():
        return Status.UNBOUNDED
    # It is feasible but for rounding, which a solver may have held against it.
    lower = np.minimum(program.row_lower, nearest.activities)
    upper = np.maximum(program.row_upper, nearest.activities)
    money = scaling.money_rows
    lower[money], upper[money] = program.row_lower[money], program.row_upper[money]
    widened = replace(program, row_lower=lower, row_upper=upper)
    answer = checked_optimum(widened, scaling, backends)
    tolerances = Tolerances.of(program, scaling)
    if isinstance(answer, Check):
        # If that point lay on a huge bound, its rounding has widened the rows too far.
        check = Check(program, scaling, tolerances, answer.values, answer.duals)
        if (check.row_errors > 3 * check.row_allowances).any():
            answer = checked_optimum(program, scaling, backends, answer.solution())
    if isinstance(answer, Check):
        return answer.solution()
    # A solver may have overlooked only a tie-break, or the slack that a state of 1e-13 leaves.
    tolerances.slack = WIDEST_TRACE
    cold_answers = (solve_once(program, scaling, backend) for backend in backends)
    for own in chain([first], cold_answers):
        if isinstance(own, Solution):
            check = Check(program, scaling, tolerances, own.values, own.duals)
            if check.has_optimal_value:
                return check.solution()
    return Status.FAILED


def find_ray(program: Program, scaling: Scaling, backends: Backends) -> Array:
    """A direction, in scaled units, in which the objective falls for ever; zero if none does."""
    cone = replace(
        program.relaxed(),
        row_lower=np.where(np.isfinite(program.row_lower), 0.0, -np.inf),
        row_upper=np.where(np.isfinite(program.row_upper), 0.0, np.inf),
        lower=np.where(np.isfinite(program.lower), 0.0, -scaling.columns),
        upper=np.where(np.isfinite(program.upper), 0.0, scaling.columns),
        constant=0.0,
    )
    ray = checked_optimum(cone, scaling, backends, zero_solution(program))
    if isinstance(ray, Check):
        trace = ray.tolerances.dual * scaling.objective
        if ray.objective < -RELATIVE * ray.objective_size - trace:
            return ray.values / scaling.columns
    return np.zeros(len(program.cost))


def with_slacks(program: Program, rows: Indices, units: Array) -> Program:
    """The elastic program: these rows get a slack on either side, and only the slacks cost."""
    count = len(rows)
    height, width = program.matrix.shape
    slack = sparse.csr_array((units, (rows, np.arange(count))), shape=(height, count))
    return replace(
        program,
        cost=np.r_[np.zeros(width), np.ones(2 * count)],
        matrix=sparse.hstack([program.matrix, slack, -slack], format="csr"),
        lower=np.r_[program.lower, np.zeros(2 * count)],
        upper=np.r_[program.upper, np.full(2 * count, np.inf)],
        integer=np.r_[program.integer, np.zeros(2 * count, bool)],
    )


def _without_money(program: Program, scaling: Scaling) -> Program:
    """Empty the rows that hold money. They only define a cost, and can always be met."""
    matrix = program.matrix.copy()
    matrix.data[np.isin(program.entry_rows, scaling.money_rows)] = 0
    lower, upper = program.row_lower.copy(), program.row_upper.copy()
    lower[scaling.money_rows] = upper[scaling.money_rows] = 0
    return replace(program, matrix=matrix, row_lower=lower, row_upper=upper).validated()


def _feasible_point(program: Program, scaling: Scaling, backends: Backends) -> Check | Status:
    """Give each row a slack on either side. If the least use of them is not 0, there is none."""
    rows, columns = program.matrix.shape
    elastic = with_slacks(program, np.arange(rows), scaling.rows)
    scaled = scaling.apply(program)
    units = Scaling(
        scaling.rows,
        np.r_[scaling.columns, np.ones(2 * rows)],
        objective=1.0,
        least_cost=least_size(scaled.matrix.data),  # the slowest way to mend a row
    )
    least = checked_optimum(elastic, units, backends, zero_solution(elastic))
    if isinstance(least, Status):
        return Status.FAILED
    values = least.values[:columns]
    slacks = least.values[columns:].reshape(2, rows).sum(axis=0)
    check = Check(program, scaling, Tolerances(scaled, scaling), values, np.zeros(rows))
    is_feasible = (slacks * scaling.rows <= check.row_allowances + least.row_allowances).all()
    return check if is_feasible else Status.INFEASIBLE
