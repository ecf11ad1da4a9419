"""The study of variable head and reserves: a tiny run, and the record."""

import numpy as np
import pytest

import hydrolab as hl
from hydrolab import studies
from hydrolab.studies import variable_head
from hydrolab.studies.variable_head import exact, runs, scenarios
from hydrolab.studies.variable_head.plan import SIZES, Size

TINY = Size(
    weeks=2, branches=4, iterations=1, paths=2, simulations=8, best_iterations=3,
    best_price_iterations=2, energy_levels=3, lattice_iterations=1, lattice_nodes=2,
    picture_weeks=2, picture_levels=3, exact_weeks=2, exact_iterations=2, steps=1,
)  # fmt: skip
RUNS = [f"{k}.{m}" for k in ["inflow", "all"] for m in ["benders", "strengthened", "best"]]


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    folder = tmp_path_factory.mktemp("work")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact, "SMALL_STEPS", 1)
        patch.delenv("HYDROLAB_DATA", raising=False)
        patch.setattr("pooch.os_cache", lambda name: folder / "cache")
        yield variable_head.run(TINY, checkpoint=folder), folder


def check_figures(ours):
    for kind in ["inflow", "all"]:
        bounds = [ours[f"{name}.upper_bound"] for name in RUNS if name.startswith(kind)]
        assert bounds == sorted(bounds, reverse=True)
        for method in ["benders", "strengthened"]:
            parts = ours.filter(like=f"gap_with_{kind}.{method}.")
            assert parts.sum() == pytest.approx(ours[f"{kind}.{method}.gap_percent"])
    for name in RUNS:
        assert ours[f"{name}.safe_lower_bound"] < ours[f"{name}.upper_bound"]
        assert ours[f"{name}.safe_gap_percent"] >= ours[f"{name}.gap_percent"]
    assert ours.filter(like="bound_above_optimum").min() > -1e-4
    assert ours["reserve.linear.gain"] > ours["reserve.milp.gain"] > 0
    assert ours["checks.most_reserve_excess_mw"] < 1e-3
    assert ours["checks.most_open_hatches"] == 1


def test_the_record_is_a_year_on_real_data_and_meets_both_aims():
    study = studies.recorded("variable-head")
    ours = study.table()["ours"]
    assert "synthetic" not in study.data and "52 weeks of 21 steps" in study.notes[0]
    assert ours["inflow.best.safe_gap_percent"] < 5 and ours["all.best.safe_gap_percent"] < 10
    check_figures(ours)


def test_the_full_size_is_the_papers():
    full = SIZES["full"]
    sizes = full.weeks, full.steps, full.branches, full.paths, full.iterations, full.simulations
    assert sizes == (104, 21, 15, 3, 50, 300)


def test_control_variates_narrow_the_interval_and_still_cover_the_true_mean():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(400):
        luck = rng.normal(size=(12, 2))
        low, high = scenarios.controlled(100 + luck @ [20, 5] + rng.normal(size=12), luck).ci95
        assert high - low < 4
        covered += low < 100 < high
    assert 0.92 < covered / 400 < 0.98


@pytest.mark.slow
def test_a_tiny_run_orders_its_bounds_and_its_gaps_add_up(tiny):
    check_figures(tiny[0].table()["ours"])


@pytest.mark.slow
def test_a_second_run_trains_nothing_and_simulates_only_what_is_missing(tiny, monkeypatch):
    study, folder = tiny
    next(folder.rglob("all.best.milp.*")).unlink()
    monkeypatch.setattr(runs, "solve_by_relaxation", None)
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
