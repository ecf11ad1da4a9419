"""Small tables of numbers, with a label on each row and a name on each column."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from hydrolab.errors import InputError
from hydrolab.files.series.cells import read_cells
from hydrolab.files.series.names import fold, naming
from hydrolab.files.series.numbers import decimal_mark, parse_numbers
from hydrolab.text import listing


def read_table(
    path: Path, columns: Sequence[str], rows: Sequence[str] | None = None, *, gaps: bool = False
) -> pd.DataFrame:
    """These columns, and these rows or else all. Names match in any case and any order."""
    grid = read_cells(path)
    with naming(path):
        header, places = _header(grid.cells, columns)
        body = grid.cells.loc[header + 1 :]
        body = body[(body.iloc[:, 1:] != "").any(axis=1) | body.iloc[:, 0].str.isdigit()]
        if body.empty:
            raise InputError(f"it has no rows below the header in line {header}. Get it again.")
        cells = body.iloc[:, places].set_axis(columns, axis=1)
        mark = decimal_mark(cells.to_numpy().ravel())
        table = cells.apply(parse_numbers, decimal=mark, usual_decimal=grid.usual_decimal)
        for line, column in [] if gaps else _empty_cells(table):
            raise InputError(f"line {line}, column {column!r} has no value. Fill it in.")
        labels = body.iloc[:, 0].map(fold)
        for line, label in labels[labels.duplicated()].items():
            raise InputError(f"line {line} repeats the row {label!r}. Keep one of them.")
        table = table.set_axis(labels.to_list())
        if rows is None:
            return table
        if absent := [row for row in rows if fold(row) not in table.index]:
            raise InputError(f"it has no row {listing(map(repr, absent))}. Add what is missing.")
        return table.loc[list(map(fold, rows))].set_axis(rows)


def _header(cells: pd.DataFrame, columns: Sequence[str]) -> tuple[int, list[int]]:
    for line, *texts in cells.itertuples():
        names = list(map(fold, texts[1:]))
        if all(names.count(fold(column)) == 1 for column in columns):
            return line, [1 + names.index(fold(column)) for column in columns]
    raise InputError(f"no line names each of the columns {listing(columns)} once. Add that header.")


def _empty_cells(table: pd.DataFrame) -> list[tuple[int, str]]:
    return [(line, name) for name in table for line in table.index[table[name].isna()]]
