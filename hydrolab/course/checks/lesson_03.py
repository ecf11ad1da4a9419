"""Scenario trees."""

import itertools
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hydrolab import extensive
from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Mistakes
from hydrolab.course.exercise import exercise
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
        answer.expect(answer(outcomes=outcomes), sizes.sum(), mistakes)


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
        answer.expect(result, _cost(start, weeks, odds, fuel), mistakes)


@exercise(
    "Compare every pair of scenarios, in every week t.",
    "In week t the inflows of weeks 0 to t are known: inflows[i][: t + 1].",
)
def looks_ahead(answer: Answer) -> None:
    """Decisions may differ only once the histories do."""
    inflows = [[0, 0, 0], [0, 50, 50], [50, 50, 50], [0, 0, 50], [0, 0, 0]]
    cases = []
    for changes in [
        [],
        [(2, 1)],
        [(2, 0)],
        [(3, 2)],
        [(1, 1)],
        [(3, 1)],
        [(1, 0)],
        [(4, 2)],
        [(4, 1)],
    ]:
        plans = [[1, 2, 3] for _ in inflows]
        for scenario, week in changes:
            plans[scenario][week] = 9
        cases.append({"inflows": inflows, "plans": plans})
    cases.append({"inflows": inflows[:4], "plans": [[1, 2, 3], [1, 5, 5], [7, 7, 7], [1, 4, 3]]})
    mistakes: Mistakes = {
        "An index is off by one: a week's own inflow is known when it decides.": (
            partial(_cheats, known=lambda path, t: path[:t])
        ),
        "Compare whole histories, and not one week.": partial(
            _cheats, known=lambda path, t: path[t]
        ),
        "Compare every pair of scenarios, and not only neighbours.": partial(_cheats, reach=1),
    }
    answer.expect_on_all(cases, _cheats, mistakes)


def _cheats(
    inflows: Any, plans: Any, known: Any = lambda path, t: path[: t + 1], reach: int = 99
) -> bool:
    return any(
        known(inflows[i], t) == known(inflows[j], t) and plans[i][t] != plans[j][t]
        for i, j, t in np.ndindex(len(plans), len(plans), len(plans[0]))
        if abs(i - j) <= reach
    )


def _cost(start: float, inflows: list[list[int]], odds: Any, fuel: list[int]) -> float:
    def week(m: Any, t: int) -> None:
        m.volume = State(bounds=(0, 200), initial=start)
        m.inflow = Random(inflows[t], odds)
        m.hydro = pyo.Var(bounds=(0, 150))
        m.water = pyo.Constraint(expr=m.volume.end <= m.volume.start + m.inflow - m.hydro)
        m.cost = pyo.Objective(expr=fuel[t] * (150 - m.hydro))

    return extensive.solve(Problem(week, len(fuel))).value
