"""Check your exercises, and show your progress through the course.

It runs the notebooks as they are saved, and does not change them. The exit status is 0 when every
exercise passes, and 1 when some do not.
"""

import argparse
from pathlib import Path

from hydrolab.cli.kernels import add_limit_arguments, marked
from hydrolab.cli.output import json_text
from hydrolab.course import standing
from hydrolab.course.exercise import PASSED, exercises


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "path", metavar="NOTEBOOK|DIR", nargs="?", type=Path, help="default: the course's exercises"
    )
    add_limit_arguments(parser)


def run(args: argparse.Namespace) -> int:
    place = standing.exercises_at(args.path)
    everything = marked(standing.notebooks_at(place), args)
    standing.require_exercises(everything, place)
    rows = [
        {"name": name, "lesson": exercises()[name].lesson, "notebook": marks.name}
        | verdict._asdict()
        for marks in everything
        for name, verdict in marks.verdicts.items()
    ]
    notes = [note for marks in everything for note in marks.notes]
    passed = sum(row["status"] == PASSED for row in rows)
    if args.json:
        print(json_text({"passed": passed, "total": len(rows), "exercises": rows, "notes": notes}))
    else:
        print(standing.report(everything))
    return int(passed < len(rows))
