"""Hjelmeland, Helseth and Korpås: variable head and reserves, and where their gap comes from."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from hydrolab.cases.norway import norway
from hydrolab.cluster import submit, worker_addresses
from hydrolab.errors import InputError
from hydrolab.files.data import DataFolder
from hydrolab.studies.parts import remembered
from hydrolab.studies.study import Study
from hydrolab.studies.variable_head import exact, plan
from hydrolab.studies.variable_head.notes import notes
from hydrolab.studies.variable_head.plan import SIZES, Size
from hydrolab.studies.variable_head.report import Report
from hydrolab.studies.variable_head.runs import Result, carry_out


def run(
    size: str | Size = "quick",
    data: DataFolder = None,
    checkpoint: Path | None = None,
    client: Any = None,
) -> Study:
    """With a Dask `client` the runs go to its workers, whole, so the figures stay the same."""
    own = SIZES[size] if isinstance(size, str) else size
    case = norway(data, weeks=own.weeks, steps=own.steps, branches=own.branches)
    # Cuts belong to one problem, so each shape of it has a folder. More iterations go on there.
    folder = checkpoint and checkpoint / f"{own.weeks}x{own.steps}x{own.branches}x{own.paths}"
    try:
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make {folder}: {error.strerror}. Name another.") from None
    work: dict[str, Callable[[], Result]] = {
        name: partial(carry_out, case, name, each, own.simulations, folder)
        for name, each in plan.runs(own).items()
    }
    small = {
        "picture.with_reserve": partial(exact.pictures, case, own, True),
        "picture.energy_only": partial(exact.pictures, case, own, False),
        "small": partial(exact.every_cut, case, own),
    }
    settings = (
        repr(case),
        own.picture_weeks,
        own.picture_levels,
        own.exact_weeks,
        own.exact_iterations,
    )
    for name, task in small.items():
        work[name] = partial(remembered, folder, name, settings, partial(_without_file, task))
    if client is None:
        results = {name: task() for name, task in work.items()}
    else:
        worker_addresses(client)
        results = client.gather({name: submit(client, task) for name, task in work.items()})
    report = Report(case, own, results)
    figures = list(report.figures())
    return Study(
        "M. N. Hjelmeland, A. Helseth and M. Korpås, Medium-term hydropower scheduling with "
        "variable head under inflow, energy and reserve capacity price uncertainty (2019)",
        case.records.source,
        figures,
        notes(own, {figure.name: figure.ours for figure in figures}),
        report.curves(),
    )


def _without_file(task: Callable[[], Result], _: Path | None) -> Result:
    return task()
