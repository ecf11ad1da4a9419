"""Scenario trees."""

import itertools
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hydrolab import extensive
from hydrolab.course.comparing import expect, expect_truth
from hydrolab.course.exercise import Answer, exercise
from hydrolab.model.components import Random, State
from hydrolab.model.problem import Problem


@exercise(
    "A stage has as many nodes as the stage before, times its own outcomes.",
    "Keep a running product, and add it to a total in each stage.",
)
def count_nodes(answer: Answer) -> None:
    """The last stage holds most of them."""
    for outcomes in ([2, 4, 3], [1, 82, 82], [5], [3, 1, 2, 2, 4]):
        sizes = np.cumprod(outcomes)
        mistakes = {
            "That counts the scenarios: only the last stage's nodes.": sizes[-1],
            "It is off by one: the empty history has no decision, and is no node.": sizes.sum() + 1,
            "An index is off by one: the last stage is missing.": sizes[:-1].sum(),
        }
        expect(answer(outcomes=outcomes), sizes.sum(), mistakes)


@exercise(
    "Name a node by the *positions* of its outcomes, so that you can look up their probabilities.",
    "A node's probability is a product: math.prod(probabilities[j] for j in node).",
    "A node starts with its parent's volume; a node of the first week starts with `start`.",
)
def tree_cost(answer: Answer) -> None:
    """That is the deterministic equivalent, for any probabilities."""
    for start, inflows, odds, fuel in [
        (120, [20, 140], [0.3, 0.7], [60, 100, 150]),
        (180, [0, 90, 210], [0.5, 0.3, 0.2], [40, 130]),
    ]:
        result = answer(start=start, inflows=inflows, probabilities=odds, fuel=fuel)
        foreseen = sum(
            np.prod(np.take(odds, path)) * _cost(start, [[inflows[j]] for j in path], None, fuel)
            for path in itertools.product(range(len(odds)), repeat=len(fuel))
        )
        weeks = [inflows] * len(fuel)
        mistakes = {
            "It looks into the future: scenarios that begin alike must share a node.": foreseen,
            "The probabilities are missing: you treat the outcomes as equally likely.": _cost(
                start, weeks, None, fuel
            ),
        }
        expect(result, _cost(start, weeks, odds, fuel), mistakes)


@exercise(
    "Compare every pair of scenarios, in every week t.",
    "In week t the inflows of weeks 0 to t are known: inflows[i][: t + 1].",
)
def looks_ahead(answer: Answer) -> None:
    """Decisions may differ only once the histories do."""
    inflows = [[0, 0, 0], [0, 0, 50], [0, 50, 50], [50, 50, 50]]
    for plans, right, cause in [
        ([[1, 2, 3], [1, 2, 3], [1, 2, 3], [1, 2, 3]], False, "All scenarios act alike."),
        (
            [[1, 2, 3], [1, 2, 3], [1, 2, 5], [1, 8, 9]],
            False,
            "Scenarios 2 and 3 differed in week 0. Compare whole histories, not one week.",
        ),
        (
            [[1, 2, 3], [1, 2, 4], [1, 5, 5], [6, 5, 5]],
            False,
            "An index may be off by one: a week's own inflow is known when it decides.",
        ),
        (
            [[1, 2, 3], [1, 7, 3], [1, 2, 3], [1, 2, 3]],
            True,
            "Scenarios 0 and 1 are alike up to week 1, and act differently in it.",
        ),
        (
            [[1, 2, 3], [1, 2, 3], [9, 2, 3], [1, 2, 3]],
            True,
            "Scenario 2 acts differently in week 0, where it looks like scenario 0.",
        ),
    ]:
        result = answer(inflows=inflows, plans=plans)
        expect_truth(result, right, cause)


def _cost(start: float, inflows: list[list[int]], odds: Any, fuel: list[int]) -> float:
    def week(m: Any, t: int) -> None:
        m.volume = State(bounds=(0, 200), initial=start)
        m.inflow = Random(inflows[t], odds)
        m.hydro = pyo.Var(bounds=(0, 150))
        m.water = pyo.Constraint(expr=m.volume.end <= m.volume.start + m.inflow - m.hydro)
        m.cost = pyo.Objective(expr=fuel[t] * (150 - m.hydro))

    return extensive.solve(Problem(week, len(fuel))).value
