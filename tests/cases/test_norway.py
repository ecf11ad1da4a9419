"""The Norwegian case, on instances small enough to enumerate."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import hydrolab as hl
from hydrolab.cases.end_curve import EndCurve
from hydrolab.cases.norway import norway
from hydrolab.cases.norway_records import at_one_level, records, stand_in
from hydrolab.errors import InputError
from hydrolab.studies.variable_head import runs, scenarios
from hydrolab.system import Horizon, Market, Reservoir, System, Turbine

ROUNDING = 1e-7


@cache
def small(uncertainty, model="hull", weeks=3, head="non-concave"):
    return norway(weeks=weeks, steps=1, branches=2, head=head, model=model).problem(uncertainty)


@cache
def extensive_form(uncertainty):
    return hl.extensive.solve(small(uncertainty))


def exact_mean(policy, problem):
    """Over all paths, which are equally likely. A path is known by its noise."""
    table = policy.simulate(80, on=problem)
    totals = table.groupby("path").agg({"objective": "sum", "var.noise[inflow]": tuple})
    totals = totals.drop_duplicates("var.noise[inflow]")
    assert len(totals) == problem.scenarios
    return totals["objective"].mean()


def test_the_plant_has_the_papers_facts():
    case = norway(weeks=1)
    water = case.system.water
    assert [water.max_mw(w) for w in water.curves] == pytest.approx([13.8, 365, 365])
    storage = np.array([lake.capacity_mm3 for lake in water.storages.values()])
    inflow = np.ravel(list(water.outcomes(0).values()))
    assert (storage[0] / storage.sum(), inflow[0] / inflow.sum()) == pytest.approx(
        (0.07, 0.51), abs=0.003
    )
    assert len(case.system.horizon.block_names) == 21
    assert "synthetic" in case.system.source


@pytest.mark.slow
@pytest.mark.parametrize("uncertainty", ["inflow", "all"])
@pytest.mark.parametrize(
    ("model", "cuts"),
    [
        ("planes", "benders"),
        ("planes", "strengthened"),
        ("hull", "benders"),
        ("hull", "lagrangian"),
    ],
)
def test_every_cut_is_above_the_true_future_and_bound_and_policy_bracket_the_optimum(
    uncertainty, model, cuts
):
    problem = small(uncertainty)
    lattice = dict.fromkeys(problem.objective_states, 2) if cuts == "benders" else None
    policy = hl.sddp.solve(
        problem,
        relaxation=small(uncertainty, model),
        iterations=2,
        integer_cuts=cuts,
        price_lattice=lattice,
    )
    exact = extensive_form(uncertainty)
    assert exact_mean(policy, problem) <= exact.value * (1 + ROUNDING)
    assert exact.value <= policy.value * (1 + ROUNDING)
    water = [name for name in problem.states if name not in problem.objective_states]
    for stage in [1, 2]:
        for _, cut in policy.cuts(stage).iterrows():
            at = {name: cut[f"at {name}"] for name in problem.objective_states}
            levels = np.linspace(0, 490, 4)
            true = true_values(exact, stage, tuple(at.items()), tuple(levels))
            others = sum(
                cut[x] * problem.initial[problem.states.index(x)] for x in water if x != runs.MAIN
            )
            assert (
                cut["intercept"] + others + cut[runs.MAIN] * levels >= true * (1 - ROUNDING)
            ).all()


@cache
def true_values(exact, stage, at, levels):
    return exact.water_values(stage, state=runs.MAIN, levels=levels, at=dict(at))["value"]


@pytest.mark.slow
def test_a_strengthened_cut_has_the_slopes_of_its_benders_twin_and_is_lower():
    problem, planes = small("inflow", weeks=2), small("inflow", "planes", weeks=2)
    benders, strengthened = (
        hl.sddp.solve(problem, relaxation=planes, iterations=1, integer_cuts=kind).cuts(1).iloc[0]
        for kind in ["benders", "strengthened"]
    )
    assert strengthened[1:].to_numpy() == pytest.approx(benders[1:].to_numpy())
    assert strengthened["intercept"] < benders["intercept"]
    # The paper's own way, with the MILP written as planes too, gives the same cut.
    own = hl.sddp.solve(planes, iterations=1).cuts(1).iloc[0]
    assert own["intercept"] == pytest.approx(strengthened["intercept"], rel=1e-4)


@pytest.mark.slow
def test_a_price_lattice_tightens_the_bound_for_as_many_iterations():
    problem = norway(weeks=6, steps=1, branches=4).problem("all").relaxed()
    lattice = dict(zip(problem.objective_states, [5, 2], strict=True))
    on_lattice = hl.sddp.solve(problem, iterations=2, price_lattice=lattice)
    assert on_lattice.value < 0.98 * hl.sddp.solve(problem, iterations=2).value


@pytest.mark.slow
def test_a_resumed_run_goes_on_to_the_same_bound(tmp_path):
    options = {"sampling": runs.SeededPaths(2), "integer_cuts": "benders"}
    hl.sddp.solve(small("inflow"), iterations=1, checkpoint=tmp_path / "p.json", **options)
    resumed = hl.sddp.solve(
        small("inflow"), iterations=3, checkpoint=tmp_path / "p.json", **options
    )
    whole = hl.sddp.solve(small("inflow"), iterations=3, **options)
    assert resumed.history["bound"].to_numpy() == pytest.approx(whole.history["bound"], rel=1e-6)


@pytest.mark.slow
def test_in_simulation_reserve_keeps_within_its_room_and_one_hatch_is_open():
    case = norway(weeks=3, branches=4)
    problem = case.problem("all")
    policy = hl.sddp.solve(problem, iterations=3, integer_cuts="benders", mip_gap=0.005)
    table = policy.simulate(4, seed=5)
    excess, hatches = runs.breaches(case, table)
    assert table.filter(regex=r"^reserve\[").max(axis=None) > 10
    assert (excess.max(), hatches.max()) == pytest.approx((0, 1), abs=1e-5)
    table[table.filter(regex=r"^(reserve|flow)\[").columns] += 400  # the checks can fail
    assert all(x.min() > 1 for x in runs.breaches(case, table))
    # The study's own idea of the paths is the simulation's.
    shares = case.var.shares(scenarios.branches(case, 5, 4))
    assert table["var.price.end[energy]"].to_numpy() == pytest.approx(shares["energy"].ravel())


def test_a_wrong_choice_is_refused():
    with pytest.raises(InputError, match="Did you mean 'planes'"):
        norway(model="plane")
    with pytest.raises(InputError, match="no objective state"):
        hl.sddp.solve(hl.cases.three_weeks(), iterations=1, price_lattice={"volume": 2})
    with pytest.raises(InputError, match="own stages and outcomes"):
        hl.sddp.solve(hl.cases.three_weeks(), relaxation=hl.cases.alpine_year(), iterations=1)


@pytest.mark.slow
def test_the_real_records_have_their_publishers_means_and_the_stand_in_is_alike(real_data):
    real, case = records(real_data), norway(weeks=1)
    weekly = real.weekly
    assert weekly.count().tolist() == [70 * 52, 3 * 52, 52]
    assert weekly["energy"].mean() == pytest.approx((19.82 + 28.83 + 50.13) / 3, rel=0.01)
    assert weekly["reserve"].mean() == pytest.approx(20.09, rel=0.01)
    assert stand_in().shapes.to_numpy() == pytest.approx(real.shapes.to_numpy(), abs=0.2)
    fitted = replace(case, records=real).var.weights
    assert np.diag(case.var.weights) == pytest.approx(np.diag(fitted), abs=0.2)


@pytest.mark.slow
def test_lesson_20_holds_on_the_real_records(lesson_on_real_data):
    assert "Bulken" in lesson_on_real_data("20_norway")["case"].records.source


def test_each_year_of_prices_gets_the_level_of_all_and_keeps_its_shape():
    shape = 1 + 0.5 * np.sin(2 * np.pi * np.arange(52) / 52)
    prices = pd.Series(np.r_[20 * shape, np.full(52, np.nan), 60 * shape])
    assert at_one_level(prices).dropna().to_numpy() == pytest.approx(np.tile(40 * shape, 2))


def test_water_that_is_left_is_worth_less_in_a_fuller_lake():
    lake = Reservoir("Lake", capacity="100 MWh", initial="100%", end_value="40 EUR/MWh")
    parts = [lake, Turbine("Plant", intake="Lake", max_power="200 MW", head="100 m")]
    parts += [Market("Spot", price="45 EUR/MWh"), EndCurve("curve", shares=(1.5, 1.2, 1, 0.5))]
    system = System(parts, Horizon(start="2025-01-01", stages=1, step="hour"))
    policy = hl.extensive.solve(system.problem())
    # It sells the two top quarters, which are worth 20 and 40, and keeps those worth 48 and 60.
    by_hand = 100 * 40 + 25 * (45 - 20) + 25 * (45 - 40)
    assert policy.value == pytest.approx(by_hand)
    money = system.simulate(policy, paths=1).money.iloc[0]
    assert money["end_value"] == pytest.approx(by_hand - 50 * 45)


def test_the_cases_future_profit_bends_by_its_end_values():
    case = norway(weeks=1, steps=1, model="linear", reserve=False)
    policy = hl.extensive.solve(case.problem("none").relaxed())
    values = policy.water_values(0, state=runs.MAIN, levels=[20, 470])["water_value"]
    mean = case.system.water.storages["main"].end_value_per_mm3
    assert values.to_numpy() / mean == pytest.approx([1.5, 0.7], rel=0.02)
