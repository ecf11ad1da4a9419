"""From wall-clock times to instants, so that a day of 23 or 25 hours keeps its length."""

import datetime as dt

import numpy as np
import pandas as pd

from hydrolab.errors import InputError
from hydrolab.files.series.dates import DAY, Stamps

CENTRAL_EUROPE = "Europe/Brussels"
# These change their clocks at one instant but at different hours, so a file shows which it is in.
EUROPE = (CENTRAL_EUROPE, "Europe/London", "Europe/Helsinki")
WINTER_OFFSETS = dict(zip(EUROPE, ("+01:00", "UTC", "+02:00"), strict=True))
AMERICA = ("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles")
TIMEZONE_OPTION = 'If the clock changes there, name the zone: timezone="Europe/Oslo" (--timezone).'


def check_zone(timezone: str) -> None:
    try:
        pd.Timestamp(0, tz=timezone)
    except (LookupError, ValueError, OSError):
        raise InputError(
            f"the time zone {timezone!r} is unknown. Use a name like Europe/Oslo, UTC or +01:00."
        ) from None


def to_instants(
    stamps: Stamps, values: pd.Series, timezone: str | None, notes: list[str]
) -> pd.DatetimeIndex:
    """One time for each row; NaT for a blank row that stands in for a skipped hour.

    Times that neither name nor show a zone stay without one.
    """
    wall, filled = pd.DatetimeIndex(stamps.wall, copy=False), values.notna().to_numpy()
    known = ~np.isnan(stamps.utc_offsets)
    if known.all():
        return _from_offsets(wall, stamps.utc_offsets, timezone)
    if known.any():
        raise InputError(
            f"line {values.index[known.argmax()]} has a UTC offset, but line "
            f"{values.index[known.argmin()]} has none. Give all times one, or none."
        )
    if zone := timezone or stamps.zone:
        times = _localize(wall, zone)
        if not (impossible := times.isna() & filled).any():
            return times
        if not stamps.seconds.any():  # in some zones a day starts at 01:00
            return wall
        if timezone:
            raise InputError(
                f"line {values.index[impossible.argmax()]} has a value for "
                f"{wall[impossible.argmax()]}, which clocks in {zone} skipped. If the file "
                'ignores summer time, give its offset, such as timezone="+01:00" (--timezone).'
            )
        notes.append("The clock does not change, so times were read as winter time all year.")
        return wall.tz_localize(WINTER_OFFSETS[zone])
    if zone := _zone_shown(wall, filled):
        notes.append(f"The clock changes as in {zone}, so times were read in that zone.")
        return _localize(wall, zone)
    return wall


def _from_offsets(
    wall: pd.DatetimeIndex, offsets: np.ndarray, timezone: str | None
) -> pd.DatetimeIndex:
    instants = (wall - offsets.astype(np.int64).view("timedelta64[s]")).tz_localize("UTC")
    if timezone:
        return instants.tz_convert(timezone)
    if offsets.min() == offsets.max():
        return instants.tz_convert(dt.timezone(dt.timedelta(seconds=int(offsets[0]))))
    changes = np.flatnonzero(np.diff(offsets))
    rows = np.concatenate([changes, changes + 1])
    for zone in (*EUROPE, *AMERICA) if len(rows) else ():
        if (instants[rows].tz_convert(zone).tz_localize(None) == wall[rows]).all():
            return instants.tz_convert(zone)
    return instants


def _localize(wall: pd.DatetimeIndex, zone: str) -> pd.DatetimeIndex:
    """Of two rows with one label, the earlier is summer time."""
    times = wall.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    doubtful = np.flatnonzero(times.isna())
    ticks = wall.dropna().asi8
    rising = (ticks[1:] > ticks[:-1]).sum() >= (ticks[1:] < ticks[:-1]).sum()
    summer = ~wall[doubtful].duplicated(keep="first" if rising else "last")
    settled = times.array.copy()
    settled[doubtful] = wall[doubtful].tz_localize(zone, ambiguous=summer, nonexistent="NaT")
    return pd.DatetimeIndex(settled, copy=False)


def _zone_shown(wall: pd.DatetimeIndex, filled: np.ndarray) -> str | None:
    """The zone whose spring hour the file skips, or whose autumn hour it repeats."""
    since_sunday = wall.asi8 + 4 * DAY  # 1970 began on a Thursday
    since_sunday -= since_sunday // (7 * DAY) * (7 * DAY)
    sundays = wall[filled & (since_sunday < 6 * 3600)]
    sundays = sundays[sundays.month.isin([3, 4, 9, 10])]
    hours = sundays.floor("h").unique()
    hour = pd.Timedelta(hours=1)
    holes = (hours + hour).intersection(hours - hour).difference(hours)
    repeats = sundays[sundays.duplicated()]
    for zone in EUROPE:
        if _skipped(hours, zone).any():
            continue
        repeated = repeats.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").isna()
        if _skipped(holes, zone).any() or (len(repeats) and repeated.all()):
            return zone
    return None


def _skipped(wall: pd.DatetimeIndex, zone: str) -> np.ndarray:
    return wall.tz_localize(zone, ambiguous=np.ones(len(wall), bool), nonexistent="NaT").isna()
