"""From a solver's answer to one that can be trusted: check it, mend it, or refuse it."""

from collections.abc import Hashable

import numpy as np

from hydrolab.arrays import Array, Indices
from hydrolab.errors import InputError, SolverError
from hydrolab.solvers.backend import MILP_GAP, Backend
from hydrolab.solvers.check import Check
from hydrolab.solvers.deadline import require_time
from hydrolab.solvers.edited import AddedRow, EditedProgram
from hydrolab.solvers.glpk import HAS_GLPK, Glpk
from hydrolab.solvers.highs import Highs
from hydrolab.solvers.program import Program, Solution, Status
from hydrolab.solvers.rescue import rescue_lp
from hydrolab.solvers.rescue_milp import HOPELESS_M, passes, rescue_milp
from hydrolab.solvers.scaled_copy import ScaledCopy
from hydrolab.solvers.scaling import Scaling, money_in_play
from hydrolab.solvers.working_set import WorkingSetHighs, suits_working_set
from hydrolab.text import listing

BACKENDS: dict[str, type[Backend]] = {"glpk": Glpk, "highs": Highs}
GLPK_UP_TO_SIZE = 1_500  # rows plus columns; beyond it HiGHS is faster
SECOND_OPINION_UP_TO_SIZE = 20_000  # beyond it GLPK would take hours
MONEY_RANGE = 2**10  # how far the money in play may stray from its unit
LARGEST_VALUE = 1e13  # in scaled units: a bound beyond it is never shown to a solver


def choose_solver(name: str, program: Program) -> str:
    if name == "auto":
        suits_glpk = program.size <= GLPK_UP_TO_SIZE and not program.integer.any()
        return "glpk" if HAS_GLPK and suits_glpk else "highs"
    if name == "glpk" and not HAS_GLPK:
        raise InputError(
            "The solver 'glpk' needs swiglpk, which is not installed. Choose 'highs' or 'auto', "
            "or run `pip install swiglpk`."
        )
    if name not in BACKENDS:
        raise InputError(f"There is no solver {name!r}. Choose 'glpk', 'highs' or 'auto'.")
    return name


def backends_for(program: Program, first: str = "glpk") -> list[type[Backend]]:
    """The solvers that are worth trying on this program, in order."""
    if program.size > SECOND_OPINION_UP_TO_SIZE or not HAS_GLPK:
        return [Highs]
    return [Glpk, Highs] if first == "glpk" and program.size <= GLPK_UP_TO_SIZE else [Highs, Glpk]


