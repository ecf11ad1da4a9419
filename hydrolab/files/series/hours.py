"""A column of hours beside the dates: clock times, intervals, or hours counted from 1."""

import re

import numpy as np
import pandas as pd

from hydrolab.errors import InputError
from hydrolab.files.series.dates import DAY, Stamps
from hydrolab.files.series.names import fold, listing, quote
from hydrolab.files.series.words import SUMMARY, TIME_WORDS
from hydrolab.files.series.zones import CENTRAL_EUROPE, TIMEZONE_OPTION

CLOCK = re.compile(
    r"(?:1899-12-3\d |1900-01-00 )?(?P<hour>[01]?\d|2[0-4])(?=[-: ]|[ap]m)"
    r"(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:\.0+)?)?)?"
    r"(?: ?(?P<half>[ap])m)?(?: ?- ?\d\d?(?::\d\d){0,2}(?: ?[ap]m)?)?(?: uhr)?"
)
COUNT = re.compile(
    rf"(?:(?:{TIME_WORDS['hour']})[ _]?)?"
    r"(?P<count>\d{1,3})(?:[.,]0+)? ?[abh]?(?:q(?P<quarter>[1-4]))?"
)


def is_clock(text: str) -> bool:
    return bool(CLOCK.fullmatch(fold(text)))


def hour_count(text: str) -> int | None:
    """The number in '3', 'H3' or 'Hour 3B'. 'H3Q2' counts quarters."""
    if not (match := COUNT.fullmatch(fold(text))):
        return None
    count = int(match["count"])
    return 4 * (count - 1) + int(match["quarter"]) if match["quarter"] else count


def add_hours(
    stamps: Stamps, cells: pd.Series, filled: np.ndarray, zone: str | None, notes: list[str]
) -> None:
    """Set the time of day. A blank row for an hour that its day lacks loses its date."""
    codes, labels = pd.factorize(cells.to_numpy(dtype=object))
    clocks = any(map(is_clock, labels))
    read = _clock_seconds if clocks else hour_count
    numbers = np.array([read(label) for label in labels], dtype=float)[codes]
    summaries = np.array([bool(SUMMARY.match(fold(label))) for label in labels])
    if summaries.any():
        notes.append(f"Left out the rows for {listing(labels[summaries])}.")
    if (unread := np.isnan(numbers) & filled & ~summaries[codes]).any():
        raise _refusal(cells, unread, "is not a time of day. Write it as 13:00.")
    stamps.days[np.isnan(numbers)] = "NaT"
    numbers = np.nan_to_num(numbers, nan=np.nanmax(numbers, initial=0)).astype(int)
    if clocks:
        stamps.seconds = numbers
        return
    filled = filled & ~summaries[codes]
    most = numbers.max()
    first = int(numbers.min() == 1 or (numbers.min() > 0 and most > 23))
    if most > 25 and not (45 <= most <= 50 or 91 <= most <= 100):
        raise _refusal(cells, numbers == most, "is not an hour of a day. Write it as 13:00.")
    step = 3600 if most <= 25 else 1800 if most <= 50 else 900
    stamps.seconds = (numbers - first) * step
    if first:
        notes.append(f"Step 1 of a day was read as the {step // 60} minutes from midnight.")
    too_late = _fit_to_short_and_long_days(stamps, step, filled, zone, notes)
    if (too_late & filled).any():
        raise _refusal(cells, too_late & filled, f"lies past the end of its day. {TIMEZONE_OPTION}")
    stamps.days[too_late] = "NaT"


def _clock_seconds(text: str) -> int | None:
    if not (match := CLOCK.fullmatch(fold(text))):
        return DAY if text == "1900-01-01 00:00:00" else None  # how a workbook stores 24:00
    hour = int(match["hour"])
    if match["half"] and hour <= 12:
        hour = hour % 12 + 12 * (match["half"] == "p")
    return hour * 3600 + int(match["minute"] or 0) * 60 + int(match["second"] or 0)


def _fit_to_short_and_long_days(
    stamps: Stamps, step: int, filled: np.ndarray, zone: str | None, notes: list[str]
) -> np.ndarray:
    """Turn hours counted 1 to 23 or 1 to 25 into clock times, and return those past midnight."""
    codes, days = pd.factorize(stamps.days, use_na_sentinel=False)
    midnights, next_midnights = (
        pd.DatetimeIndex(days + np.timedelta64(shift, "D")).tz_localize(
            zone or CENTRAL_EUROPE, ambiguous=np.ones(len(days), bool), nonexistent="shift_forward"
        )
        for shift in (0, 1)
    )
    length = (next_midnights - midnights).total_seconds().to_numpy()[codes]
    counted = pd.Series((stamps.seconds + step) * filled).groupby(codes).transform("max").to_numpy()
    labels = pd.Series(stamps.seconds).where(stamps.seconds < length).groupby(codes)
    unbroken = labels.transform("nunique").to_numpy() * step == length
    odd = (length != DAY) & (counted == length) & unbroken
    times = midnights[codes[odd]] + pd.to_timedelta(stamps.seconds[odd], unit="s")
    too_late = stamps.seconds >= np.where(odd, length, DAY)
    stamps.seconds[odd] = times.hour * 3600 + times.minute * 60
    if odd.any() and not zone:
        stamps.zone = CENTRAL_EUROPE
        notes.append(f"A day has 23 or 25 hours, so times were read as {CENTRAL_EUROPE}.")
    return too_late


def _refusal(cells: pd.Series, rows: np.ndarray, problem: str) -> InputError:
    row = rows.argmax()
    return InputError(f"line {cells.index[row]}: the hour {quote(cells.iloc[row])} {problem}")
