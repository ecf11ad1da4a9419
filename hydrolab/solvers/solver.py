"""A program held warm in a solver. It is scaled on the way in, and retried when it fails."""

import math
from collections.abc import Collection, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import starmap

import numpy as np

from hydrolab.arrays import Array, Indices
from hydrolab.errors import InputError, SolverError
from hydrolab.solvers.backend import MILP_GAP, Backend, Edit, Wanted
from hydrolab.solvers.glpk import Glpk
from hydrolab.solvers.highs import Highs
from hydrolab.solvers.program import (
    Program,
    Solution,
    Status,
    Variants,
    require_bounds,
    require_finite,
)
from hydrolab.solvers.scaling import Scaling, choose_scaling

BACKENDS: dict[str, type[Backend]] = {"glpk": Glpk, "highs": Highs}
GLPK_UP_TO_SIZE = 1_500  # rows plus columns; beyond it HiGHS is faster
SECOND_OPINION_UP_TO_SIZE = 20_000  # beyond it, "infeasible" after a cold start is believed
REMEMBERED_VARIANTS = 1_000
NEGLIGIBLE = 1e-11  # of a row's largest entry: rounding noise, which would spoil the basis
NONE = np.empty(0, np.intp)


class NoOptimum(Exception):
    """The caller knows the user's names, and turns this into a message."""

    def __init__(self, status: Status) -> None:
        self.status = status


@dataclass
class Tally:
    """Counts the LPs that several solvers solve."""

    solves: int = 0


def choose_solver(name: str, program: Program) -> str:
    if name == "auto":
        return "highs" if program.size > GLPK_UP_TO_SIZE or program.integer.any() else "glpk"
    if name not in BACKENDS:
        raise InputError(f"There is no solver {name!r}. Choose 'glpk', 'highs' or 'auto'.")
    return name


