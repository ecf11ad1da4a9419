"""Weekly inflow and prices for the Norwegian case: from the real records, or a stand-in."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydrolab.errors import InputError
from hydrolab.files.data import DataFolder, find_dataset, find_file
from hydrolab.files.series import read_series

WEEKS = 52
STEPS = 21
YEARS = range(1951, 2025)  # the inflow's last 70, and on to the year of the reserve prices
PRICE_YEARS = [2015, 2017, 2024]
DATASETS = ["nve", "nordpool", "smard", "statnett-fcr"]

# For the stand-in: rounded statistics of the records at one level, at even steps through the year.
SEASONS: dict[str, list[float]] = {
    "inflow": [0.47, 0.31, 0.28, 0.36, 0.95, 2.25, 2.15, 1.35, 0.95, 1.22, 1.2, 0.8, 0.6],
    "energy": [43, 40, 37, 36, 32, 28, 25, 24, 27, 27, 29, 36, 41],
    "reserve": [16, 15, 14, 19, 28, 34, 24, 18, 21, 22, 18, 15, 15],
}
VARIATION = {
    "inflow": [1.1, 1.2, 1.2, 1.05, 0.7, 0.42, 0.4, 0.48, 0.63, 0.72, 0.74, 0.85, 1.05],
    "energy": [0.25],
    "reserve": [0.3],
}
LAG_1 = np.array([0.53, 0.45, 0.25])
SHOCK_CORRELATION = [[1, -0.3, 0], [-0.3, 1, -0.1], [0, -0.1, 1]]
# Night, day and evening: five times for the working days, then for Saturday and Sunday.
WEEK_SHAPE = {
    "energy": [0.94, 1.08, 1.08] * 5 + [0.91, 0.87, 0.97, 0.83, 0.8, 0.97],
    "reserve": [0.89, 0.95, 0.85] * 5 + [0.88, 1.35, 0.9, 1.27, 2.19, 0.91],
}


@dataclass(frozen=True, eq=False)
class Records:
    """`weekly` has the columns inflow, energy (EUR/MWh) and reserve (EUR/MW/h), and 52 rows a year.
    `shapes` has each price in each step of a week from Monday, as a share of the week's mean."""

    weekly: pd.DataFrame
    shapes: pd.DataFrame
    source: str


def records(data: DataFolder = None) -> Records:
    found = {name: find_dataset(name, data) for name in DATASETS}
    folders = {name: folder for name, folder in found.items() if folder}
    if not folders:
        return stand_in()
    missing = [name for name in DATASETS if name not in folders]
    if missing:
        name = missing[0]
        raise InputError(f"The Norwegian case also needs {name}. Run `hydrolab fetch {name}`.")

    def read(dataset: str, file: str, column: str, **where: str) -> pd.Series:
        return read_series(find_file(folders[dataset], file), column, where=where)

    energy = [
        read("nordpool", "elspot-prices_2015_hourly_eur.csv", "Kr.sand"),
        read("nordpool", "elspot-prices_2017_hourly_eur.csv", "Kr.sand"),
        read("smard", "Gro_handelspreise_202401010000_202501010000_Stunde.csv", "Norwegen 2"),
    ]
    series = {
        "inflow": [read("nve", "BulkenDognVerdier.csv", "Vannføring")],
        "energy": energy,
        "reserve": [
            read("statnett-fcr", "PrimaryReservesD-1-2024.csv", "FCR-N Price EUR", Area="NO2")
        ],
    }
    weeks = pd.MultiIndex.from_product([YEARS, range(WEEKS)])
    weekly = {name: pd.concat(map(_by_week, own)).reindex(weeks) for name, own in series.items()}
    shapes = {name: np.mean([_shape(x) for x in series[name]], axis=0) for name in WEEK_SHAPE}
    return Records(
        pd.DataFrame(weekly).reset_index(drop=True),
        pd.DataFrame(shapes),
        "NVE's flow at Bulken, 1951 to 2020, scaled; NO2 prices of 2015 and 2017 (Nord Pool) and "
        "2024 (SMARD); Statnett's FCR-N prices for NO2, 2024; a partly assumed plant",
    )


def at_one_level(prices: pd.Series) -> pd.Series:
    """Scale each year to the mean of all, or a fit would take the years' levels for swings."""
    year = np.arange(len(prices)) // WEEKS
    return prices * prices.mean() / prices.groupby(year).transform("mean")


def stand_in() -> Records:
    """Seeded lognormal draws, in the very years that the real records have."""
    # RandomState, unlike newer generators, promises the same draws in every NumPy release.
    normal = np.random.RandomState(0).standard_normal((len(YEARS) * WEEKS, 3))
    normal = normal @ np.linalg.cholesky(SHOCK_CORRELATION).T
    for week in range(1, len(normal)):
        normal[week] = LAG_1 * normal[week - 1] + np.sqrt(1 - LAG_1**2) * normal[week]
    years = np.repeat(YEARS, WEEKS)
    weekly = {}
    known = [years <= 2020, np.isin(years, PRICE_YEARS), years == PRICE_YEARS[-1]]
    for name, draws, is_known in zip(SEASONS, normal.T, known, strict=True):
        variance = np.log1p(_through_the_years(VARIATION[name]) ** 2)
        share = np.exp(np.sqrt(variance) * draws - variance / 2)
        weekly[name] = np.where(is_known, _through_the_years(SEASONS[name]) * share, np.nan)
    shapes = pd.DataFrame(WEEK_SHAPE)
    source = "synthetic stand-in for inflow and prices; a partly assumed plant"
    return Records(pd.DataFrame(weekly), shapes / shapes.mean(), source)


def _through_the_years(values: list) -> np.ndarray:
    knots = np.linspace(0, WEEKS, len(values), endpoint=False)
    return np.interp(np.arange(len(YEARS) * WEEKS), knots, values, period=WEEKS)


def _by_week(series: pd.Series) -> pd.Series:
    times = pd.DatetimeIndex(series.index)
    return series.groupby([times.year, np.minimum((times.day_of_year - 1) // 7, WEEKS - 1)]).mean()


def _shape(hourly: pd.Series) -> np.ndarray:
    times = pd.DatetimeIndex(hourly.index)
    means = hourly.groupby([times.day_of_week, times.hour // 8]).mean().to_numpy()
    return means / means.mean()
