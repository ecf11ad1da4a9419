"""Recognise a header that runs through hours, days, weeks, months, years or dates."""

import re
from dataclasses import dataclass
from itertools import pairwise

from hydrolab.files.series.hours import hour_count, is_clock
from hydrolab.files.series.names import fold
from hydrolab.files.series.numbers import is_number
from hydrolab.files.series.spellings import is_date
from hydrolab.files.series.words import TIME_WORDS, month_number, time_word

YEAR = re.compile(r"(?<![\d.,])(?:1[89]|2[01])\d\d(?![\d.,])")
WEEK = re.compile(rf"(?:w|{TIME_WORDS['week']})\.? ?(\d\d?)")
PART_BY_COUNT = {12: "month", 31: "day", 52: "week", 53: "week"} | dict.fromkeys(
    (23, 24, 25, 46, 48, 50, 92, 96, 100), "hour"
)


@dataclass(frozen=True)
class Across:
    part: str  # which part of a time the columns give
    labels: dict[int, str]  # that part, by column


def periods_across(row: list[str], dates_below: list[str]) -> Across | None:
    """The periods in this row, if it names some that the dates below it leave open."""
    dates = {i: cell for i, cell in enumerate(row) if is_date(cell)}
    if dates:
        is_header = len(set(dates.values())) >= 3 and not any(map(is_number, row))
        return Across("date", dates) if is_header and not dates_below else None
    across = _named(row) or _counted(row) or _years(row)
    if across and dates_below:
        timed = any(re.search(r"(?<![+\d:])(?!00?:00)\d\d?:\d\d", date) for date in dates_below)
        by_month = all(re.fullmatch(r"\d{4}-\d\d", date) for date in dates_below)
        if timed or across.part != ("day" if by_month else "hour"):
            return None
    return across


def _named(row: list[str]) -> Across | None:
    tests = {"month": month_number, "hour": is_clock, "week": lambda c: WEEK.fullmatch(fold(c))}
    for part, test in tests.items():
        labels = {i: cell for i, cell in enumerate(row) if test(cell)}
        if len(set(labels.values())) >= 3:
            return Across(part, labels)
    return None


def _counted(row: list[str]) -> Across | None:
    counts = {i: count for i, cell in enumerate(row) if (count := hour_count(cell)) is not None}
    numbers = list(counts.values())
    part = PART_BY_COUNT.get(len(set(numbers)))
    if not part or numbers[0] > 1 or any(b - a not in (0, 1) for a, b in pairwise(numbers)):
        return None
    return Across(part, {i: row[i] if part == "hour" else str(n) for i, n in counts.items()})


def _years(row: list[str]) -> Across | None:
    years = {i: found[0] for i, cell in enumerate(row) if len(found := YEAR.findall(cell)) == 1}
    others = [cell for i, cell in enumerate(row) if i not in years]
    if not years or not others or any(map(is_number, others)):
        return None
    # One year is a column of data only beside a column of weeks, months or days.
    periods = "|".join(TIME_WORDS[part] for part in ("week", "month", "day"))
    beside_periods = any(re.fullmatch(periods, fold(cell)) for cell in others)
    if "year" in map(time_word, others) or not (beside_periods or len(set(years.values())) > 1):
        return None
    return Across("year", years)
