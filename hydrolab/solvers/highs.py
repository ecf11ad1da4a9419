"""HiGHS in this process: the faster solver on large LPs and on integer programs."""

from functools import partial

import highspy
import numpy as np
from scipy import sparse

from hydrolab.arrays import Array
from hydrolab.solvers.backend import MILP_GAP, MILP_SECONDS, Edit, Wanted, pivot_limit
from hydrolab.solvers.dive import dive
from hydrolab.solvers.program import Program, Solution, Status

STATUSES = {
    highspy.HighsModelStatus.kOptimal: Status.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: Status.UNBOUNDED,
}
INTERRUPTIBLE_FROM_SIZE = 20_000  # below this a solve ends before a finger leaves the key
STAGE_SIZES = range(1_500, INTERRUPTIBLE_FROM_SIZE)
DEVEX, CHOOSE, EQUILIBRATE = 1, -1, 2
TRIFLE = 0.005  # of the gap allowed


class Highs:
    def __init__(self, program: Program) -> None:
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("simplex_iteration_limit", pivot_limit(program.size))
        highs.HandleKeyboardInterrupt = program.size >= INTERRUPTIBLE_FROM_SIZE
        self._is_stage = program.size in STAGE_SIZES
        self._tune(for_search=False)
        self.add_columns(program.cost, program.lower, program.upper)
        matrix = program.matrix
        highs.addRows(
            matrix.shape[0], program.row_lower, program.row_upper,
            matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data,
        )  # fmt: skip
        self._integers = np.flatnonzero(program.integer)
        self._gap: float | None = None
        self._is_searching = False
        self._dived: Solution | None = None  # the last solve's answer, if a dive gave it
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
        self._gap = gap
        self._highs.setOptionValue("mip_rel_gap", gap or 0.0)

    def solve(self) -> Status:
        """If a gap is allowed, a dive may come close enough to the bound to spare the search."""
        gap, found = self._gap, None
        self._dived = None
        if gap is not None and gap > MILP_GAP and len(self._integers):
            found = self._dive(gap)
            if found and found.objective - found.bound <= gap * abs(found.objective):
                self._dived = found
                return Status.OPTIMAL
        self._search(gap is not None)
        if found:
            self._highs.setSolution(len(found.values), np.arange(len(found.values)), found.values)
        return self._run()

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
        if self._dived:
            return self._dived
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

    def _run(self) -> Status:
        self._highs.solve()
        status = self._highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInterrupt:
            raise KeyboardInterrupt
        return STATUSES.get(status, Status.FAILED)

    def _search(self, is_on: bool) -> None:
        if is_on != self._is_searching:
            highs, count, self._is_searching = self._highs, len(self._integers), is_on
            highs.changeColsIntegrality(count, self._integers, np.full(count, is_on, np.uint8))
            highs.setOptionValue("time_limit", float(MILP_SECONDS) if is_on else np.inf)
            self._tune(is_on)

    def _tune(self, for_search: bool) -> None:
        """A stage's LP is solved again and again, and comes scaled. HiGHS's own scaling and its
        exact edge weights, both made anew after each edit, would double the time."""
        if self._is_stage:
            scaling, weights = (EQUILIBRATE, CHOOSE) if for_search else (0, DEVEX)
            self._highs.setOptionValue("simplex_scale_strategy", scaling)
            self._highs.setOptionValue("simplex_dual_edge_weight_strategy", weights)

    def _dive(self, gap: float) -> Solution | None:
        """A solution in whole numbers, if rounding finds one, with the relaxation's bound."""
        highs, integers = self._highs, self._integers
        self._search(False)
        if self._run() is not Status.OPTIMAL:
            return None
        bound, (lower, upper) = (
            highs.getObjectiveValue(),
            highs.getCols(len(integers), integers)[3:5],
        )

        def values() -> Array:
            return np.array(highs.getSolution().col_value)

        def fix(place: int, at: float) -> tuple[float, Array]:
            highs.changeColBounds(int(integers[place]), at, at)
            is_solved = lower[place] <= at <= upper[place] and self._run() is Status.OPTIMAL
            return (highs.getObjectiveValue(), values()[integers]) if is_solved else (np.inf, lower)

        try:
            if not dive(bound, values()[integers], fix, TRIFLE * gap * abs(bound)):
                return None
            objective, found = highs.getObjectiveValue(), values()
            no_duals = np.full(highs.getNumRow(), np.nan)
            return Solution(objective, found, found * np.nan, no_duals, min(bound, objective))
        finally:
            highs.changeColsBounds(len(integers), integers, lower, upper)
