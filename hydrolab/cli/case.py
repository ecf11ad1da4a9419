"""From the CASE that a user names to a problem."""

import argparse
from typing import TYPE_CHECKING

import hydrolab as hl
from hydrolab.errors import InputError
from hydrolab.text import suggestion

if TYPE_CHECKING:
    from hydrolab import Problem

TOYS = ["three-weeks", "two-stage", "stock"]
BUILT_IN = ["brazil4", *TOYS]
CASE_HELP = f"one of {', '.join(BUILT_IN)}"


def load_problem(args: argparse.Namespace) -> "Problem":
    name = args.case.lower().replace("_", "-")
    if name == "brazil4":
        return hl.cases.brazil4(12 if args.stages is None else args.stages, data=args.data)
    if name not in TOYS:
        raise InputError(f"There is no case {args.case!r}. {suggestion(name, BUILT_IN)}")
    problem = getattr(hl.cases, name.replace("-", "_"))()
    if args.stages not in (None, problem.stages):
        raise InputError(f"{name} always has {problem.stages} stages. Leave out --stages.")
    return problem
