"""Hjelmeland, Helseth and Korpås: variable head and reserves, and where their gap comes from."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from hydrolab import extensive
from hydrolab.cases.norway import Norway, norway
from hydrolab.files.data import DataFolder
from hydrolab.studies.runner import Experiment, run_experiments
from hydrolab.studies.study import Figure, Study
from hydrolab.studies.variable_head import exact, plan
from hydrolab.studies.variable_head.claims import claims
from hydrolab.studies.variable_head.notes import notes
from hydrolab.studies.variable_head.plan import SIZES, UNCERTAINTIES, Run, Size
from hydrolab.studies.variable_head.report import Report
from hydrolab.studies.variable_head.runs import train_and_simulate

LONG = "paper_size."  # before the names of the runs and figures of a size's `long` case


def run(
    size: str | Size = "quick",
    data: DataFolder = None,
    checkpoint: Path | None = None,
    client: Any = None,
) -> Study:
    """With a Dask `client` the runs go to its workers, whole, so the figures stay the same."""
    own = SIZES[size] if isinstance(size, str) else size
    case = _case(own, data)
    folder = _folder(own, checkpoint)
    experiments = {}
    if own.long:  # first, since they take longest
        long_case = _case(own.long, data)
        for name in ["all.best", "inflow.best"]:
            on_milp = plan.runs(own.long)[name]._replace(simulated_on=("milp",))
            experiments[LONG + name] = _experiment(long_case, name, on_milp, own.long, checkpoint)
    for name, each in plan.runs(own).items():
        experiments[name] = _experiment(case, name, each, own, checkpoint)
    small = {
        "picture.with_reserve": partial(exact.future_profits, case, own, reserve=True),
        "picture.energy_only": partial(exact.future_profits, case, own, reserve=False),
        "small": partial(exact.compare_cuts, case, own),
    }
    sizes = own.picture_weeks, own.picture_levels, own.exact_weeks, own.exact_iterations
    for name, work in small.items():
        experiments[name] = Experiment(work, settings=(repr(case), *sizes))
    results = run_experiments(experiments, folder, client)

    report = Report(case, own, results)
    figures = [*report.figures(), *small_run(data)]
    if own.long:
        long_report = Report(long_case, own.long, results)
        for kind in UNCERTAINTIES:
            figures += long_report.table_1(kind, f"{LONG}{kind}.best")
    ours = {figure.name: figure.ours for figure in figures}
    return Study(
        "M. N. Hjelmeland, A. Helseth and M. Korpås, Medium-term hydropower scheduling with "
        "variable head under inflow, energy and reserve capacity price uncertainty (2019)",
        case.records.source,
        figures,
        notes(own, ours),
        report.curves(),
        claims(ours),
    )


def small_run(data: DataFolder = None) -> Iterator[Figure]:
    """Optima that take seconds, by which to tell whether a record is stale."""
    case = norway(data, weeks=2, steps=3, branches=4)
    for kind in UNCERTAINTIES:
        optimum = extensive.solve(case.problem(kind).relaxed()).value
        yield Figure(f"small_run.{kind}.two_weeks", None, optimum, "EUR")


def _case(size: Size, data: DataFolder) -> Norway:
    return norway(data, weeks=size.weeks, steps=size.steps, branches=size.branches)


def _folder(size: Size, checkpoint: Path | None) -> Path | None:
    """Cuts belong to one problem, so each shape of it has a folder. More iterations go on there."""
    shape = f"{size.weeks}x{size.steps}x{size.branches}x{size.paths}"
    return checkpoint and checkpoint / f"concave-end-{shape}"


def _experiment(
    case: Norway, name: str, each: Run, size: Size, checkpoint: Path | None
) -> Experiment:
    folder = _folder(size, checkpoint)
    return Experiment(partial(train_and_simulate, case, name, each, size.simulations, folder), None)
