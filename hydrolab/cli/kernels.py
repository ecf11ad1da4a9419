"""What `check` and `grade` share: the limits on a notebook's kernel, and a progress bar."""

import argparse
import os
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

from hydrolab.course.standing import MEGABYTES, SECONDS

if TYPE_CHECKING:
    from hydrolab.course.grading.marking import Marks
    from hydrolab.course.grading.submissions import Submission

DEFAULT_JOBS = min(os.cpu_count() or 1, 4)


def add_limit_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--timeout",
        type=float,
        default=SECONDS,
        metavar="S",
        help=f"for a statement or a check; {SECONDS:g}",
    )
    add(
        "--memory",
        type=float,
        default=MEGABYTES,
        metavar="MB",
        help=f"for a notebook; default: {MEGABYTES:g}",
    )
    add("--jobs", type=int, default=DEFAULT_JOBS, metavar="N", help="notebooks to run at once")
    add("--json", action="store_true", help="print one JSON object")


def marked(
    submissions: Sequence["Submission"], args: argparse.Namespace, lessons: Collection[str] = ()
) -> list["Marks"]:
    from tqdm import tqdm

    from hydrolab.course.grading.kernel import Limits
    from hydrolab.course.grading.marking import mark_all
    from hydrolab.limits import require_count, require_positive

    limits = Limits(
        require_positive("--timeout", args.timeout), require_positive("--memory", args.memory)
    )
    marks = mark_all(submissions, limits, require_count("--jobs", args.jobs), lessons)
    return list(tqdm(marks, total=len(submissions), unit="submission", leave=False, disable=None))
