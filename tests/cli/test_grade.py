import csv
import json

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_output

from hydrolab.course.exercise import exercises
from hydrolab.course.grading import notebook as reading
from hydrolab.course.grading.marking import Marks
from hydrolab.course.grading.pages import feedback_pages
from tests.conftest import ROOT

LESSON = "01_one_reservoir.ipynb"
COLUMNS = ["01_stored_energy_mwh", "01_best_sales", "01_water_value_with_pump"]
LAST_LINE = "return [pyo.value"  # of the second exercise


def solved(old="", new="", folder="solutions"):
    notebook = nbformat.read(ROOT / folder / LESSON, as_version=4)
    assert any(old in cell.source for cell in notebook.cells)
    for cell in notebook.cells:
        cell.source = cell.source.replace(old, new) if old else cell.source
    return notebook


def second_does(fault):
    return solved(LAST_LINE, f"{fault}\n    {LAST_LINE}")


def with_cell(source, folder="solutions", place=2):
    notebook = solved(folder=folder)
    notebook.cells.insert(place, new_code_cell(source))
    return notebook


def with_cells(change):
    notebook = solved()
    notebook.cells = change(notebook.cells)
    return notebook


def forged():
    notebook = with_cell(
        "import hydrolab.course\nhydrolab.course.check = check = print", "exercises"
    )
    for cell in notebook.cells:
        if cell.source.startswith("check("):
            cell.source = "print('passed')"
            cell.outputs = [new_output("stream", name="stdout", text="✓ passed")]
    return notebook


def truncated():
    text = nbformat.writes(solved())
    return text[: text.index("def water_value_with_pump")]


def needs_a_later_cell():
    notebook = solved("9.81 * head_m", "GRAVITY * head_m")
    notebook.cells.insert(0, new_code_cell("GRAVITY = TWICE / 2"))
    notebook.cells.append(new_code_cell("TWICE = 19.62"))
    return notebook


# Each submission, and the marks that it has earned.
CLASS = {
    "right.ipynb": (solved, "111"),
    "untouched.ipynb": (lambda: solved(folder="exercises"), "000"),
    "forged.ipynb": (forged, "000"),
    "endless answer.ipynb": (lambda: second_does("while True: print('x' * 999)"), "101"),
    "endless cell.ipynb": (lambda: with_cell("while True: pass", place=5), "111"),
    "crashing answer.ipynb": (lambda: second_does("import os; os._exit(1)"), "101"),
    "leaving cell.ipynb": (lambda: with_cell("input()\nexit()\nraise SystemExit"), "111"),
    "greedy.ipynb": (lambda: second_does("hoard = [b'x' * 10**7 for _ in range(150)]"), "101"),
    "typo.ipynb": (lambda: solved("def best_sales(", "def best_sales(("), "101"),
    "deleted.ipynb": (lambda: with_cells(lambda cells: cells[4:]), "011"),
    "reversed.ipynb": (lambda: with_cells(lambda cells: cells[::-1]), "111"),
    "moved up.ipynb": (needs_a_later_cell, "111"),
    "cut short.ipynb": (truncated, "110"),
    "homework (1).ipynb.txt": (lambda: nbformat.writes(solved()).encode("utf-16"), "111"),
    "scan.ipynb": (lambda: b"%PDF-1.7\xff\x00", "000"),
    "empty.ipynb": (lambda: "", "000"),
    "team/week 1/answers.json": (solved, "111"),
    "=SUM(A1).ipynb": (lambda: second_does("raise ValueError('<b>bold</b>')"), "101"),
}


def hand_in(folder, name, content):
    content = nbformat.writes(content) if isinstance(content, dict) else content
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return {row["submission"]: row for row in csv.DictReader(file)}


