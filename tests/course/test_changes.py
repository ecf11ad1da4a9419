"""A seeded sample of what `python -m tools.changing` does in full."""

import random

import nbformat
import pytest

from tests.conftest import ROOT
from tools import changing

LESSONS = sorted(ROOT.glob("notebooks/*.ipynb"))
every_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)


@pytest.mark.slow
@every_lesson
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
