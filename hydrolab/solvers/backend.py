"""What hydrolab asks of a solver. Indices start at 0, and numbers arrive scaled and validated."""

from collections.abc import Sequence
from typing import Protocol

from hydrolab.arrays import Array
from hydrolab.solvers.program import Program, Solution, Status

MILP_SECONDS = 3600
MILP_GAP = 1e-9


def pivot_limit(size: int) -> int:
    """A simplex run that needs more pivots than this is cycling."""
    return min(10_000 + 50 * size, 2**31 - 1)


class Backend(Protocol):
    def __init__(self, program: Program) -> None: ...
    def set_bounds(self, column: int, lower: float, upper: float) -> None: ...
    def set_row_bounds(self, row: int, lower: float, upper: float) -> None: ...
    def set_cost(self, column: int, cost: float) -> None: ...
    def set_entry(self, row: int, column: int, coefficient: float) -> None: ...
    def add_columns(self, cost: Array, lower: Array, upper: Array) -> None: ...
    def add_row(self, columns: list[int], entries: list[float], lower: float, upper: float) -> None:
        """Append a row; the basis stays valid."""

    def drop_rows(self, rows: list[int]) -> None: ...
    def forget_basis(self) -> None: ...
    def solve(self) -> Status:
        """Solve from the last basis, within the limits above."""

    def peek(self, values: Sequence[int], reduced_costs: Sequence[int]) -> list[float]:
        """The objective, these columns' values, then these columns' reduced costs."""

    def solution(self) -> Solution: ...
    def program(self) -> Program:
        """The program as it stands now, for another solver to try."""
