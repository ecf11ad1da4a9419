"""The files that `hydrolab solve --out` writes."""

import argparse
from typing import TYPE_CHECKING, Any

from hydrolab.cli.output import tell

if TYPE_CHECKING:
    from hydrolab import Policy

PLAN_PATHS = 20  # of a plant-by-plant plan, whose simulation has thousands of columns


def slack_report(months: list[Any]) -> dict[str, dict[str, float]]:
    """For a plant-by-plant plan, how far it had to break its constraints."""
    from hydrolab.planning.operation import slack_use

    if not months:
        return {}
    most = slack_use(months)
    tell(
        f"Slacks, in the worst month of {len(months[0].values)} paths: {most['missing_water']:g} "
        f"m³/s of missing water, and {most['plane_excess']:g} MW above the production planes."
    )
    return {"slacks": most}


def result_files(policy: "Policy", months: list[Any], args: argparse.Namespace) -> dict[str, str]:
    from hydrolab.files.sheet import csv_text

    if hasattr(policy.problem, "system"):
        from hydrolab.files.report import report_files

        tell("Writing the tables and report.html.")
        return report_files(policy, args.simulations, args.seed + 1)
    tables, is_plan = {}, hasattr(policy.problem, "power_system")
    if months:
        from hydrolab.planning.operation import by_plant

        tables["plants.csv"] = by_plant(months)
    if paths := min(args.simulations, PLAN_PATHS) if is_plan else args.simulations:
        tables["simulation.csv"] = policy.simulate(paths, seed=args.seed + 1)
    if policy.method != "extensive" and not is_plan:  # there, a table would take hours of solving
        tables["water_values.csv"] = policy.water_values()
    if hasattr(policy, "history"):
        tables["convergence.csv"] = policy.history.reset_index()
    return {name: csv_text(table) for name, table in tables.items()}


def plan_months(policy: Any, args: argparse.Namespace) -> list[Any]:
    """The simulated months of a plant-by-plant plan; none for any other case."""
    from hydrolab.planning.operation import along_paths

    if (
        hasattr(policy.problem, "power_system")
        and policy.method in ("sddp", "ddp")
        and args.simulations
    ):
        return list(along_paths(policy, min(args.simulations, PLAN_PATHS), args.seed + 1))
    return []
