import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydrolab.errors import InputError
from hydrolab.files.series import read_series
from hydrolab.system.history import historical_openings, to_stages


def history(values, start="2021-01-01", step="D", zone=None):
    return pd.Series(values, pd.date_range(start, periods=len(values), freq=step, tz=zone), float)


@given(
    step=st.sampled_from(["h", "6h", "D", "7D", "MS"]),
    stage=st.sampled_from(["hour", "day", "week", "month", "year"]),
    zone=st.sampled_from([None, "Europe/Oslo"]),
    seed=st.integers(0, 99),
)
@pytest.mark.slow
def test_no_water_is_lost_or_made(step, stage, zone, seed):
    edges = pd.date_range("2019-12-01", "2021-02-01", freq=step, tz=zone)
    flow = pd.Series(np.random.default_rng(seed).gamma(2, 30, len(edges) - 1), edges[:-1])
    volume = flow * (edges[1:] - edges[:-1]).total_seconds().to_numpy() / 3600
    rates = to_stages(flow, stage, kind="rate", min_coverage=1e-9)
    amounts = to_stages(volume, stage, kind="amount", min_coverage=1e-9)
    assert (rates.value * rates.hours * rates.coverage).sum() == pytest.approx(volume.sum(), 1e-12)
    assert amounts.value.to_numpy() == pytest.approx((rates.value * rates.hours).to_numpy(), 1e-12)


def test_the_last_week_takes_the_days_left_over():
    weeks = to_stages(history([1] * 731, "2023-01-01"), "week", kind="amount")
    assert weeks.value.tolist() == pytest.approx([7] * 51 + [8] + [7] * 51 + [9])


def test_a_long_month_weighs_more_in_the_mean():
    year = to_stages(history([365] + [0] * 11, step="MS"), "year", kind="rate")
    assert year.value.tolist() == pytest.approx([31])


@pytest.mark.parametrize(("day", "hours"), [("2021-03-28", 23), ("2021-10-31", 25)])
def test_a_day_keeps_its_hours_when_the_clock_changes(day, hours):
    days = to_stages(history([1] * hours, day, "h", "Europe/Oslo"), "day", kind="amount")
    assert days.to_numpy().tolist() == [pytest.approx([hours, hours, 1])]


def test_a_daily_value_stamped_at_noon_belongs_to_its_date():
    days = to_stages(history([1, 5], "2021-01-01 11:00", zone="UTC"), "day", kind="rate")
    assert days.value.tolist() == [1, 5]


def test_a_gap_is_filled_only_on_request():
    gappy = history([2, 2, np.nan, 2, 2, 2, 2])
    strict = to_stages(gappy, "week", kind="amount").iloc[0]
    assert np.isnan(strict.value)
    assert strict.coverage == pytest.approx(6 / 7)
    lenient = to_stages(gappy, "week", kind="amount", min_coverage=0.8)
    assert lenient.value.tolist() == pytest.approx([14])


def test_stages_may_have_any_edges():
    edges = pd.DatetimeIndex(["2021-01-01 12:00", "2021-01-03 00:00", "2021-01-04 00:00", "2022"])
    stages = to_stages(history([2, 4, 8]), edges, kind="amount")
    assert stages.value.tolist() == pytest.approx([5, 8, np.nan], nan_ok=True)


def test_each_year_is_one_opening():
    openings = historical_openings(history(range(36), step="MS"), "month", kind="rate")
    assert openings.columns.tolist() == [2021, 2022, 2023]
    assert openings.loc[1].tolist() == [1, 13, 25]


def test_a_water_year_runs_over_new_year():
    with pytest.warns(UserWarning, match=r"\[2020, 2023\]"):
        openings = historical_openings(
            history(range(36), step="MS"), "month", kind="rate", first_stage=9
        )
    assert openings[2021].tolist() == list(range(9, 21))


def test_a_year_with_a_gap_is_left_out_aloud():
    flow = history([1] * 1095)
    flow["2022-06-01"] = np.nan
    with pytest.warns(UserWarning, match="2022"):
        openings = historical_openings(flow, "week", kind="rate")
    assert (openings.columns.tolist(), openings.attrs["left_out"]) == ([2021, 2023], [2022])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: to_stages(s, "week", kind="flow"), "'rate'"),
        (lambda s: to_stages(s, "fortnight", kind="rate"), "'week'"),
        (lambda s: to_stages(s, "week", kind="rate", min_coverage=0), "min_coverage"),
        (lambda s: to_stages(s.iloc[[0, 1, 5]], "week", kind="rate"), "regular"),
        (lambda s: to_stages(s.resample("ME").mean(), "week", kind="rate"), "by its start"),
        (lambda s: to_stages(s / 0, "week", kind="rate"), "infinite"),
        (lambda s: to_stages(s, s.index[::-1], kind="rate"), "rising"),
        (lambda s: to_stages(s, s.index.tz_localize("UTC"), kind="rate"), "time zone"),
        (lambda s: historical_openings(s, "week", kind="rate"), "14 of 52"),
        (lambda s: historical_openings(s, "day", kind="rate"), "'week' or 'month'"),
        (lambda s: historical_openings(s, "month", kind="rate", first_stage=12), "0 to 11"),
    ],
)
def test_a_wrong_argument_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call(history([1] * 100))


def test_the_bulken_record_keeps_its_water(real_data):
    flow = read_series(real_data / "nve/BulkenDognVerdier.csv")
    openings = historical_openings(flow * 0.0864, "week", kind="amount")
    assert openings.shape == (52, 129)
    assert openings.to_numpy().sum() == pytest.approx(flow.sum() * 0.0864, rel=1e-12)
