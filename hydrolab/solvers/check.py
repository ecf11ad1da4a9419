"""Check a solver's answer against the true program, in the user's own units.

Values x and duals y are optimal if x meets every row and bound, only tight rows have duals, and
each reduced cost d = c − Aᵀy pushes its column against a bound. Each equation is judged against
the sizes of its own terms. So an unused penalty, which adds no term, cannot hide an error.
"""

from functools import cached_property

import numpy as np

from hydrolab.arrays import Array
from hydrolab.solvers.program import Program, Solution
from hydrolab.solvers.scaling import Scaling, least_size

RELATIVE = 1e-7  # of the terms of an equation, or of the objective
RELATIVE_WITH_INTEGERS = 1e-6  # a search works to wider tolerances
ROUNDING = 1e-14  # of the terms: what double precision leaves
LAST_DIGIT = 4e-16
BLURRED = 1e-4  # of the objective: if rounding may be more, the duals prove nothing
DEAR = 100  # a cost of which one unit is so many times the objective
TRACE = 3e-3  # of the smallest number in the data: allowed even where all terms are zero
FINEST_TRACE = 1e-13  # in scaled units
WIDEST_TRACE = 1e-8
LEAST_HEEDED_COST = 1e-70  # in scaled units; each further six digits would take another solve


class Tolerances:
    """Absolute tolerances in scaled units: `primal` for values, and `dual` for reduced costs.

    A row that has up to `slack` to spare may keep its dual. The duality gap then pays for that.
    """

    slack = 0.0

    def __init__(self, scaled: Program, scaling: Scaling) -> None:
        bounds = np.r_[scaled.lower, scaled.upper, scaled.row_lower, scaled.row_upper]
        self.primal = min(max(TRACE * least_size(bounds), FINEST_TRACE), WIDEST_TRACE)
        least_cost = min(scaling.least_cost / scaling.objective, least_size(scaled.cost))
        self.least_cost = min(max(least_cost, LEAST_HEEDED_COST), 1.0)
        self.dual = min(TRACE * self.least_cost, 10 * WIDEST_TRACE)

    @classmethod
    def of(cls, program: Program, scaling: Scaling) -> "Tolerances":
        return cls(scaling.apply(program), scaling)


