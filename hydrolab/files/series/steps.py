"""Put values on a regular time index, and say where the gaps are."""

import numpy as np
import pandas as pd

from hydrolab.errors import InputError
from hydrolab.files.series.dates import DAY
from hydrolab.files.series.limits import check_size
from hydrolab.files.series.zones import EUROPE

SECONDS = {"week": 7 * DAY, "day": DAY, "hour": 3600, "minute": 60, "second": 1}


def on_regular_index(times: pd.DatetimeIndex, values: pd.Series, notes: list[str]) -> pd.Series:
    """`times` are sorted and distinct. `values` are indexed by line number."""
    series = _regular(times, values, notes)
    if series.hasnans:
        notes.append(_describe_gaps(series))
    return series


def _regular(times: pd.DatetimeIndex, values: pd.Series, notes: list[str]) -> pd.Series:
    if len(times) == 1:
        return _series(values.to_numpy(copy=True), times.as_unit("us"), None)
    if np.median(np.diff(_seconds(times))[:: 1 + len(times) // 1000]) < DAY - 3600:
        step, positions = _positions(_seconds(times), times, values.index, notes)
        return _spread(values, positions, times[0], pd.Timedelta(seconds=step), _in_words(step))
    # Days and months are steps of the calendar, however many hours they have.
    wall, zone = _at_one_time_of_day(times, notes)
    months = wall.to_numpy().astype("datetime64[M]")
    if np.diff(months.view("int64")).all() and _is_monthly(wall):
        step, positions = _positions(months.view("int64"), times, values.index, notes)
        words = _count(step // 12, "year") if step % 12 == 0 else _count(step, "month")
        start, frequency = pd.Timestamp(months[0]), f"{step}MS"
    else:
        step, positions = _positions(_seconds(wall), times, values.index, notes)
        start, frequency, words = wall[0], f"{step // DAY}D", _in_words(step)
    series = _spread(values, positions, start, frequency, words)
    zoned = series.index.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    if zone is not None and not zoned.hasnans:
        series.index = pd.DatetimeIndex(zoned, freq=frequency)
    return series


def _seconds(times: pd.DatetimeIndex) -> np.ndarray:
    return (times if times.unit == "s" else times.as_unit("s")).asi8


def _at_one_time_of_day(
    times: pd.DatetimeIndex, notes: list[str]
) -> tuple[pd.DatetimeIndex, object]:
    # Local midnights that are written in UTC move between 23:00 and 22:00.
    for zone in (times.tz, *EUROPE) if times.tz else (None,):
        wall = times.tz_convert(zone).tz_localize(None) if zone else times
        if np.ptp(_seconds(wall) % DAY) == 0:
            return wall, zone
    days = times.tz_localize(None).normalize()
    if days.has_duplicates:
        raise InputError(
            f"{days[days.duplicated()][0]:%Y-%m-%d} has several readings, but most days have one "
            "at most. Keep one reading a day."
        )
    notes.append("The time of day varies, so each value was given to its date.")
    return days, times.tz


def _is_monthly(wall: pd.DatetimeIndex) -> bool:
    return bool(np.ptp(wall.day.to_numpy()) <= 3 or wall.is_month_end.all()) and (
        np.diff(_seconds(wall)).min() >= 28 * DAY
    )


def _positions(
    ticks: np.ndarray, times: pd.DatetimeIndex, lines: pd.Index, notes: list[str]
) -> tuple[int, np.ndarray]:
    """The step is the shortest distance that is common: one stray time does not set it."""
    distances = np.diff(ticks)
    if distances.min() == distances.max():
        return int(distances[0]), np.arange(len(ticks))
    counts = pd.Series(distances).value_counts()
    step = int(counts.index[(counts >= min(24, counts.max() / 4))].min())
    if (uneven := distances % step != 0).any():
        row = uneven.argmax() + 1
        raise InputError(
            f"line {lines[row]}: {times[row]} is not a whole number of steps after "
            f"{times[row - 1]}. Correct or remove it: a series needs regular steps."
        )
    if (counts.drop(step) >= max(24, len(ticks) / 10)).any():
        notes.append("The file has more than one step length. The longer steps show as gaps.")
    positions = (ticks - ticks[0]) // step
    widest = distances.argmax()
    fix = (
        f"Shorten it, or check for a mistyped date on line {lines[widest]} or {lines[widest + 1]}."
    )
    check_size(positions[-1] + 1, "steps", fix)
    return step, positions


def _spread(
    values: pd.Series, positions: np.ndarray, start: pd.Timestamp, frequency: object, step: str
) -> pd.Series:
    spread = np.full(positions[-1] + 1, np.nan)
    spread[positions] = values.to_numpy()
    return _series(
        spread, pd.date_range(start, periods=len(spread), freq=frequency, unit="us"), step
    )


def _series(values: np.ndarray, index: pd.DatetimeIndex, step: str | None) -> pd.Series:
    series = pd.Series(values, index=index.rename("time"), copy=False)
    series.attrs["step"] = step
    return series


def _in_words(seconds: int) -> str:
    unit = next(unit for unit, length in SECONDS.items() if seconds % length == 0)
    return _count(seconds // SECONDS[unit], unit)


def _count(number: int, unit: str) -> str:
    return f"1 {unit}" if number == 1 else f"{number} {unit}s"


def _describe_gaps(series: pd.Series) -> str:
    """One sentence on the steps that have no value. There must be some."""
    edges = np.diff(series.isna().to_numpy().astype(np.int8), prepend=0, append=0)
    starts = np.flatnonzero(edges == 1)
    lengths = np.flatnonzero(edges == -1) - starts
    return (
        f"No value for {_count(lengths.sum(), 'step')} of {len(series)}, in "
        f"{_count(len(starts), 'gap')}. The longest has {_count(lengths.max(), 'step')} "
        f"from {series.index[starts[lengths.argmax()]]}."
    )
