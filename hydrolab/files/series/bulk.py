"""The short way through a long, plain file: understand a sample, then read the rest in C.

Making a Python string of each cell costs ten times what pandas takes for a whole clean file.
Here nothing is refused and nothing new is understood. At the first surprise the file is handed
back, to be read cell by cell.
"""

import io
from contextlib import suppress

import numpy as np
import pandas as pd

from hydrolab.errors import TooLargeError
from hydrolab.files.series import columns, rows, steps, times, zones
from hydrolab.files.series.cells import to_grid
from hydrolab.files.series.dates import parse_dates
from hydrolab.files.series.limits import check_size
from hydrolab.files.series.numbers import decimal_mark, is_missing
from hydrolab.files.series.options import Options
from hydrolab.files.series.spellings import zone_named_in
from hydrolab.files.series.table import Table, find_table
from hydrolab.files.series.unpack import ZIP

LONG_FILE_BYTES = 1_000_000
HEAD_LINES, SPREAD_LINES = 400, 100


class _NotPlain(ValueError):
    """The file needs the long way."""


def _expect(condition: object) -> None:
    if not condition:
        raise _NotPlain


def read_in_bulk(data: bytes, options: Options) -> pd.Series | None:
    """The series, if the file is long and each of its rows is a date with a plain number."""
    with suppress(ValueError, TooLargeError):  # only the long way knows the line to blame
        _expect(len(data) >= LONG_FILE_BYTES and not options.where and not options.missing)
        _expect(not data.startswith(ZIP) and b"\0" not in data and b"<" not in data[:100])
        return _read(data, options)
    return None


def _read(data: bytes, options: Options) -> pd.Series:
    grid = to_grid(b"".join(_sample_lines(data)), None)
    table = find_table(grid)
    parts = times.time_columns(table)
    _expect(not table.across and set(parts) == {"date"} and grid.separator not in (None, " "))
    date = parts["date"]
    position = columns.choose_column(table, options.column, [date])
    decimal = options.decimal or decimal_mark(table.sample(position))
    decimal = decimal or columns.decimal_elsewhere(table, [date]) or grid.usual_decimal
    _expect(decimal in (".", ","))
    dates, values = _two_columns(data, table, date, position, str(grid.separator), str(decimal))

    notes: list[str] = []
    stamps = parse_dates(dates, values.index, options.dayfirst, notes)
    _expect(not np.isnat(stamps.days).any())
    stamps.zone = stamps.zone or zone_named_in(f"{table.names[date]} {table.units[date]}")
    values = rows.blank_sentinels(values, (), notes)
    times.move_ends_to_starts(stamps, notes)
    instants = zones.to_instants(stamps, values, options.timezone, notes)
    if instants.hasnans:
        instants, values = instants.dropna(), values[instants.notna()]
    _expect((instants.asi8[1:] > instants.asi8[:-1]).all())
    return columns.label(steps.on_regular_index(instants, values, notes), table, position, notes)


def _two_columns(
    data: bytes, table: Table, date: int, position: int, separator: str, decimal: str
) -> tuple[np.ndarray, pd.Series]:
    """The dates of the whole file as bytes of one width, and its values as floats."""
    file = io.BytesIO(data)
    head = [file.readline() for _ in range(table.body.index[0])]
    _expect(len(head) <= HEAD_LINES and not any(b"\r" in line.rstrip() for line in head))
    start = file.seek(-len(head[-1]), io.SEEK_CUR)
    _expect(date == 0 or data.find(b"#", start) < 0)  # a comment could pass for a row
    width = head[-1].count(separator.encode()) + 1
    lines = data.count(b"\n", start) + (not data.endswith(b"\n"))
    check_size(lines * width, "cells")
    date_width = max(map(len, table.body[date])) + 1  # a spare byte shows a date that was cut
    body = pd.read_csv(
        file,
        sep=separator,
        header=None,
        names=range(width),
        dtype=dict.fromkeys(range(width), "S1") | {date: f"S{date_width}", position: float},
        decimal=decimal,
        na_values={position: ["", "-", *filter(is_missing, table.body[position].unique())]},
        keep_default_na=False,
        skipinitialspace=True,
    )
    dates = np.ascontiguousarray(body[date], dtype=f"S{date_width}")
    _expect(not dates.view(np.uint8)[date_width - 1 :: date_width].any())
    _expect(len(body) == lines or b'"' not in data)  # an open quote swallows lines
    _expect(isinstance(body.index, pd.RangeIndex) and not np.isinf(body[position]).any())
    named = len(table.names) - (len(table.names) > 2 and table.names[-1].startswith("column "))
    _expect(all((body[i].to_numpy() == b"").all() for i in range(named, width)))
    return dates, body[position]


def _sample_lines(data: bytes) -> list[bytes]:
    """The first lines, and some from all along the rest."""
    file = io.BytesIO(data)
    lines = [file.readline() for _ in range(HEAD_LINES)]
    for place in np.linspace(file.tell(), len(data), SPREAD_LINES, endpoint=False, dtype=int):
        file.seek(place)
        file.readline()
        lines.append(file.readline())
    return lines
