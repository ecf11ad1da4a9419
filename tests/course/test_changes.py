"""A seeded sample of what `python -m tools.changing` does in full."""

import random

import nbformat
import pytest

from hydrolab.course.material import notebook_path
from tests.conftest import ROOT
from tools import changing

LESSONS = sorted(ROOT.glob("notebooks/*.ipynb"))
every_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)


@pytest.mark.slow
@pytest.mark.parametrize("path", random.Random(0).sample(LESSONS, 12), ids=lambda path: path.stem)
def test_a_lesson_takes_a_change_and_any_cell_can_run_again(path):
    lesson = changing.Lesson(path)
    assert (outcome := lesson.as_it_is()).kind == changing.RAN, outcome.text
    change = random.Random(path.name).choice(list(lesson.changes()))
    assert (outcome := lesson.changed(change)).kind != changing.BROKE, (change.words, outcome.text)
    assert (outcome := lesson.again_from_the_bottom()).kind == changing.RAN, outcome.text


@every_lesson
def test_a_lesson_has_inputs_and_an_equation_and_no_bare_assertion_or_open_loop(path):
    cells = nbformat.read(path, as_version=4).cells
    assert list(changing.Lesson(path).changes())
    assert any("$$" in cell.source for cell in cells if cell.cell_type == "markdown")
    lines = [x.strip() for c in cells if c.cell_type == "code" for x in c.source.splitlines()]
    assert not [line for line in lines if line.startswith(("assert ", "while "))]


@pytest.mark.parametrize(
    ("code", "kind"),
    [
        ("[1, 2, 3][STAGES - 1]", changing.BROKE),
        ("agree(half, 1.5)", changing.BROKE),
        ("require(STAGES < 4, 'Too many.')", changing.REFUSED),
        ("claim(half == 1.5, 'it is 1.5')", changing.NOTED),
        ("print(half)", changing.RAN),
    ],
)
def test_what_a_change_does_is_told_apart(code, kind, tmp_path):
    sources = ["from hydrolab.course import *", "STAGES = 3", "half = STAGES / 2", code]
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    cells[1].metadata["tags"] = ["parameters"]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path := tmp_path / "lesson.ipynb")
    lesson = changing.Lesson(path)
    assert lesson.as_it_is().kind == changing.RAN
    assert lesson.changed(next(lesson.changes())).kind == kind


def with_inputs(number, *replacements):
    lesson = changing.Lesson(notebook_path(number))
    for old, new in replacements:
        (place,) = (k for k, source in enumerate(lesson.sources) if old in source)
        lesson.sources[place] = lesson.sources[place].replace(old, new)
    return lesson.as_it_is()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "old", "new", "shown"),
    [
        ("01", "[50, 70, 60, 80, 40, 30, 20]", "[50, 70, 60]", "50.0 €/MWh"),
        ("02", "BUYING = 120", "BUYING = 80", "not on the mean, adds 0 €"),
        ("05", "INFLOWS = [0, 100]", "INFLOWS = [0, 80]", "A step of 10 MWh"),
        ("05", "[40, 30, 60]", "[40]", "wait-and-see: 4,000 €"),
        ("06", "FUEL_NOW = 50", "FUEL_NOW = 40", "the optimum is 6,000 €, which is not so"),
        ("07", "[50, 100, 150]", "[50]", "lower bound      0.0"),
    ],
)
def test_a_changed_lesson_shows_its_new_result(number, old, new, shown):
    kind, text = with_inputs(number, (old, new))
    assert kind in (changing.RAN, changing.NOTED) and shown in text, text


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Incomplete years")
def test_lesson_23_copes_with_five_missing_days():
    gap = """rows = flow_file.read_text("utf-8").splitlines(keepends=True)
flow_file.write_text("".join(rows[:1000] + rows[1005:]), "utf-8")
source = f"""
    kind, text = with_inputs("23", ("source = f", gap), ("ITERATIONS = 50", "ITERATIONS = 5"))
    assert kind in (changing.RAN, changing.NOTED) and "5 missing" in text, text


@pytest.mark.slow
def test_lesson_18_solves_where_rounding_lifts_a_cut_off_the_origin():
    kind, text = with_inputs("18", ("HEAD = 100", "HEAD = 70"))
    assert kind in (changing.RAN, changing.NOTED), text
