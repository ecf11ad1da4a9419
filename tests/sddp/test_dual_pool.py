"""Cuts from a few solved outcomes, and a pool of duals for the rest."""

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hydrolab as hl
from hydrolab.errors import InputError
from tests.conftest import SOLVERS


def river(seed, **options):
    """Chance moves both sides of rows and of columns, a constant, and a state's coefficient."""
    rng = np.random.default_rng(seed)

    def month(m, t):
        names = ["rain", "kept", "turbine", "least", "fee"]
        draws = rng.uniform([0, 0.6, 3, 0, -5], [6, 1, 8, 2, 5], (6, 5))
        m.luck = hl.Random(dict(zip(names, draws.T, strict=True)))
        m.demand = hl.Random() if "chain" in options else hl.Random([7])
        m.volume = hl.State(bounds=(0, 12), initial=6)
        m.turbine = pyo.Var(bounds=(0, m.luck["turbine"]))
        m.coal = pyo.Var(bounds=(m.luck["least"], 3))
        m.oil = pyo.Var(within=pyo.NonNegativeReals)
        water = m.luck["kept"] * m.volume.start + m.luck["rain"]
        m.water = pyo.Constraint(expr=m.volume.end + m.turbine <= water)
        m.supply = pyo.Constraint(expr=m.turbine + m.coal + m.oil >= m.demand)
        m.cost = pyo.Objective(expr=2 * m.coal + (5 + t) * m.oil + m.luck["fee"] + 10)

    return hl.Problem(month, 3, **options)


def sales(seed):
    """Prices differ between a chain's states, and each state's nine inflows share a pool."""
    rng = np.random.default_rng(seed)

    def week(m, t):
        m.price = hl.Random()
        m.inflow = hl.Random(rng.uniform(0, 8, 9))
        m.volume = hl.State(bounds=(0, 12), initial=6)
        m.sale = pyo.Var(bounds=(0, 7))
        m.water = pyo.Constraint(expr=m.volume.end + m.sale <= m.volume.start + m.inflow)
        m.profit = pyo.Objective(expr=m.price * m.sale, sense=pyo.maximize)

    chain = hl.MarkovChain({"price": [20, 45]}, [[0.7, 0.3], [0.4, 0.6]], [1, 0])
    return hl.Problem(week, 3, chain=chain)


@settings(max_examples=10)
@given(st.integers(0, 999), st.sampled_from(SOLVERS))
def test_a_pooled_cut_never_overstates_the_cost(seed, solver):
    problem = river(seed)
    policy = hl.sddp.solve(problem, solved_outcomes=1, solver=solver, iterations=6)
    cuts = policy.cuts(2)
    truth = policy.water_values(2, levels=13)
    heights = cuts[["intercept"]].to_numpy() + cuts[["volume"]].to_numpy() * [truth["level"]]
    assert (heights.max(axis=0) <= truth["value"] + 1e-9).all()


@pytest.mark.slow
@settings(max_examples=12)
@given(
    st.integers(0, 999),
    st.sampled_from(["single", "multi"]),
    st.sampled_from([hl.Risk(), hl.Risk(worst_share=0.3, weight_on_worst=0.5)]),
    st.sampled_from([{}, {"chain": hl.MarkovChain({"demand": [5, 9]}, [[0.6, 0.4]] * 2, [1, 0])}]),
)
def test_pooled_cuts_reach_the_optimum(seed, cuts, risk, layout):
    problem = river(seed, risk=risk, **layout)
    policy = hl.sddp.solve(problem, solved_outcomes=2, cuts=cuts, iterations=200)
    assert policy.value == pytest.approx(hl.extensive.solve(problem).value, rel=1e-6)


@pytest.mark.slow
@settings(max_examples=8)
@given(st.integers(0, 999), st.sampled_from([hl.Risk(), hl.Risk(worst_share=0.2)]))
def test_the_default_reaches_the_optimum_with_a_price_chain(seed, risk):
    problem = sales(seed).with_risk(risk)
    policy = hl.sddp.solve(problem, iterations=150)
    assert policy.value == pytest.approx(hl.extensive.solve(problem).value, rel=1e-6)


@pytest.mark.slow
def test_on_brazil_the_default_gets_further_on_a_third_of_the_lps(real_data):
    problem = hl.cases.brazil4(12, data=real_data)
    pooled = hl.sddp.solve(problem, iterations=60)
    textbook = hl.sddp.solve(problem, iterations=60, solved_outcomes="all")
    assert pooled.lp_solves < textbook.lp_solves / 3
    assert textbook.value < pooled.value < pooled.evaluate(200).ci95[1]


def test_a_seed_gives_one_result_and_all_means_all(tmp_path):
    problem = hl.cases.brazil4(4)
    outcomes = len(problem.nodes[1].outcomes)
    first, second = (hl.sddp.solve(problem, iterations=8) for _ in range(2))
    assert first.cuts(1).equals(second.cuts(1)) and first.cut_count > 3 * 8
    assert first.history["lp_solves"].diff().min() < 2 * outcomes
    hl.sddp.solve(problem, iterations=2, solved_outcomes="all", checkpoint=tmp_path / "run.json")
    textbook = hl.sddp.solve(problem, iterations=8, checkpoint=tmp_path / "run.json")
    assert textbook.history["lp_solves"].diff().min() > 3 * outcomes
    assert textbook.cut_count <= 3 * 8


def test_a_single_cut_touches_the_cost_to_go():
    policy = hl.sddp.solve(river(0), solved_outcomes=1, iterations=3)
    cut = hl.sddp.add_cut(policy, 2, {"volume": 1})
    truth = policy.water_values(2, levels=13)["value"][1]
    assert cut.intercept + cut.slopes["volume"] == pytest.approx(truth)


def test_a_count_in_words_is_refused():
    with pytest.raises(InputError, match='a count or "all"'):
        hl.sddp.solve(river(0), solved_outcomes="most")


def test_random_prices_rule_a_pool_out():
    with pytest.raises(InputError, match="not prices"):
        hl.sddp.solve(hl.cases.three_weeks(random_fuel_price=True), solved_outcomes=1)
