"""Find the table in a grid of cells: what is title, what is header, and where the data start."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydrolab.errors import InputError
from hydrolab.files.series.across import Across, periods_across
from hydrolab.files.series.names import quote
from hydrolab.files.series.numbers import is_missing, is_number
from hydrolab.files.series.spellings import NUMERAL_DATE, is_date
from hydrolab.files.series.units import is_unit
from hydrolab.files.series.words import time_word

Row = list[str]
HEAD = 300  # rows in which the data must start; comments do not count
COLUMN_TYPE = re.compile(r"\d+[sdn]|(float|int|str|string|text|number|double|datetime)\d*", re.I)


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
        return (
            cells.set_axis([self.lines[position]] * len(cells))
            if position < len(self.lines)
            else cells
        )

    def sample(self, position: int) -> list[str]:
        """Cells with content, from all along a column."""
        cells = self.body[position].to_numpy()
        spread = cells[np.linspace(0, len(cells) - 1, min(len(cells), 200), dtype=int)]
        found = [cell for cell in spread if not is_missing(cell)]
        return found or [cell for cell in pd.unique(cells)[:200] if not is_missing(cell)]

    def keep(self, rows: np.ndarray) -> "Table":
        return self if rows.all() else replace(self, body=self.body[rows])


def find_table(cells: pd.DataFrame) -> Table:
    comment = _comments(cells[0])
    rows = cells[~comment] if comment.any() else cells
    head = rows.head(HEAD).to_numpy().tolist()
    header, start, across = _named_periods(head) or _dated_rows(head)
    if start >= len(rows):
        raise InputError("it has a header but no rows of data. Export or download it again.")
    title = cells.loc[: rows.index[start if header is None else header] - 1].to_numpy().tolist()
    if header is None:
        names, below = _commented_header(title, head[start]), []
    else:
        names, below = head[header], head[header + 1 : start]
        _check_width(names, rows.iloc[start:])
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


def _named_periods(head: list[Row]) -> tuple[int, int, Across | None] | None:
    """The header of a table with periods across its columns, or with a column of years."""
    dates = [next(filter(is_date, row), "") for row in head]
    for i, row in enumerate(head):
        dates_below = [date for date in dates[i + 1 :] if date]
        dated = 2 * len(dates_below) > len(head) - i - 1
        across = periods_across(row, dates_below if dated else [])
        has_years = "year" in map(time_word, row) and not any(map(is_number, row))
        if across or (has_years and not dated):
            with_numbers = (j for j in range(i + 1, len(head)) if any(map(_has_figure, head[j])))
            return i, next(with_numbers, len(head)), across
        if all(dates[i : i + 3]) and any(map(is_number, row)):
            break
    return None


def _has_figure(cell: str) -> bool:
    return is_number(cell) or is_date(cell) or bool(re.search(r" \d+$", cell))


def _dated_rows(head: list[Row]) -> tuple[int | None, int, None]:
    """The header, if any, and the first row of a table with a column of dates."""
    for test in (is_date, NUMERAL_DATE.fullmatch, re.compile(r"1\d{9}(000)?").fullmatch):
        counts = Counter(i for row in head for i, cell in enumerate(row) if test(cell))
        if (
            3 * max(counts.values(), default=0) >= sum(any(map(is_number, r)) for r in head)
            and counts
        ):
            break
    else:
        raise InputError(
            "found no rows with a date and a value. A series needs a column of dates, such as "
            "2024-01-31, or columns named Year and Month, Week or Day."
        )
    time = counts.most_common(1)[0][0]
    dated = [i for i, row in enumerate(head) if test(row[time])]
    start = next((i for i in dated if _has_value(head[i], time)), dated[0])
    while start and (start - 1 in dated or _is_misdated(head, start - 1, time)):
        start -= 1
    used = [
        i for i, cells in enumerate(zip(*head[start:], strict=True)) if any(cells) and i != time
    ]
    above = []  # the rows that could be a header, nearest first
    for i in range(start - 1, max(start - 6, -1), -1):
        if any(head[i][j] for j in used or range(1, len(head[i]))):
            above.append(i)
        elif above:
            break
    named = [i for i in above if not _is_unit_row(head[i], time)]
    filled = {i: sum(map(bool, head[i])) for i in named}
    return max(named, key=filled.__getitem__, default=above[-1] if above else None), start, None


def _has_value(row: Row, time: int) -> bool:
    return any(is_number(cell) for i, cell in enumerate(row) if i != time)


def _is_misdated(head: list[Row], i: int, time: int) -> bool:
    """A first row of data whose date is broken must not pass for a header."""
    broken = re.search(r"\d\d", head[i][time]) or (
        not head[i][time] and i and head[i - 1][time] and sum(map(bool, head[i - 1])) > 1
    )
    return bool(broken) and _has_value(head[i], time)


def _is_unit_row(row: Row, time: int) -> bool:
    cells = [cell for i, cell in enumerate(row) if i != time]
    return all(is_missing(c) or is_unit(c) or COLUMN_TYPE.fullmatch(c) for c in cells)


def _commented_header(title: list[Row], first_row: Row) -> Row:
    for row in reversed(title[-2:]):
        if row[0].startswith("#") and all(row) and not _is_unit_row(row, 0):
            return [row[0].lstrip("# "), *row[1:]]
    return [""] * len(first_row)


def _check_width(names: Row, body: pd.DataFrame) -> None:
    """Numbers past the header's end are most often the halves of numbers split at a comma."""
    for position in range(len(names) - 1, 0, -1):
        if names[position]:
            return
        cells = body[position]
        for line, cell in cells[cells != ""].head(HEAD).items():
            if is_number(cell):
                raise InputError(
                    f"line {line}: {quote(cell)} stands in a column that has no name. Name the "
                    "column or, if a comma has split a number, put the number in quotes."
                )


def _distinct(names: Row, units: Row, title: list[Row]) -> Row:
    """Tell equal names apart by the group above them, the unit below them, or their place."""
    groups = pd.Series(title[-1] if title else [""] * len(names), dtype=object)
    groups = groups.where(groups != "").ffill() if title and any(title[-1][1:]) else groups[:0]
    counts = Counter(names)
    names = [
        " ".join(part for part in (groups.get(i), name, units[i]) if isinstance(part, str) and part)
        if counts[name] > 1 or not name
        else name
        for i, name in enumerate(names)
    ]
    counts = Counter(names)
    return [
        name if name and counts[name] == 1 else f"{name} column {i}".strip()
        for i, name in enumerate(names, 1)
    ]
