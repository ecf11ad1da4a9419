"""GLPK in this process. A call costs little, which makes it the faster solver on small LPs."""

import math
import operator
import threading
import weakref
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from hydrolab.arrays import Array
from hydrolab.solvers.backend import MILP_GAP, TIGHT, Edit, Wanted, pivot_limit
from hydrolab.solvers.deadline import require_time, seconds_left
from hydrolab.solvers.program import Program, Solution, Status
from hydrolab.solvers.scaling import Scaling, least_size, without_huge_numbers

try:
    import swiglpk as glp
except ImportError:  # some machines have no wheel of it, and run on HiGHS alone
    glp = None

HAS_GLPK = glp is not None
if HAS_GLPK:
    STATUSES = {
        glp.GLP_OPT: Status.OPTIMAL,
        glp.GLP_NOFEAS: Status.INFEASIBLE,
        glp.GLP_UNBND: Status.UNBOUNDED,
    }
    # Each function of swiglpk only passes its arguments on to one in C. Inner loops skip that step.
    direct = glp._swiglpk

NO_GLPK = (
    "swiglpk is not installed, so hydrolab runs on HiGHS alone. Everything works, but small "
    "problems are slower."
)
# Python hears Ctrl-C only between two calls.
PIVOTS_A_CALL = 2_000
SECONDS_A_CALL = 1.0
LARGEST_UNSCALED_COST = 1_000  # GLPK divides larger ones down to this, and so widens its tolerance
CRASH_FROM_SIZE = 5_000  # a triangular first basis saves a large tree two thirds of its pivots
# A small basis is sooner factorised anew than updated 100 times.
FEW_ROWS = 50
FEW_UPDATES = 20

# GLPK keeps a heap for each thread, and aborts if one thread frees another's problem. Python may
# collect garbage on any thread, so a dead problem waits here until its own thread comes by.
_thread = threading.local()


