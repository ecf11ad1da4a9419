"""Multi-cuts (Birge and Louveaux, 1988): a θ for each outcome, in place of one for their mean."""

import numpy as np

from hydrolab.arrays import Array, Indices
from hydrolab.model.graph import Node
from hydrolab.model.problem import Problem
from hydrolab.sddp.cuts import TOLERANCE, Batch, CutRows, Cuts, gains, intercept
from hydrolab.solvers.lazy import LazySolver
from hydrolab.subproblem.future_cost import FutureTerm
from hydrolab.subproblem.here_and_now import outcome_probabilities


class MultiCuts(Cuts):
    """Multi-cuts, `cuts="multi"`: an iteration learns more, and the LP is larger.

        θ ≥ Σₖ pₖ θₖ,  and  θₖ ≥ a + b·state  for each cut of the outcome k

    Args:
        problem: The multistage problem.
        node: The node whose cost-to-go this is.
        initial_bound: A cost that the cost-to-go never falls below.

    Example:
        >>> policy = hl.sddp.solve(hl.cases.three_weeks(), cuts=hl.sddp.MultiCuts, iterations=1)
        >>> policy.cuts(2)["outcome"].tolist()
        [0, 1, 2]
    """

    def __init__(self, problem: Problem, node: Node, initial_bound: float) -> None:
        super().__init__(problem, node, initial_bound)
        problem.risk.require_lp_form()
        self._risk = problem.risk
        self._probabilities = outcome_probabilities(problem, node)
        self.part_count = len(self._probabilities)

    def __call__(self, state: Array) -> float:
        if not len(self.planes):
            return self.initial_bound
        costs = self._by_outcome(state)
        mean = float(self._risk.weights(costs, self._probabilities) @ costs)
        return max(self.initial_bound, mean)

    def add_cut(self, state: Array, costs: Array, slopes: Array, weights: Array) -> None:
        parts = np.flatnonzero(gains(costs, self._by_outcome(state), slopes, state))
        planes = np.column_stack([intercept(costs, slopes, state), slopes])[parts]
        self.extend(Batch(planes, parts, np.tile(state, (len(parts), 1))))

    def attach(self, solver: LazySolver, end: Indices, weight: float) -> FutureTerm:
        def columns(count: int, lower: float) -> Indices:
            return solver.add_columns(np.zeros(count), lower, is_money=True)

        theta = solver.add_columns(np.array([weight]), self.initial_bound, is_money=True)
        thetas = columns(self.part_count, -np.inf)
        terms = thetas
        shares = self._probabilities
        if not self._risk.is_neutral:  # CVaR, as Rockafellar and Uryasev write it
            eta = columns(1, -np.inf)
            excesses = columns(self.part_count, 0.0)
            for own, excess in zip(thetas, excesses, strict=True):
                solver.add_row("tail", np.r_[excess, eta, own], np.array([1.0, 1, -1]), 0, np.inf)
            tail = self._risk.weight_on_worst
            terms = np.r_[thetas, eta, excesses]
            shares = np.r_[(1 - tail) * shares, tail, tail * self._risk.tail_limits(shares)]
        solver.add_row("mean", np.r_[theta, terms], np.r_[1, -shares], 0, np.inf)
        solver.add_lazy_rows(MultiCutRows(self, solver, thetas, end))
        self.feasibility.constrain(solver, end)
        return FutureTerm(theta, np.ones(1))

    def _by_outcome(self, state: Array) -> Array:
        costs = np.full(self.part_count, -np.inf)
        np.maximum.at(costs, self.parts, self.heights(state))
        return costs


class MultiCutRows(CutRows):
    def add_violated(self, points: Array) -> list[int]:
        """Add each part's most violated cut; say which solutions [*θ, *state] violated any."""
        thetas, states = np.hsplit(points, [len(self._thetas)])
        chosen = self._cuts.chosen
        parts = self._cuts.parts[chosen]
        excess = np.column_stack([np.ones(len(points)), states]) @ self._cuts.in_play
        excess -= (thetas + TOLERANCE * np.abs(thetas))[:, parts]
        excess[:, np.isin(chosen, list(self._last_binding))] = 0
        most = excess.max(axis=0)
        violated = np.flatnonzero(most > 0)
        for cut in chosen[violated[best_of_each_part(most[violated], parts[violated])]].tolist():
            self._hold(cut)
        return np.flatnonzero(excess.max(axis=1, initial=0) > 0).tolist()


def best_of_each_part(heights: Array, parts: Indices) -> Indices:
    """Where each part has its greatest height; of equals, the first."""
    order = np.lexsort((-heights, parts))
    return order[np.flatnonzero(np.diff(parts[order], prepend=-1))]
