"""Six countries."""

import numpy as np

from hydrolab.course.comparing import expect
from hydrolab.course.exercise import Answer, exercise
from hydrolab.rolling import sum_columns


@exercise(
    "Write the balance of a week: end = start + inflow − generation + efficiency × pumping.",
    "Solve it for the inflow. There is one reading more than there are weeks.",
)
def weekly_inflows(answer: Answer) -> None:
    """Pumped water is no inflow. Eq. 1 has no term for it."""
    for filling, generation, pumping, efficiency in [
        ([900, 860, 875, 810], [70, 40, 55], [20, 30, 10], 0.75),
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
        expect(answer(**given, efficiency=efficiency), right, mistakes)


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
        expect(answer(matrix=matrix, n=n), sum_columns(matrix, n), mistakes)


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
        expect(answer(hourly_mwh=hourly), np.quantile(week, 0.05) / 7, mistakes)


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
        expect(result, np.corrcoef(*releases)[0, 1], mistakes)
