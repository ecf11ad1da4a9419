"""Brazil plant by plant."""

from typing import Any

import numpy as np
from scipy.optimize import linprog

from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Mistakes, in_turn
from hydrolab.course.exercise import exercise


@exercise(
    "Start from a copy of the natural flows.",
    "Subtract each plant's natural flow from that of the plant just below it, if there is one.",
)
def local_inflows(answer: Answer) -> None:
    """Each m³ now enters the model once."""
    for natural, below in [
        ([80, 130, 45, 260], [1, 3, 3, None]),
        ([500, 210, 190, 35, 60], [None, 0, 1, 2, 0]),
        ([120, 110, 300], [1, 2, None]),
        ([70, 75], [None, 0]),
    ]:
        flows = np.array(natural)
        above = np.array([[target == plant for target in below] for plant in range(len(below))])
        right = flows - above @ flows
        mistakes = {
            "Subtract the natural flow from above, not its local part.": flows - above @ right,
            "Keep a negative inflow: a river can lose water.": np.maximum(right, 0),
        }
        answer.expect(answer(natural=natural, below=below), right, mistakes)


@exercise(
    "An error upwards must not cancel one downwards: take absolute values.",
    "Divide the sum of the deviations by the sum of the exact generation, and multiply by 100.",
)
def deviation_percent(answer: Answer) -> None:
    """This is the measure of the paper's Table II."""
    for planes, exact in [([102, 48, 905], [100, 50, 900]), ([9, 310, 77, 40], [6, 316, 75, 40])]:
        error = np.subtract(planes, exact)
        mistakes = {
            "Errors of opposite signs have cancelled.": 100 * error.sum() / sum(exact),
            "A mean of percentages lets the small plants rule.": 100 * np.mean(abs(error) / exact),
        }
        answer.expect(
            answer(planes=planes, exact=exact), 100 * abs(error).sum() / sum(exact), mistakes
        )


@exercise(
    "With a balance for each level, the plant gives min(river, load) in each. Fuel gives the rest.",
    "With one balance for the month, it gives min(river, mean load) on average.",
    "Weigh the levels by their shares, and return the first model's fuel less the second's.",
)
def hidden_fuel_mw(answer: Answer) -> None:
    """AHPF* finds a lake where there is none, and so plans for too little fuel."""
    for river, loads, shares in [
        (60, [100, 55, 30], [0.2, 0.3, 0.5]),
        (75, [120, 90, 50], [0.25, 0.35, 0.4]),
        (90, [130, 40], [0.3, 0.7]),
        (20, [70, 40], [0.6, 0.4]),
    ]:
        lacking = np.subtract(loads, river)
        by_level = np.maximum(lacking, 0) @ shares
        by_month = max(lacking @ shares, 0)
        mistakes = {
            "That is all the fuel. Subtract what AHPF* burns.": by_level,
            "Fuel cannot be negative, in either model.": by_level - lacking @ shares,
        }
        answer.expect(
            answer(river_mw=river, loads=loads, shares=shares), by_level - by_month, mistakes
        )


@exercise(
    "Give each plant and level a turbine flow and a spill, and each level its fuel.",
    "A run-of-river plant releases what the plant above does, plus its own inflow.",
    "For AHPF* that need only hold on average. Weigh the levels by their shares.",
)
def river_fuel_mw(answer: Answer) -> None:
    """The second is never higher, and the difference is no real saving."""
    cases = in_turn(
        "inflows most productivities loads shares mean_release",
        ([0, 120, 10], [300, 200, 450], [1, 1, 0.5], [900, 500, 150], [0.2, 0.3, 0.5], 110),
        ([0, 40, 70, 0], [150, 400, 180, 260], [0.7, 0.3, 1.2, 0.4], [60, 700], [0.65, 0.35], 90),
    )
    mistakes: Mistakes = {
        "AHPF comes first, and AHPF* second.": lambda **inputs: _fuels(**inputs)[::-1],
        "The levels are not equally long.": (
            lambda shares, **rest: _fuels(shares=np.ones(len(shares)) / len(shares), **rest)
        ),
    }
    answer.expect_on_all(cases, _fuels, mistakes)


def _fuels(
    inflows: Any, most: Any, productivities: Any, loads: Any, shares: Any, mean_release: float
) -> list[float]:
    """With no spill as a variable: a plant turbines at most the lake's release and the inflows.

    The columns are the release, each plant's turbine flow and the fuel, each for every level.
    """
    own, count = np.eye(len(loads)), len(most)
    passing = np.c_[-np.ones(count), np.eye(count), np.zeros(count)]
    joined = np.cumsum(inflows)
    supply = np.kron([0, *productivities, 1], own)
    lake = np.kron(np.eye(count + 2)[0], shares)
    bounds = [(0, highest) for highest in np.repeat([np.inf, *most, np.inf], len(loads))]
    fuels = []
    for weights in (own, np.array([shares])):
        rows = np.vstack([np.kron(passing[0], own), np.kron(passing[1:], weights), -supply, lake])
        limits = np.r_[
            0 * own[0], np.repeat(joined[1:], len(weights)), np.negative(loads), mean_release
        ]
        fuels.append(
            linprog(np.kron(np.eye(count + 2)[-1], shares), rows, limits, bounds=bounds).fun
        )
    return fuels
