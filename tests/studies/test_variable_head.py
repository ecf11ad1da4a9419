"""The study of variable head and reserves, at a size where the extensive form knows the answers."""

from dataclasses import replace

import numpy as np
import pytest

import hydrolab as hl
from hydrolab.studies import variable_head
from hydrolab.studies.stock import stock
from hydrolab.studies.variable_head import exact, scenarios
from hydrolab.studies.variable_head.claims import claims
from hydrolab.studies.variable_head.plan import Size
from hydrolab.studies.variable_head.report import KNOK_PER_EUR

TINY = Size(
    weeks=2,
    branches=4,
    iterations=1,
    paths=2,
    simulations=20,
    best_iterations=3,
    best_price_iterations=2,
    energy_levels=3,
    lattice_iterations=1,
    lattice_nodes=2,
    picture_weeks=2,
    picture_levels=3,
    exact_weeks=2,
    exact_iterations=2,
    steps=1,
)
TINY = replace(TINY, long=replace(TINY, weeks=3, branches=2, simulations=12))
RUNS = [f"{k}.{m}" for k in ["inflow", "all"] for m in ["benders", "strengthened", "best"]]


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    folder = tmp_path_factory.mktemp("work")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact, "SMALL_STEPS", 1)
        patch.delenv("HYDROLAB_DATA", raising=False)
        patch.setattr("pooch.os_cache", lambda name: folder / "cache")
        yield variable_head.run(TINY, checkpoint=folder), folder


@pytest.fixture(scope="module")
def case(tiny):
    """The case of the tiny run, on the same stand-in."""
    return hl.cases.norway(weeks=TINY.weeks, steps=TINY.steps, branches=TINY.branches)


def optimum_knok(case, problem):
    return KNOK_PER_EUR * (hl.extensive.solve(problem).value - stock(case.system))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["inflow", "all"])
def test_each_method_brackets_the_optimum_of_the_whole_tree(tiny, case, kind):
    ours = tiny[0].table()["ours"]
    optimum = optimum_knok(case, case.problem(kind))
    for name in (name for name in RUNS if name.startswith(kind)):
        assert ours[f"{name}.safe_lower_bound"] <= optimum <= ours[f"{name}.upper_bound"] + 1e-3


@pytest.mark.slow
def test_the_part_of_a_gap_that_is_put_down_to_integers_is_the_trees_integrality_gap(tiny, case):
    ours = tiny[0].table()["ours"]
    problem = case.problem("inflow")
    integrality_gap = optimum_knok(case, problem.relaxed()) - optimum_knok(case, problem)
    for method in ["benders", "strengthened"]:
        percent = 100 * integrality_gap / ours[f"inflow.{method}.upper_bound"]
        assert ours[f"gap_with_inflow.{method}.integers"] == pytest.approx(percent, rel=0.15)


@pytest.mark.parametrize("kind", ["inflow", "all"])
def test_the_control_variates_have_a_mean_of_zero_over_all_paths(kind):
    case = hl.cases.norway(weeks=2, steps=1, branches=4)
    controls = scenarios.control_variates(case, kind, simulations=400)
    taken = np.concatenate([scenarios.branches(case, *x) for x in scenarios.batches(400)])
    paths, first = np.unique(taken, axis=0, return_index=True)
    assert len(paths) == 4 * 4  # all of them, and they are equally likely
    assert (abs(controls[first].mean(axis=0)) < 0.01 * controls[first].std(axis=0)).all()


@pytest.mark.slow
def test_tighter_cuts_give_lower_bounds_and_no_simulation_breaks_the_plants_rules(tiny):
    ours = tiny[0].table()["ours"]
    for kind in ["inflow", "all"]:
        bounds = [ours[f"{name}.upper_bound"] for name in RUNS if name.startswith(kind)]
        assert bounds == sorted(bounds, reverse=True)
    assert ours.filter(like="bound_above_optimum").min() > -1e-4
    assert ours["checks.most_reserve_excess_mw"] < 1e-3
    assert ours["checks.most_open_hatches"] == 1


@pytest.mark.slow
def test_the_gain_from_reserve_is_the_difference_of_two_optima(tiny, case):
    ours = tiny[0].table()["ours"]
    for name, model in [("milp", "hull"), ("linear", "linear")]:
        both, alone = (replace(case, model=model, reserve=sells) for sells in (True, False))
        gain = optimum_knok(both, both.problem("inflow")) - optimum_knok(
            alone, alone.problem("inflow")
        )
        margin = ours[f"reserve.{name}.gain_ci95"]  # ours is the mean of a few paths
        assert abs(ours[f"reserve.{name}.gain"] - gain) < margin < 0.06 * gain
    assert ours["reserve.linear.gain"] > ours["reserve.milp.gain"] > 0


@pytest.mark.slow
def test_a_second_run_trains_nothing_and_simulates_only_what_is_missing(tiny, monkeypatch):
    study, folder = tiny
    next(folder.rglob("all.best.milp.*")).unlink()
    monkeypatch.setattr(hl.sddp, "solve", None)
    again = variable_head.run(TINY, checkpoint=folder).table()["ours"].filter(like="profit")
    assert again.to_numpy() == pytest.approx(study.table()["ours"].filter(like="profit"))


@pytest.mark.slow
def test_dask_workers_give_the_same_bounds_and_profits(tiny, tmp_path):
    study, folder = tiny
    for name in ["all.strengthened", "inflow.best"]:
        for file in folder.rglob(f"{name}.*"):
            file.unlink()
    with hl.cluster.connect(2) as client:
        shared = variable_head.run(TINY, checkpoint=folder, client=client)
    ours = [x.table()["ours"].filter(regex="upper_bound|profit") for x in (shared, study)]
    assert ours[0].to_numpy() == pytest.approx(ours[1])
    assert list(folder.rglob("all.strengthened.policy.json"))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["inflow", "all"])
def test_the_long_case_has_bounds_of_its_own_tree(tiny, kind):
    ours = tiny[0].table()["ours"].filter(like=f"paper_size.{kind}.best.")
    case = hl.cases.norway(weeks=3, steps=1, branches=2)
    optimum = optimum_knok(case, case.problem(kind))
    assert optimum - 1e-3 <= ours.filter(like="upper_bound").item() <= 1.1 * optimum
    assert ours.filter(like="simulated_profit").item() == pytest.approx(optimum, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("gains", "verdict"),
    [((4, 3), "reproduced"), ((1, 0), "partly"), ((0.2, -1), "not reproduced")],
)
def test_the_verdict_on_the_policy_follows_its_gain_and_interval(tiny, gains, verdict):
    ours = dict(tiny[0].table()["ours"])
    assert tiny[0].claims == claims(ours)
    for kind, gain in zip(["inflow", "all"], gains, strict=True):
        ours |= {f"compared.{kind}.gain_percent": gain, f"compared.{kind}.gain_ci95": 0.5}
    assert [claim.verdict for claim in claims(ours) if "better policy" in claim.claim] == [verdict]
