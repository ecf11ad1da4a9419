"""Policies for problems written in Pyomo."""

import contextlib
import threading
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from hydrolab.arrays import Array
from hydrolab.errors import HydrolabError, InfeasibleError, InputError, ModelError
from hydrolab.model.diagnosis import explain
from hydrolab.model.distribution import draw
from hydrolab.model.graph import Node
from hydrolab.model.policy import Policy
from hydrolab.model.problem import Problem, require_problem
from hydrolab.model.subproblem import CostToGo, Decision, HereAndNow, Setting, WaitAndSee
from hydrolab.solvers.solver import NoOptimum, Tally

# At a kink a dual may be any slope between the two sides. A nudge upwards, well above the
# solvers' tolerance of 1e-7 scaled units, picks the side that means "one more unit".
NUDGE = 2e-5

Expectation = Callable[[Array], tuple[float, Array]]


class LinearPolicy(Policy):
    problem: Problem

    def __init__(self, problem: Problem, method: str, meaning: str) -> None:
        super().__init__(require_problem(problem, method), method, meaning)

    @abstractmethod
    def _expectation(self, node: Node) -> Expectation:
        """A function from a state to the expected cost from `node` on, and its slopes."""

    def _worth(self, stage: int) -> Callable[[Array, int], tuple[Array, Array]]:
        problem = self.problem
        nodes = [
            (node.probability, self._expectation(node))
            for node in problem.nodes
            if node.stage == stage
        ]
        units = problem.scalings[stage].columns[problem.compiled[stage].start]

        def worth(points: Array, index: int) -> tuple[Array, Array]:
            nudge = NUDGE * units * (np.arange(len(units)) == index)
            costs, slopes = np.full((2, len(points)), np.nan)
            for row, point in enumerate(points):
                with contextlib.suppress(NoOptimum):
                    costs[row] = sum(p * expect(point)[0] for p, expect in nodes)
                    slopes[row] = sum(p * expect(point + nudge)[1][index] for p, expect in nodes)
            return problem.sign * costs + 0.0, -slopes

        return worth

    def _range(self, stage: int) -> tuple[Array, Array]:
        return self.problem.start_bounds(stage)

    def _width(self) -> int:
        return max(stage.program.size for stage in self.problem.compiled)


class Planner:
    """The subproblems of one policy. Each is built when first needed, and stays warm."""

    def __init__(self, setting: Setting) -> None:
        self._problem = setting.problem
        self.subproblem: Callable[[Node], WaitAndSee | HereAndNow] = cache(setting.subproblem)

    def expect(self, node: Node, state: Array) -> tuple[float, Array]:
        try:
            return self.subproblem(node).expect(state, state)
        except NoOptimum as failure:
            raise self.error(node, state, failure) from None

    def decide(self, node: Node, state: Array, branch: int) -> Decision:
        try:
            return self.subproblem(node).decide(state, branch)
        except NoOptimum as failure:
            raise self.error(node, state, failure) from None

    def error(self, node: Node, state: Array, failure: NoOptimum) -> HydrolabError:
        return explain(self._problem, node, state, failure.status) or InfeasibleError(
            f"Stage {node.stage} cannot end within the feasible part of the next stage's grid. "
            "Widen or refine the grid."
        )


class LookaheadPolicy(LinearPolicy):
    """Decides by solving one stage, with a cost-to-go in place of all later ones."""

    def __init__(
        self, problem: Problem, method: str, meaning: str, solver: str, repeatable: bool = False
    ) -> None:
        super().__init__(problem, method, meaning)
        _refuse_integers(problem, method)
        self.futures: list[CostToGo | None] = [None] * len(problem.nodes)
        self._setting = Setting(problem, self.futures, solver, self._tally, repeatable)
        self._local = threading.local()  # GLPK's problems must stay on the thread that made them

    @property
    def planner(self) -> Planner:
        """The warm solvers of training."""
        if not hasattr(self._local, "planner"):
            self._local.planner = Planner(self._setting)
        return self._local.planner

    def release_solvers(self) -> None:
        self._local = threading.local()

    def _fresh_planner(self, problem: Problem) -> Planner:
        """Solvers with no history, so that using a policy never changes what it does next."""
        futures: Sequence[CostToGo | None] = self.futures
        if problem is not self.problem:
            if len(self.futures) != problem.stages:
                raise InputError("A policy made on a scenario tree can only be used on that tree.")
            futures = [self.futures[node.stage] for node in problem.nodes]
        return Planner(replace(self._setting, problem=problem, futures=futures, tally=Tally()))

    def _expectation(self, node: Node) -> Expectation:
        subproblem = self._fresh_planner(self.problem).subproblem(node)
        return lambda state: subproblem.expect(state, state)

    def _follow(self, problem: Problem, uniforms: Array) -> Iterator[pd.DataFrame]:
        nodes, states = (
            [problem.nodes[0]] * len(uniforms),
            np.tile(problem.initial, (len(uniforms), 1)),
        )
        for t, stage in enumerate(problem.compiled):
            planner = self._fresh_planner(problem)
            branches = [
                int(draw(node.probabilities, u))
                for node, u in zip(nodes, uniforms[:, t], strict=True)
            ]
            # Paths in the same situation are solved once, and similar ones in a row.
            situations = list(
                zip(
                    [node.index for node in nodes],
                    branches,
                    map(tuple, states.tolist()),
                    strict=True,
                )
            )
            decided = {
                (index, branch, state): planner.decide(
                    problem.nodes[index], np.array(state), branch
                )
                for index, branch, state in sorted(set(situations))
            }
            values, duals, slopes = map(
                np.array, zip(*map(decided.__getitem__, situations), strict=True)
            )
            steps = list(zip(nodes, branches, strict=True))
            yield stage.frame(
                np.array([node.outcomes[b] for node, b in steps]), values, duals, slopes
            )
            nodes = [problem.nodes[node.successors[b]] for node, b in steps]
            states = stage.handed_on(values)


def _refuse_integers(problem: Problem, method: str) -> None:
    for t, stage in enumerate(problem.compiled):
        for column in np.flatnonzero(stage.program.integer)[:1]:
            raise ModelError(
                f"Stage {t}: `{stage.column_names[column]}` is an integer, so the cost-to-go need "
                f"not be convex, and {method} could be wrong. Solve the extensive form, or state "
                "the problem as a FunctionProblem."
            )
