import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

import hydrolab as hl
from hydrolab.errors import InputError
from hydrolab.uncertainty import fit_ar, fit_par, fit_var


def river(length, weights=(0.7,), seed=0, level=30):
    shocks = np.random.default_rng(seed).normal(size=length)
    return level + lfilter([1], [1, *-np.array(weights)], shocks)


def monthly(values, start="1950-01-01"):
    return pd.Series(values, pd.date_range(start, periods=len(values), freq="MS"), name="flow")


@pytest.mark.parametrize("nonnegative", [True, False])
def test_ar1_is_the_regression_on_the_value_before(nonnegative):
    flow = river(2000)
    slope, intercept = np.polyfit(flow[:-1], flow[1:], 1)
    fitted = fit_ar(flow, nonnegative=nonnegative).coefficients().iloc[0]
    assert fitted["lag 1"] == pytest.approx(slope, abs=1e-4) == pytest.approx(0.7, abs=0.04)
    assert fitted["intercept"] == pytest.approx(intercept, rel=1e-3)


def test_order_selection_finds_each_seasons_own_order():
    rng, flow = np.random.default_rng(1), [0.0] * 3
    true = [[], [0.8], [0.3, 0, 0.5]]
    for t in range(3, 15_000):
        flow.append(sum(w * flow[-1 - k] for k, w in enumerate(true[t % 3])) + rng.normal())
    model = fit_par(20 + np.array(flow), period=3)
    assert model.diagnostics()["order"].tolist() == [0, 1, 3]
    assert model.weights[2, :3, 0, 0] == pytest.approx(true[2], abs=0.07)


def test_var_finds_that_one_river_feeds_the_other():
    upper = river(3000)
    lower = 0.5 * np.roll(upper, 1) + river(3000, [0], seed=1)
    weights = fit_var({"upper": upper, "lower": lower}).weights[0, 0]
    assert weights == pytest.approx(np.array([[0.7, 0], [0.5, 0]]), abs=0.05)


def test_var_does_not_tie_together_rivers_that_are_independent():
    history = {name: river(240, seed=seed) for seed, name in enumerate("abcd")}
    pairs = fit_var(history, period=6).spatial_correlations()
    assert abs((pairs["model"] - pairs["record"]).mean()) < 0.06


def test_a_price_may_be_negative_and_may_swing_back():
    price = river(2000, [-0.5], level=0)
    model = fit_ar(price, nonnegative=False)
    assert model.weights.item() == pytest.approx(-0.5, abs=0.05)
    assert model.simulate(50, 50)["value"].min() < 0


@pytest.mark.parametrize("nonnegative", [True, False])
def test_few_openings_keep_the_variance_and_the_correlation_between_sites(nonnegative):
    north = river(3000)
    history = {"north": north, "south": 0.8 * north + 0.6 * river(3000, seed=1)}
    model = fit_ar(history, openings=12, nonnegative=nonnegative)
    table, pair = model.diagnostics(), model.spatial_correlations().iloc[0]
    assert len(model.noise[0].table) == 12
    assert table["std_model"].to_numpy() == pytest.approx(table["std"], rel=0.03)
    assert pair["model"] == pytest.approx(pair["record"], abs=0.02) and pair["record"] > 0.75


def test_diagnostics_show_the_memory_that_too_low_an_order_misses():
    flow = river(3000, [0.3, 0.6])
    missed = [fit_ar(flow, order=p).diagnostics()["residual_lag1"].item() for p in (1, 2)]
    assert abs(missed[1]) < 2 / np.sqrt(3000) < 0.3 < abs(missed[0])


