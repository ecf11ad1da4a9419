import json
from dataclasses import replace

import pytest

import hydrolab as hl
from hydrolab import studies
from hydrolab.studies import rolling_horizon
from hydrolab.studies.rolling_horizon import experiments, measures

COUNTRIES = ["NO", "SE", "AT", "RO", "ES", "PT"]
METHODS = ["three_step", "two_step", "myopic"]


@pytest.mark.slow
def test_reproduce_reports_each_country_and_no_method_beats_the_bound(cli, monkeypatch, tmp_path):
    def short(year, data):
        return replace(hl.cases.six_countries(year, data), length=30)

    monkeypatch.setattr(rolling_horizon, "six_countries", short)
    monkeypatch.setitem(experiments.SIZES, "quick", experiments.Size(12, True, 3, (2015,), (10,)))
    words = "reproduce", "rolling-horizon", "--json", "--checkpoint", tmp_path
    status, out, _ = cli(*words)
    figures = {figure["name"]: figure for figure in json.loads(out)["figures"]}
    assert status == 0 and figures["NO.level_correlation"]["published"] == 0.9962
    assert all("weekly" in figures[f"{c}.change_correlation"]["unit"] for c in COUNTRIES)
    excess = {name: x["ours"] for name, x in figures.items() if "excess_cost" in name}
    assert len(excess) == 13 and min(excess.values()) >= -1e-6
    assert excess["three_step.excess_cost_percent"] < excess["myopic.excess_cost_percent"]
    assert "synthetic" in json.loads(out)["data"] and cli(*words)[1] == out


def test_the_record_correlates_with_itself_and_its_mirror_does_not():
    case = hl.cases.six_countries()
    levels = measures.recorded_gwh(case, "SE")
    assert list(measures.likeness(case, "SE", levels).values()) == pytest.approx([1] * 4)
    assert measures.likeness(case, "SE", -levels)["level_correlation"] == pytest.approx(-1)


def test_the_recorded_three_steps_are_near_the_bound_and_myopic_is_far_from_it():
    ours = studies.recorded("rolling-horizon").table()["ours"]
    for year in ("", "held_out."):
        three, two, myopic = (ours[f"{year}{x}.excess_cost_percent"] for x in METHODS)
        assert 0 < min(three, two) <= max(three, two) < 1 < 10 < myopic
    assert ours["bound.peak_memory_mb"] < 4_000
