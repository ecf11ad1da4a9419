"""Choose units in which a program's numbers are near 1, whatever units its author chose.

Solvers work to absolute tolerances of about 1e-7. Their own scaling looks at the matrix alone,
so it leaves a reservoir of 1e9 m³ as it is. Ours looks at the bounds too, but not at those that
only mean "no limit". Which costs matter shows only in a solution, so the unit of money is a first
guess, and `money_in_play` corrects it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import lsqr

from hydrolab.arrays import Array, Indices
from hydrolab.solvers.program import Program, Solution

BOUND_WEIGHT = 0.25  # a bound says less about a unit than a coefficient does
ROUNDING = 1e-15  # of a row's largest entry: a zero such as sin π, which says nothing of units
SMALL_BOUND_LOG2 = 2  # where the lower quartile of the scaled bounds is put
TYPICAL_COST_LOG2 = 2  # where the median of the scaled costs is put
TYPICAL_TERM_LOG2 = 8  # where the largest scaled term of an objective is put
LOOSE_LOG2 = 10  # a limit this far above the amounts that must flow says nothing of units
NO_LIMIT = 1e20  # by the solvers' convention

# A solver loses its small numbers beside huge ones, so it is shown none. The check of its answer
# is made on the true program, and fails if one of them mattered after all.
LARGEST_BOUND = 1e8
LARGEST_COST = 1e6
LARGEST_ENTRY = 1e3


@dataclass(frozen=True)
class Scaling:
    """The unit of each row, each column and the objective: mostly powers of two, which are exact.

    `money_rows` and `money_columns` hold money, as a cut and its θ do. `least_cost` is the
    smallest cost of a column's unit anywhere in the problem. A solver sees no scaled cost beyond
    `cost_cap`. `outliers` names for an error the numbers that these units suit worst.
    """

    rows: Array
    columns: Array
    objective: float
    money_rows: Indices = field(default_factory=lambda: np.empty(0, np.intp))
    money_columns: Indices = field(default_factory=lambda: np.empty(0, np.intp))
    least_cost: float = math.inf
    cost_cap: float = LARGEST_COST
    outliers: Callable[[], list[str]] = list

    def with_objective(self, unit: float) -> "Scaling":
        return replace(self, objective=power_of_two(unit))

    def with_money(self, unit: float) -> "Scaling":
        """Another unit for the objective, and in step with it for all else that holds money."""
        rows, columns = self.rows.copy(), self.columns.copy()
        factor = power_of_two(unit) / self.objective
        rows[self.money_rows] *= factor
        columns[self.money_columns] *= factor
        objective = factor * self.objective
        return replace(self, rows=rows, columns=columns, objective=objective, cost_cap=LARGEST_COST)

    def extended(self, rows: Array, columns: Array) -> "Scaling":
        """With the units of further rows and columns, all of which hold money."""
        return replace(
            self,
            rows=np.r_[self.rows, rows],
            columns=np.r_[self.columns, columns],
            money_rows=np.r_[self.money_rows, len(self.rows) + np.arange(len(rows))],
            money_columns=np.r_[self.money_columns, len(self.columns) + np.arange(len(columns))],
        )

    def with_moderate_entries(self, program: Program) -> "Scaling":
        """Change the units so that no row of money has a huge entry. For a solver, not a check.

        A steep cut gets a larger unit. In a sum of costs, a dear column gets a smaller one.
        """
        rows = program.entry_rows
        sizes = np.abs(self.entries(program)) / LARGEST_ENTRY
        in_money = np.isin(rows, self.money_rows)
        in_sum = in_money & (program.row_lower == program.row_upper)[rows]
        of_rows, of_columns = np.ones(len(self.rows)), np.ones(len(self.columns))
        np.maximum.at(of_rows, rows[in_money & ~in_sum], sizes[in_money & ~in_sum])
        np.maximum.at(of_columns, program.matrix.indices[in_sum], sizes[in_sum])
        of_columns[program.integer] = 1
        return replace(
            self,
            rows=self.rows * np.exp2(np.round(np.log2(of_rows))),
            columns=self.columns / np.exp2(np.round(np.log2(of_columns))),
        )

    def entries(self, program: Program) -> Array:
        """The matrix's numbers in these units."""
        matrix = program.matrix
        return matrix.data * self.columns[matrix.indices] / self.rows[program.entry_rows]

    def apply(self, program: Program) -> Program:
        matrix = program.matrix.copy()
        matrix.data = self.entries(program)
        with np.errstate(over="ignore"):  # the largest float, as a bound, means infinity anyway
            return replace(
                program,
                cost=program.cost * self.columns / self.objective,
                matrix=matrix,
                row_lower=program.row_lower / self.rows,
                row_upper=program.row_upper / self.rows,
                lower=program.lower / self.columns,
                upper=program.upper / self.columns,
            )

    def unscaled(self, solution: Solution, constant: float) -> Solution:
        """A solution of the scaled program, in the user's units."""
        per_column, per_row = self._price_units
        return Solution(
            solution.objective * self.objective + constant,
            solution.values * self.columns,
            solution.reduced_costs * per_column,
            solution.duals[: len(per_row)] * per_row,
            solution.bound * self.objective + constant,
            solution.out_of_time,
        )

    @cached_property
    def _price_units(self) -> tuple[Array, Array]:
        return self.objective / self.columns, self.objective / self.rows


