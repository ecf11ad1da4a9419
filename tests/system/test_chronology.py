"""Blocks in the order of time, and machines that are off or on."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hydrolab as hl
from hydrolab.errors import InputError
from hydrolab.system import History, Horizon, Market, Profile, Reservoir, System, Turbine

PLANT = Turbine("Plant", intake="Lake", max_power="10 MW", energy_equivalent="1 kWh/m3")
FULL_LAKE = Reservoir("Lake", capacity="1000 MWh", initial="100%", end_value="30 EUR/MWh")
PRICES = st.lists(st.integers(1, 90), min_size=6, max_size=6)


def days(stages, blocks):
    return Horizon(start="2025-01-01", stages=stages, step="day", blocks=blocks)


def optimum(parts, horizon, prices):
    market = Market("Spot", price=Profile(np.reshape(prices, (horizon.stages, -1)), "EUR/MWh"))
    return hl.extensive.solve(System([*parts, market], horizon).problem()).value


@settings(max_examples=5)
@given(PRICES)
@pytest.mark.slow
def test_hourly_blocks_of_a_day_equal_hourly_stages(prices):
    parts = [Reservoir("Lake", capacity="9 MWh", initial="50%", inflow="4 MW"), PLANT]
    hours = Horizon(start="2025-01-01", stages=24, step="hour")
    hourly = np.repeat(prices, 4)
    assert optimum(parts, days(1, 24), hourly) == pytest.approx(optimum(parts, hours, hourly))


def test_blocks_with_no_order_flatter_a_small_pond():
    parts = [Reservoir("Lake", capacity="12 MWh", initial="0%", inflow="4 MW"), PLANT]
    named = days(1, {"day": "50%", "night": "50%"})
    assert optimum(parts, named, [50, 10]) == pytest.approx(96 * 50)
    assert optimum(parts, days(1, 2), [50, 10]) == pytest.approx(48 * 50 + 48 * 10)


@settings(max_examples=10)
@given(PRICES, st.integers(0, 3000))
def test_starts_across_stages_cost_what_enumeration_finds(prices, start_cost):
    plant = replace(PLANT, min_power="40%", start_cost=f"{start_cost} EUR")
    when_on = [8 * (price - 30) * (10 if price > 30 else 4) for price in prices]
    best = max(
        np.dot(on, when_on) - start_cost * (np.diff(on, prepend=0) > 0).sum()
        for on in itertools.product([0, 1], repeat=6)
    )
    assert optimum([FULL_LAKE, plant], days(2, 3), prices) == pytest.approx(30_000 + best)


def test_starts_have_their_own_line_in_the_accounts():
    plant = replace(PLANT, min_flow="100%", start_cost="70 EUR")
    market = Market("Spot", price=Profile([[60, 5, 60]], "EUR/MWh"))
    system = System([FULL_LAKE, plant, market], days(1, 3))
    money = system.simulate(hl.extensive.solve(system.problem()), 1).money.iloc[0]
    assert money["start_ups"] == pytest.approx(-140)
    assert money.drop(["path", "total"]).sum() == pytest.approx(money["total"])


def test_blocks_in_order_take_a_record_by_the_clock():
    record = pd.Series(np.arange(48.0), pd.date_range("2025-01-01", periods=48, freq="h"))
    system = System(
        [FULL_LAKE, PLANT, Market("Spot", price=History(record, "EUR/MWh"))], days(2, 2)
    )
    assert system.power.supplies["Spot"].price.ravel() == pytest.approx([5.5, 17.5, 29.5, 41.5])


@pytest.mark.parametrize(
    ("keys", "blocks", "message"),
    [
        ({"min_power": "11 MW"}, 2, "above the most, 10 MW"),
        ({"start_cost": "5 EUR"}, 2, "Give a min_flow"),
        ({"min_flow": "50%", "start_cost": "5 NOK"}, 2, "one currency"),
        ({"min_flow": "50%", "start_cost": "5 EUR"}, {"a": "50%", "b": "50%"}, "order of time"),
        ({}, 25, "under an hour"),
        ({}, 2.5, "whole number"),
    ],
)
def test_faults_name_their_cause(keys, blocks, message):
    with pytest.raises(InputError, match=message):
        parts = [FULL_LAKE, replace(PLANT, **keys), Market("Spot", price="9 EUR/MWh")]
        System(parts, days(1, blocks))
