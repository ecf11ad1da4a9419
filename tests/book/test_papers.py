import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydrolab.studies.study import Figure
from tests.conftest import ROOT
from tools.book.tables import number, tables
from tools.build_papers import page

MANUAL = """# A new study

It is small.

## The paper's tables and figures

See [why](#why).

## Why
"""


@pytest.fixture
def project(tmp_path):
    """A project with one study, of which the generator has never heard."""
    figures = [Figure("table_1.benders.bound", 12.5, 13.04321, "€"), Figure("nodes", None, 7, "")]
    record = {"size": "full", "source": "A source", "data": "Synthetic", "notes": ["A note."]}
    (records := tmp_path / "hydrolab" / "studies" / "records").mkdir(parents=True)
    (records / "new.json").write_text(
        json.dumps(record | {"figures": [f._asdict() for f in figures]})
    )
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs" / "new.md").write_text(MANUAL)
    return tmp_path


def test_the_page_shows_the_records_as_they_are_now():
    stored = (ROOT / "docs" / "papers.md").read_text("utf-8")
    assert stored == page(), "Run `python tools/build_papers.py`."


def test_a_new_record_needs_no_change_to_the_generator(project):
    text = page(project)
    assert "| Bound (€) | *12.5* | 13.0 |" in text and "| Nodes | 7 |" in text
    assert "hydrolab reproduce new --size full\n" in text and "- A note." in text
    assert "[why](new.md#why)" in text and "## Why" not in text


def test_a_study_must_account_for_its_papers_tables(project):
    (project / "docs" / "new.md").write_text("# A new study\n\nIt is small.\n\n")
    with pytest.raises(SystemExit, match="tables and figures"):
        page(project)


@given(st.sets(st.lists(st.sampled_from("abcdefgh"), min_size=1, max_size=4).map(".".join)))
def test_every_figure_is_shown_once_whatever_its_name(names):
    figures = [
        Figure(name, 100 + k if k % 2 else None, 500 + k, "")
        for k, name in enumerate(sorted(names))
    ]
    layout = {"tables": [{"title": "Chosen", "names": r"a\.(?P<row>.)\.(?P<column>.)"}]}
    shown = sorted(map(int, re.findall(r"\d{3}", "\n".join(tables(figures, layout)))))
    assert shown == sorted(value for f in figures for value in (f.published, f.ours) if value)


def test_a_layout_that_would_hide_a_figure_is_refused():
    figures = [Figure("dry.cost", None, 1, ""), Figure("wet.cost", None, 2, "")]
    with pytest.raises(ValueError, match="Two figures"):
        list(tables(figures, {"tables": [{"title": "Costs", "names": r"\w+\.(?P<row>cost)"}]}))


@given(st.floats(0.001, 1e12), st.sampled_from([1, -1]))
def test_a_shown_number_is_within_half_a_percent(size, sign):
    shown = number(sign * size).replace(",", "").replace("−", "-")
    assert float(shown) == pytest.approx(sign * size, rel=0.005)
