import csv
import os
import subprocess
import sys
import sysconfig

import nbformat
import pytest

from tests.conftest import ROOT

LESSON = "01_one_reservoir.ipynb"


@pytest.mark.slow
def test_the_notebooks_are_an_nbgrader_assignment(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)  # for alembic

    def nbgrader(*words):
        command = [sys.executable, "-m", "nbgrader", *words]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=200)
        assert done.returncode == 0, done.stderr

    def put(folder, notebook):
        (tmp_path / folder / "week1").mkdir(parents=True)
        nbformat.write(notebook, tmp_path / folder / "week1" / LESSON)

    solution, exercise = (nbformat.read(ROOT / x / LESSON, 4) for x in ("solutions", "exercises"))
    put("source", solution)
    nbgrader("generate_assignment", "week1")
    released = nbformat.read(tmp_path / "release" / "week1" / LESSON, 4)
    assert [x.source.strip() for x in released.cells] == [x.source for x in exercise.cells]

    # The learner works in our exercise notebook: one answer right but noisy, one wrong, one not.
    answers = [i for i, cell in enumerate(exercise.cells) if "NotImplementedError" in cell.source]
    exercise.cells[answers[0]].source = solution.cells[answers[0]].source.replace(
        "    return", "    __import__('warnings').warn('η'); print('η')\n    return"
    )
    exercise.cells[answers[1]].source = "def best_sales(prices, water, limit): return prices"
    put("submitted/learner", exercise)
    nbgrader("autograde", "week1")
    nbgrader("export")
    with (tmp_path / "grades.csv").open(encoding="utf-8") as file:
        (row,) = csv.DictReader(file)
    assert (float(row["score"]), float(row["max_score"])) == (1, 3)
