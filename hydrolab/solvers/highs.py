"""HiGHS in this process: the faster solver on large LPs and on integer programs."""

from functools import partial

import highspy
import numpy as np
from scipy import sparse

from hydrolab.arrays import Array
from hydrolab.solvers.backend import MILP_GAP, MILP_SECONDS, Edit, Wanted, pivot_limit
from hydrolab.solvers.program import Program, Solution, Status

STATUSES = {
    highspy.HighsModelStatus.kOptimal: Status.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: Status.UNBOUNDED,
}
INTERRUPTIBLE_FROM_SIZE = 20_000  # below this a solve ends before a finger leaves the key
STAGE_SIZES = range(2_000, INTERRUPTIBLE_FROM_SIZE)
DEVEX = 1


class Highs:
    def __init__(self, program: Program) -> None:
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("simplex_iteration_limit", pivot_limit(program.size))
        highs.HandleKeyboardInterrupt = program.size >= INTERRUPTIBLE_FROM_SIZE
        if program.size in STAGE_SIZES and not program.integer.any():
            # Such an LP is solved again and again, and comes scaled. HiGHS's own scaling and its
            # exact edge weights, both made anew after each edit, would double the time.
            highs.setOptionValue("simplex_scale_strategy", 0)
            highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)
        self.add_columns(program.cost, program.lower, program.upper)
        matrix = program.matrix
        highs.addRows(
            matrix.shape[0], program.row_lower, program.row_upper,
            matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data,
        )  # fmt: skip
        self._integers = np.flatnonzero(program.integer)
        self._gap: float | None = None
        if len(self._integers):
            self.seek_integers(MILP_GAP)

    def bounds_edit(self, column: int, lower: float, upper: float) -> Edit:
        return partial(self._highs.changeColBounds, column, lower, upper)

    def row_bounds_edit(self, row: int, lower: float, upper: float) -> Edit:
        return partial(self._highs.changeRowBounds, row, lower, upper)

    def cost_edit(self, column: int, cost: float) -> Edit:
        return partial(self._highs.changeColCost, column, cost)

    def entry_edit(self, row: int, column: int, coefficient: float) -> Edit:
        return partial(self._highs.changeCoeff, row, column, coefficient)

    def add_columns(self, cost: Array, lower: Array, upper: Array) -> None:
        nothing = np.empty(0, np.int32)
        self._highs.addCols(len(cost), cost, lower, upper, 0, nothing, nothing, np.empty(0))

    def add_row(self, columns: list[int], entries: list[float], lower: float, upper: float) -> None:
        self._highs.addRow(lower, upper, len(columns), np.array(columns), np.array(entries))

    def drop_rows(self, rows: list[int]) -> None:
        self._highs.deleteRows(len(rows), np.array(rows))

    def forget_basis(self) -> None:
        self._highs.clearSolver()

    def refactorise(self) -> None:
        pass  # HiGHS does so by itself before it reports an optimum

    def seek_integers(self, gap: float | None) -> None:
        highs, count, self._gap = self._highs, len(self._integers), gap
        highs.changeColsIntegrality(
            count, self._integers, np.full(count, gap is not None, np.uint8)
        )
        highs.setOptionValue("mip_rel_gap", gap or 0.0)
        highs.setOptionValue("time_limit", np.inf if gap is None else float(MILP_SECONDS))

    def solve(self) -> Status:
        self._highs.solve()
        status = self._highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInterrupt:
            raise KeyboardInterrupt
        return STATUSES.get(status, Status.FAILED)

    def solve_each(self, edits: list[list[Edit]], wanted: Wanted) -> Array:
        table = np.full((len(edits), 1 + sum(map(len, wanted))), np.nan)
        for row, own in zip(table, edits, strict=True):
            for edit in own:
                edit()
            if self.solve() is Status.OPTIMAL:
                solution = self._highs.getSolution()
                sources = solution.col_value, solution.col_dual, solution.row_dual
                numbers = (
                    x[i] for x, indices in zip(sources, wanted, strict=True) for i in indices
                )
                row[:] = self._highs.getObjectiveValue(), *numbers
        return table

    def solution(self) -> Solution:
        solution, known = self._highs.getSolution(), 1.0 if self._gap is None else np.nan
        objective = self._highs.getObjectiveValue()
        return Solution(
            objective,
            np.array(solution.col_value),
            np.array(solution.col_dual) * known,
            np.array(solution.row_dual) * known,
            objective
            if self._gap is None
            else min(objective, self._highs.getInfo().mip_dual_bound),
        )

    def program(self) -> Program:
        self._highs.ensureColwise()
        lp = self._highs.getLp()
        entries = (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_)
        return Program(
            cost=np.array(lp.col_cost_),
            matrix=sparse.csc_array(entries, (lp.num_row_, lp.num_col_), float).tocsr(),
            row_lower=np.array(lp.row_lower_),
            row_upper=np.array(lp.row_upper_),
            lower=np.array(lp.col_lower_),
            upper=np.array(lp.col_upper_),
            integer=np.isin(np.arange(lp.num_col_), self._integers),
        )
