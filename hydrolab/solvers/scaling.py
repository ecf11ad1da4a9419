"""Choose units in which a program's numbers are near 1, whatever units its author chose.

Solvers work to absolute tolerances of about 1e-7. Their own scaling looks at the matrix alone,
so it leaves a reservoir of 1e9 m³ as it is. Ours looks at the bounds too.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from hydrolab.arrays import Array
from hydrolab.solvers.program import Program

BOUND_WEIGHT = 0.25  # a bound says less about a unit than a coefficient does: it may be a big M
ROUNDING = 1e-15  # of a row's largest entry: a zero such as sin π, which says nothing of units
SMALL_BOUND_LOG2 = 2  # where the lower quartile of the scaled bounds is put
TYPICAL_COST_LOG2 = 2  # where the median of the scaled costs is put


@dataclass(frozen=True)
class Scaling:
    """The unit of each row, each column and the objective: powers of two, so nothing rounds."""

    rows: Array
    columns: Array
    objective: float

    def with_objective(self, unit: float) -> "Scaling":
        return replace(self, objective=float(np.exp2(np.round(np.log2(unit)))))

    def apply(self, program: Program) -> Program:
        matrix = program.matrix.copy()
        matrix.data *= self.columns[matrix.indices] / np.repeat(self.rows, np.diff(matrix.indptr))
        return replace(
            program,
            cost=program.cost * self.columns / self.objective,
            matrix=matrix,
            row_lower=program.row_lower / self.rows,
            row_upper=program.row_upper / self.rows,
            lower=program.lower / self.columns,
            upper=program.upper / self.columns,
        )


def choose_scaling(program: Program) -> Scaling:
    """Least squares on the logarithms of all coefficients and bounds (after Curtis and Reid)."""
    entries, row_count = program.matrix.tocoo(), len(program.row_lower)
    largest = np.zeros(row_count)
    np.maximum.at(largest, entries.row, np.abs(entries.data))
    nonzero = np.abs(entries.data) > ROUNDING * largest[entries.row]
    bounds = np.abs(
        [np.r_[program.row_lower, program.lower], np.r_[program.row_upper, program.upper]]
    )
    side, bounded = np.nonzero((bounds > 0) & np.isfinite(bounds))
    log_bounds = np.log2(bounds[side, bounded])

    # Unknowns are log2 of the units: rows first, then columns. An integer column keeps unit 1.
    scalable = np.r_[np.ones(row_count), ~program.integer]
    unit = sparse.csr_array(sparse.diags_array(scalable))
    equations = sparse.vstack(
        [
            unit[entries.row[nonzero]] - unit[row_count + entries.col[nonzero]],
            BOUND_WEIGHT * unit[bounded],
        ]
    )
    targets = np.r_[np.log2(np.abs(entries.data[nonzero])), BOUND_WEIGHT * log_bounds]
    logs = np.zeros(program.size)
    if targets.any():
        logs = lsqr(equations, targets, atol=1e-3, btol=1e-3, iter_lim=200)[0]
    if len(bounded) and not program.integer.any():
        logs += np.quantile(log_bounds - logs[bounded], 0.25) - SMALL_BOUND_LOG2
    units = np.exp2(np.round(logs))
    columns = units[row_count:]
    return Scaling(units[:row_count], columns, objective_unit(program.cost * columns))


def objective_unit(costs: Array) -> float:
    """The unit of money in which these costs, given per scaled column, are near 1."""
    sizes = np.abs(costs[costs != 0])
    if not len(sizes):
        return 1.0
    return float(np.exp2(np.round(np.median(np.log2(sizes))) - TYPICAL_COST_LOG2))
