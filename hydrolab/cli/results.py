"""The files that `hydrolab solve --out` writes."""

import argparse
from typing import TYPE_CHECKING

from hydrolab.cli.output import tell

if TYPE_CHECKING:
    from hydrolab import Policy


def result_files(policy: "Policy", args: argparse.Namespace) -> dict[str, str]:
    from hydrolab.files.sheet import csv_text

    if hasattr(policy.problem, "system"):
        from hydrolab.files.report import report_files

        tell("Writing the tables and report.html.")
        return report_files(policy, args.simulations, args.seed + 1)
    tables = {}
    if args.simulations:
        tables["simulation.csv"] = policy.simulate(args.simulations, seed=args.seed + 1)
    if policy.method != "extensive":  # there, each level would mean solving a tree again
        tables["water_values.csv"] = policy.water_values()
    if hasattr(policy, "history"):
        tables["convergence.csv"] = policy.history.reset_index()
    return {name: csv_text(table) for name, table in tables.items()}