class Glpk:
    def __init__(self, program: Program) -> None:
        dead: list[Any] = _thread.__dict__.setdefault("dead", [])
        while dead:
            glp.glp_delete_prob(dead.pop())
        glp.glp_term_out(glp.GLP_OFF)
        self._lp = glp.glp_create_prob()
        weakref.finalize(self, dead.append, self._lp)

        self.add_columns(program.cost, program.lower, program.upper)
        self._gap: float | None = MILP_GAP if program.integer.any() else None
        self._proven_gap = 0.0
        self._readers: dict[Wanted, list[Edit]] = {}
        self._edited_rows: dict[int, tuple[list[int], Any, Any]] = {}
        self._error = glp.doubleArray(1)
        self._error_readers = self._kkt_calls()
        for column in np.flatnonzero(program.integer).tolist():
            glp.glp_set_col_kind(self._lp, column + 1, glp.GLP_IV)
        columns, entries = program.matrix.indices.tolist(), program.matrix.data.tolist()
        starts = program.matrix.indptr.tolist()
        for row, bounds in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
            if row % 10_000 == 9_999:  # a large tree takes seconds to hand over
                require_time()
            span = slice(starts[row], starts[row + 1])
            self.add_row(columns[span], entries[span], *bounds)

        self._options = glp.glp_smcp()
        glp.glp_init_smcp(self._options)
        self._options.msg_lev = glp.GLP_MSG_OFF
        self._options.meth = glp.GLP_DUALP  # new bounds and cuts leave the basis dual feasible
        self._options.it_lim = min(pivot_limit(program.size), PIVOTS_A_CALL)
        self._pivot_limit = pivot_limit(program.size)
        if program.size >= CRASH_FROM_SIZE:
            self._options.tm_lim = int(1000 * SECONDS_A_CALL)
            glp.glp_adv_basis(self._lp, 0)
        if len(program.row_lower) <= FEW_ROWS:
            # Two pivots do not repay shifting the bounds, or a second copy of the matrix.
            self._options.shift = glp.GLP_OFF
            self._options.aorn = glp.GLP_USE_AT
            factors = glp.glp_bfcp()
            glp.glp_get_bfcp(self._lp, factors)
            factors.nfs_max = FEW_UPDATES
            glp.glp_set_bfcp(self._lp, factors)

    def bounds_edit(self, column: int, lower: float, upper: float) -> Edit:
        return partial(
            direct.glp_set_col_bnds, self._lp, column + 1, _kind(lower, upper), lower, upper
        )

    def row_bounds_edit(self, row: int, lower: float, upper: float) -> Edit:
        return partial(
            direct.glp_set_row_bnds, self._lp, row + 1, _kind(lower, upper), lower, upper
        )

    def cost_edit(self, column: int, cost: float) -> Edit:
        return partial(direct.glp_set_obj_coef, self._lp, column + 1, cost)

    def entry_edit(self, row: int, column: int, coefficient: float) -> Edit:
        return partial(self._set_entry, row, column, coefficient)

    def add_columns(self, cost: Array, lower: Array, upper: Array) -> None:
        if len(cost):
            first = glp.glp_add_cols(self._lp, len(cost)) - 1
            for column, (price, *bounds) in enumerate(zip(cost, lower, upper, strict=True), first):
                self.cost_edit(column, price)()
                self.bounds_edit(column, *bounds)()

    def add_row(self, columns: list[int], entries: list[float], lower: float, upper: float) -> None:
        row = direct.glp_add_rows(self._lp, 1) - 1
        self._set_row(row, columns, entries)
        direct.glp_set_row_bnds(self._lp, row + 1, _kind(lower, upper), lower, upper)

    def drop_rows(self, rows: list[int]) -> None:
        glp.glp_del_rows(self._lp, len(rows), _c_indices(rows))

    def forget_basis(self) -> None:
        glp.glp_std_basis(self._lp)

    def refactorise(self) -> None:
        glp.glp_factorize(self._lp)

    def seek_integers(self, gap: float) -> None:
        self._gap = gap

    def relax_integrality(self) -> None:
        self._gap = None

    def set_tolerances(self, primal: float, dual: float, largest_cost: float) -> None:
        self._options.tol_bnd = primal
        self._options.tol_dj = dual / max(1.0, largest_cost / LARGEST_UNSCALED_COST)

    def take_long_steps(self, is_on: bool) -> None:
        """Switch the long-step ratio test, which passes many units of a merit order in one pivot.

        On a badly scaled program it can trip an assertion of GLPK's, which ends the whole process.
        """
        self._options.r_test = glp.GLP_RT_FLIP if is_on else glp.GLP_RT_HAR

    def solve(self) -> Status:
        last_pivot = direct.glp_get_it_cnt(self._lp) + self._pivot_limit
        while code := direct.glp_simplex(self._lp, self._options):
            require_time()
            is_paused = code in (glp.GLP_EITLIM, glp.GLP_ETMLIM)
            if not is_paused or glp.glp_get_it_cnt(self._lp) >= last_pivot:
                return Status.FAILED
        status = STATUSES.get(direct.glp_get_status(self._lp), Status.FAILED)
        if self._gap is not None and status is Status.OPTIMAL:
            return self._branch_and_bound()
        return status

    def errors(self) -> list[float]:
        """The last LP's worst errors: in Aᵀy, in a bound, in a dual's sign, and in Ax."""
        return [error for error in map(operator.call, self._error_readers) if error is not None]

    def solve_each(self, edits: list[list[Edit]], wanted: Wanted) -> tuple[Array, Array]:
        """After each list of edits, solve the LP: its `errors` and what is wanted, a row each.

        All calls go into one list, which `map` runs without coming back to Python. The error in
        Aᵀy is the dearest to measure, so the last LP's stands for all. It comes from a poor
        factorisation, which shows in each LP's Ax too.
        """
        if wanted not in self._readers:
            getters = direct.glp_get_col_prim, direct.glp_get_col_dual, direct.glp_get_row_dual
            self._readers[wanted] = [
                partial(direct.glp_simplex, self._lp, self._options),
                *self._error_readers[2:],
                partial(direct.glp_get_obj_val, self._lp),
                *(
                    partial(getter, self._lp, index + 1)
                    for getter, indices in zip(getters, wanted, strict=True)
                    for index in indices
                ),
            ]
        reads = self._readers[wanted]
        calls = []
        for own in edits:
            calls += own
            calls += reads
        calls += self._error_readers[:2]
        answers = [answer for answer in map(operator.call, calls) if answer is not None]
        in_duals = answers.pop()
        table = np.fromiter(answers, float, len(answers)).reshape(len(edits), -1)
        table[:, 0] += in_duals  # to the code of `glp_simplex`, which is 0 unless it has failed
        return table[:, :4], table[:, 4:]

    def solution(self) -> Solution:
        lp = self._lp
        if self._gap is not None:
            values = self._read(glp.glp_mip_col_val, glp.glp_get_num_cols(lp))
            no_duals = np.full(glp.glp_get_num_rows(lp), np.nan)
            objective = glp.glp_mip_obj_val(lp)
            bound = objective - self._proven_gap * abs(objective)
            return Solution(objective, values, values * np.nan, no_duals, bound)
        objective = direct.glp_get_obj_val(lp)
        values, reduced_costs, duals = (
            np.fromiter(numbers, float, len(numbers))
            for numbers in (glp.get_col_primals(lp), glp.get_col_duals(lp), glp.get_row_duals(lp))
        )
        return Solution(objective, values, reduced_costs, duals, objective)

    def _kkt_calls(self) -> list[Callable[[], Any]]:
        """GLPK measures each error afresh from the solution and the data, into `_error`."""
        place = self._error.cast()
        read = partial(direct.doubleArray___getitem__, self._error.this, 0)
        check = partial(direct.glp_check_kkt, self._lp, glp.GLP_SOL)
        calls: list[Callable[[], Any]] = []
        for condition in (glp.GLP_KKT_DE, glp.GLP_KKT_PB, glp.GLP_KKT_DB, glp.GLP_KKT_PE):
            is_relative = condition in (glp.GLP_KKT_DE, glp.GLP_KKT_PE)
            places = (None, None, place, None) if is_relative else (place, None, None, None)
            calls += [partial(check, condition, *places), read]
        return calls

    def _branch_and_bound(self) -> Status:
        """Search for a second at most. GLPK cannot be interrupted or resumed, so HiGHS goes on."""
        options = glp.glp_iocp()
        glp.glp_init_iocp(options)
        options.msg_lev = glp.GLP_MSG_OFF
        options.tm_lim = max(int(1000 * min(SECONDS_A_CALL, seconds_left() / 2)), 1)
        options.mip_gap = self._gap
        options.tol_int = TIGHT
        code = glp.glp_intopt(self._lp, options)
        self._proven_gap = options.mip_gap if code == glp.GLP_EMIPGAP else 0.0
        if code == glp.GLP_EMIPGAP:
            return Status.OPTIMAL
        if code == glp.GLP_ETMLIM:
            return Status.TOO_SLOW
        return Status.FAILED if code else STATUSES.get(glp.glp_mip_status(self._lp), Status.FAILED)

    def _read(self, getter: Any, count: int) -> Array:
        return np.array([getter(self._lp, index + 1) for index in range(count)], float)

    def _row(self, row: int) -> dict[int, float]:
        length = glp.glp_get_mat_row(self._lp, row + 1, None, None)
        columns, entries = glp.intArray(length + 1), glp.doubleArray(length + 1)
        glp.glp_get_mat_row(self._lp, row + 1, columns, entries)
        return {columns[k] - 1: entries[k] for k in range(1, length + 1)}

    def _set_row(self, row: int, columns: list[int], entries: list[float]) -> None:
        indices, numbers = _c_indices(columns), _c_numbers(entries)
        direct.glp_set_mat_row(self._lp, row + 1, len(columns), indices, numbers)

    def _set_entry(self, row: int, column: int, coefficient: float) -> None:
        """GLPK takes only whole rows, so an edited row keeps its arrays, ready to hand over."""
        kept = self._edited_rows.get(row)
        if kept is None or column not in kept[0]:
            entries = dict.fromkeys([*(kept[0] if kept else ()), column], 0.0) | self._row(row)
            kept = list(entries), _c_indices(list(entries)), _c_numbers(list(entries.values()))
            self._edited_rows[row] = kept
        columns, indices, numbers = kept
        place = columns.index(column) + 1
        vanishes = not coefficient and direct.doubleArray___getitem__(numbers, place)
        direct.doubleArray___setitem__(numbers, place, coefficient)
        direct.glp_set_mat_row(self._lp, row + 1, len(columns), indices, numbers)
        if vanishes and direct.glp_get_col_stat(self._lp, column + 1) == glp.GLP_BS:
            self.forget_basis()  # it may now have an empty column, on which GLPK ends the process


