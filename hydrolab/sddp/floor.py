"""The starting bound: a cost that each node's cost-to-go cannot fall below.

Going backwards, let every outcome start from whichever reachable state suits it best. No real
start can do better.
"""

import contextlib
from dataclasses import replace

import numpy as np

from hydrolab.arrays import Array
from hydrolab.errors import HydrolabError, InputError
from hydrolab.model.cuts import Cuts
from hydrolab.model.diagnosis import explain
from hydrolab.model.graph import Node
from hydrolab.model.lookahead import Planner
from hydrolab.model.problem import Problem
from hydrolab.model.stage import Stage
from hydrolab.solvers.solver import NoOptimum, Solver

Box = tuple[Array, Array]


def set_floors(problem: Problem, cuts: list[Cuts], planner: Planner, guess: float) -> set[int]:
    """Give each node's cuts their floor. Returns the nodes for which only `guess` would do."""
    boxes: list[Box] = [(problem.initial, problem.initial)]
    for stage in problem.compiled[:-1]:
        boxes.append(_reachable(stage, boxes[-1]))
    guessed = set()
    for node in reversed(problem.nodes[1:]):
        try:
            cuts[node.index].floor, _ = planner.subproblem(node).expect(*boxes[node.stage])
        except NoOptimum as failure:
            state = np.clip(problem.initial, *boxes[node.stage])
            if error := explain(problem, node, state, failure.status):
                raise error from None
            if not np.isfinite(guess):
                raise _needs_guess(problem, node) from None
            cuts[node.index].floor = guess
            guessed.add(node.index)
    return guessed


def _reachable(stage: Stage, start: Box) -> Box:
    """The bounds of the outgoing states; where one is missing, how far the stage can move it."""
    lower, upper = (side.copy() for side in stage.end_bounds)
    for direction, side in ((1.0, lower), (-1.0, upper)):
        for state in np.flatnonzero(np.isinf(side)):
            cost = direction * (np.arange(len(stage.column_names)) == stage.end[state])
            program = replace(stage.program, cost=cost).with_bounds(stage.start, *start)
            solver = Solver(program, variants=stage.variants.without_costs())
            with contextlib.suppress(NoOptimum):
                extremes, _, _ = solver.sweep(
                    np.arange(len(stage.outcomes.table)), stage.end[:0], stage.end[:0]
                )
                side[state] = direction * extremes.min()
    return lower, np.maximum(lower, upper)


def _needs_guess(problem: Problem, node: Node) -> HydrolabError:
    limit = "cost-to-go can fall below" if problem.sign > 0 else "profit-to-go can rise above"
    return InputError(
        f"Stage {node.stage} gains without limit from a state that has no bound, so there is no "
        f"starting bound to derive. Bound the states, or give `future_bound`: a value that no "
        f"{limit}."
    )
