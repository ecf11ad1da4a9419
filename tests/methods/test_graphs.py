import itertools

import numpy as np
import pyomo.environ as pyo
import pytest

import hydrolab as hl
from hydrolab.errors import InfeasibleError, InputError, ModelError
from tests.problems import reservoir

PERSISTENT = [[0.8, 0.2], [0.3, 0.7]]
CHAIN = hl.MarkovChain({"inflow": [20, 120]}, PERSISTENT, initial=[0.5, 0.5])


def week(m, t):
    reservoir(m, hl.Random(), initial=100, price=50 + 30 * (t % 3))


def solve(method, problem):
    return method.solve(problem, **({"grid": 21} if method is hl.sdp else {}))


@pytest.mark.parametrize("method", [hl.extensive, hl.sdp, hl.ddp, hl.sddp])
def test_a_markov_climate_reaches_its_known_optimum_and_its_simulation_agrees(method):
    policy = solve(method, hl.cases.markov_climate())
    assert policy.value == pytest.approx(8072.916667)
    low, high = policy.evaluate(2000).ci95
    assert low < policy.value < high
    second = policy.simulate(400).query("stage == 1")["node"]
    assert (second == (1, "wet")).mean() == pytest.approx(0.75, abs=0.06)


@pytest.mark.parametrize("method", [hl.extensive, hl.sdp, hl.ddp, hl.sddp])
def test_a_chain_is_worth_the_same_as_its_paths_written_out_as_a_tree(method):
    paths = list(itertools.product([0, 1], repeat=4))
    odds = [0.5 * np.prod([PERSISTENT[i][j] for i, j in itertools.pairwise(p)]) for p in paths]
    tree = hl.ScenarioTree({"inflow": 20 + 100 * np.array(paths)}, odds)
    optimum = hl.extensive.solve(hl.Problem(week, 4, tree=tree)).value
    assert solve(method, hl.Problem(week, 4, chain=CHAIN)).value == pytest.approx(optimum)


def test_water_is_worth_more_after_a_dry_week_than_after_a_wet_one():
    policy = hl.sdp.solve(hl.Problem(week, 3, chain=CHAIN))
    dry, wet, mean = (policy.water_values(2, levels=[50], after=k) for k in (0, 1, None))
    # From 50, one more unit saves 110 only if the last week is dry.
    assert [dry.water_value[0], wet.water_value[0]] == pytest.approx([0.8 * 110, 0.3 * 110])
    assert mean.water_value[0] == pytest.approx(0.55 * 88 + 0.45 * 33)
    assert set(policy.water_values(after=1)["stage"]) == {1, 2}


def test_one_backward_step_gives_a_cut_to_every_state_of_the_chain():
    policy = hl.sddp.start(hl.Problem(week, 3, chain=CHAIN))
    hl.sddp.add_cut(policy, 2, {"volume": 50}, after=0)
    slopes = [policy.cuts(2, after=k)["volume"].item() for k in (0, 1)]
    assert slopes == pytest.approx([-88, -33])
    with pytest.raises(InputError, match="Give `after`: one of 0 and 1"):
        policy.cuts(2)


def test_a_chain_may_change_its_states_from_stage_to_stage():
    steps = [[[0.25, 0.75]], [[0.5, 0.5, 0], [0, 0.2, 0.8]]]
    chain = hl.MarkovChain({"inflow": [[50], [0, 100], [0, 50, 150]]}, steps)
    drawn = chain.sample(4000, 3)["inflow"]
    problem = hl.Problem(week, 3, chain=chain)
    means = [50, 75, 0.275 * 50 + 0.6 * 150]
    assert drawn.shape == (4000, 3) and drawn.mean(axis=0) == pytest.approx(means, rel=0.03)
    assert problem.scenarios == 4
    plan = hl.ddp.solve(problem.with_mean_outcomes())
    assert plan.simulate(1)["inflow"].tolist() == pytest.approx(means)
    assert plan.evaluate(on=problem).mean >= hl.ddp.solve(problem).evaluate().mean - 1e-6


@pytest.mark.parametrize("method", [hl.sdp, hl.sddp])
@pytest.mark.slow
def test_no_last_stage_reaches_its_known_optimum(method, solver):
    options = {"grid": 5} if method is hl.sdp else {"iterations": 80}
    policy = method.solve(hl.cases.no_last_stage(), solver=solver, **options)
    assert policy.value == pytest.approx(119.166667)


def test_an_endless_simulation_runs_until_the_discount_has_faded():
    policy = hl.sdp.solve(hl.cases.no_last_stage(), grid=5)
    assert policy.stopped_by == "tolerance" and policy.iterations < 60
    assert policy.simulate(1)["stage"].max() + 1 == np.ceil(np.log(1e-4) / np.log(0.9))
    assert len(policy.simulate(2, stages=7)) == 14
    low, high = policy.evaluate(300).ci95
    assert low < 119.166667 < high


def test_value_iteration_by_hand_approaches_the_same_value():
    problem, table = hl.cases.no_last_stage(), None
    for _ in range(50):
        table = hl.sdp.bellman_step(problem, 0, table, grid=5)
    assert table(volume=10) == pytest.approx(119.166667, rel=1.5 * 0.9**50)


