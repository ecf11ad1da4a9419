"""What makes the lessons one course."""

import re

import pytest

from hydrolab.course.exercise import exercises
from hydrolab.course.material import cells_of, notebook_path
from hydrolab.course.syllabus import PARTS
from tests.conftest import ROOT

LESSONS = sorted(ROOT.glob("notebooks/*.ipynb"))


def test_the_first_lessons_map_follows_the_syllabus():
    text = "\n".join(cell["source"] for cell in cells_of(notebook_path("00")))
    rows = re.findall(r"^\| (?:\*\*(.+?)\*\*|\[?(\d\d) )", text, re.M)
    wanted = [row for title, numbers in PARTS.items() for row in [title, *numbers]]
    assert [title or number for title, number in rows] == wanted


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_opens_with_its_time_in_minutes(path):
    assert len(re.findall(r"It takes about \d+ minutes", cells_of(path)[0]["source"])) == 1


def test_the_teachers_notes_name_lessons_by_their_titles_under_their_parts():
    part, notes = None, (ROOT / "docs/teaching/teacher-notes.md").read_text("utf-8")
    headings = re.findall(r"^(###?) (.+)", notes, re.M)
    assert len([title for level, title in headings if level == "###"]) == len(LESSONS)
    for level, title in headings:
        if level == "##":
            part = PARTS[title]
        else:
            assert title[:2] in part
            assert cells_of(notebook_path(title[:2]))[0]["source"].startswith(f"# {title}\n")


def test_the_readme_counts_the_lessons_and_exercises():
    counts = f"{len(LESSONS)} lessons and {len(exercises())} exercises"
    assert counts in (ROOT / "README.md").read_text("utf-8")