class Check:
    """The optimality conditions of one answer: primal and dual feasibility, and the duality gap.

    Attributes:
        values: The solver's, with those that are a rounding error off a bound put on it.
        duals: The solver's, with zero for each row that is not tight on the dual's side.
        objective_size: Σ |cost × value|, against which errors in the objective are judged.
    """

    def __init__(
        self,
        program: Program,
        scaling: Scaling,
        tolerances: Tolerances,
        values: Array,
        duals: Array | None,
    ) -> None:
        """With no `duals`, it is the answer to a MILP."""
        self.program = program
        self.scaling = scaling
        self.tolerances = tolerances
        self._given_duals = duals
        self._rows = program.entry_rows
        self._relative = RELATIVE_WITH_INTEGERS if duals is None else RELATIVE
        self._small_columns = self._small(scaling.columns, scaling.money_columns)
        if duals is None:
            values = np.where(program.integer, values.round(), values)
        self.values = self._on_bounds(values)

        terms = program.matrix.data * self.values[program.matrix.indices]
        self.activities = self._by_row(terms)
        self.row_sizes = self._by_row(np.abs(terms))
        self.row_allowances = self._row_allowances(np.abs(terms))
        self.row_errors = np.maximum(
            program.row_lower - self.activities, self.activities - program.row_upper
        ).clip(0)
        self.objective_size = float(np.abs(program.cost) @ np.abs(self.values))
        self.objective = float(program.cost @ self.values) + program.constant

    @property
    def is_feasible(self) -> bool:
        return bool((self.row_errors <= self.row_allowances).all())

    @property
    def is_optimal(self) -> bool:
        return self.has_no_errors and (self.is_above_rounding or self.is_at_cheapest_bounds)

    @property
    def has_optimal_value(self) -> bool:
        """Whether the objective is right, though costs too small to count in it may be ignored."""
        return self.is_feasible and self._has_no_gap and self.is_above_rounding

    @property
    def has_no_errors(self) -> bool:
        return self.is_feasible and self._is_dual_feasible and self._has_no_gap

    @property
    def is_above_rounding(self) -> bool:
        """Whether the objective is large beside the rounding errors of the duals.

        A degenerate basis can make an unused penalty into a dual, whose rounding hides errors.
        """
        return self._rounding <= BLURRED * (self.objective_size + self._least_money)

    @property
    def is_zero(self) -> bool:
        """Whether the objective is only rounding, beside the duals and beside a typical cost."""
        costs = np.abs(self.program.cost * self.scaling.columns)
        typical = np.median(costs[costs > 0]) if costs.any() else 0.0
        return self.objective_size <= min(self._rounding, ROUNDING * typical)

    @cached_property
    def duals(self) -> Array:
        """A positive dual needs a tight lower side, and a negative one a tight upper side."""
        assert self._given_duals is not None
        near = self.row_allowances + self.tolerances.slack * self.scaling.rows
        at_lower = self.activities <= self.program.row_lower + near
        at_upper = self.activities >= self.program.row_upper - near
        return np.where(np.where(self._given_duals > 0, at_lower, at_upper), self._given_duals, 0.0)

    @cached_property
    def reduced_costs(self) -> Array:
        return self.program.cost - self._by_column(self._dual_terms)

    @cached_property
    def column_sizes(self) -> Array:
        return np.abs(self.program.cost) + self._by_column(np.abs(self._dual_terms))

    @cached_property
    def column_errors(self) -> Array:
        """What one more or one less of each column would gain, where its bounds allow that."""
        slopes = self.reduced_costs
        values = self.values
        can_move = np.where(slopes > 0, values > self.program.lower, values < self.program.upper)
        return np.where(can_move, np.abs(slopes), 0.0)

    def close_to(self, objective: float, from_below: bool = False) -> bool:
        """Whether our objective is no higher than this one (or no lower), but for a tolerance."""
        excess = objective - self.objective if from_below else self.objective - objective
        return excess <= self._relative * (self.objective_size + self._least_money)

    def solution(self) -> Solution:
        slopes = np.where(self.column_errors > 0, 0.0, self.reduced_costs)
        bound = self.objective if self._is_dual_feasible else self.objective - self._gap
        return Solution(self.objective, self.values, slopes, self.duals, bound)

    def rounded(self, bound: float, out_of_time: bool = False) -> Solution:
        """The solution of a MILP whose search has proved this `bound`."""
        no_slopes = self.values * np.nan
        no_duals = self.activities * np.nan
        bound = min(bound, self.objective)
        return Solution(self.objective, self.values, no_slopes, no_duals, bound, out_of_time)

    @property
    def is_at_cheapest_bounds(self) -> bool:
        """Whether each column is where it costs least, which needs no further proof."""
        cheapest = np.where(self.program.cost > 0, self.program.lower, self.program.upper)
        return bool(((self.program.cost == 0) | (self.values == cheapest)).all())

    def _on_bounds(self, values: Array) -> Array:
        """Rounding leaves an unused slack a trace off its bound, and a penalty would magnify it."""
        program = self.program
        units = self._small_columns
        is_dear = np.abs(program.cost) * units > DEAR * (np.abs(program.cost) @ np.abs(values))
        trace = units * np.where(is_dear, self.tolerances.primal, FINEST_TRACE)
        trace += LAST_DIGIT * np.abs(values)  # which scaling back may change
        trace[program.integer] = 0  # a big M makes much of a trace
        values = np.where(values <= program.lower + trace, program.lower, values)
        return np.where(values >= program.upper - trace, program.upper, values)

    @cached_property
    def _is_dual_feasible(self) -> bool:
        traces = self.tolerances.dual * self.scaling.objective / self.scaling.columns
        return bool((self.column_errors <= RELATIVE * self.column_sizes + traces).all())

    @property
    def _has_no_gap(self) -> bool:
        """Errors that are small beside their own terms may still be large beside the objective."""
        return self._gap <= RELATIVE * (self.objective_size + self._least_money) + self._rounding

    @cached_property
    def _gap(self) -> float:
        """About how far the objective lies above what the duals prove."""
        sides = np.where(self.duals > 0, self.program.row_lower, self.program.row_upper)
        slacks = np.where(self.duals != 0, self.activities - sides, 0.0)
        errors = self.column_errors @ (np.abs(self.values) + self._small_columns)
        return float((self.duals * slacks).clip(0).sum() + errors)

    @cached_property
    def _rounding(self) -> float:
        return ROUNDING * float(np.abs(self.duals) @ self.row_sizes)

    def _row_allowances(self, terms: Array) -> Array:
        """How far each row may miss its bounds: a share of its terms, rounding, and a trace.

        The terms of integers are left out, or a big M would excuse a large error. For the same
        reason a cut is judged by its θ alone, and not by its slopes.
        """
        program = self.program
        scaling = self.scaling
        columns = program.matrix.indices
        sizes = self.row_sizes
        rounding = ROUNDING * sizes
        if program.integer.any():
            sizes = self._by_row(np.where(program.integer[columns], 0.0, terms))
            rounding = ROUNDING * sizes + LAST_DIGIT * self.row_sizes
        # Huge terms that cancel, such as two levels of a vast lake, must not excuse a whole flow.
        sizes = np.minimum(sizes, 10 * scaling.rows + 1e-5 * sizes)
        if len(scaling.money_rows):
            is_money = np.zeros(len(scaling.columns))
            is_money[scaling.money_columns] = 1
            sizes[scaling.money_rows] = self._by_row(terms * is_money[columns])[scaling.money_rows]
        trace = self.tolerances.primal * (100 if self._given_duals is None else 1)
        traces = trace * self._small(scaling.rows, scaling.money_rows)
        return self._relative * sizes + rounding + traces

    def _small(self, units: Array, holding_money: np.ndarray) -> Array:
        """The unit of money may be far too large, so the least cost stands in for it."""
        units = units.copy()
        units[holding_money] = np.minimum(units[holding_money], self._least_money)
        return units

    @property
    def _least_money(self) -> float:
        return self.tolerances.least_cost * self.scaling.objective

    @cached_property
    def _dual_terms(self) -> Array:
        return self.program.matrix.data * self.duals[self._rows]

    def _by_row(self, terms: Array) -> Array:
        return np.bincount(self._rows, terms, len(self.program.row_lower)).astype(float)

    def _by_column(self, terms: Array) -> Array:
        return np.bincount(self.program.matrix.indices, terms, len(self.program.cost)).astype(float)
