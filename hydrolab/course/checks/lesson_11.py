"""Risk."""

import itertools
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hydrolab import sdp
from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Mistakes, in_turn
from hydrolab.course.exercise import exercise
from hydrolab.model.components import Random, State
from hydrolab.model.problem import Problem
from hydrolab.model.risk import Risk


@exercise(
    "Sort the outcomes from the lowest profit up. Take probability until the share is full.",
    "From the last outcome take only what is left of the share. Then divide by the share.",
)
def worst_mean_profit(answer: Answer) -> None:
    """For a seller, the bad tail is the low one."""
    for profits, odds, share in [
        ([90, 10, 50, 70], [0.4, 0.1, 0.2, 0.3], 0.25),
        ([30, -40, 80], [0.5, 0.05, 0.45], 0.1),
        ([20, 60], [0.3, 0.7], 1.0),
    ]:
        losses = -np.array(profits)
        right = -_cvar(losses, share, odds)
        mistakes = {
            "Those are the best outcomes. A seller fears low profits.": _cvar(profits, share, odds),
            "That is the worst case. Take the mean over the whole share.": min(profits),
            "Divide by the share, so that the weights sum to 1.": right * share,
            "The outcomes are not equally likely.": -_cvar(losses, share),
        }
        answer.expect(
            answer(profits=profits, probabilities=odds, worst_share=share), right, mistakes
        )


@exercise(
    "np.argsort(costs)[-worst:] picks the dearest openings. Average their costs and their slopes.",
    "The cut passes through that mean cost at `level`, so intercept = cost − slope × level.",
)
def risk_averse_cut(answer: Answer) -> None:
    """The costs choose the openings, and the slopes follow them."""
    for costs, slopes, level, worst in [
        ([300, 900, 100, 700], [-12, -8, -1, -20], 40, 2),
        ([50, 20, 80, 10, 65], [-2, -9, -4, 0, -3], 15, 3),
    ]:
        dearest = sorted(zip(costs, slopes, strict=True))[-worst:]
        cost, slope = np.mean(dearest, axis=0)
        steepest = np.mean(sorted(slopes)[:worst])
        mean = np.mean(slopes)
        mistakes = {
            "That is the cut's height at `level`. The intercept is its height at 0.": (cost, slope),
            "Take the slopes of the dearest openings, not the steepest slopes.": (
                cost - steepest * level,
                steepest,
            ),
            "That is the cut of the plain mean.": (np.mean(costs) - mean * level, mean),
        }
        result = answer(costs=costs, slopes=slopes, level=level, worst=worst)
        answer.expect(result, (cost - slope * level, slope), mistakes)


@exercise(
    "For the total, list the sum of every path: itertools.product(costs, repeat=stages).",
    "For the nested measure go backwards from 0: value = CVaR of (each cost + value).",
)
def total_and_nested_risk(answer: Answer) -> None:
    """The nested measure is the more cautious, and more so with every stage."""
    for costs, stages, share in [([0, 10, 40], 4, 0.5), ([5, 25], 6, 0.25), ([1, 2, 3, 9], 2, 0.3)]:
        total = _cvar([sum(path) for path in itertools.product(costs, repeat=stages)], share)
        nested = stages * _cvar(costs, share)
        mistakes = {
            "The total comes first, and the nested measure second.": (nested, total),
            "The CVaR of a sum is not the sum of the CVaRs. List every path.": (nested, nested),
        }
        answer.expect(
            answer(costs=costs, stages=stages, worst_share=share), (total, nested), mistakes
        )


@exercise(
    "For one amount of water, try each hydro generation from 0 to 4. Fuel comes before a deficit.",
    "For one level, list that best total for every inflow. Apply the measure to the list.",
    "Repeat for each month, from a future that costs nothing.",
)
def risk_averse_cost(answer: Answer) -> None:
    """Only one line differs from the SDP of lesson 05."""
    cases = in_turn(
        "months start inflows worst weight",
        (4, 6, [3, 0, 9, 1], 1, 0.3),
        (5, 1, [7, 2, 0, 4, 1], 2, 0.6),
        (3, 0, [8, 1, 3], 2, 0.8),
    )
    mistakes: Mistakes = {
        "That is the plain mean.": lambda weight, **rest: _by_library(weight=0, **rest),
        "`weight` belongs to the worst outcomes, and the rest to the mean.": (
            lambda weight, **rest: _by_library(weight=1 - weight, **rest)
        ),
    }
    answer.expect_on_all(cases, _by_library, mistakes)


def _cvar(costs: Any, share: float, probabilities: Any = None) -> float:
    """The least of threshold + E[excess over it] / share, which needs no sorting."""
    thresholds = np.array(costs, float)
    excess = np.maximum(thresholds - thresholds[:, None], 0)
    return float(np.min(thresholds + np.average(excess, axis=1, weights=probabilities) / share))


def _by_library(months: int, start: int, inflows: Any, worst: int, weight: float) -> float:
    def month(m: Any, t: int) -> None:
        m.volume = State(bounds=(0, 6), initial=start)
        m.inflow = Random(inflows)
        m.hydro = pyo.Var(bounds=(0, 4))
        m.thermal = pyo.Var(bounds=(0, 2))
        m.deficit = pyo.Var(bounds=(0, 4))
        m.water = pyo.Constraint(expr=m.volume.end <= m.volume.start + m.inflow - m.hydro)
        m.demand = pyo.Constraint(expr=m.hydro + m.thermal + m.deficit == 4)
        m.cost = pyo.Objective(expr=50 * m.thermal + 400 * m.deficit)

    risk = Risk(worst_share=worst / len(inflows), weight_on_worst=weight)
    return sdp.solve(Problem(month, months, risk=risk), grid=7).value
