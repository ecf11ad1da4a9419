import itertools

import numpy as np
import pyomo.environ as pyo
import pytest

import hydrolab as hl
from hydrolab.errors import InputError, TooLargeError
from hydrolab.uncertainty import fit_ar, fit_par, fit_var, reduce_to_tree, sample_tree
from tests.uncertainty.test_fit import river

FLOW = 10 * river(400, [0.4, 0.4], level=6)
TWO = {"a": FLOW / 2, "b": np.roll(FLOW, 1) / 4 + 3 * river(400, seed=1, level=6)}
MODELS = {
    "no memory": lambda: fit_ar(FLOW, order=0, openings=3),
    "ar2": lambda: fit_ar(FLOW, order=2, openings=3),
    "added noise": lambda: fit_ar(FLOW, openings=3, nonnegative=False),
    "par": lambda: fit_par(TWO, period=2, openings=3).starting(1),
    "var": lambda: fit_var(TWO, openings=3),
}


def hydrothermal(inflow_of, stages, **layout):
    def week(m, t):
        inflow = inflow_of(m, t)
        m.volume = hl.State(bounds=(0, 60), initial=30)
        m.turbine = pyo.Var(bounds=(0, 80))
        m.water = pyo.Constraint(expr=m.volume.end <= m.volume.start + inflow - m.turbine)
        m.cost = pyo.Objective(expr=(t + 1) * (80 - m.turbine))

    return hl.Problem(week, stages, **layout)


def with_block(model, stages):
    def inflow_of(m, t):
        m.inflow = model.block(t)
        return sum(m.inflow.now.values())

    return hydrothermal(inflow_of, stages)


def on_tree(tree):
    def inflow_of(m, t):
        for name in tree.names:
            m.add_component(name, hl.Random())
        return sum(m.component(name) for name in tree.names)

    return hydrothermal(inflow_of, len(tree.levels), tree=tree)


def written_out(model, stages):
    """Every path of the model, from its equation, as a tree with no lags."""
    paths, odds = [], []
    for picks in itertools.product(range(3), repeat=stages):
        path, chance = list(model.recent[::-1]), 1.0
        for t, pick in enumerate(picks):
            season = (model.first_season + t) % len(model.noise)
            memory = sum(w @ path[-1 - k] for k, w in enumerate(model.weights[season]))
            combine = np.multiply if model.nonnegative else np.add
            path.append(combine(model.intercepts[season] + memory, model.noise[season].table[pick]))
            chance *= model.noise[season].probabilities[pick]
        paths.append(path[-stages:])
        odds.append(chance)
    return hl.ScenarioTree(dict(zip(model.names, np.moveaxis(paths, -1, 0), strict=True)), odds)


@pytest.mark.parametrize("kind", MODELS)
@pytest.mark.slow
def test_lags_as_states_give_the_optimum_of_the_whole_tree(kind):
    model = MODELS[kind]()
    optimum, problem = (
        hl.extensive.solve(on_tree(written_out(model, 3))).value,
        with_block(model, 3),
    )
    assert optimum > 1
    assert hl.extensive.solve(problem).value == pytest.approx(optimum)
    assert hl.sddp.solve(problem, iterations=60).value == pytest.approx(optimum)


@pytest.mark.parametrize("nonnegative", [True, False])
def test_sdp_spreads_its_grid_over_the_levels_that_a_lag_can_reach(nonnegative):
    problem = with_block(fit_ar(FLOW, openings=3, nonnegative=nonnegative), 3)
    optimum = hl.extensive.solve(problem).value
    assert optimum - 1e-6 < hl.sdp.solve(problem, grid=9).value < 1.03 * optimum


@pytest.mark.parametrize("kind", ["added noise", "par"])
def test_a_policy_can_be_replayed_on_the_years_as_they_were(kind):
    model = MODELS[kind]()
    years = {name: FLOW[i : i + 12].reshape(4, 3) for i, name in enumerate(model.names)}
    table = hl.sddp.solve(with_block(model, 3), iterations=5).replay(model.noise_behind(years))
    met = table.filter(like="inflow.now").to_numpy().T
    assert met == pytest.approx(np.array([x.ravel() for x in years.values()]))


