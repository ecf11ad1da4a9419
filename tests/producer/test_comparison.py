"""Two plants, each with its own policy, on common paths."""

import json

import pytest

import hydrolab as hl
from tests.producer.plants import CASE, lake


@pytest.fixture(scope="module")
def small_and_big():
    return [hl.sddp.solve(lake(most=most).problem(), iterations=30) for most in (20, 60)]


def test_each_policy_runs_on_its_own_plant(small_and_big):
    small, big = small_and_big
    truth = hl.extensive.solve(big.problem).value - hl.extensive.solve(small.problem).value
    gain = big.compare(small, 300)
    assert truth == pytest.approx(1_560_480) and gain.mean == pytest.approx(truth, rel=0.02)
    assert gain.mean == pytest.approx(big.evaluate(300).mean - small.evaluate(300).mean)
    assert small.compare(big, 300).mean == pytest.approx(-gain.mean)
    result = hl.producer.compare(small, big, 300, seed=0)
    assert result.difference.ci95 == pytest.approx(gain.ci95)
    assert result.money["difference"][:-1].sum() == pytest.approx(gain.mean)


@pytest.mark.glpk  # ties, which HiGHS breaks in another way
def test_a_plan_on_the_mean_meets_the_real_outcomes_whichever_policy_asks():
    problem = hl.cases.three_weeks()
    policy, naive = hl.sddp.solve(problem), hl.system.plan_on_the_mean(problem, iterations=10)
    expected = naive.compare(policy, 50, on=problem)
    assert expected.has_interval and naive.compare(policy, 50) == expected
    assert policy.compare(naive, 50).mean == pytest.approx(-expected.mean)


def test_two_views_of_one_plant_meet_the_same_outcomes():
    gloomy = lake(inflow=hl.system.Openings([[0, 1]] * 4, "m3/s"))
    policy, other = (hl.sddp.solve(system.problem()) for system in (lake(), gloomy))
    assert policy.compare(other, 20) == policy.compare(other, 20, on=policy.problem)


def test_the_command_gives_b_less_a(cli, tmp_path):
    (tmp_path / "a.toml").write_text(CASE.replace("40 m3/s", "20 m3/s"))
    (tmp_path / "b.toml").write_text(CASE.replace("40 m3/s", "60 m3/s"))
    words = "compare", tmp_path / "a.toml", tmp_path / "b.toml", "--json", "--out", tmp_path / "out"
    answer = json.loads(cli(*words)[1])
    assert answer["ci95"][0] < 1_560_480 < answer["ci95"][1] < 1.05 * answer["difference"]
    written = {path.name for path in (tmp_path / "out").glob("[!.]*")}
    assert written == {"compare.csv", "compare_paths.csv", "compare.json", "compare.xlsx"}


@pytest.mark.parametrize(
    ("old", "new", "word"), [("EUR", "NOK", "currency"), ("01-06", "02-06", "horizon")]
)
def test_totals_of_other_money_or_dates_are_refused(cli, tmp_path, old, new, word):
    (tmp_path / "a.toml").write_text(CASE)
    (tmp_path / "b.toml").write_text(CASE.replace(old, new))
    status, _, err = cli("compare", tmp_path / "a.toml", tmp_path / "b.toml")
    assert status == 2 and f"Give both the same {word}" in err
