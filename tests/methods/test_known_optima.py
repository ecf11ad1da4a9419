import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hydrolab as hl
from tests.conftest import SOLVERS
from tests.problems import cascade, cascades, reservoir

# Each problem, its optimum, and a grid that holds every kink of its value functions.
CORE = {
    "two stages": (hl.cases.two_stage, 10, 9),
    "three weeks": (hl.cases.three_weeks, 8333.333333, 5),
    "random fuel price": (lambda: hl.cases.three_weeks(random_fuel_price=True), 10625, 5),
    "stock": (hl.cases.stock, -1.471075, 31),
}


def solve(method, problem, grid, **options):
    return getattr(hl, method).solve(
        problem, **options, **({"grid": grid} if method == "sdp" else {})
    )


@pytest.mark.parametrize(
    ("name", "method"),
    [
        pytest.param(name, method, marks=[pytest.mark.slow] if name == "stock" else [])
        for name, method in itertools.product(CORE, ["extensive", "sdp", "ddp", "sddp"])
    ],
)
def test_every_method_reaches_the_known_optimum(name, method, solver):
    build, optimum, grid = CORE[name]
    if (name, method, solver) == ("stock", "extensive", "glpk"):
        pytest.skip("111,110 nodes take GLPK minutes: benchmarks/large_tree.py runs them")
    assert solve(method, build(), grid, solver=solver).value == pytest.approx(optimum, abs=1e-6)


def test_dp_on_the_mean_is_the_hand_computed_plan(solver):
    # 200 + 3 × 50 of water for a demand of 450: the missing 100 are bought in week 0, at 50.
    mean = hl.cases.three_weeks().with_mean_outcomes()
    policy = hl.dp.solve(mean, grid=5, solver=solver)
    assert (policy.method, policy.value) == ("dp", pytest.approx(5000))
    assert policy.simulate(1)["thermal"].tolist() == pytest.approx([100, 0, 0])


@pytest.mark.slow
def test_a_markov_climate_written_out_as_a_tree_reaches_its_known_optimum():
    inflow_odds = np.array([[1, 2, 3], [3, 2, 1]]) / 6  # wet, dry
    paths, odds = [], []
    for later in itertools.product([0, 1], repeat=2):
        climates = (0, *later)
        stay = np.prod([0.75 if a == b else 0.25 for a, b in itertools.pairwise(climates)])
        for draws in itertools.product(range(3), repeat=3):
            paths.append([climates, [50 * k for k in draws], [[1.5, 1, 0.75][k] for k in draws]])
            odds.append(stay * inflow_odds[climates, draws].prod())
    tree = hl.ScenarioTree(
        dict(zip(["climate", "inflow", "markup"], np.swapaxes(paths, 0, 1), strict=True)), odds
    )

    def week(m, t):
        m.climate, m.markup = hl.Random(), hl.Random()
        reservoir(m, hl.Random(), price=50 * (t + 1) * m.markup)

    problem = hl.Problem(week, 3, tree=tree)
    for method in ["extensive", "sdp", "ddp", "sddp"]:
        assert solve(method, problem, 5).value == pytest.approx(8072.916667)


@given(cascades(), st.sampled_from(SOLVERS))
@pytest.mark.slow
def test_sddp_ddp_and_the_extensive_form_agree(arguments, solver):
    problem = cascade(**arguments)
    optimum = hl.extensive.solve(problem, solver=solver).value
    assert hl.ddp.solve(problem, solver=solver).value == pytest.approx(optimum, rel=1e-6)
    assert hl.sddp.solve(problem, solver=solver).value == pytest.approx(optimum, rel=1e-6)


@settings(max_examples=20)
@given(cascades())
@pytest.mark.slow
def test_sdp_approaches_the_optimum_from_the_safe_side_as_its_grid_is_refined(arguments):
    problem = cascade(**arguments)
    optimum = hl.extensive.solve(problem).value
    nested_grids = [2, 5, 17] if arguments["reservoirs"] == 2 else [2, 9, 65]
    errors = [problem.sign * (hl.sdp.solve(problem, grid=n).value - optimum) for n in nested_grids]
    assert errors[0] + 1e-7 >= errors[1] >= errors[2] - 1e-7 >= -2e-7
    assert errors[2] <= max(0.25 * errors[0], 1e-7)


@settings(max_examples=25)
@given(
    cascades(),
    st.sampled_from([1e-3, 1e6, 1e9]),
    st.sampled_from([1e-6, 1, 1e6]),
    st.sampled_from(SOLVERS),
)
@pytest.mark.slow
def test_units_of_water_and_money_change_no_result(arguments, water, money, solver):
    optimum = hl.extensive.solve(cascade(**arguments)).value
    restated = cascade(**arguments, water=water, money=money)
    for method in (hl.extensive, hl.ddp):
        assert method.solve(restated, solver=solver).value / money == pytest.approx(
            optimum, rel=1e-6
        )


def test_the_extensive_form_matches_a_tree_written_out_in_plain_pyomo():
    """Here-and-now turbines, unequal odds and discounting, with none of the engine but solve_lp."""
    inflows, odds, prices = [10, 120], [0.3, 0.7], [60, 100, 140]
    pasts = [past for t in range(4) for past in itertools.product(range(2), repeat=t)]
    label = {past: str(past) for past in pasts}
    m = pyo.ConcreteModel()
    m.volume, m.turbine = (
        pyo.Var(list(label.values()), bounds=(0, 200)),
        pyo.Var(list(label.values()), bounds=(0, 150)),
    )
    m.volume[label[()]].fix(100)
    m.water, cost = pyo.ConstraintList(), 0
    for past in pasts[1:]:
        before, t = label[past[:-1]], len(past) - 1
        m.water.add(
            m.volume[label[past]] <= m.volume[before] + inflows[past[-1]] - m.turbine[before]
        )
        cost += np.prod([odds[k] for k in past]) * 0.9**t * prices[t] * (150 - m.turbine[before])
    m.cost = pyo.Objective(expr=cost)

    def week(m, t):
        reservoir(m, hl.Random(inflows, odds), initial=100, price=prices[t], turbine=hl.HereAndNow)

    problem = hl.Problem(week, 3, discount=0.9)
    for method in ["extensive", "sdp", "ddp", "sddp"]:
        assert solve(method, problem, 21).value == pytest.approx(hl.solve_lp(m).objective)


def test_the_extensive_form_sells_two_seats_for_the_known_revenue(solver):
    requests = [[(1, 1), (0, 0), (1, 1)], [(1, 0), (0, 0), (0, 0)], [(0, 1), (1, 0), (1, 1)]]

    def day(m, t):
        m.free = hl.State([0, 1], bounds=(0, 1), initial=1, within=pyo.Binary)
        m.asked = hl.Random(requests[t])
        m.sold = pyo.Var([0, 1], within=pyo.Binary)
        m.seats = pyo.Constraint(
            [0, 1], rule=lambda m, i: m.free.end[i] == m.free.start[i] - m.sold[i]
        )
        m.wanted = pyo.Constraint([0, 1], rule=lambda m, i: m.sold[i] <= m.asked[i])
        m.revenue = pyo.Objective(expr=[3, 3, 6][t] * sum(m.sold.values()), sense=pyo.maximize)

    problem = hl.Problem(day, 3)
    policy = hl.extensive.solve(problem, solver=solver)
    assert policy.value == pytest.approx(8)
    assert set(policy.simulate()["free.end[0]"]) == {0, 1}
    for method in (hl.sdp, hl.ddp):
        with pytest.raises(hl.errors.ModelError, match=r"integer.*extensive form"):
            method.solve(problem)
