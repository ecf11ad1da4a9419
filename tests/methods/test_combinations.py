"""Options in combination, against the extensive form."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hydrolab as hl
from tests.conftest import SOLVERS
from tests.problems import cascade

RISKS = {
    "mean": hl.Risk(),
    "cvar": hl.Risk(worst_share=0.3),
    "mix": hl.Risk(worst_share=0.25, weight_on_worst=0.4),
    "worst": hl.Risk(worst_share=0),
}
CHAIN = hl.MarkovChain({"demand": [4, 9]}, [[0.7, 0.3], [0.4, 0.6]], initial=[0.5, 0.5])
TREE = hl.ScenarioTree({"demand": [[4, 4, 9], [4, 9, 9], [4, 9, 4], [9, 4, 4]]})
# Paths of unequal length, a node that is met in two steps, and a discount on one arc.
GRAPH = hl.PolicyGraph({"a": 0.6, "b": 0.4}, {"a": {"b": 0.5, "c": 0.4}, "b": {"c": 0.5, "d": 0.5}})
LAYOUTS = {
    "linear": {"stages": 3, "discount": 0.9},
    "tree": {"stages": 3, "tree": TREE},
    "markov": {"stages": 3, "chain": CHAIN, "discount": 0.9},
    "graph": {"graph": GRAPH},
}
every_risk = pytest.mark.parametrize("risk", RISKS.values(), ids=RISKS)
every_cut = pytest.mark.parametrize("cuts", ["single", "multi"])
shapes = st.fixed_dictionaries(
    {
        "seed": st.integers(0, 10_000),
        "reservoirs": st.integers(1, 2),
        "maximise": st.booleans(),
        "here_and_now": st.booleans(),
    }
)


def build(shape, layout, risk, water=1.0):
    on_tree = "tree" in layout
    return cascade(**shape, stages=3, on_tree=on_tree, water=water, layout=layout).with_risk(risk)


def trained(problem, optimum, **options):
    """Rare paths need many iterations, so train until the bound arrives, and a little longer."""
    policy, rng = hl.sddp.start(problem, **options), np.random.default_rng(0)
    spare = 5
    for _ in range(1_500):
        hl.sddp.backward_pass(policy, hl.sddp.forward_pass(policy, rng))
        spare -= policy.value == pytest.approx(optimum, rel=1e-7)
        if not spare:
            break
    return policy


@pytest.mark.slow
@every_risk
@every_cut
@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
@settings(max_examples=5)
@given(
    shape=shapes,
    water=st.sampled_from([1e-3, 1, 1e6]),  # km³, hm³ and m³
    selection=st.sampled_from(["all", "level1", "age"]),
    solver=st.sampled_from(SOLVERS),
)
def test_sddp_meets_the_extensive_form(layout, cuts, risk, shape, water, selection, solver):
    optimum = hl.extensive.solve(build(shape, layout, risk)).value
    problem = build(shape, layout, risk, water)
    policy = trained(problem, optimum, cuts=cuts, selection=selection, max_age=30, solver=solver)
    assert policy.value == pytest.approx(optimum, rel=1e-6)


@pytest.mark.slow
@every_risk
@every_cut
@settings(max_examples=3)
@given(shape=shapes, water=st.sampled_from([1e-3, 1, 1e6]))
def test_on_a_cycle_sddp_meets_the_extensive_form_of_its_first_laps(cuts, risk, shape, water):
    """With a discount of 0.1, all that follows five stages is worth about 1e-5 of the total."""
    first = build(shape, {"stages": 1}, risk).models[0]
    laps = hl.Problem(lambda m, t: m.transfer_attributes_from(first.clone()), 5, discount=0.1)
    optimum = hl.extensive.solve(laps.with_risk(risk)).value
    cycle = build(shape, {"stages": 1, "repeat_from": 0, "discount": 0.1}, risk, water)
    policy = hl.sddp.start(cycle, cuts=cuts)
    for levels in itertools.islice(itertools.cycle(reached(laps, water)), 150):
        hl.sddp.add_cut(policy, 0, levels)
    assert policy.value == pytest.approx(optimum, rel=5e-5)


def reached(laps, water):
    """At this discount a random path seldom gets far, so cut where a finite policy goes."""
    run = hl.ddp.solve(laps).simulate(30)
    levels = run[[name.replace("[", ".end[") for name in laps.states]].drop_duplicates()
    return [dict(zip(laps.states, water * row, strict=True)) for row in levels.to_numpy()[::-1]]


@every_risk
@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
@pytest.mark.slow
@settings(max_examples=3)
@given(shape=shapes, water=st.sampled_from([1e-3, 1e6]))
def test_ddp_meets_the_extensive_form_and_sdp_stays_on_its_safe_side(layout, risk, shape, water):
    optimum = hl.extensive.solve(build(shape, layout, risk)).value
    problem = build(shape, layout, risk, water)
    assert hl.extensive.solve(problem).value == pytest.approx(optimum, rel=1e-6)
    assert hl.ddp.solve(problem).value == pytest.approx(optimum, rel=1e-6)
    excess = problem.sign * (hl.sdp.solve(problem, grid=7).value - optimum) / abs(optimum)
    assert -1e-7 <= excess < 0.02


@pytest.mark.parametrize("cuts", ["single", "multi"])
@pytest.mark.parametrize("selection", ["all", "level1", "age"])
def test_an_lp_that_holds_few_cuts_reaches_the_same_bound(cuts, selection, monkeypatch):
    monkeypatch.setattr("hydrolab.solvers.lazy.REPEATABLE_UP_TO_SIZE", 0)
    shape = {"seed": 3, "reservoirs": 2, "maximise": False, "here_and_now": False}
    problem = build(shape, LAYOUTS["markov"], RISKS["mix"])
    optimum = hl.extensive.solve(problem).value
    policy = trained(problem, optimum, cuts=cuts, selection=selection)
    assert policy.value == pytest.approx(optimum, rel=1e-6)
