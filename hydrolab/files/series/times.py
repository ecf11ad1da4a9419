"""Which columns give the time, and what they say together."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from hydrolab.errors import InputError
from hydrolab.files.series.across import WEEK, YEAR
from hydrolab.files.series.dates import DAY, Stamps, parse_dates
from hydrolab.files.series.hours import hour_count, is_clock
from hydrolab.files.series.names import fold
from hydrolab.files.series.numbers import is_number
from hydrolab.files.series.spellings import (
    NUMERAL_DATE,
    SPREADSHEET_DAY,
    UNIX_TIME,
    UTC_OFFSET_HOURS,
    ZONES,
    is_date,
    zone_named_in,
)
from hydrolab.files.series.table import Table
from hydrolab.files.series.words import END_OF_STEP, month_number, time_word

Parts = dict[str, int]  # the column that gives each part of the time
WHOLE_YEAR = re.compile(r"(1[89]|2[01])\d\d([.,]0+)?")
CONTENT: dict[str, Callable[[str], object]] = {
    "hour": is_clock,
    "date": is_date,
    "month": month_number,
    "week": lambda cell: WEEK.fullmatch(fold(cell)),
    "zone": lambda cell: cell in ZONES or (cell in UTC_OFFSET_HOURS and cell != "Z"),
    "day and month": lambda cell: not YEAR.search(cell) and _has_day(cell),
}


def _has_day(cell: str) -> bool:
    return not is_number(cell) and month_number(cell) is None and is_date(_in_year(cell, "2000"))


def _in_year(day_and_month: str, year: str) -> str:
    mark = re.search(r"[-/.]|$", day_and_month)
    return day_and_month.rstrip(".") + ((mark and mark[0]) or " ") + year


def part_of_time(table: Table, position: int) -> str | None:
    """What a column says about time, going by its cells and then by its name."""
    cells, named = table.sample(position)[:60] or [""], time_word(table.names[position])

    def mostly(test: Callable[[str], object]) -> bool:
        return 2 * sum(map(bool, map(test, cells))) >= len(cells)

    if named == "day" and mostly(re.compile(r"\d\d\.\d\d").fullmatch):
        return "day and month"
    for part, test in CONTENT.items():
        if mostly(test):
            return part
    if (named or position == 0) and mostly(NUMERAL_DATE.fullmatch):
        return "numeral date"
    if named and mostly(UNIX_TIME.fullmatch):
        return "numeral date"
    if named in ("date", "hour") and mostly(SPREADSHEET_DAY.fullmatch):
        return "numeral date"
    unnamed = position == 0 and (table.names[0] in ("", "column 1") or "month" in table.names)
    if (named in ("year", "date", "hour") or unnamed) and mostly(WHOLE_YEAR.fullmatch):
        return "year"
    counts = mostly(lambda cell: hour_count(cell) is not None)
    return named if counts and named not in ("date", "year") else None


def time_columns(table: Table) -> Parts:
    """The column for each part. Of two, prefer a step's start, then the finer, then UTC."""

    def rank(position: int) -> tuple[bool, int, bool]:
        name = fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", table.names[position]))
        distinct = table.body[position].head(1000).nunique()
        return bool(END_OF_STEP.search(name)), -distinct, "utc" not in name

    found = {i: part for i in range(len(table.names)) if (part := part_of_time(table, i))}
    parts: Parts = {}
    for position in sorted(found, key=lambda i: (found[i] == "numeral date", rank(i))):
        parts.setdefault(found[position].removeprefix("numeral "), position)
    if clocks := [i for i in found if found[i] == "hour" and is_clock(table.sample(i)[0])]:
        parts["hour"] = min(clocks, key=rank)
    elif {"date", "hour"} <= set(parts) and table.body[parts["date"]].head(1000).is_unique:
        del parts["hour"]  # with one row a day, 'H' is more likely a height than an hour
    return parts


