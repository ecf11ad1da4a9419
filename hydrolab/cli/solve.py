"""Solve a case, and simulate its policy."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

import hydrolab as hl
from hydrolab.cli.case import CASE_HELP, load_problem
from hydrolab.cli.output import json_text, save, tell
from hydrolab.cli.results import result_files
from hydrolab.errors import InputError
from hydrolab.text import listing

if TYPE_CHECKING:
    from hydrolab import Policy, Problem

METHODS = ["sddp", "ddp", "sdp", "dp", "extensive"]
ONLY_FOR = {
    "iterations": ["sddp", "ddp"],
    "seconds": ["sddp"],
    "gap": ["sddp", "ddp"],
    "grid": ["sdp", "dp"],
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("case", metavar="CASE", help=CASE_HELP)
    add("--method", type=str.lower, choices=METHODS, default="sddp", help="default: sddp")
    add(
        "--solver",
        type=str.lower,
        choices=["auto", "glpk", "highs"],
        default="auto",
        help="default: by size",
    )
    add("--stages", type=int, metavar="N", help="the length of the horizon")
    add("--iterations", type=int, metavar="N", help="run exactly N iterations")
    add("--seconds", type=float, metavar="S", help="stop training after S seconds")
    add("--gap", type=float, metavar="SHARE", help="stop at this relative gap, such as 0.01")
    add("--grid", type=int, metavar="N", help="grid points for each state")
    add("--seed", type=int, default=0, metavar="N", help="of training and simulation; default: 0")
    add("--simulations", type=int, default=500, metavar="N", help="paths; 0 for none; default: 500")
    add("--data", metavar="DIR", help="the folder of real data")
    add("--out", type=Path, metavar="DIR", help="write the results to this folder")
    add("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    _check(args)
    policy = _solve(load_problem(args), args)
    if policy.stopped_by == "interrupt":
        tell("Interrupted. These are the results of the policy so far.")
    # Training has seen the paths of `seed`, so judge the policy on others.
    estimate = policy.evaluate(args.simulations, seed=args.seed + 1) if args.simulations else None
    summary = {
        "case": args.case,
        "data": policy.problem.source or "built in",
        "method": policy.method,
        "stages": policy.problem.stages,
        "bound": policy.value,
        "meaning": policy.meaning,
        "simulated_mean": estimate and estimate.mean,
        "ci95": estimate and estimate.ci95,
        "iterations": policy.iterations,
        "stopped_by": policy.stopped_by,
        "lp_solves": policy.lp_solves,
        "seconds": policy.seconds,
    }
    if args.out:
        save(args.out, {"summary.json": json_text(summary), **result_files(policy, args)})
    if args.json:
        print(json_text(summary))
    else:
        print(
            f"{policy}\n\nTrained in {policy.seconds:.2f} s{f'; {estimate}' if estimate else ''}."
        )
    return 0


def _check(args: argparse.Namespace) -> None:
    """Fail before the long part."""
    from hydrolab.limits import require_count

    for flag, methods in ONLY_FOR.items():
        if getattr(args, flag) is not None and args.method not in methods:
            raise InputError(
                f"--{flag} is for {listing(methods)}, not for {args.method}. Leave it out."
            )
    require_count("--seed", args.seed, at_least=0)
    if args.simulations:
        require_count("--simulations, unless it is 0,", args.simulations, at_least=2)
    if args.out:
        save(args.out, {})


def _solve(problem: "Problem", args: argparse.Namespace) -> "Policy":
    options: dict[str, Any] = {
        flag: getattr(args, flag) for flag in ONLY_FOR if getattr(args, flag) is not None
    }
    if args.method != "extensive":
        options["progress"] = True
    if args.method == "sddp":
        options["seed"] = args.seed
    if args.method == "dp" and problem.scenarios > 1:
        tell("dp needs a known future, so it plans and simulates on the mean outcomes.")
        problem = problem.with_mean_outcomes()
    return getattr(hl, args.method).solve(problem, solver=args.solver, **options)
