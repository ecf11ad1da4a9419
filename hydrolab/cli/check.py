"""Check your exercises, and show your progress through the course.

It runs the notebooks as they are saved, and does not change them. The exit status is 0 when every
exercise passes, and 1 when some do not.
"""

import argparse
import textwrap
from pathlib import Path
from typing import Any

from hydrolab.cli.kernels import add_limit_arguments, marked
from hydrolab.cli.output import json_text
from hydrolab.course.exercise import FAILED, PASSED, exercises
from hydrolab.course.grading.submissions import MAX_NOTEBOOKS, notebooks_in, submission_at
from hydrolab.errors import InputError, TooLargeError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "path", metavar="NOTEBOOK|DIR", nargs="?", type=Path, help="default: the course's exercises"
    )
    add_limit_arguments(parser)


def run(args: argparse.Namespace) -> int:
    place = _exercises_at(args.path)
    paths = notebooks_in(place) if place.is_dir() else [place]
    if len(paths) > MAX_NOTEBOOKS:
        raise TooLargeError(f"{place} holds over {MAX_NOTEBOOKS} notebooks. Name a smaller folder.")
    everything = marked(list(map(submission_at, paths)), args)
    rows = [
        {"name": name, "lesson": exercises()[name].lesson, "notebook": marks.name}
        | verdict._asdict()
        for marks in everything
        for name, verdict in marks.verdicts.items()
    ]
    notes = [note for marks in everything for note in marks.notes]
    if not rows:
        advice = " ".join(notes[:1]) or "`hydrolab lab` makes a folder with them."
        raise InputError(f"There are no exercises in {place}. {advice}")
    passed = sum(row["status"] == PASSED for row in rows)
    if args.json:
        print(json_text({"passed": passed, "total": len(rows), "exercises": rows, "notes": notes}))
    else:
        _show(rows, notes)
        print(f"\n{passed} of {len(rows)} exercises passed.")
    return int(passed < len(rows))


def _exercises_at(path: Path | None) -> Path:
    """In a course folder, the learner's exercises are meant, and not the solutions beside them."""
    if path is None:
        here = Path.cwd()
        courses = [here / "hydrolab-course", here, here.parent]
        path = next((course for course in courses if (course / "exercises").is_dir()), here)
    path = path.expanduser()
    if not path.exists():
        raise InputError(f"{path} does not exist. Name a notebook, or a folder of them.")
    return path / "exercises" if (path / "exercises").is_dir() else path


def _show(rows: list[dict[str, Any]], notes: list[str]) -> None:
    for notebook in dict.fromkeys(row["notebook"] for row in rows):
        own = [row for row in rows if row["notebook"] == notebook]
        passed = sum(row["status"] == PASSED for row in own)
        print(f"[{'#' * passed:.<{len(own)}}] {notebook}")
        for row in own:
            if row["status"] != PASSED:
                print(f"    {row['name']}: {row['status']}")
            if row["status"] == FAILED:
                print(textwrap.indent(textwrap.fill(row["message"], 80), " " * 8))
    for note in notes:
        print(f"Note on {note}")
