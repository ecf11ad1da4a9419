"""A policy that a correction has made wrong still opens, and says so."""

import shutil

import pytest

import hydrolab as hl
from hydrolab.errors import InputError
from tests.conftest import ROOT
from tests.release import corrected_models

STORED = ROOT / "tests" / "stored" / "release_0.1.0" / "corrected"
CORRECTIONS = {
    "with_unused_penalties": "checked",
    "with_labels_in_two_orders": "by label",
    "with_a_shared_parameter": "last value of a parameter",
    "with_a_disclosure_in_one_block": "single block",
    "with_a_code_in_a_flow": "codes such as",
    "with_summer_hours": "by the local clock",
    "with_a_record_that_ends_early": "wherever the record reaches",
    "with_a_prohibitive_deficit": "charge on spill",
}


@pytest.mark.parametrize(("name", "correction"), CORRECTIONS.items())
def test_it_opens_with_a_warning_that_outlives_further_training(name, correction, tmp_path):
    problem = getattr(corrected_models, name)()
    file = shutil.copy(STORED / f"{name}.json", tmp_path)
    with pytest.warns(UserWarning, match=correction):
        policy = hl.sddp.load(file, problem)
    assert policy.iterations == 10
    optimum = hl.extensive.solve(problem).value
    assert problem.sign * (policy.value - optimum) > 0.1 * optimum  # it is no bound
    with pytest.warns(UserWarning, match=correction):
        hl.sddp.solve(problem, iterations=12, checkpoint=file)
        assert correction in hl.sddp.load(file, problem).caveats[0]


def test_a_policy_for_the_norwegian_case_opens_with_a_warning():
    problem = corrected_models.with_norwegian_prices()
    with pytest.warns(UserWarning, match="takes out each year's level"):
        assert hl.sddp.load(STORED / "with_norwegian_prices.json", problem).iterations == 10


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_sound_policy_of_that_release_gets_no_warning():
    policy = hl.sddp.load(STORED.parents[1] / "policy_v1_three_weeks.json", hl.cases.three_weeks())
    assert policy.caveats == []


def test_labels_excuse_no_difference_in_a_policy_of_today(tmp_path):
    other = corrected_models.three_weeks([[0, 50, 100]])
    hl.sddp.solve(other, iterations=2).save(file := tmp_path / "policy.json")
    with pytest.raises(InputError, match="another model"):
        hl.sddp.load(file, corrected_models.with_labels_in_two_orders())