class Solver:
    def __init__(
        self,
        program: Program,
        name: str = "auto",
        *,
        scaling: Scaling | None = None,
        variants: Variants | None = None,
        tally: Tally | None = None,
    ) -> None:
        program = program.validated()
        scaling = scaling or choose_scaling(program)
        self.name = choose_solver(name, program)
        self.column_units, self.objective_unit = scaling.columns, scaling.objective
        self._row_units, self._constant = scaling.rows, program.constant
        self._variants, self._tally = variants, tally or Tally()
        self._backend = self._answered = BACKENDS[self.name](scaling.apply(program))
        self.integers = np.flatnonzero(program.integer)
        self._gap = MILP_GAP if len(self.integers) else None
        self._cost, self._lower, self._upper = program.cost, program.lower, program.upper
        self._selected, self._surcharged = 0, NONE
        self._intact: int | None = None  # the variant whose numbers are all still in place
        self._added_rows: list[Hashable] = []
        self._edits: dict[int, list[Edit]] = {}
        self._units: dict[Wanted, Array] = {}

    @property
    def size(self) -> int:
        return len(self._row_units) + len(self._added_rows) + len(self.column_units)

    def set_bounds(self, columns: Indices, lower: Array, upper: Array) -> None:
        require_bounds(lower, upper)
        units = self.column_units[columns]
        for edit in _each(columns, lower / units, upper / units):
            self._backend.bounds_edit(*edit)()

    @contextmanager
    def fixed(self, columns: Indices, values: Array) -> Iterator[None]:
        """Fix columns of the program for a while. Afterwards, `select` a variant anew."""
        self.set_bounds(columns, values, values)
        try:
            yield
        finally:
            self._intact = None
            self.set_bounds(columns, self._lower[columns], self._upper[columns])

    def surcharge(self, extras: Sequence[tuple[Indices, Array]]) -> None:
        """Add to the costs of columns, in the variant selected. It replaces the last surcharge."""
        for edits in self._surcharges([self._selected], extras):
            for edit in edits:
                edit()

    def seek_integers(self, gap: float | None) -> None:
        """Search for whole numbers until within this relative gap; with None, allow fractions."""
        if len(self.integers) and gap != self._gap:
            self._gap = gap
            self._backend.seek_integers(gap)

    def set_row_bounds(self, rows: Indices, lower: Array, upper: Array) -> None:
        require_bounds(lower, upper)
        units, self._intact = self._row_units[rows], None
        for edit in _each(rows, lower / units, upper / units):
            self._backend.row_bounds_edit(*edit)()

    def add_columns(self, cost: Array, lower: float, unit: float) -> Indices:
        """Append columns that have no upper bound, and return their indices."""
        require_finite(cost)
        first, ones = len(self.column_units), np.ones(len(cost))
        self._backend.add_columns(
            cost * unit / self.objective_unit, ones * lower / unit, ones * np.inf
        )
        self.column_units = np.concatenate([self.column_units, unit * ones])
        self._cost = np.concatenate([self._cost, cost])
        return first + np.arange(len(cost))

    def add_row(
        self, key: Hashable, columns: Indices, entries: Array, lower: float, upper: float
    ) -> None:
        """Append a row over distinct columns; `drop_rows` finds it again by `key`."""
        scaled = (entries * self.column_units[columns]).tolist()
        unit = max(map(abs, scaled))
        if not math.isfinite(sum(scaled) + lower):
            require_finite(np.array(scaled), lower)
        kept = {
            column: entry / unit
            for column, entry in zip(columns.tolist(), scaled, strict=True)
            if abs(entry) > NEGLIGIBLE * unit
        }
        self._backend.add_row(list(kept), list(kept.values()), lower / unit, upper / unit)
        self._added_rows.append(key)

    def drop_rows(self, keys: Collection[Hashable]) -> None:
        numbered = enumerate(self._added_rows, len(self._row_units))
        if rows := [row for row, key in numbered if key in keys]:
            self._backend.drop_rows(rows)
            self._added_rows = [key for key in self._added_rows if key not in keys]

    def select(self, variant: int) -> None:
        """Put the numbers of one variant into the program."""
        assert self._variants is not None
        for edit in [] if variant == self._intact else self._edits_of(variant):
            edit()
        self._intact = variant
        self._selected, self._constant = variant, self._variants.constant[variant]

    def forget_basis(self) -> None:
        self._backend.forget_basis()

    def refactorise(self) -> None:
        self._backend.refactorise()

    def solve(self) -> Status:
        """Solve warm; unless that finds an optimum, solve cold, then on the other solver."""
        self._tally.solves += 1
        self._answered = self._backend
        if self._backend.solve() is Status.OPTIMAL:
            return Status.OPTIMAL
        self._backend.forget_basis()
        status = self._backend.solve()
        if status is Status.OPTIMAL:
            return status
        if status is Status.FAILED or self.size <= SECOND_OPINION_UP_TO_SIZE:
            other = BACKENDS["highs" if self.name == "glpk" else "glpk"]
            self._answered = other(self._backend.program())
            self._answered.seek_integers(self._gap)
            second = self._answered.solve()
            status = status if second is Status.FAILED else second
        if status is Status.FAILED:
            raise SolverError(
                "Neither GLPK nor HiGHS could solve this program, warm or cold. Look for "
                "coefficients or penalties that differ from the rest by a factor of 1e9 or more."
            )
        return status

    def optimum(self) -> Solution:
        """Solve, and read all values and the duals of the program's own rows."""
        if (status := self.solve()) is not Status.OPTIMAL:
            raise NoOptimum(status)
        scaled, money = self._answered.solution(), self.objective_unit
        return Solution(
            scaled.objective * money + self._constant,
            scaled.values * self.column_units,
            scaled.reduced_costs * money / self.column_units,
            scaled.duals[: len(self._row_units)] * money / self._row_units,
            scaled.bound * money + self._constant,
        )

    def sweep(
        self,
        variants: Indices,
        values: Indices,
        reduced_costs: Indices,
        duals: Indices = NONE,
        extras: Sequence[tuple[Indices, Array]] = (),
    ) -> tuple[Array, Array, Array]:
        """Solve each variant's relaxation: objectives; these values; these reduced costs and duals.

        This is the inner loop of every decomposition, so it reads no more than it is asked for.
        The `extras` are surcharges, with a row for each variant.
        """
        assert self._variants is not None
        self.seek_integers(None)
        wanted = Wanted(*(tuple(x.tolist()) for x in (values, reduced_costs, duals)))
        edits = list(map(self._edits_of, variants.tolist()))
        if variants.tolist() == [self._intact]:
            edits = [[]]
        self._intact = int(variants[0]) if len(variants) == 1 else None
        for place, more in enumerate(self._surcharges(variants, extras)):
            edits[place] = edits[place] + more
        table = self._backend.solve_each(edits, wanted)
        failed = np.isnan(table[:, 0]).nonzero()[0].tolist()
        self._tally.solves += len(edits) - len(failed)
        for place in failed:
            for edit in edits[place]:
                edit()
            if (status := self.solve()) is not Status.OPTIMAL:
                raise NoOptimum(status)
            table[place] = wanted.of(self._answered.solution())
        if wanted not in self._units:
            units = np.r_[1.0, self.column_units[reduced_costs], self._row_units[duals]]
            self._units[wanted] = np.insert(
                self.objective_unit / units, 1, self.column_units[values]
            )
        table, split = table * self._units[wanted], 1 + len(values)
        return table[:, 0] + self._variants.constant[variants], table[:, 1:split], table[:, split:]

    def _surcharges(
        self, variants: Indices | list[int], extras: Sequence[tuple[Indices, Array]]
    ) -> list[list[Edit]]:
        """For each variant, the edits of the costs whose surcharge begins or ends, if any do."""
        if not extras and not len(self._surcharged):
            return []
        costs, before = np.tile(self._cost, (len(variants), 1)), self._surcharged
        if self._variants is not None:
            costs[:, self._variants.priced] = self._variants.cost[variants]
        for columns, extra in extras:
            np.add.at(costs, (np.arange(len(variants))[:, None], columns), extra)
        self._surcharged = np.concatenate([NONE, *(columns for columns, _ in extras)])
        changed = np.union1d(before, self._surcharged)
        scaled = costs[:, changed] * self.column_units[changed] / self.objective_unit
        require_finite(scaled)
        return [list(starmap(self._backend.cost_edit, _each(changed, row))) for row in scaled]

    def _edits_of(self, variant: int) -> list[Edit]:
        edits = self._edits.get(variant)
        if edits is None:
            assert self._variants is not None
            edits = self._scaled_edits(self._variants, variant)
            if len(self._edits) < REMEMBERED_VARIANTS:
                self._edits[variant] = edits
        return edits

    def _scaled_edits(self, table: Variants, k: int) -> list[Edit]:
        backend, rows, columns = self._backend, self._row_units, self.column_units
        edits: list[Edit] = []
        if len(table.rows):
            units = rows[table.rows]
            bounds = _each(table.rows, table.row_lower[k] / units, table.row_upper[k] / units)
            edits += starmap(backend.row_bounds_edit, bounds)
        if len(table.columns):
            units = columns[table.columns]
            bounds = _each(table.columns, table.lower[k] / units, table.upper[k] / units)
            edits += starmap(backend.bounds_edit, bounds)
        if len(table.priced):
            costs = table.cost[k] * columns[table.priced] / self.objective_unit
            edits += starmap(backend.cost_edit, _each(table.priced, costs))
        if len(table.entry_rows):
            scaled = table.entry[k] * columns[table.entry_columns] / rows[table.entry_rows]
            edits += starmap(
                backend.entry_edit, _each(table.entry_rows, table.entry_columns, scaled)
            )
        return edits


def _each(*arrays: np.ndarray) -> zip:
    """Side by side, as Python numbers, which the solvers take fastest."""
    return zip(*(array.tolist() for array in arrays), strict=True)
