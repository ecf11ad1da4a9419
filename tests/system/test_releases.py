import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydrolab import rolling
from hydrolab.errors import InputError
from hydrolab.system import Horizon, Market, Profile, Reservoir, System, Turbine, releases
from hydrolab.system.budgets import water_budgets


def plant(inflow_mwh, prices, *more, step="day"):
    prices = np.reshape(prices, (len(prices), -1))
    parts = [
        Reservoir("lake", capacity="9 GWh", initial="5 GWh", inflow=Profile(inflow_mwh, "MWh")),
        Turbine("hydro", intake="lake", max_power="100 MW", energy_equivalent="1 kWh/m3"),
        Market("spot", price=Profile(prices, "EUR/MWh")),
    ]
    horizon = Horizon(start="2025-01-06", stages=len(prices), step=step, blocks=prices.shape[1])
    return System([*parts, *more], horizon)


def test_inflow_is_the_gain_in_storage_plus_the_generation():
    days = pd.date_range("2025-01-04", periods=18)
    filling = pd.Series([100.0, 128.0, 107.0], days[2::7])
    inflow = releases.derived_inflow(filling, pd.Series([9] * 2 + [1] * 7 + [2] * 9, days))
    assert inflow.tolist() == pytest.approx([5] * 9 + [-1] * 9)


@given(st.lists(st.integers(-50, 100), min_size=1, max_size=30))
def test_repaying_negative_inflows_keeps_the_total_and_adds_to_no_week(raw):
    mended = releases.without_negatives(np.array(raw, float))
    assert mended.sum() == max(sum(raw), 0)
    assert (mended >= 0).all() and (mended <= np.maximum(raw, 0)).all()


def test_a_negative_week_is_repaid_by_the_next():
    assert releases.without_negatives(np.array([5, -3, 2, 4, -1])).tolist() == [5, 0, 0, 2, 0]


def test_two_false_readings_in_a_row_are_found_but_a_flood_is_not():
    filling = pd.Series([50, 52, 54, 5, 5, 56, 57, 90, 95, 96])
    assert filling[releases.spikes(filling)].tolist() == [5, 5]


def test_a_week_of_eq_4_has_168_hours():
    one_hour_a_week = np.tile(np.r_[168.0, np.zeros(167)], 52).reshape(-1, 24)
    assert releases.yearly_minimum_mw(one_hour_a_week) == pytest.approx(1)
    assert releases.yearly_minimum_mw(np.full((365, 1), 7.0)) == pytest.approx(7)


def test_eq_5_ignores_an_outlier_and_lasts_to_the_end_of_a_leap_year():
    generation = np.repeat(np.minimum(np.arange(366) // 30, 11) + 10.0, 24).reshape(-1, 24)
    steps = generation[:, 0].copy()
    generation[40, 3] = 0
    assert releases.monthly_minimum_mw(generation) == pytest.approx(steps)


def test_a_minimum_release_is_made_in_the_days_best_hours():
    rule = releases.MinimumRelease("fish", reservoir="lake", flow="25 MW", penalty="500 EUR/MWh")
    system = plant([0] * 3, [[1, 3], [80, 90], [70, 60]], rule)
    flows = system.simulate(rolling.solve(system.problem()), 1).dispatch.query("name == 'hydro'")
    assert flows["MWh"].tolist() == pytest.approx([0, 600, 1200, 1200, 1200, 800])


def test_budgets_fix_the_use_of_water_so_the_lake_takes_a_wrong_forecast():
    plan = rolling.solve(plant([1000] * 3, [10, 5, 20]).problem())
    assert plan.levels["volume[lake]"].tolist() == pytest.approx([3.6, 2.2, 0.8])
    for inflow, levels in [([1500, 500, 900], [4.1, 2.2, 0.7]), ([9000, 0, 0], [9, 6.6, 4.2])]:
        budgets = water_budgets(plan, plant(inflow, [10, 5, 20]).problem(), ["lake"])
        assert budgets["volume[lake]"].tolist() == pytest.approx(levels)


def test_a_weeks_budget_is_shared_evenly_among_its_days():
    plan = rolling.solve(plant([700], [10], step="week").problem())
    budgets = water_budgets(plan, plant([100] * 7, [10] * 7).problem(), ["lake"])
    assert budgets["volume[lake]"].tolist() == pytest.approx(np.linspace(5, 0, 8)[1:])
    with pytest.raises(InputError, match="other dates"):
        water_budgets(plan, plant([100] * 6, [10] * 6).problem(), ["lake"])
