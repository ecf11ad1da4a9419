"""How far a learner has come, by the exercise notebooks as they are saved."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from hydrolab.course.exercise import FAILED, NOT_ATTEMPTED, PASSED
from hydrolab.errors import InputError, TooLargeError

if TYPE_CHECKING:
    from hydrolab.course.grading.marking import Marks
    from hydrolab.course.grading.submissions import Submission

SECONDS = 30  # for a statement or a check
MEGABYTES = 2000


def progress(folder: str | Path | None = None) -> None:
    """Check your saved exercises, and print a bar for each lesson. `hydrolab check` does the same.

    Args:
        folder: The course folder, a folder of exercises, or one notebook. By default the course
            that this notebook is in.

    Example:
        >>> from hydrolab.course import progress
        >>> from hydrolab.course.material import material_root
        >>> progress(material_root() / "exercises" / "01_one_reservoir.ipynb")
        [...] 01_one_reservoir.ipynb
        <BLANKLINE>
        0 of 3 exercises passed.
    """
    from hydrolab.course.grading.kernel import Limits
    from hydrolab.course.grading.marking import mark_all

    place = exercises_at(None if folder is None else Path(folder))
    everything = list(mark_all(notebooks_at(place), Limits(SECONDS, MEGABYTES), jobs=2))
    require_exercises(everything, place)
    print(report(everything))


def exercises_at(path: Path | None) -> Path:
    """In a course folder, the learner's exercises are meant, and not the solutions beside them."""
    if path is None:
        here = Path.cwd()
        courses = [here / "hydrolab-course", here, here.parent]
        path = next((course for course in courses if (course / "exercises").is_dir()), here)
    path = path.expanduser()
    if not path.exists():
        raise InputError(f"{path} does not exist. Name a notebook, or a folder of them.")
    return path / "exercises" if (path / "exercises").is_dir() else path


def notebooks_at(place: Path) -> list["Submission"]:
    from hydrolab.course.grading.submissions import MAX_NOTEBOOKS, notebooks_in, submission_at

    paths = notebooks_in(place) if place.is_dir() else [place]
    if len(paths) > MAX_NOTEBOOKS:
        raise TooLargeError(f"{place} holds over {MAX_NOTEBOOKS} notebooks. Name a smaller folder.")
    return list(map(submission_at, paths))


def require_exercises(everything: Sequence["Marks"], place: Path) -> None:
    if not any(marks.verdicts for marks in everything):
        notes = [note for marks in everything for note in marks.notes]
        advice = " ".join(notes[:1]) or "`hydrolab lab` makes a folder with them."
        raise InputError(f"There are no exercises in {place}. {advice}")


def report(everything: Sequence["Marks"]) -> str:
    """What needs attention comes first, so that the bars are what stays on the screen."""
    details = [f"Note on {note}" for marks in everything for note in marks.notes]
    bars, untouched = [], []
    for marks in everything:
        statuses = {verdict.status for verdict in marks.verdicts.values()}
        bar = f"[{'#' * len(marks.passed):.<{len(marks.verdicts)}}] {marks.name}"
        if statuses == {NOT_ATTEMPTED}:
            untouched.append(bar)
        elif statuses:
            bars.append(bar)
            details += _open_exercises(marks)
    if len(untouched) > 1:
        untouched = [untouched[0], f"{len(untouched) - 1} more notebooks are not begun."]
    passed = sum(len(marks.passed) for marks in everything)
    total = f"{passed} of {sum(len(marks.verdicts) for marks in everything)} exercises passed."
    return "\n\n".join("\n".join(lines) for lines in (details, bars + untouched, [total]) if lines)


def _open_exercises(marks: "Marks") -> list[str]:
    lines = []
    for name, (status, message) in marks.verdicts.items():
        if status != PASSED:
            lines.append(f"{marks.name}, {name}: {status}")
        if status == FAILED:
            lines.append(textwrap.indent(textwrap.fill(message, 80), " " * 4))
    return lines
