import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hydrolab as hl
from hydrolab.solvers.solver import Solver

KINDS = ["benders", "strengthened", "lagrangian"]


def units(seed, early=False, stored=False, chain=None):
    """Three thermal units with start-up costs. Their status is a binary state."""
    rng, names = np.random.default_rng(seed), range(3)
    least, fuel, start = rng.uniform(2, 5, 3), rng.uniform(1, 4, 3), rng.uniform(2, 15, 3)

    def hour(m, t):
        m.on = hl.State(names, bounds=(0, 1), initial=0, within=pyo.Binary)
        m.demand = hl.Random() if chain else hl.Random(rng.uniform(1, 16, 2))
        m.started = (hl.HereAndNow if early else pyo.Var)(names, within=pyo.Binary)
        m.power = pyo.Var(names, within=pyo.NonNegativeReals)
        m.bought = pyo.Var(within=pyo.NonNegativeReals)
        m.low = pyo.Constraint(names, rule=lambda m, i: m.power[i] >= least[i] * m.on.end[i])
        m.high = pyo.Constraint(names, rule=lambda m, i: m.power[i] <= 7 * m.on.end[i])
        m.warm = pyo.Constraint(
            names, rule=lambda m, i: m.on.end[i] <= m.on.start[i] + m.started[i]
        )
        supply = sum(m.power.values()) + m.bought
        if stored:
            m.volume = hl.State(bounds=(0, 6), initial=3)
            supply += m.volume.start - m.volume.end
        m.supply = pyo.Constraint(expr=supply >= m.demand)
        running = sum(fuel[i] * m.power[i] + start[i] * m.started[i] for i in names)
        m.cost = pyo.Objective(expr=running + 9 * m.bought)

    return hl.Problem(hour, 3, chain=chain)


@pytest.mark.parametrize("kind", KINDS[1:])
@pytest.mark.slow
def test_two_seats_reach_the_known_revenue(kind, solver):
    policy = hl.sddp.solve(hl.cases.two_seats(), integer_cuts=kind, solver=solver, iterations=8)
    assert policy.value == pytest.approx(8)
    assert set(policy.simulate(30)["free.end[0]"]) == {0, 1}


def test_each_kind_of_cut_is_higher_than_the_last_and_as_worked_out_by_hand():
    # Trucks of 2 carry x + 1: the cost is 1, 1, 2, 2 at x = 0, 1, 2, 3, and (x + 1)/2 if relaxed.
    def stage(m, t):
        m.x = hl.State(bounds=(0, 2), initial=0)
        m.trucks = pyo.Var(within=pyo.NonNegativeIntegers)
        m.cargo = pyo.Constraint(expr=2 * m.trucks >= m.x.start + 1)
        m.cost = pyo.Objective(expr=m.trucks)

    def cut(kind, x):
        policy = hl.sddp.start(hl.Problem(stage, 2), integer_cuts=kind)
        plane = hl.sddp.add_cut(policy, 1, {"x": x})
        return plane.intercept, plane.slopes["x"]

    assert cut("benders", 2) == cut("strengthened", 2) == pytest.approx((0.5, 0.5))
    assert cut("lagrangian", 2) == pytest.approx((0, 1), abs=1e-5)
    assert cut("lagrangian", 0) == pytest.approx((1, 0))


def test_a_strengthened_cut_is_parallel_to_benders_and_higher():
    planes = [hl.sddp.add_cut(hl.sddp.start(units(1), integer_cuts=kind), 2, {}) for kind in KINDS]
    assert planes[0].slopes == planes[1].slopes
    assert planes[0].intercept + 0.1 < planes[1].intercept <= planes[2].intercept + 1e-9


@pytest.mark.slow
@settings(max_examples=12)
@given(
    st.integers(0, 999),
    st.booleans(),
    st.sampled_from(["single", "multi"]),
    st.sampled_from([hl.Risk(), hl.Risk(worst_share=0.6, weight_on_worst=0.5)]),
    st.sampled_from([None, hl.MarkovChain({"demand": [3, 15]}, [[0.7, 0.3], [0.4, 0.6]], [1, 0])]),
)
def test_on_binary_states_lagrangian_cuts_close_the_gap(seed, early, cuts, risk, chain):
    problem = units(seed, early, chain=chain).with_risk(risk)
    policy = hl.sddp.solve(problem, integer_cuts="lagrangian", cuts=cuts, iterations=40)
    assert policy.value == pytest.approx(hl.extensive.solve(problem).value, rel=1e-6)
    assert "integers" not in repr(policy)


