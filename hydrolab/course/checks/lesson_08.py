"""Brazil in four regions."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hydrolab.course.answer import Answer
from hydrolab.course.checks.trees import least_expected_cost
from hydrolab.course.comparing import Mistakes, in_turn
from hydrolab.course.exercise import exercise


@exercise("One MWmonth is 730 MWh.", "One TWh is a million MWh.")
def stored_twh(answer: Answer) -> None:
    """The Southeast alone can store about 150 TWh."""
    for energy in (200_700, 12_744.9):
        right = energy * 730 / 1e6
        mistakes = {"The units lack the hours of a month.": energy / 1e6}
        answer.expect(answer(mwmonth=energy), right, mistakes, tolerance=1e-3)


@exercise(
    "A plant runs at its maximum if it is cheaper than the water, and else at its minimum.",
    "The water covers what is left of the demand, but never less than nothing.",
)
def hydro_needed(answer: Answer) -> None:
    """One number, the water value, places the reservoirs in the merit order."""
    plants = [(0, 900, 520), (400, 1500, 140), (2000, 3500, 25), (300, 4000, 270)]
    lowest, highest, prices = (np.array(column) for column in zip(*plants, strict=True))
    for demand, value in [(40_000, 200), (46_000, 10), (38_000, 600), (3000, 300), (2500, 100)]:
        left = demand - np.sum(np.where(prices < value, highest, lowest))
        mistakes = {
            "Dear plants still run at their minimum.": max(
                demand - highest[prices < value].sum(), 0
            ),
            "The comparison is reversed: plants run when they are cheaper than the water.": (
                max(demand - np.sum(np.where(prices > value, highest, lowest)), 0)
            ),
            "Hydro cannot be negative.": left,
        }
        answer.expect(
            answer(demand=demand, water_value=value, plants=plants), max(left, 0), mistakes
        )


@exercise(
    "Discount each row by discount ** stage, and add the rows of each path: groupby('path').",
    "Subtract path by path. The standard error of those differences is their .sem().",
)
def extra_cost(answer: Answer) -> None:
    """Pairing the paths cancels the luck that both policies share."""
    for paths, stages, discount in [(300, 4, 0.9), (400, 3, 0.8)]:
        rng = np.random.default_rng(paths)
        weights = discount ** np.arange(stages)
        first = rng.gamma(2, 400, (paths, stages))
        second = first + rng.normal(20, 150, (paths, stages))
        rows = pd.MultiIndex.from_product([range(paths), range(stages)], names=["path", "stage"])
        tables = [
            pd.DataFrame({"objective": x.ravel()}, rows).reset_index() for x in (first, second)
        ]
        extra = pd.Series((second - first) @ weights)
        unpaired = pd.DataFrame([first @ weights, second @ weights]).T
        right = np.array([extra.mean(), extra.sem()])
        plain = pd.Series((second - first).sum(axis=1))
        mistakes = {
            "The discount is missing.": [plain.mean(), plain.sem()],
            "An index is off by one: stage 0 is not discounted.": discount * right,
            "The error treats the simulations as unrelated. Subtract path by path first.": [
                right[0],
                np.hypot(*unpaired.sem()),
            ],
            "The sign is reversed: it is the second less the first.": right * [-1, 1],
        }
        result = answer(first=tables[0], second=tables[1], discount=discount)
        answer.expect(result, right, mistakes, what="The pair (mean, error)", tolerance=2e-3)


@exercise(
    "hl.State([0, 1], …) has a level for each region. hl.Random({0: […], 1: […]}) keeps their "
    "inflows together.",
    "Give each region a variable for what it sends. The other gets 0.9 times that.",
    "Pass discount=0.9 to hl.Problem.",
)
def two_regions_cost(answer: Answer) -> None:
    """With more regions, plants and months, that is the national model."""
    cases = in_turn(
        "start demands inflows line",
        ([100, 10], [50, 45], [(10, 5), (110, 20)], 15),
        ([5, 100], [95, 30], [(10, 120), (40, 0)], 25),
        ([100, 10], [50, 23], [(10, 5), (110, 20)], 15),
        ([40, 20], [35, 70], [(0, 60), (50, 10), (5, 5)], 40),
    )
    mistakes: Mistakes = {
        "The line loses a tenth of what is sent.": partial(_two_regions, arrives=1),
        "The discount is missing.": partial(_two_regions, discount=1),
    }
    answer.expect_on_all(cases, _two_regions, mistakes)


def _two_regions(
    start: Any, demands: Any, inflows: Any, line: float, arrives: float = 0.9, discount: float = 0.9
) -> float:
    """The columns are the two stores, turbines, lines and deficits, and the thermal plant."""
    own, none = np.eye(2), np.zeros((2, 2))
    water = np.c_[own, own, none, none, [0, 0]]
    supply = np.c_[none, own, arrives * own[::-1] - own, own, [1, 0]]
    return least_expected_cost(
        costs=np.outer(discount ** np.arange(3), [0, 0, 0, 0, 0, 0, 1000, 1000, 100]),
        highest=[100, 100, 60, 60, line, line, np.inf, np.inf, 20],
        rows=np.r_[water, -supply],
        limits=[np.r_[pair, -np.array(demands)] for pair in inflows],
        start=start,
    )