def fill_merged_dates(table: Table, parts: Parts) -> Table:
    """A date or year that is written once holds for the hours or months under it."""
    coarse, fine = ("date", "hour") if "date" in parts else ("year", "month")
    if coarse not in parts or fine not in parts:
        return table
    cells = table.body[parts[coarse]]
    merged = (cells == "") & (table.body[parts[fine]] != "")
    if 2 * merged.sum() < len(cells):  # a few blanks are mistakes, and are reported as such
        return table
    body = table.body.copy()
    body[parts[coarse]] = np.where(merged, cells.where(cells != "").ffill().fillna(""), cells)
    return replace(table, body=body.astype(object))


def date_cells(table: Table, parts: Parts) -> pd.Series:
    """The date of each row as one text, also where several columns spell it."""
    cells = {part: table.body[position] for part, position in parts.items()}
    if "date" in parts:
        dates, example = cells["date"], table.sample(parts["date"])[0]
        if UNIX_TIME.fullmatch(example) and not NUMERAL_DATE.fullmatch(example):
            return _each(dates, _from_unix_time)
        if SPREADSHEET_DAY.fullmatch(example):
            return _each(dates, _from_spreadsheet_day)
        by_month = "day" in parts and re.fullmatch(r"\d{4}-\d\d", example)
        return dates + "-" + cells["day"] if by_month else dates
    if "year" not in parts:
        raise InputError("no column gives a date or a year. Add one, such as 2024-01-31.")
    cells = {part: _each(column, _without_decimals) for part, column in cells.items()}
    years = cells["year"]
    if "day and month" in parts:
        return _each(cells["day and month"], lambda cell: _in_year(cell, "")) + years
    if "month" in parts and ("day" in parts or "week" not in parts):
        return years + "-" + cells["month"] + ("-" + cells["day"] if "day" in parts else "")
    if "week" in parts:
        return years + "-W" + _each(cells["week"], lambda cell: WEEK.sub(r"\1", fold(cell)))
    if "day" in parts:
        raise InputError("it has columns of years and days, but none of months. Add one.")
    return years


def _each(cells: pd.Series, change: Callable[[str], str]) -> pd.Series:
    return cells.map({cell: change(cell) for cell in cells.unique()}).astype(object)


def _without_decimals(cell: str) -> str:
    return re.sub(r"^(\d+)[.,]0+$", r"\1", cell)


def _from_spreadsheet_day(cell: str) -> str:
    if not SPREADSHEET_DAY.fullmatch(cell):
        return cell
    minutes = round(float(cell.replace(",", ".")) * 24 * 60)  # few decimals are saved
    return str(np.datetime64("1899-12-30T00:00") + minutes)


def _from_unix_time(cell: str) -> str:
    if not re.fullmatch(r"\d{9,10}(000)?", cell, re.ASCII):
        return cell
    return f"{np.datetime64(int(cell[:-3] if len(cell) > 10 else cell), 's')}Z"


def read_stamps(table: Table, parts: Parts, dayfirst: bool | None, notes: list[str]) -> Stamps:
    dates = date_cells(table, parts)
    stamps = parse_dates(dates.to_numpy(dtype=object), dates.index, dayfirst, notes)
    if "zone" in parts:
        zones = table.body[parts["zone"]]
        stamps.utc_offsets = 3600 * zones.map(UTC_OFFSET_HOURS).to_numpy(dtype=float)
        stamps.zone = ZONES.get(table.sample(parts["zone"])[0])
    header = " ".join(f"{table.names[i]} {table.units[i]}" for i in parts.values())
    stamps.zone = stamps.zone or zone_named_in(header)
    return stamps


def move_ends_to_starts(stamps: Stamps, notes: list[str]) -> None:
    """Days that run to 24:00 and have no 00:00 label each step by its end."""
    if stamps.seconds.max() == DAY and stamps.seconds.min() > 0:
        stamps.seconds = stamps.seconds - np.diff(np.unique(stamps.seconds), prepend=0).min()
        notes.append("Times run to 24:00, so each was read as the end of its step.")
