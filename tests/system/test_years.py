"""How a dated record is laid over a horizon."""

import numpy as np
import pandas as pd
import pytest

from hydrolab.errors import InputError
from hydrolab.system import Demand, History, Horizon, Market, Reservoir, System, Tier

SPOT = Market("Spot", price="1 EUR/MWh")


def record(start, end, value, freq="D", tz=None):
    times = pd.date_range(start, end, freq=freq, tz=tz)
    return pd.Series(value(times), times, dtype=float, name="x")


def horizon(start="2025-01-01", stages=12, step="month", **options):
    return Horizon(start=start, stages=stages, step=step, **options)


def fed_by(*histories, **options):
    lakes = [Reservoir(f"R{k}", capacity="0 m3", inflow=h) for k, h in enumerate(histories)]
    return System([*lakes, SPOT], horizon(**options))


def prices(series, **options):
    parts = [Reservoir("R", capacity="0 m3"), Market("Spot", price=History(series, "EUR/MWh"))]
    return System(parts, horizon(**options)).power.supplies["Spot"].price


def test_each_year_is_an_opening_in_the_season_of_its_stage():
    flow = record("2001", "2003-12-31", lambda t: 100 * (t.year - 2000) + t.month)
    water = fed_by(History(flow, "m3/s", scale=0.5), start="2025-10-01").water
    assert water.outcomes(0)["R0"] == pytest.approx([55, 105, 155])
    assert water.outcomes(4)["R0"] == pytest.approx([51, 101, 151])


def test_a_week_across_new_year_goes_on_in_the_next_year():
    flow = record("2001", "2003-12-31", lambda t: 7 * (t.year - 2000))
    water = fed_by(History(flow, "m3/s"), start="2025-12-29", stages=1, step="week").water
    assert water.outcomes(0)["R0"][:2] == pytest.approx([3 * 1 + 4 * 2, 3 * 2 + 4 * 3])


def test_monthly_volumes_keep_their_water_in_daily_stages():
    volumes = record("2001", "2001-12-01", lambda t: t.month, "MS")
    water = fed_by(History(volumes, "hm3"), stages=365, step="day").water
    assert water.inflow_m3s["R0"].sum().item() * 86_400 / 1e6 == pytest.approx(78)


def test_rivers_share_their_years():
    early = record("2001", "2003-12-31", lambda t: t.year)
    late = record("2002", "2005-12-31", lambda t: 2 * t.year)
    system = fed_by(History(early, "m3/s"), History(late, "m3/s", years=[2002, 2004]))
    assert system.water.outcomes(5)["R0"] == pytest.approx([2002, 2003])
    assert system.water.outcomes(5)["R1"] == pytest.approx([4004, 4006])
    assert "share are used: 2002 to 2003" in system.notes[-1]
    with pytest.raises(InputError, match="share no year"):
        fed_by(History(early, "m3/s"), History(late, "m3/s", years=[2004, 2005]))


def test_gaps_are_told_and_a_large_one_loses_its_opening():
    flow = record("2001", "2002-12-31", lambda t: 5)
    flow["2001-03-01":"2001-03-20"] = flow["2002-07-01":"2002-07-02"] = np.nan
    system = fed_by(History(flow, "m3/s"))
    assert [len(years) for years in system.water.openings] == [2, 2, 1] + [2] * 9
    assert "lack of data: 1." in system.notes[0] and "like their rest: 1." in system.notes[0]


def test_half_a_year_serves_its_own_season_only():
    history = History(record("2001", "2001-06-30", lambda t: 5), "m3/s")
    assert fed_by(history, stages=6).water.outcomes(5)["R0"] == pytest.approx([5])
    with pytest.raises(InputError, match=r"too short.*stage 6 \(the month from 1 July\)"):
        fed_by(history)


def test_blocks_get_the_dearest_hours_first_and_keep_the_mean():
    price = record("2024", "2024-12-31 23:00", lambda t: t.hour, "h")
    table = prices(price, blocks={"peak": "25%", "rest": "75%"})
    assert table == pytest.approx(np.tile([20.5, 8.5], (12, 1)))


def test_a_record_of_the_horizons_own_dates_is_not_averaged_with_other_years():
    price = record("2024", "2026-12-31", lambda t: t.year)
    assert prices(price, start="2025-12-01", stages=2).ravel() == pytest.approx([2025, 2026])
    assert prices(price, start="2030-12-01", stages=2).ravel() == pytest.approx([2025, 2025])


def test_a_year_of_load_keeps_its_energy_across_both_clock_changes():
    rng = np.random.default_rng(0)
    load = record("2023", "2023-12-31 23:45", lambda t: rng.random(len(t)), "15min", "Europe/Oslo")
    town = Demand("Town", load=History(load, "MWh"), deficit=[Tier("1 EUR/MWh")])
    stages = horizon(blocks={"high": "10%", "low": "90%"})
    mw = System([Reservoir("R", capacity="0 m3"), town], stages).power.load_mw["Town"]
    assert stages.hours @ mw @ stages.shares == pytest.approx(load.sum(), rel=1e-12)


def test_a_unit_is_needed_and_must_not_contradict_the_file():
    flow = record("2001", "2001-12-31", lambda t: 5)
    with pytest.raises(InputError, match='as in unit = "m3/s"'):
        fed_by(History(flow))
    flow.attrs["unit"] = "ft3/s"
    assert fed_by(History(flow)).water.outcomes(0)["R0"] == pytest.approx([5 * 0.3048**3])
    with pytest.raises(InputError, match="is in 'ft3/s'"):
        fed_by(History(flow, "m3/s"))
