"""Yilmaz, Dehler-Holland and Kreutzer: seasonal storage in a rolling-horizon dispatch model."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from hydrolab import rolling
from hydrolab.cases.europe import SixCountries, six_countries
from hydrolab.files.data import DataFolder
from hydrolab.studies.rolling_horizon import experiments, report
from hydrolab.studies.runner import Experiment, Result, run_experiments
from hydrolab.studies.study import Figure, Study

DESIGN = 2  # a checkpoint's results serve only the design that made them, and stay in its folder
BUILT_ON = 2015
FORECAST_FROM = 2016
LARGEST = ("ES", "PT")  # it runs first, so that its peaks of memory are its own


def run(size: str = "quick", data: DataFolder = None, checkpoint: Path | None = None) -> Study:
    settings = experiments.SIZES[size]
    cases = {year: six_countries(year, data) for year in settings.years}
    forecast = cases[BUILT_ON].expecting(six_countries(FORECAST_FROM, data))
    largest_first = sorted(SixCountries.regions, key=lambda region: region != LARGEST)
    regions = {"-".join(region): region for region in largest_first}
    plan = {}

    def add(name: str, work: Callable[..., Result], case: SixCountries, *arguments: object) -> None:
        plan[name] = Experiment(
            partial(work, case, *arguments), (DESIGN, settings, case.inputs.source)
        )

    for year, case in cases.items():
        wrong = forecast if year == BUILT_ON else None
        for name, region in regions.items():
            add(f"{year}-{name}", experiments.compare_methods, case, region, settings, wrong)
            add(f"{year}-{name}-ties", experiments.tie_breaks, case, region)
    for days in settings.growth_days:
        short = replace(cases[BUILT_ON], length=days)
        add(f"growth-{days}", experiments.growth, short, LARGEST, settings)
    results = run_experiments(plan, checkpoint and checkpoint / f"design-{DESIGN}")

    years = {}
    for year, case in cases.items():
        by_region = [results[f"{year}-{x}"] | results[f"{year}-{x}-ties"] for x in regions]
        years[year] = report.Year(case, by_region)
    seconds = {days: results[f"growth-{days}"] for days in settings.growth_days}
    if seconds:
        whole_year = years[BUILT_ON].regions[0]
        seconds[cases[BUILT_ON].length] = {
            method: whole_year[method]["cpu_seconds"] for method in ("model", "three_step", "bound")
        }
    return report.study(settings, years, forecast, pd.DataFrame(seconds), [*small_run(data)])


def small_run(data: DataFolder = None) -> Iterator[Figure]:
    """Optima that take seconds. A test repeats them, to show whether the record is stale."""
    case = replace(six_countries(BUILT_ON, data), length=20)
    for region in case.regions:
        cost = rolling.solve(case.system(region, hours=12).problem().relaxed()).value
        yield Figure(f"small_run.{'_'.join(region)}.twenty_days", None, cost, "EUR")
