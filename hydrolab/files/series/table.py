"""A grid of cells as a table: a title, named columns and rows of data."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np
import pandas as pd

from hydrolab.errors import InputError
from hydrolab.files.series.across import Across
from hydrolab.files.series.cells import Grid
from hydrolab.files.series.header import (
    COLUMN_TYPE,
    Row,
    find_layout,
    is_unit_row,
    unnamed_date_parts,
)
from hydrolab.files.series.names import quote
from hydrolab.files.series.numbers import is_missing, is_number

HEAD = 300  # rows in which the data must start; comments do not count


@dataclass(frozen=True)
class Table:
    title: list[Row]  # all that stands above the header
    names: list[str]
    units: list[str]  # what stands between header and data, for each column
    body: pd.DataFrame  # indexed by line number
    across: Across | None = None
    lines: Sequence[int] = ()  # the line of each column, if the file had the columns as rows

    def column(self, position: int) -> pd.Series:
        cells = self.body[position].rename(self.names[position])
        if position < len(self.lines):
            cells.index = [self.lines[position]] * len(cells)
        return cells

    def sample(self, position: int) -> list[str]:
        """Cells with content, from all along a column."""
        cells = self.body[position].to_numpy()
        spread = cells[np.linspace(0, len(cells) - 1, min(len(cells), 200), dtype=int)]
        found = [cell for cell in spread if not is_missing(cell)]
        return found or [cell for cell in pd.unique(cells)[:200] if not is_missing(cell)]

    def keep(self, rows: np.ndarray) -> "Table":
        return self if rows.all() else replace(self, body=self.body[rows])


def find_table(grid: Grid) -> Table:
    cells = grid.cells
    comment = _comments(cells[0])
    rows = cells[~comment] if comment.any() else cells
    head = rows.head(HEAD).to_numpy().tolist()
    try:
        header, start, across = find_layout(head)
    except InputError:
        if not (unnamed := unnamed_date_parts(head)):
            raise
        names, start = unnamed
        title = cells.loc[: rows.index[start] - 1].to_numpy().tolist()
        return Table(
            title, _distinct(names, [""] * len(names), []), [""] * len(names), rows.iloc[start:]
        )
    if start >= len(rows):
        raise InputError("it has a header but no rows of data. Export or download it again.")
    title = cells.loc[: rows.index[start if header is None else header] - 1].to_numpy().tolist()
    if header is None:
        names, below = _commented_header(title, head[start]), []
    else:
        names, below = head[header], head[header + 1 : start]
        _check_width(names, rows.iloc[start:], grid.separator)
    units = [
        " ".join(r[i] for r in below if not is_missing(r[i]) and not COLUMN_TYPE.fullmatch(r[i]))
        for i in range(len(names))
    ]
    names = names if across else _distinct(names, units, title)
    return Table(title, names, units, rows.iloc[start:], across)


def _comments(first_cells: pd.Series) -> np.ndarray:
    if "#" not in "".join(first_cells.tolist()):
        return np.zeros(len(first_cells), dtype=bool)
    return np.array([c[:1] == "#" and not is_missing(c) for c in first_cells.tolist()])


def _commented_header(title: list[Row], first_row: Row) -> Row:
    for row in reversed(title[-2:]):
        if row[0].startswith("#") and all(row) and not is_unit_row(row, 0):
            return [row[0].lstrip("# "), *row[1:]]
    return [""] * len(first_row)


def _check_width(names: Row, body: pd.DataFrame, separator: str | None) -> None:
    """Numbers past the header's end tell of a shifted header, or of numbers split at a comma."""
    if names[-1]:
        return
    width = max(i for i, name in enumerate(names, 1) if name)
    if not (beyond := body.iloc[:, width:].to_numpy().astype(bool)).any():
        return
    if separator == "," or beyond[:, 0].all():
        for row, column in np.argwhere(beyond)[:HEAD]:
            if is_number(cell := body.iat[row, width + column]):
                raise InputError(
                    f"line {body.index[row]}: {quote(cell)} stands in a column that has no name. "
                    "Name every column or, if a comma has split a number, put it in quotes."
                )


def _distinct(names: Row, units: Row, title: list[Row]) -> Row:
    """Tell equal names apart by the group above them, the unit below them, or their place."""
    above = title[-1] if title and any(title[-1][1:]) else [""] * len(names)
    groups: Iterable[str] = accumulate(
        above, lambda left, cell: cell or left
    )  # a group spans to its right
    counts = Counter(names)
    names = [
        " ".join(filter(None, (group, name, unit))) if name and counts[name] > 1 else name or unit
        for group, name, unit in zip(groups, names, units, strict=True)
    ]
    counts = Counter(names)
    return [
        name if name and counts[name] == 1 else f"{name} column {i}".strip()
        for i, name in enumerate(names, 1)
    ]
