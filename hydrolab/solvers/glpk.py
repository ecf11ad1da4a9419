"""GLPK in this process. A call costs little, which makes it the faster solver on small LPs."""

import math
import operator
import threading
import weakref
from functools import partial
from typing import Any

import numpy as np
import swiglpk as glp
from scipy import sparse

from hydrolab.arrays import Array
from hydrolab.solvers.backend import MILP_GAP, MILP_SECONDS, Edit, Wanted, pivot_limit
from hydrolab.solvers.program import Program, Solution, Status

STATUSES = {
    glp.GLP_OPT: Status.OPTIMAL,
    glp.GLP_NOFEAS: Status.INFEASIBLE,
    glp.GLP_UNBND: Status.UNBOUNDED,
}
PIVOTS_A_CALL = 2_000  # Python hears Ctrl-C only between two calls
CRASH_FROM_SIZE = 5_000  # a triangular first basis saves a large tree two thirds of its pivots
FEW_ROWS, FEW_UPDATES = 50, 20  # a small basis is sooner factorised anew than updated 100 times

# Each function of swiglpk only passes its arguments on to one in C. Inner loops skip that step.
direct = getattr(glp, "_swiglpk", glp)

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
        for column in np.flatnonzero(program.integer).tolist():
            glp.glp_set_col_kind(self._lp, column + 1, glp.GLP_IV)
        columns, entries = program.matrix.indices.tolist(), program.matrix.data.tolist()
        starts = program.matrix.indptr.tolist()
        for row, bounds in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
            span = slice(starts[row], starts[row + 1])
            self.add_row(columns[span], entries[span], *bounds)

        self._options = glp.glp_smcp()
        glp.glp_init_smcp(self._options)
        self._options.msg_lev = glp.GLP_MSG_OFF
        self._options.meth = glp.GLP_DUALP  # new bounds and cuts leave the basis dual feasible
        self._options.r_test = glp.GLP_RT_FLIP  # passes many units of a merit order in one pivot
        self._options.it_lim = min(pivot_limit(program.size), PIVOTS_A_CALL)
        self._calls = range(1 + pivot_limit(program.size) // PIVOTS_A_CALL)
        if program.size >= CRASH_FROM_SIZE:
            glp.glp_adv_basis(self._lp, 0)
        if len(program.row_lower) <= FEW_ROWS:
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
        def edit() -> None:
            entries = self._row(row) | {column: coefficient}
            self._set_row(row, list(entries), list(entries.values()))

        return edit

    def add_columns(self, cost: Array, lower: Array, upper: Array) -> None:
        if len(cost):
            first = glp.glp_add_cols(self._lp, len(cost)) - 1
            for column, (price, *bounds) in enumerate(zip(cost, lower, upper, strict=True), first):
                self.cost_edit(column, price)()
                self.bounds_edit(column, *bounds)()

    def add_row(self, columns: list[int], entries: list[float], lower: float, upper: float) -> None:
        row = glp.glp_add_rows(self._lp, 1) - 1
        self._set_row(row, columns, entries)
        self.row_bounds_edit(row, lower, upper)()

    def drop_rows(self, rows: list[int]) -> None:
        glp.glp_del_rows(self._lp, len(rows), _c_indices(rows))

    def forget_basis(self) -> None:
        glp.glp_std_basis(self._lp)

    def refactorise(self) -> None:
        glp.glp_factorize(self._lp)

    def seek_integers(self, gap: float | None) -> None:
        self._gap = gap

    def solve(self) -> Status:
        for _ in self._calls:
            if (code := glp.glp_simplex(self._lp, self._options)) != glp.GLP_EITLIM:
                break
        if code:
            return Status.FAILED
        status = STATUSES.get(glp.glp_get_status(self._lp), Status.FAILED)
        if self._gap is not None and status is Status.OPTIMAL:
            return self._branch_and_bound()
        return status

    def solve_each(self, edits: list[list[Edit]], wanted: Wanted) -> Array:
        """All calls go into one list, which `map` runs without coming back to Python."""
        if wanted not in self._readers:
            getters = direct.glp_get_col_prim, direct.glp_get_col_dual, direct.glp_get_row_dual
            self._readers[wanted] = [
                partial(direct.glp_simplex, self._lp, self._options),
                partial(direct.glp_get_status, self._lp),
                partial(direct.glp_get_obj_val, self._lp),
                *(
                    partial(getter, self._lp, index + 1)
                    for getter, indices in zip(getters, wanted, strict=True)
                    for index in indices
                ),
            ]
        reads, calls = self._readers[wanted], []
        for own in edits:
            calls += own
            calls += reads
        answers = [answer for answer in map(operator.call, calls) if answer is not None]
        table = np.array(answers, float).reshape(len(edits), -1)
        table[(table[:, 0] != 0) | (table[:, 1] != glp.GLP_OPT)] = np.nan
        return table[:, 2:]

    def solution(self) -> Solution:
        lp = self._lp
        if self._gap is not None:
            values = self._read(glp.glp_mip_col_val, glp.glp_get_num_cols(lp))
            no_duals = np.full(glp.glp_get_num_rows(lp), np.nan)
            objective = glp.glp_mip_obj_val(lp)
            bound = objective - self._proven_gap * abs(objective)
            return Solution(objective, values, values * np.nan, no_duals, bound)
        return Solution(
            glp.glp_get_obj_val(lp),
            np.array(glp.get_col_primals(lp), float),
            np.array(glp.get_col_duals(lp), float),
            np.array(glp.get_row_duals(lp), float),
            glp.glp_get_obj_val(lp),
        )

    def program(self) -> Program:
        rows, columns = glp.glp_get_num_rows(self._lp), glp.glp_get_num_cols(self._lp)
        entries = [(x, i, j) for i in range(rows) for j, x in self._row(i).items()]
        numbers, *places = np.reshape(entries, (-1, 3)).T
        return Program(
            cost=self._read(glp.glp_get_obj_coef, columns),
            matrix=sparse.csr_array((numbers, np.array(places, np.intp)), (rows, columns)),
            row_lower=self._read(glp.glp_get_row_lb, rows),
            row_upper=self._read(glp.glp_get_row_ub, rows),
            lower=self._read(glp.glp_get_col_lb, columns),
            upper=self._read(glp.glp_get_col_ub, columns),
            integer=self._read(glp.glp_get_col_kind, columns) != glp.GLP_CV,
        )

    def _branch_and_bound(self) -> Status:
        options = glp.glp_iocp()
        glp.glp_init_iocp(options)
        options.msg_lev = glp.GLP_MSG_OFF
        options.tm_lim, options.mip_gap = 1000 * MILP_SECONDS, self._gap
        code = glp.glp_intopt(self._lp, options)
        self._proven_gap = options.mip_gap if code == glp.GLP_EMIPGAP else 0.0
        if code == glp.GLP_EMIPGAP:
            return Status.OPTIMAL
        return Status.FAILED if code else STATUSES.get(glp.glp_mip_status(self._lp), Status.FAILED)

    def _read(self, getter: Any, count: int) -> Array:
        numbers = np.array([getter(self._lp, index + 1) for index in range(count)], float)
        # GLPK reports a missing bound as the largest float.
        return np.where(np.abs(numbers) > 1e300, np.copysign(np.inf, numbers), numbers)

    def _row(self, row: int) -> dict[int, float]:
        length = glp.glp_get_mat_row(self._lp, row + 1, None, None)
        columns, entries = glp.intArray(length + 1), glp.doubleArray(length + 1)
        glp.glp_get_mat_row(self._lp, row + 1, columns, entries)
        return {columns[k] - 1: entries[k] for k in range(1, length + 1)}

    def _set_row(self, row: int, columns: list[int], entries: list[float]) -> None:
        c_entries = glp.doubleArray(len(entries) + 1)
        for position, entry in enumerate(entries, 1):
            c_entries[position] = entry
        glp.glp_set_mat_row(self._lp, row + 1, len(columns), _c_indices(columns), c_entries)


def _c_indices(indices: list[int]) -> Any:
    """GLPK counts from 1, both the places in an array and what they hold."""
    array = glp.intArray(len(indices) + 1)
    for position, index in enumerate(indices, 1):
        array[position] = index + 1
    return array


def _kind(lower: float, upper: float) -> int:
    if lower == upper:
        return glp.GLP_FX
    if lower == -math.inf:
        return glp.GLP_FR if upper == math.inf else glp.GLP_UP
    return glp.GLP_LO if upper == math.inf else glp.GLP_DB
