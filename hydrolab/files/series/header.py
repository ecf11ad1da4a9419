"""Where in the first rows of a file the header stands, and where the data start."""

import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from hydrolab.errors import InputError
from hydrolab.files.series.across import Across, periods_across
from hydrolab.files.series.numbers import is_missing, is_number
from hydrolab.files.series.spellings import NUMERAL_DATE, UNIX_TIME, is_date
from hydrolab.files.series.units import is_unit
from hydrolab.files.series.words import time_word

Row = list[str]
COLUMN_TYPE = re.compile(r"(?i)\d+[sdn]|(float|int|str|string|text|number|double|datetime)\d*")
MOST_HEADER_ROWS = 5
YEAR_MONTH_DAY = re.compile(r"(1[89]|2[01])\d\d (0?[1-9]|1[0-2]) (0?[1-9]|[12]\d|3[01])")


class Layout(NamedTuple):
    header: int | None
    start: int
    across: Across | None = None


def find_layout(head: list[Row]) -> Layout:
    if layout := _layout_by_header(head):
        return layout
    time, dated = _date_column(head)
    start = next((i for i in dated if _has_value(head[i], time)), dated[0])
    while start and (start - 1 in dated or _is_misdated(head, start - 1, time)):
        start -= 1
    return Layout(_header_above(head, start, time), start)


def unnamed_date_parts(head: list[Row]) -> tuple[Row, int] | None:
    """Names and the first row, for a file that has year, month and day side by side, unnamed."""
    for year in range(len(head[0]) - 3 if head else 0):
        dates = [" ".join(row[year : year + 3]) for row in head]
        dated = [i for i, date in enumerate(dates) if YEAR_MONTH_DAY.fullmatch(date)]
        if len(dated) > len(head) / 2:
            parts = ["year", "month", "day"]
            if len({dates[i] for i in dated}) < len(dated) / 2:
                parts.append("hour")  # a day with many rows counts them in the next column
            names = [""] * len(head[0])
            names[year : year + len(parts)] = parts
            return names, dated[0]
    return None


def _layout_by_header(head: list[Row]) -> Layout | None:
    """Find a header that has periods across it, or names a time that is written in numbers."""
    dates = [next(filter(is_date, row), "") for row in head]
    for i, row in enumerate(head):
        dates_below = [date for date in dates[i + 1 :] if date]
        dated = 2 * len(dates_below) > len(head) - i - 1
        across = periods_across(row, dates_below if dated else [])
        names_parts = _names_parts(row) and not any(map(_names_parts, head[i + 1 : i + 9]))
        if across or (names_parts and not dated):
            with_figures = (j for j in range(i + 1, len(head)) if any(map(_is_figure, head[j])))
            return Layout(i, next(with_figures, len(head)), across)
        if all(dates[i : i + 3]) and any(map(is_number, row)):
            break  # these are data already
    return None


def _names_parts(row: Row) -> bool:
    parts = {"date", "year", "month", "week", "hour"}.intersection(map(time_word, row))
    return bool(parts) and not any(map(_is_value, row)) and sum(map(bool, row)) > 1


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _is_figure(cell: str) -> bool:
    return _is_value(cell) or bool(re.search(r" \d+$", cell))


def _date_column(head: list[Row]) -> tuple[int, list[int]]:
    """The column with the most dates beside a value, and its dated rows."""
    with_numbers = [row for row in head if any(map(is_number, row))]
    tests: list[Callable[[str], object]] = [is_date, NUMERAL_DATE.fullmatch, UNIX_TIME.fullmatch]
    for test in tests:
        counts = Counter(i for row in head + with_numbers for i, c in enumerate(row) if test(c))
        for time, count in counts.most_common(1):
            if 2 * count >= len(with_numbers):  # and not just a date in the title
                return time, [i for i, row in enumerate(head) if test(row[time])]
    raise InputError(
        "found no rows with a date and a value. A series needs a column of dates, such as "
        "2024-01-31, or columns named Year and Month, Week or Day."
    )


def _has_value(row: Row, time: int) -> bool:
    return any(is_number(cell) for i, cell in enumerate(row) if i != time)


def _is_misdated(head: list[Row], i: int, time: int) -> bool:
    """A first row of data whose date is broken or absent must not pass for a header."""
    under_header = i > 0 and head[i - 1][time] != "" and sum(map(bool, head[i - 1])) > 1
    date = head[i][time]
    broken = bool(re.search(r"\d\d", date) or (under_header and re.search(r"^$|\d", date)))
    return broken and _has_value(head[i], time)


def _header_above(head: list[Row], start: int, time: int) -> int | None:
    """The row that names the most columns. Units may stand below it, and groups above."""
    used = {i for row in head[start:] for i, cell in enumerate(row) if cell} - {time}
    above = []
    for i in reversed(range(max(start - MOST_HEADER_ROWS, 0), start)):
        if any(head[i][j] for j in used or range(1, len(head[i]))):
            above.append(i)
        elif above:
            break
    named = {
        i: sum(bool(head[i][j]) for j in {time, *used})
        for i in above
        if not is_unit_row(head[i], time)
    }
    return max(named, key=named.__getitem__, default=above[0] if above else None)


def is_unit_row(row: Row, time: int) -> bool:
    cells = [cell for i, cell in enumerate(row) if i != time and not is_missing(cell)]
    return (
        2 * sum(is_unit(c) or bool(COLUMN_TYPE.fullmatch(c)) for c in cells) > len(cells)
        or not cells
    )