class CheckedProgram:
    """The `true` program, and a solver's `copy` of it. With no `gap`, integrality is relaxed."""

    def __init__(self, true: EditedProgram, name: str) -> None:
        self.true = true
        self.name = choose_solver(name, true.first)
        self.copy = ScaledCopy(true, self._backend())
        self.gap = MILP_GAP if true.first.integer.any() else None

    def set_gap(self, gap: float | None) -> None:
        """Solve the MILP to within this relative gap, or with None its LP relaxation."""
        self.gap = gap
        if gap is None:
            self.copy.backend.relax_integrality()
        else:
            self.copy.backend.seek_integers(gap)

    def add_row(
        self, key: Hashable, columns: Indices, entries: Array, lower: float, upper: float
    ) -> None:
        unit, is_exact = self.copy.add_row(columns, entries, lower, upper)
        row = AddedRow(key, columns, entries, lower, upper, unit, is_exact)
        self.true.set_rows([*self.true.added_rows, row])

    def answer(self) -> Solution | Status:
        """Solve from the last basis. If the answer fails its check, try ever more careful ways."""
        require_time()
        try:
            status = self._solve()
        except KeyboardInterrupt:
            if isinstance(self.copy.backend, Highs) and self.copy.backend.is_busy:
                self._rebuild_copy(self.true.scaling.objective, self.copy.largest_bound)
            raise
        is_lp = status is Status.OPTIMAL and self.gap is None
        if is_lp and (solution := self.copy.vouched_solution()):
            return solution
        first = self.copy.unchecked(status)
        solution = self._checked(first)
        if is_lp and not solution:
            self.copy.backend.refactorise()
            solution = self._checked(self.copy.unchecked(self.copy.solve_tightly()))
        return solution or self._rescued(first)

    def _backend(self) -> type[Backend]:
        if self.name == "highs" and suits_working_set(self.true.first, self.true.outcome_data):
            return WorkingSetHighs
        return BACKENDS[self.name]

    def _solve(self) -> Status:
        status = self.copy.solve()
        if status is Status.TOO_SLOW:
            self.name = "highs"
            self._rebuild_copy(self.true.scaling.objective, self.copy.largest_bound)
            status = self.copy.solve()
        if status is not Status.OPTIMAL:
            self.copy.backend.forget_basis()
            status = self.copy.solve()
        return status

    def _checked(self, answer: Solution | Status) -> Solution | None:
        if isinstance(answer, Status):
            return None
        program = self.true.program()
        scaling = self.true.whole_scaling()
        duals = answer.duals if self.gap is None else None
        check = Check(program, scaling, self.copy.tolerances, answer.values, duals)
        if self.gap is None:
            # To heed every tie-break in a large stage, solve after solve, would take too long.
            is_large_stage = self.true.outcome_data is not None and program.size > GLPK_UP_TO_SIZE
            is_right = check.is_optimal or (is_large_stage and check.has_optimal_value)
            return check.solution() if is_right else None
        return check.rounded(answer.bound, answer.out_of_time) if passes(check, answer) else None

    def _rescued(self, first: Solution | Status) -> Solution | Status:
        program = self.true.program().validated()
        scaling = self.true.whole_scaling()
        backends = backends_for(program, self.name)
        if np.abs(scaling.entries(program)).max(initial=0) > HOPELESS_M:
            backends = backends_for(program, "highs")
        elif first is Status.FAILED and backends[0] is BACKENDS[self.name]:
            backends.reverse()
        if self.gap is None:
            answer = rescue_lp(program, scaling, backends, first)
        else:
            answer = rescue_milp(program, scaling, backends, self.gap, first)
        if answer is Status.FAILED:
            raise _no_answer(scaling)
        if isinstance(answer, Solution):
            self._rescale_for(program, answer.values)
        return answer

    def _rescale_for(self, program: Program, values: Array) -> None:
        """If the solution's numbers are far from those guessed, rescale for the next solve."""
        scaling = self.true.scaling
        money = money_in_play(program, scaling, values)
        if 1 / MONEY_RANGE <= money / scaling.objective <= MONEY_RANGE:
            money = scaling.objective
        largest_value = np.delete(np.abs(values) / scaling.columns, scaling.money_columns).max(
            initial=0
        )
        largest_bound = self.copy.largest_bound
        if largest_bound < 2 * largest_value < LARGEST_VALUE:
            largest_bound = 100 * largest_value
        if (money, largest_bound) != (scaling.objective, self.copy.largest_bound):
            self._rebuild_copy(money, largest_bound)

    def _rebuild_copy(self, money: float, largest_bound: float) -> None:
        rows = self.true.added_rows
        self.true.scaling = self.true.scaling.with_money(money)
        self.true.set_rows([])
        self.copy = ScaledCopy(self.true, self._backend(), largest_bound)
        self.set_gap(self.gap)
        for row in rows:
            self.add_row(row.key, row.columns, row.entries, row.lower, row.upper)


def _no_answer(scaling: Scaling) -> SolverError:
    outliers = scaling.outliers()
    advice = (
        f"These numbers are furthest from the rest: {listing(outliers)}. Bring them closer: a big "
        "M need only be as large as what it limits, and a penalty a few times the real costs."
        if outliers
        else "Look for constraints that nearly repeat each other, and for coefficients or costs "
        "of very different sizes."
    )
    failed = "Neither GLPK nor HiGHS gave an" if HAS_GLPK else "HiGHS gave no"
    return SolverError(f"{failed} answer that passed our checks. {advice}")
