"""Six countries."""

import numpy as np
from scipy.optimize import brentq

from hydrolab.arrays import Array
from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Mistakes
from hydrolab.course.exercise import exercise
from hydrolab.rolling import sum_columns


@exercise(
    "Write the balance of a week: end = start + inflow − generation + efficiency × pumping.",
    "Solve it for the inflow. There is one reading more than there are weeks.",
)
def weekly_inflows(answer: Answer) -> None:
    """Pumped water is no inflow. Eq. 1 has no term for it."""
    for filling, generation, pumping, efficiency in [
        ([900, 860, 875, 810], [70, 40, 55], [20, 30, 10], 0.75),
        ([300, 250, 260], [45, 20], [10, 5], 0.7),
        ([50, 64, 61], [12, 30], [8, 0], 0.8),
    ]:
        as_printed = np.diff(filling) + generation
        right = as_printed - efficiency * np.array(pumping)
        mistakes = {
            "That counts pumped water as inflow.": as_printed,
            "Only a share of the pumps' energy reaches the reservoir.": as_printed - pumping,
            "Keep a negative week: it is a sign of a fault in the data.": np.maximum(right, 0),
        }
        given = {"filling": filling, "generation": generation, "pumping": pumping}
        answer.expect(answer(**given, efficiency=efficiency), right, mistakes)


@exercise(
    "There are len(matrix) // n model days. Model day k sums the rows from k × n on.",
    "Sum with axis=0, so that the hours stay apart. Let the last slice run to the end.",
)
def model_days(answer: Answer) -> None:
    """Eq. 3, for any year: no day and no MWh is lost."""
    for days, n in [(10, 5), (11, 5), (14, 3)]:
        matrix = np.random.default_rng(days).integers(1, 9, (days, 4)).astype(float)
        mistakes = {
            "The days that are left over are lost.": sum_columns(matrix[: days // n * n], n),
            "Add the days up: a mean loses energy.": sum_columns(matrix, n) / n,
        }
        answer.expect(answer(matrix=matrix, n=n), sum_columns(matrix, n), mistakes)


@exercise(
    "Sum every run of 168 successive hours, one run for each first hour.",
    "Take np.quantile(sums, 0.05), and divide by the 7 days.",
)
def daily_minimum_mwh(answer: Answer) -> None:
    """Eq. 4, with a week of 168 hours."""
    for seed in range(2):
        hourly = np.random.default_rng(seed).uniform(0, 90, 1_000) + np.linspace(10, 60, 1_000)
        week, printed = (np.convolve(hourly, np.ones(n), "valid") for n in (168, 169))
        mistakes = {
            "That sums 169 hours, as the paper prints it.": np.quantile(printed, 0.05) / 7,
            "That is for a week. Divide it by 7.": np.quantile(week, 0.05),
            "The lowest week may be an error. Take the 5% quantile.": week.min() / 7,
        }
        answer.expect(answer(hourly_mwh=hourly), np.quantile(week, 0.05) / 7, mistakes)


@exercise(
    "Without spill, release = inflow − the gain in level. np.diff gives the gains.",
    "Find the release of each series of levels, and return np.corrcoef(a, b)[0, 1].",
)
def release_correlation(answer: Answer) -> None:
    """This compares the decisions alone, without the inflow that both were given."""
    for seed in range(2):
        rng = np.random.default_rng(seed)
        inflows = 50 + 45 * np.sin(np.arange(30) / 4)
        releases = rng.uniform(40, 60, (2, 30)) + rng.uniform(-9, 9, 30)
        model, history = 900 + np.c_[[0, 0], (inflows - releases).cumsum(axis=1)]
        mistakes = {
            "That is the correlation of the levels.": np.corrcoef(model, history)[0, 1],
            "The changes still hold the inflow.": np.corrcoef(inflows - releases)[0, 1],
        }
        result = answer(model=model, history=history, inflows=inflows)
        answer.expect(result, np.corrcoef(*releases)[0, 1], mistakes)


@exercise(
    "At a level L, each slice gets clip(load − L, 0, turbine). Find the L that uses the budget, "
    "by halving a range or with scipy's brentq.",
    "In step 1 a slice is a day, and each of its MW lasts all the day's hours.",
    "Add up the squares of load − hydro, window by window.",
)
def guided_costs(answer: Answer) -> None:
    """The first is never lower, and the difference is what the coarse model could not see."""
    cases = []
    for days, hours, water, turbine, window in [(7, 4, 420, 45, 2), (9, 6, 1100, 35, 4)]:
        swings = np.random.default_rng(days).integers(0, 60, (days, hours))
        load = swings + np.linspace(90, 30, days).round()[:, None]
        cases.append({"load": load, "water": water, "turbine": turbine, "window": window})
    mistakes: Mistakes = {
        "Hydro gives at most `turbine` MW.": lambda turbine, **rest: _guided(
            turbine=np.inf, **rest
        ),
        "A window shares its days' budgets among all its hours.": lambda window, **rest: _guided(
            window=1, **rest
        ),
    }
    answer.expect_on_all(cases, _guided, mistakes, tolerance=1e-4)


def _guided(load: Array, water: float, turbine: float, window: int) -> list[float]:
    def thermal(loads: Array, energy: float) -> Array:
        def at(level: float) -> Array:
            return np.clip(level, loads - turbine, loads)

        def surplus(level: float) -> float:
            return float((loads - at(level)).sum() - energy)

        return at(brentq(surplus, 0, loads.max()) if surplus(0) > 0 else 0)

    means = load.mean(axis=1)
    budgets = load.shape[1] * (means - thermal(means, water / load.shape[1]))
    edges = range(window, len(load), window)
    windows = zip(np.split(load, edges), np.split(budgets, edges), strict=True)
    guided = sum((thermal(loads, own.sum()) ** 2).sum() for loads, own in windows)
    return [guided, (thermal(load, water) ** 2).sum()]
