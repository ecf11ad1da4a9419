import itertools

import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hydrolab as hl
from hydrolab.errors import InputError, ModelError
from tests.conftest import SOLVERS

SHOCKS = [-12.0, 9.0]


def plant(m, price, inflow, *, water=1.0, whole=False):
    m.volume = hl.State(bounds=(0, 10 * water), initial=6 * water)
    m.release = pyo.Var(bounds=(0, 5 * water))
    m.water = pyo.Constraint(expr=m.volume.end <= m.volume.start + water * inflow - m.release)
    profit = (price - 20) * m.release / water
    if whole:
        m.on = pyo.Var(within=pyo.Binary)
        m.runs = pyo.Constraint(expr=m.release <= 5 * water * m.on)
        profit -= 15 * m.on
    m.profit = pyo.Objective(expr=profit, sense=pyo.maximize)


def with_memory(first=0.7, second=0.0, bounds=(None, None), **options):
    """A price that reverts to 30, with one or two lags."""

    def stage(m, t):
        m.shock, m.inflow = hl.Random(SHOCKS), hl.Random([2 + t % 2])
        m.price = hl.ObjectiveState(initial=35, bounds=bounds)
        trend = 30 + first * (m.price.start - 30)
        if second:
            m.before = hl.ObjectiveState(initial=25)
            m.shift = pyo.Constraint(expr=m.before.end == m.price.start)
            trend += second * (m.before.start - 30)
        m.walk = pyo.Constraint(expr=m.price.end == trend + m.shock)
        plant(m, m.price.end, m.inflow, **options)

    return stage


def as_tree(stages, first, second, **options):
    """The same prices as plain numbers, by no code of the objective states."""
    paths = []
    for shocks in itertools.product(SHOCKS, repeat=stages):
        prices = [25, 35]
        for shock in shocks:
            prices.append(30 + first * (prices[-1] - 30) + second * (prices[-2] - 30) + shock)
        paths.append(prices[2:])

    def stage(m, t):
        m.price = hl.Random()
        plant(m, m.price, 2 + t % 2, **options)

    return hl.Problem(stage, stages, tree=hl.ScenarioTree({"price": paths}), discount=0.95)


@pytest.mark.slow
def test_the_seller_with_a_price_walk_reaches_the_known_optimum():
    problem = hl.cases.price_walk()
    assert hl.ddp.solve(problem).value == pytest.approx(4.084711, abs=1e-6)
    # Sampling needs long for the last digit, which hangs on a few of 1,936 pasts.
    assert 4.0847107 < hl.sddp.solve(problem).value < 4.084711 * (1 + 1e-5)


@pytest.mark.slow
@settings(max_examples=10)
@given(
    st.sampled_from([-0.5, 0, 1e-17, 0.7, 1]),
    st.sampled_from([0, -0.3]),
    st.sampled_from([1e-3, 1, 1e6]),
    st.sampled_from(SOLVERS),
)
def test_saddle_cuts_meet_the_prices_written_out_as_a_tree(first, second, water, solver):
    optimum = hl.extensive.solve(as_tree(4, first, second)).value
    problem = hl.Problem(with_memory(first, second, water=water), 4, discount=0.95)
    for method in (hl.extensive, hl.ddp, hl.sddp):
        assert method.solve(problem, solver=solver).value == pytest.approx(optimum, rel=1e-6)


def test_a_simulation_follows_the_price_and_earns_the_optimum():
    problem = hl.Problem(with_memory(), 3, discount=0.95)
    policy = hl.ddp.solve(problem)
    run = policy.simulate(200)
    trend = 30 + 0.7 * (run["price.start"] - 30)
    assert run["price.end"].to_numpy() == pytest.approx(trend + run.shock)
    assert "price.water_value" not in run and list(policy.cuts(1))[-1] == "at price"
    run["objective"] *= 0.95**run.stage
    totals = run.groupby("path").agg({"shock": tuple, "objective": "sum"}).drop_duplicates("shock")
    assert totals["objective"].mean() == pytest.approx(hl.extensive.solve(as_tree(3, 0.7, 0)).value)


@pytest.mark.parametrize("method", [hl.extensive, hl.ddp])
def test_water_is_worth_more_when_the_price_is_high(method):
    policy = method.solve(hl.Problem(with_memory(), 3))
    low, high = (policy.water_values(2, levels=[0], at={"price": p}) for p in (20, 40))
    # The last prices are 11 or 32, and 25 or 46; the plant's own cost is 20.
    assert [low.water_value.item(), high.water_value.item()] == pytest.approx([6, 15.5])


@pytest.mark.parametrize("kind", ["benders", "strengthened", "lagrangian"])
def test_saddle_cuts_go_with_integers(kind):
    optimum = hl.extensive.solve(as_tree(3, 0.7, 0, whole=True)).value
    problem = hl.Problem(with_memory(whole=True), 3, discount=0.95)
    bound = hl.sddp.solve(problem, integer_cuts=kind, iterations=15).value
    assert optimum - 1e-6 <= bound < 1.05 * optimum


def test_the_extensive_form_takes_a_price_with_memory_under_risk():
    risk = hl.Risk(worst_share=0.5, weight_on_worst=0.3)
    problem = hl.Problem(with_memory(), 3, discount=0.95, risk=risk)
    optimum = hl.extensive.solve(as_tree(3, 0.7, 0).with_risk(risk)).value
    assert hl.extensive.solve(problem).value == pytest.approx(optimum)
    with pytest.raises(InputError, match=r"risk.*MarkovChain"):
        hl.sddp.solve(problem)


@pytest.mark.slow
def test_on_a_cycle_a_price_needs_bounds_and_then_its_bound_is_valid():
    options = {"repeat_from": 0, "discount": 0.4}
    with pytest.raises(InputError, match="Give it `bounds`"):
        hl.sddp.solve(hl.Problem(with_memory(0.5), 2, **options))
    bound = hl.sddp.solve(hl.Problem(with_memory(0.5, bounds=(0, 60)), 2, **options)).value
    laps = hl.extensive.solve(hl.Problem(with_memory(0.5), 10, discount=0.4)).value
    assert laps < bound < 1.01 * laps


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda m: m.walk.deactivate(), "one equation each"),
        (lambda m: m.walk.set_value(m.price.end >= m.price.start), "one equation each"),
        (lambda m: m.walk.set_value(m.price.end == 50 - m.release), "`walk` ties .* to a decision"),
        (lambda m: m.profit.set_value(m.price.end**2), "not linear"),
        (lambda m: m.profit.set_value(m.volume.end * m.release), "not linear"),
    ],
)
def test_a_price_that_is_not_exogenous_and_linear_is_refused(fault, message):
    with pytest.raises(ModelError, match=message):
        hl.Problem(lambda m, t: (with_memory()(m, t), fault(m)), 2)


def test_a_grid_refuses_an_objective_state():
    with pytest.raises(InputError, match="MarkovChain"):
        hl.sdp.solve(hl.Problem(with_memory(), 2))
