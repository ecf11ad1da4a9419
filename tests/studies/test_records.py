"""The stored records: each must be what its command gives on today's code."""

import importlib
import json
import re

import pytest

from hydrolab.studies import recorded
from hydrolab.studies.multi_horizon.claims import claims as multi_horizon_claims
from hydrolab.studies.multi_plant.claims import claims as multi_plant_claims
from hydrolab.studies.rolling_horizon.claims import claims as rolling_claims
from hydrolab.studies.toys import example_1
from hydrolab.studies.variable_head.claims import claims as variable_head_claims
from tests.conftest import ROOT

PAPERS = ["multi-plant", "multi-horizon", "variable-head", "rolling-horizon"]


def ours(name):
    return {figure.name: figure.ours for figure in recorded(name).figures}


@pytest.mark.slow
@pytest.mark.parametrize("name", PAPERS)
def test_a_small_run_gives_what_it_gave_when_the_record_was_made(name, real_data):
    module = importlib.import_module(f"hydrolab.studies.{name.replace('-', '_')}")
    now = {figure.name: figure.ours for figure in module.small_run(real_data)}
    then = {key: value for key, value in ours(name).items() if key.startswith("small_run.")}
    assert now and now == pytest.approx(then, rel=1e-6), f"Make the record of {name} anew."


def test_example_1_is_as_recorded():
    then = ours("toys")
    assert all(figure.ours == pytest.approx(then[figure.name]) for figure in example_1())


@pytest.mark.parametrize("name", ["toys", *PAPERS])
def test_a_record_names_a_clean_commit(name):
    record = json.loads((ROOT / "hydrolab" / "studies" / "records" / f"{name}.json").read_bytes())
    assert re.fullmatch("[0-9a-f]{7,}", record["commit"])


def test_the_recorded_verdicts_follow_from_the_recorded_figures():
    assert recorded("multi-plant").claims == multi_plant_claims(ours("multi-plant"))
    assert recorded("multi-horizon").claims == multi_horizon_claims(ours("multi-horizon"))
    assert recorded("variable-head").claims == variable_head_claims(ours("variable-head"))
    assert recorded("rolling-horizon").claims == rolling_claims(recorded("rolling-horizon").figures)


@pytest.mark.parametrize(
    ("ratio", "verdict"), [(0.5, "reproduced"), (0.9, "partly"), (0.99, "not reproduced")]
)
def test_a_verdict_moves_with_its_figure(ratio, verdict):
    claims = multi_plant_claims(ours("multi-plant") | {"time_per_iteration_ratio": ratio})
    assert [claim.verdict for claim in claims if "50% less" in claim.claim] == [verdict]
