"""Deal with rows that are not one more step: totals, footers, stand-ins and repeats."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from hydrolab.errors import InputError
from hydrolab.files.series.header import COLUMN_TYPE
from hydrolab.files.series.names import fold, listing, quote
from hydrolab.files.series.numbers import is_missing, is_number
from hydrolab.files.series.shapes import shape_of
from hydrolab.files.series.spellings import match_date
from hydrolab.files.series.table import Table
from hydrolab.files.series.words import SUMMARY
from hydrolab.files.series.zones import TIMEZONE_OPTION

SENTINELS = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0, -999999.0)
SENTINEL = re.compile(r"-9{3,6}([.,][09]+)?")


def check_undated_rows(
    table: Table, dates: pd.Series, undated: np.ndarray, column: int, notes: list[str]
) -> None:
    """A row without a date may be left out, unless it looks like data."""
    rows = np.flatnonzero(undated)
    last_dated = np.flatnonzero(~undated).max(initial=-1)
    skipped = {}
    for row, cells, date in zip(rows, table.body.to_numpy()[rows], dates.iloc[rows], strict=True):
        line, value = table.body.index[row], cells[column]
        blank = is_missing(value) or SENTINEL.fullmatch(value)
        if blank and match_date(shape_of(date)):
            continue  # 30 February in a table of days by months
        date = re.sub(r"^\d{4}-W?(?=\D+$)", "", date)  # a word where a week or month should be
        looks_dated = re.match(r"\D{0,4}\d+\W\w+\W\d|\d{4}", date)
        is_summary = not looks_dated and any(SUMMARY.match(fold(cell)) for cell in cells)
        is_remark = blank and (not looks_dated or re.search(r"[^\W\d]{4}", date))
        is_footer = row > last_dated >= 0 and not looks_dated
        is_header = value in (table.names[column], table.units[column]) and not blank
        if not (is_summary or is_remark or is_footer or is_header or COLUMN_TYPE.fullmatch(value)):
            fix = (
                "Write it like 2024-01-31 13:00, or check dayfirst (--day-first, --month-first)."
                if is_number(value) or looks_dated
                else "If a second table starts here, save it as a file of its own."
            )
            raise InputError(f"line {line}: {quote(date)} is not a valid date. {fix}")
        skipped[line] = f"{line}: {next(filter(None, cells), '')[:30]}"
    if last_dated < 0:
        raise InputError("no row has a valid date. Write dates like 2024-01-31.")
    if skipped:
        notes.append(f"Left out lines without a date: {listing(skipped.values(), 5)}.")


def blank_sentinels(values: pd.Series, missing: Collection[str], notes: list[str]) -> pd.Series:
    """Gauges write an impossible number where they have no reading."""
    marks = [*SENTINELS, *(float(m) for m in missing if re.fullmatch(r"-?\d+\.?\d*", m))]
    if not missing and not values.min() <= max(marks):
        return values
    is_mark = np.isin(values.to_numpy(), marks)
    if is_mark.any():
        notes.append(f"Read {values[is_mark].iloc[0]:g} as no value, in {is_mark.sum()} row(s).")
    return values.mask(is_mark)


def one_row_a_time(
    times: pd.DatetimeIndex, values: pd.Series, notes: list[str]
) -> tuple[pd.DatetimeIndex, pd.Series]:
    """Sort the rows and drop those that repeat another. Two values for one time are an error."""
    order = np.lexsort((values.isna(), times.asi8))
    times, values = times[order], values.iloc[order]
    repeat = np.append(False, np.diff(times.asi8) == 0)
    numbers = values.to_numpy()
    if (clash := repeat & ~np.isnan(numbers) & (numbers != np.roll(numbers, 1))).any():
        row = clash.argmax()
        raise InputError(
            f"lines {values.index[row - 1]} and {values.index[row]} give two values for "
            f"{times[row]}. Remove one, or choose rows with where (--where). {TIMEZONE_OPTION}"
        )
    if count := (repeat & ~np.isnan(numbers)).sum():
        notes.append(f"Left out {count} row(s) that repeat another, first at {times[repeat][0]}.")
    return times[~repeat], values[~repeat]
