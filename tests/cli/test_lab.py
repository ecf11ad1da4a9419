import os
import sys

import pytest

import start
from hydrolab.course import progress
from hydrolab.course.exercise import exercises
from hydrolab.course.material import FIRST_LESSON, course_files


def test_the_course_is_copied_but_never_over_a_learners_work(cli, tmp_path, monkeypatch):
    files = course_files()
    assert cli("lab", tmp_path, "--copy-only")[0] == 0
    assert all((tmp_path / name).read_bytes() == content for name, content in files.items())

    mine, deleted = (f"{folder}/01_one_reservoir.ipynb" for folder in ("exercises", "solutions"))
    (tmp_path / mine).write_text("my answers")
    (tmp_path / deleted).unlink()
    monkeypatch.setattr("hydrolab.cli.lab.course_files", lambda **_: dict.fromkeys(files, b"newer"))
    _, _, err = cli("lab", tmp_path, "--copy-only")
    now = [(tmp_path / name).read_text() for name in (mine, deleted, FIRST_LESSON)]
    assert now == ["my answers", "newer", "newer"] and "stay" in err


def test_a_file_in_the_folders_place_is_left_alone(cli, tmp_path):
    (tmp_path / "course").write_text("notes")
    status, _, err = cli("lab", tmp_path / "course", "--copy-only")
    assert status == 2 and "is a file" in err and (tmp_path / "course").read_text() == "notes"


def test_a_second_start_leaves_untouched_files_as_old_as_they_are(cli, tmp_path):
    cli("lab", tmp_path, "--copy-only")
    os.utime(tmp_path / FIRST_LESSON, (0, 0))
    cli("lab", tmp_path, "--copy-only")
    assert (tmp_path / FIRST_LESSON).stat().st_mtime == 0


@pytest.mark.parametrize(
    ("words", "command"),
    [([], "lab"), (["--no-browser", "--port=8890"], "lab"), (["--version"], "--version")],
)
def test_start_passes_options_on_to_lab(words, command, monkeypatch):
    ran = []
    monkeypatch.setattr(start, "install", lambda: None)
    monkeypatch.setenv("PATH", os.environ["PATH"])
    monkeypatch.setattr(os, "execv", lambda _, given: sys.exit(ran.append(given)))
    with pytest.raises(SystemExit):
        start.main(words)
    assert ran[0][4] == command and set(words) <= set(ran[0])


def test_progress_starts_no_kernel_for_untouched_notebooks_and_ends_on_the_count(
    cli, tmp_path, monkeypatch, capsys
):
    cli("lab", tmp_path, "--copy-only")
    monkeypatch.setattr("hydrolab.course.grading.marking.Kernel", None)
    monkeypatch.chdir(tmp_path / "notebooks")
    progress()
    shown = capsys.readouterr().out
    assert shown == cli("check")[1] and len(shown.splitlines()) < 6
    assert shown.endswith(f"0 of {len(exercises())} exercises passed.\n")