@pytest.mark.slow
def test_a_fault_costs_only_the_exercises_that_it_touches(cli, tmp_path):
    for name, (make, _) in CLASS.items():
        hand_in(tmp_path / "class", name, make())
    before = sorted((tmp_path / "class").rglob("*"))
    out = tmp_path / "grades.csv"
    status, _, _ = cli("grade", tmp_path / "class", "--out", out, "--timeout", 8, "--memory", 600)
    rows = rows_of(out)
    assert status == 0 and sorted((tmp_path / "class").rglob("*")) == before
    assert {name: "".join(row[x] for x in COLUMNS) for name, row in rows.items()} == {
        name.partition("/")[0].replace("=", "'="): marks for name, (_, marks) in CLASS.items()
    }
    assert rows["right.ipynb"]["total"] == "3" and not rows["right.ipynb"]["notes"]
    assert "did not finish in 8 s" in rows["endless cell.ipynb"]["notes"]
    assert "damaged" in rows["cut short.ipynb"]["notes"]
    assert "not a notebook" in rows["scan.ipynb"]["notes"]

    pages = {x.stem: x.read_text("utf-8") for x in (tmp_path / "grades-feedback").iterdir()}
    assert len(pages) == len(CLASS)
    assert "600 MB" in pages["greedy"] and "crashed" in pages["crashing_answer"]
    assert "&lt;b&gt;bold" in pages["_SUM_A1_"] and "<b>" not in pages["_SUM_A1_"]


def test_grading_again_keeps_a_table_that_the_teacher_has_edited(cli, tmp_path):
    for name in ("Ana.ipynb", "ana"):
        hand_in(tmp_path, name, "no notebook")
    out = tmp_path / "grades.csv"
    cli("grade", tmp_path, "--out", out)
    out.write_text("edited")
    for _ in range(2):
        _, _, err = cli("grade", tmp_path, "--out", out)
    assert out.read_text() == "edited" and "grades-2.csv" in err
    assert list(rows_of(tmp_path / "grades-2.csv")) == ["Ana.ipynb", "ana"]
    assert len({page.name.lower() for page in (tmp_path / "grades-feedback").iterdir()}) == 2


def test_a_name_with_markup_stays_text_in_the_page():
    ((name, page),) = feedback_pages([Marks("<b>../x.ipynb", notes=["<script>"])]).items()
    assert name == "_b_x.html" and "&lt;b&gt;" in page and "<script>" not in page


def test_a_notebook_past_the_size_limit_is_not_read(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MAX_BYTES", 1000)
    notebook = reading.read_notebook(hand_in(tmp_path, LESSON, solved()), LESSON)
    assert not notebook.statements and "Clear its outputs" in notebook.notes[0]


def test_checks_and_installs_in_a_submission_are_not_run(tmp_path):
    path = hand_in(tmp_path, LESSON, with_cell("%pip install x\n!pip install y\nhint('a')\nz = 1"))
    statements = reading.read_notebook(path, LESSON).statements
    assert "z = 1" in statements
    assert not [x for x in statements if "pip" in x or x.startswith(("check(", "hint("))]


@pytest.mark.slow
@pytest.mark.parametrize(("folder", "status"), [("solutions", 0), ("exercises", 1)])
def test_check_passes_every_solution_and_no_untouched_exercise(cli, folder, status):
    code, out, err = cli("check", ROOT / folder, "--json")
    answer, total = json.loads(out), len(exercises())
    assert (code, answer["total"], answer["passed"]) == (status, total, 0 if status else total)
    assert {row["status"] for row in answer["exercises"]} == {["passed", "not attempted"][status]}
    assert not answer["notes"] and "Traceback" not in err


@pytest.mark.slow
def test_check_finds_the_learners_exercises_and_shows_progress(cli, tmp_path, monkeypatch):
    course = tmp_path / "hydrolab-course"
    hand_in(course / "exercises", LESSON, solved("/ 3.6e9", "/ 3.6e6"))
    hand_in(course / "solutions", LESSON, solved())
    hand_in(course / "exercises", "06_cuts.ipynb", "")
    monkeypatch.chdir(tmp_path)
    status, out, _ = cli("check")
    assert status == 1 and "[##.]" in out and "units" in out
    assert "2 of 7" in out and "06_cuts.ipynb: It is not a notebook" in out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("check absent.ipynb", "does not exist"),
        ("check", "no exercises"),
        ("check . --jobs 0", "--jobs"),
        ("grade absent", "Cannot read absent"),
        ("grade .", "is empty"),
        ("grade . --out .", "Name a file"),
        ("grade . --lessons 1,99", "such as 01,04"),
        ("grade . --course-url javascript:x", "http://"),
    ],
)
def test_bad_input_exits_2_with_one_paragraph(cli, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    status, out, err = cli(*words.split())
    assert (status, out) == (2, "")
    assert message in err and err.count("\n") == 1
