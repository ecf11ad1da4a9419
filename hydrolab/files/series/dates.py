"""Text cells to the times that a clock on the wall showed."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydrolab.errors import InputError
from hydrolab.files.series.names import quote
from hydrolab.files.series.shapes import digits_by_shape, integers_at
from hydrolab.files.series.spellings import UTC_OFFSET_HOURS, ZONES, match_date
from hydrolab.files.series.words import month_number

Fields = dict[str, np.ndarray]
Place = Callable[[int], str]
WORD_FIELDS = {"name", "mark", "half", "sign", "zone", "end_zone"}
DAY = 86_400


@dataclass
class Stamps:
    """Times as a file writes them, one for each row."""

    days: np.ndarray  # datetime64[D], NaT where the cell is no date
    seconds: np.ndarray  # since midnight
    utc_offsets: np.ndarray  # seconds, NaN where the cell gives none
    zone: str | None  # if the cells name one

    def __getitem__(self, rows: np.ndarray) -> "Stamps":
        return Stamps(self.days[rows], self.seconds[rows], self.utc_offsets[rows], self.zone)

    @property
    def wall(self) -> np.ndarray:
        wall = self.days.view(np.int64) * DAY  # integers are several times faster than times
        wall += self.seconds
        wall[np.isnat(self.days)] = np.iinfo(np.int64).min  # which is NaT
        return wall.view("datetime64[s]")


def parse_dates(
    texts: np.ndarray, lines: pd.Index, dayfirst: bool | None, notes: list[str]
) -> Stamps:
    """Read dates in any mix of spellings. An interval gives its start."""

    def place(row: int) -> str:
        return f"line {lines[row]}: {quote(str(texts[row]))}"

    fields: Fields = defaultdict(lambda: np.zeros(len(texts), dtype=np.int16))
    offsets, zone = np.full(len(texts), np.nan, dtype=np.float32), None
    for shape, rows, codes in digits_by_shape(texts):
        if match := match_date(shape):
            found = _fields_of(match, codes)
            offsets[rows] = _utc_offsets(match, found)
            for name, values in found.items():
                fields[name][rows] = values
            words = match.groupdict()
            zone = ZONES.get((words.get("zone") or words.get("end_zone") or "").upper(), zone)
    if 2 * np.count_nonzero(np.diff(offsets[offsets <= 0])) >= len(texts):
        # Offsets change twice a year, so the tail of '00:00-01:00' was the end of an interval.
        offsets[:] = np.nan
    if "short_year" in fields:
        _add_centuries(place, fields, notes)
    seconds = (fields["hour"] * 60 + fields["minute"]).astype(np.int32) * 60 + fields["seconds"]
    if "first" in fields:
        if dayfirst is None:
            dayfirst = _is_day_first(place, fields, seconds, notes)
        fields = _in_order(fields, dayfirst)
    days = _calendar_days(fields)
    days[(seconds > DAY) | (fields["minute"] > 59) | (fields["seconds"] > 59)] = "NaT"
    days[abs(offsets) > 14 * 3600] = "NaT"
    return Stamps(days, seconds, offsets, zone)


def _fields_of(match: re.Match[str], digits: np.ndarray) -> Fields:
    words = {name: text for name, text in match.groupdict().items() if text}
    ones = np.ones(len(digits), dtype=np.int16)
    found = {"month": ones * (month_number(words.get("name", "")) or 1), "day": ones}
    found |= {name: integers_at(digits, match.span(name)) for name in words.keys() - WORD_FIELDS}
    if "half" in words:
        hours = found["hour"]
        found["hour"] = np.where(hours > 12, hours, hours % 12 + 12 * (words["half"] in "pP"))
    traits = {
        "short_year": len(words["year"]) == 2,
        "dotted": words.get("mark") == ".",
        "weekly": "week" in words,
    }
    return found | {trait: ones for trait, holds in traits.items() if holds}


def _utc_offsets(match: re.Match[str], found: Fields) -> np.ndarray | float:
    words = match.groupdict()
    if sign := words.get("sign"):
        return float(sign + "60") * (found["offset_hour"] * 60 + found.get("offset_minute", 0))
    return 3600 * UTC_OFFSET_HOURS.get((words.get("zone") or "").upper(), np.nan)


def _add_centuries(place: Place, fields: Fields, notes: list[str]) -> None:
    short = fields["short_year"] > 0
    years = fields["year"][short]
    if "first" in fields and _may_start_with_year(fields["first"][short], years):
        raise InputError(
            f"{place(int(short.argmax()))} may start or end with its year. "
            "Write years with four digits."
        )
    present, earliest = set(years.tolist()), 69
    while {earliest - 1, earliest} <= present:  # a record that runs through 1969 began before it
        earliest -= 1
    fields["year"][short] += np.where(years >= earliest, 1900, 2000)
    years = fields["year"][short]
    notes.append(f"Years have two digits, and were read as {years.min()} to {years.max()}.")


def _may_start_with_year(first: np.ndarray, last: np.ndarray) -> bool:
    """In 20-01-13, 20-01-14 the last number moves like a day, and the first stands still."""
    moves_more = np.count_nonzero(np.diff(last)) > np.count_nonzero(np.diff(first))
    return bool(moves_more and last.max() <= 31 and first.max() > 1 and len(set(last)) > 2)


def _is_day_first(place: Place, fields: Fields, seconds: np.ndarray, notes: list[str]) -> bool:
    first, second = fields["first"], fields["second"]
    for_day, for_month = ((first > 12) & (first < 32)).sum(), ((second > 12) & (second < 32)).sum()
    if for_day or for_month or fields["dotted"].any() or (first == second).all():
        return bool(for_day >= for_month)  # rows that disagree become invalid dates
    even = [_is_even(_calendar_days(_in_order(fields, order)), seconds) for order in (True, False)]
    if even[0] == even[1]:
        raise InputError(
            f"{place(int((first != second).argmax()))} may have the day or the month "
            "first, and no other date tells which. Say so with dayfirst=True or dayfirst=False "
            "(--day-first, --month-first)."
        )
    notes.append(f"The {'day' if even[0] else 'month'} was read first: only then are steps even.")
    return even[0]


def _is_even(days: np.ndarray, seconds: np.ndarray) -> bool:
    times = np.unique((days + seconds.astype("timedelta64[s]"))[~np.isnat(days)])
    months = times.astype("datetime64[M]")
    monthly = len(np.unique(months)) == len(times) and len(np.unique(np.diff(months))) == 1
    return monthly or len(np.unique(np.diff(times))) == 1


def _in_order(fields: Fields, dayfirst: bool) -> Fields:
    day, month = ("first", "second") if dayfirst else ("second", "first")
    open_order = (fields["first"] > 0) | (fields["second"] > 0)
    return fields | {
        "day": np.where(open_order, fields[day], fields["day"]),
        "month": np.where(open_order, fields[month], fields["month"]),
    }


def _calendar_days(fields: Fields) -> np.ndarray:
    year, month = fields["year"], fields["month"]
    valid = (year >= 1700) & (year <= 2250) & (month >= 1) & (month <= 12)
    month_starts = np.arange("1700-01", "2251-02", dtype="datetime64[M]").astype("datetime64[D]")
    position = (((year - 1700) * 12 + month - 1) * valid).astype(np.intp)
    lengths = np.diff(month_starts).astype(np.int16)
    valid &= (fields["day"] >= 1) & (fields["day"] <= lengths.take(position))
    days = month_starts.view(np.int64).take(position)
    days += fields["day"] - 1
    days = days.view("datetime64[D]")
    if "weekly" in fields:  # ISO weeks: week 1 holds 4 January, and a week's year is its Thursday's
        first_monday = np.busday_offset(days + 3, 0, roll="backward", weekmask="Mon")
        mondays = first_monday + 7 * (fields["week"] - 1)
        in_year = (mondays + 3).astype("datetime64[Y]") == days.astype("datetime64[Y]")
        valid &= in_year | (fields["weekly"] == 0)
        days = np.where(fields["weekly"], mondays, days)
    days[~valid] = "NaT"
    return days
