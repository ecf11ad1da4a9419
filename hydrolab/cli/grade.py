"""Grade a class, from the zip that Moodle, Canvas or GitHub Classroom gives, or from a folder.

Each file or folder in it is one learner's. This runs the learners' code with your rights: it is no
sandbox.
"""

import argparse
import glob
import tempfile
from pathlib import Path

from hydrolab.cli.kernels import add_limit_arguments, marked
from hydrolab.cli.output import json_text, write_beside
from hydrolab.course.exercise import exercises
from hydrolab.course.material import LOCAL_LAB
from hydrolab.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="ZIP|DIR", type=Path, help="the submissions")
    add("--lessons", metavar="01,04", help="those assigned; default: those that most handed in")
    add(
        "--course-url",
        default=LOCAL_LAB,
        metavar="URL",
        help="the course folder that the feedback links to; default: the learner's JupyterLab",
    )
    add("--out", type=Path, default=Path("grades.csv"), metavar="FILE", help="default: grades.csv")
    add_limit_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from hydrolab.course.grading.pages import feedback_pages, grade_table, usual_lessons
    from hydrolab.course.grading.submissions import find_submissions
    from hydrolab.files.sheet import csv_text

    folder = args.folder.expanduser()
    out = args.out.expanduser().resolve()
    if out.is_dir():
        raise InputError(f"--out is the folder {out}. Name a file, such as {out / 'grades.csv'}.")
    feedback = out.with_name(f"{out.stem}-feedback")
    ours = {out, feedback, *out.parent.glob(f"{glob.escape(out.stem)}-[0-9]*{out.suffix}")}
    lessons = _lessons(args.lessons)
    if not args.course_url.startswith(("http://", "https://")):
        raise InputError(f"--course-url begins with http:// or https://, not {args.course_url!r}.")
    command = f"grade --out {out.name}"  # so that several classes can share a folder
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        submissions = find_submissions(folder, Path(scratch), ignored=ours)
        if not submissions:
            raise InputError(
                f"{folder} is empty. Put a notebook or a folder in it for each learner."
            )
        write_beside(out.parent, {}, command)  # fail before the long part
        everyone = marked(submissions, args, lessons)

    assigned = lessons or usual_lessons(everyone)
    table = grade_table(everyone, assigned)
    pages = feedback_pages(everyone, assigned, args.course_url)
    files = {f"{feedback.name}/{name}": page for name, page in pages.items()}
    files[out.name] = csv_text(table)
    if copy := write_beside(out.parent, files, command).get(out.name):
        out = out.parent / copy
    if args.json:
        rows = table.to_dict("records")
        print(json_text({"table": str(out), "feedback": str(feedback), "submissions": rows}))
    else:
        noted = sum(bool(marks.notes) for marks in everyone)
        print(f"Graded {len(everyone)} submissions; {noted} have notes for you to read.")
        print(f"The marks are in {out}, and the feedback pages in {feedback}.")
    return 0


def _lessons(text: str | None) -> set[str]:
    if text is None:
        return set()
    known = sorted({exercise.lesson for exercise in exercises().values()})
    lessons = {word.zfill(2) for word in text.replace(",", " ").split()}
    if not lessons or not lessons <= set(known):
        raise InputError(
            f"--lessons takes numbers from {known[0]} to {known[-1]}, such as 01,04, and not "
            f"{text!r}."
        )
    return lessons
