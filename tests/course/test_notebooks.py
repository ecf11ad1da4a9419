import re

import nbformat
import pytest

from hydrolab.course.claims import NOTE, claim
from hydrolab.course.exercise import exercises
from hydrolab.course.explorer import explorers
from hydrolab.course.saving import LIVE_WIDGET
from tests.conftest import ROOT
from tools.build_course import executed, exercise_of

LESSONS, SOLUTIONS, EXERCISES = (
    sorted(ROOT.glob(f"{folder}/*.ipynb")) for folder in ("notebooks", "solutions", "exercises")
)


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda p: f"{p.parent.name}/{p.stem}")


def read(path):
    return nbformat.read(path, as_version=4)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def false_claims(shown):
    return [output["text"] for output in shown if NOTE in output.get("text", "")]


def test_a_false_claim_is_a_note_for_the_learner_and_a_failure_for_the_course(capsys):
    claim(True, "water is worth 50")
    assert capsys.readouterr() == ("", "")
    claim(False, "water is worth 50")
    (note,) = false_claims([{"text": capsys.readouterr().out}])
    assert "water is worth 50" in note


@pytest.mark.slow
@each(LESSONS)
def test_a_lesson_runs_from_a_clean_kernel_and_shows_its_explorer(path):
    shown = outputs(executed(path, cell_seconds=600))  # only a hang should fail, not a busy machine
    assert not [output.text for output in shown if "Warning" in output.get("text", "")]
    assert not false_claims(shown)
    assert any({LIVE_WIDGET, "image/png"} <= set(output.get("data", {})) for output in shown)


@each(LESSONS)
def test_a_lesson_asks_for_a_prediction_and_stores_a_static_figure(path):
    cells = read(path).cells
    places = [i for i, cell in enumerate(cells) if re.search(r'^explore\("', cell.source, re.M)]
    assert places
    for place in places:
        assert "Predict" in cells[place - 1].source
        assert set(cells[place].outputs[-1].data) == {"image/png", "text/plain"}


def test_every_explorer_is_in_a_lesson():
    sources = "".join(cell.source for path in LESSONS for cell in read(path).cells)
    assert set(re.findall(r'explore\("(\w+)"', sources)) == set(explorers())


@each(LESSONS + SOLUTIONS)
def test_a_notebook_is_stored_small_and_freshly_run_with_no_paths_or_times(path):
    notebook = read(path)
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    assert path.stat().st_size < 400_000
    texts = [o.get("text") or o.get("data", {}).get("text/plain", "") for o in outputs(notebook)]
    assert not re.search(r"/(tmp|home|root|Users)/|[A-Z]:\\| at 0x", "".join(texts))
    assert not false_claims(outputs(notebook))
    assert str(ROOT) not in "".join(texts)
    assert not any("execution" in cell.metadata for cell in notebook.cells)


@each(LESSONS + SOLUTIONS)
def test_links_lead_to_files_of_the_course(path):
    text = "".join(cell.source for cell in read(path).cells if cell.cell_type == "markdown")
    for target in re.findall(r"\]\((?!https?:|#)([^)\s]+)\)", text):
        assert (path.parent / target).resolve() in ROOT.glob("*/*.ipynb")


def test_every_lesson_but_the_first_has_exercises_and_solutions():
    names = [[path.name for path in paths] for paths in (LESSONS[1:], SOLUTIONS, EXERCISES)]
    assert names[0] == names[1] == names[2]


@each(SOLUTIONS)
def test_the_exercises_have_not_drifted_from_their_solutions(path):
    stored = read(ROOT / "exercises" / path.name)
    assert stored == exercise_of(read(path)), "run tools/build_course.py"
    text = "".join(cell.source for cell in stored.cells)
    assert "SOLUTION" not in text and "Worked answer" not in text
    declared = [name for name, exercise in exercises().items() if exercise.lesson == path.name[:2]]
    assert re.findall(r'check\("(\w+)"\)', text) == declared
    assert len(declared) >= 3
