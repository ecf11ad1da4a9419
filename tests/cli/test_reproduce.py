import json

import pandas as pd
import pytest

from hydrolab.studies import toys


def test_all_three_columns_of_example_1_match_the_lecture():
    figures = list(toys.example_1())
    assert len(figures) == 15
    assert [figure.ours for figure in figures] == pytest.approx(
        [figure.published for figure in figures]
    )


@pytest.mark.slow
def test_reproduce_toys_gives_example_1_then_example_2(cli, tmp_path):
    status, out, _ = cli("reproduce", "toys", "--json", "--out", tmp_path)
    figures = pd.DataFrame(json.loads(out)["figures"]).set_index("name")
    assert status == 0 and list(figures) == ["published", "ours", "unit"]
    assert figures["ours"].head(3).to_dict() == {
        "wait_and_see.profit": 2500, "here_and_now.profit": 0, "deterministic.profit": 5000,
    }  # fmt: skip
    assert figures.loc["example_2.1000.single_lp.seconds", "published"] == 0.33
    decomposed, single = (
        figures.loc[f"example_2.1000.{way}.profit", "ours"] for way in ("decomposed", "single_lp")
    )
    assert single * 0.999 < decomposed <= single + 1e-6
    assert len(pd.read_csv(tmp_path / "toys.csv")) == len(figures)