def solve_exactly(program: Program, scaling: Scaling) -> Solution | None:
    """The simplex method in rational numbers: slow, but with no tolerance at all.

    GLPK rounds a fraction to nine digits as it reads it, so all numbers are made whole first.
    """
    scaled = scaling.apply(program.relaxed())
    whole = 2.0**53  # every float from here up is a whole number
    bounds = np.r_[scaled.lower, scaled.upper, scaled.row_lower, scaled.row_upper]
    amount, entry, cost = (
        2.0 ** -math.ceil(math.log2(whole / min(max(least_size(numbers), 1e-40), 1.0)))
        for numbers in (bounds, scaled.matrix.data, scaled.cost)
    )
    units = Scaling(
        scaling.rows * amount * entry, scaling.columns * amount, scaling.objective * amount * cost
    )
    start = Glpk(without_huge_numbers(scaled))
    start.solve()
    exact = Glpk(units.apply(program.relaxed()))
    for index in range(1, len(program.cost) + 1):
        glp.glp_set_col_stat(exact._lp, index, glp.glp_get_col_stat(start._lp, index))
    for index in range(1, len(program.row_lower) + 1):
        glp.glp_set_row_stat(exact._lp, index, glp.glp_get_row_stat(start._lp, index))
    exact._options.tm_lim = int(1000 * SECONDS_A_CALL)
    code = glp.glp_exact(exact._lp, exact._options)
    if code in (glp.GLP_EBADB, glp.GLP_ESING):
        exact.forget_basis()
        code = glp.glp_exact(exact._lp, exact._options)
    if code or glp.glp_get_status(exact._lp) != glp.GLP_OPT:
        return None
    return units.unscaled(exact.solution(), program.constant)


def _c_indices(indices: list[int]) -> Any:
    """GLPK counts from 1, both the places in an array and what they hold."""
    array = glp.intArray(len(indices) + 1).this
    for position, index in enumerate(indices, 1):
        direct.intArray___setitem__(array, position, index + 1)
    return array


def _c_numbers(numbers: list[float]) -> Any:
    array = glp.doubleArray(len(numbers) + 1).this
    for position, number in enumerate(numbers, 1):
        direct.doubleArray___setitem__(array, position, number)
    return array


def _kind(lower: float, upper: float) -> int:
    if lower == upper:
        return glp.GLP_FX
    if lower == -math.inf:
        return glp.GLP_FR if upper == math.inf else glp.GLP_UP
    return glp.GLP_LO if upper == math.inf else glp.GLP_DB
