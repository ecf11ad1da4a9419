"""The decision at one node: the stage's LP, plus a cost-to-go that prices what it leaves."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from hydrolab.arrays import Array, Indices
from hydrolab.model.cuts import CutRows
from hydrolab.model.graph import END, Node
from hydrolab.model.problem import Problem
from hydrolab.model.unroll import unroll
from hydrolab.solvers.program import Solution
from hydrolab.solvers.solver import Solver, Tally

REPEATABLE_UP_TO_SIZE = 200
BATCH = 16
GREEDY_TOUR_UP_TO = 1_000


class CostToGo(Protocol):
    def attach(self, solver: Solver, end: Indices, weight: float) -> CutRows | None:
        """Add `weight` times the cost of leaving the columns `end` to the LP's objective."""


class Decision(NamedTuple):
    values: Array
    duals: Array
    slopes: Array


@dataclass(frozen=True)
class Setting:
    """What all the subproblems of a policy share. `futures[n]` prices arriving at node n."""

    problem: Problem
    futures: Sequence[CostToGo | None]
    solver: str
    tally: Tally
    repeatable: bool = False

    def subproblem(self, node: Node) -> "WaitAndSee | HereAndNow":
        is_early = len(self.problem.compiled[node.stage].here_and_now) > 0
        return HereAndNow(self, node) if is_early else WaitAndSee(self, node)


class WaitAndSee:
    """Each outcome is an LP of its own. Outcomes that lead to the same node share a solver."""

    def __init__(self, setting: Setting, node: Node) -> None:
        problem = setting.problem
        self._node, self._stage = node, problem.compiled[node.stage]
        self._lps: dict[int, _Lp] = {}
        for successor in np.unique(node.successors).tolist():
            solver = Solver(
                self._stage.program, setting.solver, scaling=problem.scalings[node.stage],
                variants=self._stage.variants, tally=setting.tally,
            )  # fmt: skip
            self._lps[successor] = _Lp(setting, solver, self._stage.start)
            self._lps[successor].look_ahead(successor, self._stage.end, probability=1.0)

    def expect(self, lower: Array, upper: Array) -> tuple[float, Array]:
        """The expected cost from here on, and its slopes, at the best start within the bounds."""
        cost, slopes = 0.0, np.zeros(len(lower))
        for successor, branches in self._tours.items():
            costs, gradients = self._lps[successor].sweep(
                lower, upper, self._node.outcomes[branches]
            )
            cost += float(self._node.probabilities[branches] @ costs)
            slopes += self._node.probabilities[branches] @ gradients
        return cost, slopes

    def decide(self, state: Array, branch: int) -> Decision:
        lp = self._lps[self._node.successors[branch]]
        lp.solver.select(self._node.outcomes[branch])
        solution = lp.solve(state, state)
        values = solution.values[: len(self._stage.column_names)]
        return Decision(values, solution.duals, solution.reduced_costs[self._stage.start])

    @cached_property
    def _tours(self) -> dict[int, Indices]:
        """Each solver's branches, ordered so that each LP starts from a neighbour's basis."""
        table = self._stage.outcomes.table[self._node.outcomes]
        groups = {key: np.flatnonzero(self._node.successors == key) for key in self._lps}
        return {key: group[_tour(table[group])] for key, group in groups.items()}


class HereAndNow:
    """All outcomes are in one LP, because they must agree on some decisions."""

    def __init__(self, setting: Setting, node: Node) -> None:
        problem, joint = setting.problem, unroll(setting.problem, node, depth=1)
        (self._layer,) = joint.layers
        money = problem.scalings[node.stage].objective * float(node.probabilities.max())
        solver = Solver(
            joint.program,
            setting.solver,
            scaling=joint.scaling.with_objective(money),
            tally=setting.tally,
        )
        self._lp = _Lp(setting, solver, joint.start)
        ends = self._layer.columns[:, problem.compiled[node.stage].end]
        for successor, end, probability in zip(
            node.successors, ends, node.probabilities, strict=True
        ):
            self._lp.look_ahead(successor, end, probability)

    def expect(self, lower: Array, upper: Array) -> tuple[float, Array]:
        solution = self._lp.solve(lower, upper)
        return solution.objective, solution.reduced_costs[self._lp.start]

    def decide(self, state: Array, branch: int) -> Decision:
        return Decision(*self._layer.read(self._lp.solve(state, state), branch))


class _Lp:
    """A warm solver whose answers respect every cut, though it holds only some of them.

    Among tied optima a warm start picks by its history, and may pick a state where the cuts were
    never made exact. So a small LP holds all its cuts and decides from a cold start: a
    simulation then makes the very decisions that training has checked.
    """

    def __init__(self, setting: Setting, solver: Solver, start: Indices) -> None:
        self.solver, self.start, self._setting = solver, start, setting
        self._bare_size = solver.size
        self._cut_rows: list[CutRows] = []

    def look_ahead(self, successor: int, end: Indices, probability: float) -> None:
        future = None if successor == END else self._setting.futures[successor]
        weight = probability * self._setting.problem.discount
        if future is not None and (rows := future.attach(self.solver, end, weight)):
            self._cut_rows.append(rows)

    def solve(self, lower: Array, upper: Array) -> Solution:
        if self._begin(lower, upper) and self._cut_rows:
            self.solver.forget_basis()
        while True:
            solution = self.solver.optimum()
            added = [
                rows.tighten(solution.values[None, rows.columns])[0] for rows in self._cut_rows
            ]
            if not any(added):
                return solution

    def sweep(self, lower: Array, upper: Array, outcomes: Indices) -> tuple[Array, Array]:
        """The cost and the slopes of each outcome. Only for an LP with one cost-to-go."""
        self._begin(lower, upper)
        watched = self._cut_rows[0].columns if self._cut_rows else self.start[:0]
        costs, slopes = np.empty(len(outcomes)), np.empty((len(outcomes), len(lower)))
        waiting = np.arange(len(outcomes))
        while len(waiting):
            batch, waiting = waiting[:BATCH], waiting[BATCH:]
            costs[batch], points, slopes[batch] = self.solver.sweep(
                outcomes[batch], watched, self.start
            )
            if self._cut_rows:
                waiting = np.concatenate([batch[self._cut_rows[0].tighten(points)][::-1], waiting])
        return costs, slopes

    def _begin(self, lower: Array, upper: Array) -> bool:
        size = self._bare_size + sum(len(rows.cuts.planes) for rows in self._cut_rows)
        repeatable = self._setting.repeatable or size <= REPEATABLE_UP_TO_SIZE
        for rows in self._cut_rows:
            rows.refresh(keep_all=repeatable)
        self.solver.set_bounds(self.start, lower, upper)
        return repeatable


def _tour(points: Array) -> Indices:
    """An order in which each point is followed by the nearest one that is left."""
    order = np.argsort(points.sum(axis=1), kind="stable")
    if points.shape[1] > 1 and len(points) <= GREEDY_TOUR_UP_TO:
        for step in range(1, len(order)):
            distances = np.abs(points[order[step:]] - points[order[step - 1]]).sum(axis=1)
            nearest = step + distances.argmin()
            order[[step, nearest]] = order[[nearest, step]]
    return order
