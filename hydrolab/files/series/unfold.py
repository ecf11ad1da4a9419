"""Turn a table with periods across its columns into one with a row for each time."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hydrolab.errors import InputError
from hydrolab.files.series.across import YEAR, Across
from hydrolab.files.series.columns import COLUMN_OPTION
from hydrolab.files.series.limits import check_size
from hydrolab.files.series.names import best_matches, listing
from hydrolab.files.series.numbers import is_number
from hydrolab.files.series.spellings import is_date
from hydrolab.files.series.table import Table
from hydrolab.files.series.times import time_columns
from hydrolab.files.series.words import month_number

VALUE = "value"


def unfold(table: Table, column: str | None, notes: list[str]) -> tuple[Table, str | None]:
    """The long table, and the name of the column to read from it."""
    if table.across is None:
        return _with_title_date(table, notes), column
    across = table.across
    notes.append(f"The columns were read as {across.part}s.")
    keys = [i for i in range(len(table.names)) if i not in across.labels]
    beside = _select(table, keys)
    if across.part == "month":
        _check_calendar_order(across)
    if set(time_columns(beside)) - {across.part}:
        table = _stack(table, across, beside, _chosen_periods(table, across, column))
        return _with_title_date(table, notes), table.names[-1]
    return _with_title_date(_transpose(table, across, keys), notes), column


def _select(table: Table, keys: list[int]) -> Table:
    body = table.body[keys].set_axis(range(len(keys)), axis=1)
    return Table(table.title, [table.names[i] for i in keys], [""] * len(keys), body)


def _check_calendar_order(across: Across) -> None:
    months = [month_number(label) or int(label) for label in across.labels.values()]
    if months not in (sorted(months), sorted(months, reverse=True)):
        raise InputError(
            f"its months run {listing(across.labels.values())}, so a row spans two calendar "
            "years. Lay the table out from January to December."
        )


def _chosen_periods(table: Table, across: Across, column: str | None) -> list[int]:
    """All periods, or those that `column` names, such as one year."""
    periods = list(across.labels)
    names = [table.names[i] for i in periods]
    if column not in (None, VALUE):
        periods = [periods[i] for i in best_matches(str(column), names)]
    stems = {YEAR.sub("", table.names[i]) for i in periods}
    if not periods or (across.part == "year" and len(stems) > 1):
        raise InputError(f"its columns are {listing(names)}. {COLUMN_OPTION}")
    return periods


def _stack(table: Table, across: Across, beside: Table, periods: list[int]) -> Table:
    """Each row holds a part of the time, and each column the rest."""
    check_size(len(table.body) * len(periods) * (len(beside.names) + 2), "cells")
    keys = beside.body.to_numpy().repeat(len(periods), axis=0)
    labels = np.tile(np.array([across.labels[i] for i in periods], object), len(table.body))
    cells = np.column_stack([keys, labels, table.body[periods].to_numpy().ravel()])
    name = table.names[periods[0]]
    if len(periods) > 1:
        name = " ".join(YEAR.sub("", name).split()) if across.part == "year" else ""
    return Table(
        [*table.title, beside.names],
        [*beside.names, across.part, name or VALUE],
        [*beside.units, "", table.units[periods[0]]],
        pd.DataFrame(cells, index=table.body.index.repeat(len(periods)), dtype=object),
    )


def _transpose(table: Table, across: Across, keys: list[int]) -> Table:
    """Each row is a series of its own, named by its first cells."""
    check_size(len(table.body), "columns")
    rows = table.body[keys].to_numpy()
    names = [" ".join(c for c in row if c and not is_number(c)) or " ".join(row) for row in rows]
    values = table.body[list(across.labels)].to_numpy().T
    cells = np.column_stack([np.array(list(across.labels.values()), object), values])
    body = pd.DataFrame(cells, index=[table.body.index[0]] * len(cells), dtype=object)
    names = [name.strip() or f"line {n}" for name, n in zip(names, table.body.index, strict=True)]
    lines = [table.body.index[0], *table.body.index]
    return Table(table.title, [across.part, *names], [""] * (len(names) + 1), body, lines=lines)


def _with_title_date(table: Table, notes: list[str]) -> Table:
    """A report on one day or one year gives it in the title."""
    parts = time_columns(table)
    if "date" in parts or "year" in parts or not parts:
        return table
    cells = [cell for row in table.title for cell in row]
    if set(parts) == {"hour"}:
        part, words = "date", [word.strip(":,()") for cell in cells for word in cell.split()]
        found = set(filter(is_date, cells)) or set(filter(is_date, words))
    else:
        part, found = "year", set(YEAR.findall(" ".join(cells)))
    if len(found) != 1:
        raise InputError(
            f"neither a column nor the title gives one {part}. Add a column of {part}s."
        )
    notes.append(f"The {part} {min(found)} was taken from the title.")
    body = table.body.copy()
    body[len(table.names)] = pd.Series(found.pop(), index=body.index, dtype=object)
    return replace(table, names=[*table.names, part], units=[*table.units, ""], body=body)
