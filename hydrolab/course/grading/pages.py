"""The table of marks, and a page of feedback for each learner."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path

import jinja2
import pandas as pd
from markupsafe import Markup, escape

from hydrolab.course.exercise import exercises
from hydrolab.course.grading.marking import Marks
from hydrolab.course.material import LOCAL_LAB, notebook_path, title_of

LONGEST_FILE_NAME = 50
PAGE = jinja2.Template(
    Path(__file__).with_name("feedback.html").read_text("utf-8"), autoescape=True
)
NOT_HANDED_IN = "not handed in", ""


def usual_lessons(everyone: Sequence[Marks]) -> set[str]:
    """Those that most learners have handed in. So one stray notebook is asked of no one else."""
    handed_in = [marks.lessons for marks in everyone if marks.lessons]
    counts = Counter(lesson for own in handed_in for lesson in own)
    return {lesson for lesson, count in counts.items() if 2 * count > len(handed_in)}


def grade_table(everyone: Sequence[Marks], assigned: Collection[str] = ()) -> pd.DataFrame:
    """1 for a pass and 0 for anything else, for each exercise that was assigned or handed in."""
    lessons = set(assigned).union(*(marks.lessons for marks in everyone))
    labels = {name: own.label for name, own in exercises().items() if own.lesson in lessons}
    return pd.DataFrame(
        {"submission": marks.name}
        | {label: int(name in marks.passed) for name, label in labels.items()}
        | {"total": len(marks.passed), "notes": " ".join(marks.notes)}
        for marks in everyone
    )


def feedback_pages(
    everyone: Sequence[Marks], assigned: Collection[str] = (), course_url: str = LOCAL_LAB
) -> dict[str, str]:
    """By file name. The names are distinct, also where the case of a letter makes no difference."""
    pages: dict[str, str] = {}
    taken = {"con", "prn", "aux", "nul"}  # devices, on Windows
    for marks in everyone:
        learner = re.sub(r"(?i)\.(ipynb|py|zip)$", "", marks.name)
        plain = re.sub(r"[^\w-]+", "_", learner)
        stem = plain[:LONGEST_FILE_NAME]
        copies = 1
        while stem.casefold() in taken:
            copies += 1
            stem = f"{plain[:LONGEST_FILE_NAME]}_{copies}"
        taken.add(stem.casefold())
        pages[f"{stem}.html"] = PAGE.render(
            learner=learner,
            passed=len(marks.passed),
            notes=marks.notes,
            lessons=[_lesson(x, marks, course_url) for x in sorted({*assigned, *marks.lessons})],
            with_code=_with_code,
        )
    return pages


def _lesson(number: str, marks: Marks, course_url: str) -> dict[str, object]:
    path = notebook_path(number)
    names = [name for name, exercise in exercises().items() if exercise.lesson == number]
    return {
        "title": title_of(path),
        "url": f"{course_url.rstrip('/')}/notebooks/{path.name}",
        "verdicts": {name: marks.verdicts.get(name, NOT_HANDED_IN) for name in names},
    }


def _with_code(text: str) -> Markup:
    """What stands between backticks is set as code. All of it stays text."""
    return Markup(re.sub(r"`([^`\n]+)`", r"<code>\1</code>", str(escape(text))))