@settings(max_examples=20)
@given(st.integers(0, 10_000), st.sampled_from([1e-6, 1.0, 1e9]), st.booleans())
def test_inflows_are_never_negative_even_for_rivers_that_dry_up(seed, unit, crossed):
    rng = np.random.default_rng(seed)
    flows = np.column_stack([river(160, [0.8, -0.3], seed + i, level=0.3) for i in range(2)])
    flows = unit * flows.clip(min=0) ** 2
    flows[::4, 0], flows[rng.integers(160, size=3), 1] = 0, np.nan
    model = (fit_var if crossed else fit_par)(pd.DataFrame(flows), period=4)
    paths = np.array(
        list(model.starting(0, after={"0": [0] * 6, "1": [0] * 6}).simulate(50, 24).values())
    )
    assert paths.min() >= 0 and not paths[0, :, ::4].any() and paths.any()
    # With every lag at its season's mean, the expected inflow is the record's mean.
    for season, noise in enumerate(model.noise):
        recent = model.starting(season).recent
        forecast = model.intercepts[season] + np.einsum("kij,kj->i", model.weights[season], recent)
        expected = forecast * (noise.probabilities @ noise.table)
        assert expected == pytest.approx(np.nanmean(flows[season::4], axis=0), abs=1e-6 * unit)


def test_seasons_follow_the_calendar_and_the_model_continues_the_history():
    flow = monthly(river(125), start="1950-10-01")
    flow[flow.index.month == 1] += 100
    model = fit_par(flow, period=12, order=1)
    assert model.record.means().argmax() == 0
    assert (model.first_season, model.recent.item()) == (flow.index[-1].month, flow.iloc[-1])
    assert "PAR(1) of flow" in repr(model) and model.plot_diagnostics().png()


def test_a_gap_is_not_bridged():
    flow = np.r_[river(300), np.nan, river(300, seed=1)]
    flow[299], flow[301] = 50, 10
    joined = np.array([(a, b) for a, b in itertools.pairwise(flow) if not np.isnan(a + b)])
    assert fit_ar(flow).weights.item() == pytest.approx(np.polyfit(*joined.T, 1)[0], abs=1e-3)


def test_par_reproduces_the_brazilian_records_within_sampling_error(real_data):
    history = hl.cases.brazil4_inflows(data=real_data)
    paths = fit_par(history, period=12).starting(0).simulate(10_000, 36)
    years, draws = 82, 10_000
    for region, simulated in paths.items():
        assert simulated.min() > 0
        for month in range(12):
            real = history[region].xs(month + 1, level="month")
            before = history[region].shift().xs(month + 1, level="month")
            made, lag1 = simulated[:, 24 + month], real.corr(before)
            assert abs(made.mean() - real.mean()) < 4 * real.std() / np.sqrt(draws)
            # One standard error of the record's own estimate, were it normal.
            assert abs(made.std() / real.std(ddof=0) - 1) < 1 / np.sqrt(2 * years)
            made_lag1 = np.corrcoef(made, simulated[:, 23 + month])[0, 1]
            assert abs(made_lag1 - lag1) < (1 - lag1**2) / np.sqrt(years)


@pytest.mark.parametrize(
    ("history", "options", "message"),
    [
        (monthly([1.0] * 30 + [-999]), {}, "`flow` is -999 at 1952-07-01.*NaN"),
        (monthly(river(99)).drop("1951-03-01"), {}, "from 1951-02-01.* to 1951-04-01"),
        (monthly(river(99))[::-1], {}, "Sort it"),
        (monthly(river(99)), {"period": 52}, "a row for each week"),
        (pd.Series(1.0, pd.date_range("2000", periods=999, freq="W")), {"period": 52}, "53"),
        (river(24), {}, "too few values in season 0"),
        (river(5), {}, "fewer than one period"),
        (["wet", "dry"], {}, "series of numbers"),
        (np.ones((9, 9)), {}, "series of numbers"),
        (river(99), {"order": 1.5}, "order must be a whole number"),
        (river(99), {"order": 500}, "too few values"),
        ({"a": [*river(60), *[np.nan] * 60], "b": [*[np.nan] * 60, *river(60)]}, {}, "overlap"),
    ],
)
def test_a_history_that_cannot_be_fitted_is_explained(history, options, message):
    with pytest.raises(InputError, match=message):
        fit_par(history, **{"period": 12} | options)