@pytest.mark.slow
@settings(max_examples=10)
@given(st.integers(0, 999), st.sampled_from(KINDS), st.sampled_from([1e-9, 0.3]))
def test_every_bound_is_valid_with_a_continuous_state_too(seed, kind, mip_gap):
    problem = units(seed, stored=True)
    policy = hl.sddp.solve(problem, integer_cuts=kind, mip_gap=mip_gap, iterations=10)
    assert policy.value <= hl.extensive.solve(problem).value + 1e-6
    assert "Only binary states" in repr(policy)


def test_a_search_that_stops_at_a_gap_gives_its_bound_and_not_its_solution(solver):
    rng = np.random.default_rng(2)
    sizes = rng.integers(20, 90, (3, 10))

    def stage(m, t):
        m.x = hl.State(bounds=(0, 1), initial=0)
        m.take = pyo.Var(range(10), within=pyo.Binary)
        m.need = pyo.Constraint(range(3), rule=lambda m, r: sizes[r] @ list(m.take.values()) >= 233)
        m.cost = pyo.Objective(expr=(sizes.sum(axis=0) + np.arange(10)) @ list(m.take.values()))

    problem = hl.Problem(stage, 2)
    optimum, rough = hl.extensive.solve(problem).value, Solver(problem.compiled[0].program, solver)
    rough.seek_integers(0.3)
    solution = rough.optimum()
    assert solution.bound < optimum / 2 <= solution.objective + 1e-9
    assert hl.sddp.solve(problem, solver=solver, mip_gap=0.3, iterations=2).value <= optimum


def test_the_user_is_told_when_the_gap_may_stay_open():
    problem = hl.cases.two_seats()
    assert "Lagrangian cuts do" in hl.sddp.start(problem).caveats[0]
    assert (
        "gap of 0.01" in hl.sddp.start(problem, integer_cuts="lagrangian", mip_gap=0.01).caveats[0]
    )
    assert not hl.sddp.start(problem, integer_cuts="lagrangian").caveats


@pytest.mark.slow
def test_a_simulation_has_whole_numbers_and_the_prices_that_go_with_them(solver):
    policy = hl.sddp.solve(units(4, stored=True), iterations=3, solver=solver)
    run = policy.simulate(6)
    assert run["started[0]"].isin([0, 1]).all() and not run.isna().any().any()
    assert run["supply.dual"].between(0, 9 + 1e-9).all()
    assert policy.water_values(1, state="volume", levels=3)["water_value"].between(0, 9).all()


def test_the_first_iterations_can_solve_the_relaxation_alone():
    problem = units(3)
    policy = hl.sddp.solve(problem, iterations=40, relaxed_iterations=20, integer_cuts="lagrangian")
    relaxed = hl.extensive.solve(problem.relaxed()).value
    assert policy.log[19].bound == pytest.approx(relaxed)
    assert relaxed + 0.1 < policy.value == pytest.approx(hl.extensive.solve(problem).value)


def test_a_stalled_relaxation_hands_over_to_the_integers():
    problem = units(3)
    policy = hl.sddp.solve(problem, stall=10, relaxed_iterations=900, integer_cuts="lagrangian")
    assert policy.options.relaxed_iterations < policy.iterations < 100
    assert policy.value == pytest.approx(hl.extensive.solve(problem).value)


def test_with_no_chance_only_a_plan_in_whole_numbers_closes_the_gap():
    problem = units(3).with_mean_outcomes()
    policy = hl.sddp.solve(problem, gap=1e-6, relaxed_iterations=900, integer_cuts="lagrangian")
    assert policy.stopped_by == "gap" and policy.iterations < 30
    assert policy.log[-1].forward == pytest.approx(hl.extensive.solve(problem).value)


@pytest.mark.glpk  # ties, which HiGHS breaks in another way
def test_one_step_of_the_search_for_slopes_gives_the_strengthened_cut():
    def heights(**options):
        policies = [hl.sddp.start(units(seed), **options) for seed in range(3)]
        return np.array([hl.sddp.add_cut(policy, 2, {}).intercept for policy in policies])

    short, long = (heights(integer_cuts="lagrangian", lagrangian_steps=n) for n in (1, 50))
    assert short == pytest.approx(heights()) and (long - short).max() > 0.01
