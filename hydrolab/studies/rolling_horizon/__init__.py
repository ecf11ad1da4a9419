"""Yilmaz, Dehler-Holland and Kreutzer: seasonal storage in a rolling-horizon dispatch model."""

import gc
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from hydrolab.cases.europe import SixCountries, six_countries
from hydrolab.files.data import DataFolder
from hydrolab.studies.parts import remembered
from hydrolab.studies.rolling_horizon import experiments, report
from hydrolab.studies.rolling_horizon.measures import Result
from hydrolab.studies.study import Study

BUILT_ON, FORECAST_FROM = 2015, 2016
LARGEST = ("ES", "PT")  # it runs first, so that its peaks of memory are its own


def run(size: str = "quick", data: DataFolder = None, checkpoint: Path | None = None) -> Study:
    settings = experiments.SIZES[size]
    cases = {year: six_countries(year, data) for year in settings.years}
    forecast = cases[BUILT_ON].expecting(six_countries(FORECAST_FROM, data))
    regions = sorted(SixCountries.regions, key=lambda region: region != LARGEST)

    def kept(name: str, case: SixCountries, work: Callable[[], Result]) -> Result:
        gc.collect()  # Pyomo's models are full of cycles, and the last region's are large
        return remembered(checkpoint, name, (settings, case.inputs.source), lambda _: work())

    years = {}
    for year, case in cases.items():
        wrong = forecast if year == BUILT_ON else None
        results = []
        for region in regions:
            name = f"{year}-{'-'.join(region)}"
            results.append(
                kept(name, case, partial(experiments.race, case, region, settings, wrong))
                | kept(f"{name}-ties", case, partial(experiments.ties, case, region))
            )
        years[year] = report.Year(case, results)

    whole = years[BUILT_ON].regions[0]
    seconds = {}
    for days in settings.growth_days:
        short = replace(cases[BUILT_ON], length=days)
        work = partial(experiments.growth, short, LARGEST, settings)
        seconds[days] = kept(f"growth-{days}", short, work)
    if seconds:
        seconds[cases[BUILT_ON].length] = {
            x: whole[x]["cpu_seconds"] for x in ("model", "three_step", "bound")
        }
    return report.study(settings, years, forecast, pd.DataFrame(seconds))