@pytest.mark.slow
def test_a_cycle_with_lags_costs_what_a_long_horizon_does():
    model = fit_par(FLOW, period=2, order=1, openings=3)

    def week(m, t):
        m.inflow = model.block(t)
        m.volume = hl.State(bounds=(0, 60), initial=0)
        m.turbine = pyo.Var(bounds=(0, 80))
        m.water = pyo.Constraint(expr=m.volume.end <= m.volume.start + m.inflow.now - m.turbine)
        m.cost = pyo.Objective(expr=(1 + 2 * (t % 2)) * (80 - m.turbine))

    cycle, line = (
        hl.Problem(week, 2, discount=0.6, repeat_from=0),
        hl.Problem(week, 24, discount=0.6),
    )
    values = [hl.sddp.solve(problem, iterations=80).value for problem in (cycle, line)]
    assert values[0] == pytest.approx(values[1], rel=2e-3)


def test_only_the_lags_that_a_forecast_needs_become_states():
    assert with_block(MODELS["no memory"](), 2).states == ["volume"]
    assert with_block(MODELS["ar2"](), 2).states == ["volume", "inflow.lag[1]", "inflow.lag[2]"]
    assert with_block(MODELS["var"](), 2).states[1:] == ["inflow.lag[a,1]", "inflow.lag[b,1]"]


def test_water_is_worth_more_after_a_dry_week():
    policy = hl.extensive.solve(with_block(fit_ar(FLOW, openings=3), 3))
    dry, wet = (
        policy.water_values(1, state="volume", levels=[10], at={"inflow.lag[1]": last})
        for last in (20, 110)
    )
    assert dry["water_value"].item() > wet["water_value"].item() + 1


def test_brazil_with_par_inflows_agrees_with_its_extensive_form():
    problem = hl.cases.brazil4(2, inflows="par")
    assert len(problem.states) >= 8 and "synthetic" in problem.source
    assert hl.sddp.solve(problem, iterations=20).value == pytest.approx(
        hl.extensive.solve(problem).value
    )
    with pytest.raises(InputError, match="'independent' or 'par'"):
        hl.cases.brazil4(2, inflows="ar")


def test_a_sampled_tree_branches_from_each_nodes_own_past():
    model = fit_ar(FLOW, openings=3)
    sampled, whole = sample_tree(model, [60, 60]), written_out(model, 2)
    for ours, exact in zip(sampled.levels, whole.levels, strict=True):
        assert ours.outcomes.table == pytest.approx(exact.outcomes.table)
        assert ours.outcomes.probabilities == pytest.approx(exact.outcomes.probabilities, abs=0.12)


def test_reduction_gives_a_dropped_paths_probability_to_the_nearest_kept_one():
    paths = {"inflow": [[0, 0], [1, 1], [2, 2], [10, 10], [11, 11]]}
    tree = reduce_to_tree(paths, [2, 1], probabilities=[0.1, 0.1, 0.4, 0.3, 0.1])
    assert tree.levels[1].outcomes.table.ravel().tolist() == [2, 10]
    assert tree.levels[1].outcomes.probabilities == pytest.approx([0.6, 0.4])


def test_a_reduced_tree_comes_near_the_optimum():
    model = fit_ar(FLOW, openings=8)
    optimum = hl.extensive.solve(with_block(model, 3)).value
    paths = model.simulate(600, 3)
    tree = reduce_to_tree(paths, [4, 4, 4])
    assert [len(level.parents) for level in tree.levels] == [4, 16, 64]
    assert hl.extensive.solve(on_tree(tree)).value == pytest.approx(optimum, rel=0.1)
    everything = reduce_to_tree(paths, [8, 8, 8])
    assert repr(everything) == repr(hl.ScenarioTree(paths))


def test_trees_refuse_what_is_too_large_or_does_not_fit():
    model = fit_ar(FLOW, openings=3)
    with pytest.raises(TooLargeError, match=r"1\.0e52 scenarios"):
        sample_tree(model, [10] * 52)
    with pytest.raises(InputError, match="3 stages and `branches` has 2"):
        reduce_to_tree(model.simulate(5, 3), [2, 2])
    with pytest.raises(InputError, match="a number for each stage"):
        sample_tree(model, 3)