def choose_scaling(program: Program) -> Scaling:
    """Least squares on the logarithms of all coefficients and bounds (after Curtis and Reid).

    The unknowns are log2 of the units: rows first, then columns. An integer column keeps the unit
    1, so its coefficient is an amount in the unit of its row, just as a bound is.
    """
    row_count = len(program.row_lower)
    rows = program.entry_rows
    columns = program.matrix.indices
    entries = np.abs(program.matrix.data)
    is_integer = program.integer[columns]
    largest = np.zeros(row_count)
    np.maximum.at(largest, rows[~is_integer], entries[~is_integer])
    matters = entries > ROUNDING * largest[rows]
    continuous = matters & ~is_integer
    integer = matters & is_integer

    lower = np.r_[program.row_lower, np.where(program.integer, 0, program.lower)]
    upper = np.r_[program.row_upper, np.where(program.integer, 0, program.upper)]
    limits = np.r_[-lower, upper]  # a negative one rules out zero, so it forces something to flow
    bounded = np.flatnonzero((limits != 0) & (limits < NO_LIMIT))
    owners = np.r_[bounded % program.size, rows[integer]]
    log_amounts = np.log2(np.r_[np.abs(limits[bounded]), entries[integer]])
    is_forcing = np.r_[limits[bounded] < 0, np.zeros(integer.sum(), bool)]
    weights = np.r_[np.full(len(bounded), BOUND_WEIGHT), np.ones(integer.sum())]

    unit = sparse.eye_array(program.size, format="csr")
    links = unit[rows[continuous]] - unit[row_count + columns[continuous]]
    log_entries = np.log2(entries[continuous])
    in_play = ~_are_loose(links, log_entries, owners, log_amounts, is_forcing)
    owners, log_amounts, weights = owners[in_play], log_amounts[in_play], weights[in_play]
    anchors = sparse.csr_array(
        (weights, (np.arange(len(owners)), owners)), shape=(len(owners), program.size)
    )
    logs = _fit(sparse.vstack([links, anchors]), np.r_[log_entries, weights * log_amounts])
    if len(owners) and not program.integer.any():
        logs += np.quantile(log_amounts - logs[owners], 0.25) - SMALL_BOUND_LOG2
    units = np.exp2(np.round(logs))
    costs = program.cost * units[row_count:]
    return Scaling(units[:row_count], units[row_count:], objective_unit(costs))


def _are_loose(
    links: sparse.csr_array,
    log_entries: Array,
    owners: Indices,
    log_amounts: Array,
    is_forcing: NDArray[np.bool_],
) -> NDArray[np.bool_]:
    """Which amounts only mean "no limit".

    They are far above the largest amount that forces a flow, or if none does, above the least.
    Amounts compare only where `links`, the coefficients, join their rows and columns.
    """
    if not len(owners) or np.ptp(log_amounts) <= LOOSE_LOG2:
        return np.zeros(len(owners), bool)
    sizes = log_amounts - _fit(links, log_entries)[owners]
    count, groups = connected_components(links.T @ links, directed=False)
    groups = groups[owners]
    least = np.full(count, np.inf)
    forced = np.full(count, -np.inf)
    np.minimum.at(least, groups, sizes)
    np.maximum.at(forced, groups[is_forcing], sizes[is_forcing])
    return sizes > np.maximum(least, forced)[groups] + LOOSE_LOG2


def _fit(equations: sparse.csr_array, targets: Array) -> Array:
    if not targets.any():
        return np.zeros(equations.shape[1])
    return lsqr(equations, targets, atol=1e-3, btol=1e-3, iter_lim=200)[0]


def objective_unit(costs: Array) -> float:
    """The unit of money in which most of these costs, given per scaled column, are near 1."""
    sizes = np.unique(np.abs(costs[costs != 0]))  # one penalty is often put on many slacks
    if not len(sizes):
        return 1.0
    return float(np.exp2(np.round(np.median(np.log2(sizes))) - TYPICAL_COST_LOG2))


def money_in_play(program: Program, scaling: Scaling, values: Array) -> float:
    """The unit of money that suits a solution. Costs that it does not pay have no say."""
    largest_term = np.abs(program.cost * values).max(initial=0)
    if not largest_term:
        return scaling.objective
    paid = np.delete(program.cost * scaling.columns * (values != 0), scaling.money_columns)
    dearest = np.abs(paid).max(initial=0)
    return power_of_two(max(largest_term / 2**TYPICAL_TERM_LOG2, dearest / LARGEST_ENTRY))


def least_size(numbers: Array) -> float:
    """The least absolute value among the numbers that are not zero; infinite if all are."""
    return float(np.abs(numbers[numbers != 0]).min(initial=np.inf))


def power_of_two(size: float) -> float:
    return 2.0 ** round(math.log2(size))


def without_huge_numbers(
    scaled: Program, largest_bound: float = LARGEST_BOUND, cap: float = LARGEST_COST
) -> Program:
    """What a solver is shown: no bounds that are far away, and no costs beyond a cap."""
    row_lower, row_upper = near_bounds(scaled.row_lower, scaled.row_upper, largest_bound)
    lower, upper = near_bounds(scaled.lower, scaled.upper, largest_bound)
    return replace(
        scaled,
        cost=scaled.cost.clip(-cap, cap),
        row_lower=row_lower,
        row_upper=row_upper,
        lower=lower,
        upper=upper,
    )


def near_bounds(lower: Array, upper: Array, largest: float) -> tuple[Array, Array]:
    """Drop the bounds beyond ±`largest`, except those of a fixed value, which are sure to bind."""
    is_range = lower != upper
    return (
        np.where(is_range & (lower < -largest), -np.inf, lower),
        np.where(is_range & (upper > largest), np.inf, upper),
    )