def test_a_graph_that_loops_with_probability_nine_tenths_is_the_same_problem():
    stage = hl.cases.no_last_stage().models[0]
    graph = hl.PolicyGraph({"year": 1}, {"year": {"year": 0.9}})
    problem = hl.Problem(lambda m, name: m.transfer_attributes_from(stage.clone()), graph=graph)
    policy = hl.sddp.solve(problem, iterations=80)
    assert policy.value == pytest.approx(119.166667)
    assert policy.simulate(1, stages=3)["discount"].tolist() == pytest.approx([1, 0.9, 0.81])


@pytest.mark.slow
@pytest.mark.parametrize("repeat_from", [0, 1])
@pytest.mark.parametrize("risk", [hl.Risk(), hl.Risk(worst_share=0.5, weight_on_worst=0.5)])
def test_a_markov_cycle_is_the_limit_of_ever_longer_horizons(repeat_from, risk):
    options = {"chain": CHAIN, "discount": 0.7, "risk": risk}
    cycle = hl.Problem(week, 3 + repeat_from, repeat_from=repeat_from, **options)
    long = hl.sdp.solve(hl.Problem(week, 48, **options)).value
    assert hl.sdp.solve(cycle).value == pytest.approx(long, rel=1e-6)
    for cuts in ("single", "multi"):
        assert hl.sddp.solve(cycle, cuts=cuts).value == pytest.approx(long, rel=1e-5)


def test_paths_through_a_graph_may_differ_in_length_and_in_their_variables():
    def node(m, name):
        reservoir(m, hl.Random([0, 100]), initial=100)
        if name == "repair":
            m.crew = pyo.Var(bounds=(7, 9))
            m.cost.expr += m.crew

    graph = hl.PolicyGraph({"run": 1}, {"run": {"repair": 0.5, "end": 0.5}, "repair": {"end": 0.8}})
    problem = hl.Problem(node, graph=graph)
    runs = [method.solve(problem).simulate(50) for method in (hl.extensive, hl.ddp)]
    assert runs[0][["node", "inflow"]].equals(runs[1][["node", "inflow"]])
    assert set(runs[0].groupby("path").size()) == {2, 3} and problem.scenarios == 4 + 8
    assert runs[1]["crew"].notna().equals(runs[1]["node"] == "repair")


@pytest.mark.parametrize("method", [hl.extensive, hl.sddp])
def test_an_infeasible_node_is_named(method):
    def node(m, name):
        reservoir(m, hl.Random([0 if name == "drought" else 50]), capacity=10, initial=10)
        m.river = pyo.Constraint(expr=m.turbine >= 30)

    graph = hl.PolicyGraph({"spring": 1}, {"spring": {"rain": 0.5, "drought": 0.5}})
    with pytest.raises(InfeasibleError, match=r"Node 'drought' has no .*`river`"):
        method.solve(hl.Problem(node, graph=graph))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (
            lambda: hl.MarkovChain({"a": [1, 2]}, [[0.5, 0.4], [0, 1]], [1, 0]),
            "row 0 .* sum to 0.9",
        ),
        (lambda: hl.MarkovChain({"a": [1, 2, 3]}, PERSISTENT, [1, 0, 0]), "2 × 2, but .* 3 states"),
        (lambda: hl.MarkovChain({"a": [1, 2]}, PERSISTENT), "Give `initial`"),
        (lambda: hl.MarkovChain({"a": [1, np.nan]}, PERSISTENT), "finite number"),
        (lambda: hl.MarkovChain({"a": [1, 2], "b": [1]}, PERSISTENT), "same states"),
        (lambda: hl.MarkovChain({"a": [1, 2]}, [0.5, 0.5]), "must be a matrix"),
        (
            lambda: hl.Problem(week, 3, chain=hl.MarkovChain({"inflow": [[1], [2]]}, [[1]])),
            "needed",
        ),
        (lambda: hl.PolicyGraph({"a": 0.5}, {}), "sum to 0.5"),
        (lambda: hl.PolicyGraph({"a": 1}, {"a": {"b": 0.7, "c": 0.7}}), "more than 1"),
        (lambda: hl.PolicyGraph({"a": 1}, {"A": {"b": 1}}), "Nothing leads to node 'A'"),
        (lambda: hl.Problem(week, 2, chain=CHAIN, repeat_from=0), "`discount` below 1"),
        (lambda: hl.Problem(week, 2, chain=CHAIN, repeat_from=2), "run from 0 to 1"),
        (lambda: hl.Problem(week, 2, graph=hl.PolicyGraph({"a": 1}, {})), "Leave out `stages`"),
        (lambda: hl.Problem(week, 2, tree=CHAIN), "must be a ScenarioTree"),
        (lambda: hl.extensive.solve(hl.cases.no_last_stage()), "no last stage"),
        (lambda: hl.dp.solve(hl.cases.markov_climate().with_mean_outcomes()), "branches. Use sdp"),
        (lambda: hl.ddp.solve(hl.cases.no_last_stage()), "Use sddp or sdp"),
        (lambda: hl.ddp.solve(hl.cases.two_stage()).simulate(stages=9), "no last stage"),
    ],
)
def test_a_faulty_graph_is_explained(attempt, message):
    with pytest.raises((InputError, ModelError), match=message):
        attempt()
