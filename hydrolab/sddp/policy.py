"""A policy whose costs-to-go are cuts."""

import time
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from hydrolab.arrays import Array
from hydrolab.errors import InputError
from hydrolab.model.cuts import Cuts
from hydrolab.model.estimate import Estimate
from hydrolab.model.graph import Node
from hydrolab.model.lookahead import LookaheadPolicy
from hydrolab.model.problem import Problem
from hydrolab.sddp.floor import set_floors
from hydrolab.text import number_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RECENT_PATHS = 50


class Iteration(NamedTuple):
    bound: float
    forward: float
    lp_solves: int
    seconds: float


@dataclass(frozen=True)
class Cut:
    """A plane that touches a stage's estimated cost-to-go (or profit-to-go) at one state."""

    intercept: float
    slopes: dict[str, float]


class CutPolicy(LookaheadPolicy):
    """`value` is a bound: cuts never overstate a cost, and never understate a profit."""

    def __init__(
        self, problem: Problem, method: str, solver: str, future_bound: float | None
    ) -> None:
        self.started = time.perf_counter()
        super().__init__(problem, method, "", solver, repeatable=method == "ddp")
        self.meaning = "lower bound" if problem.sign > 0 else "upper bound"
        self.log: list[Iteration] = []
        if future_bound is not None and not (
            isinstance(future_bound, Real) and np.isfinite(future_bound)
        ):
            raise InputError(f"future_bound must be a finite number, not {future_bound!r}.")
        self._guess = -np.inf if future_bound is None else problem.sign * future_bound
        self._cuts = [Cuts(len(problem.states), floor=-np.inf) for _ in problem.nodes]
        self.futures[:] = self._cuts
        self._guessed = set_floors(problem, self._cuts, self.planner, self._guess)
        self.update_bound()

    @property
    def history(self) -> pd.DataFrame:
        """A row for each iteration: the bound, the forward pass's total, and the work so far.

        In SDDP a forward total is one path's luck, so `simulated_mean`, `ci95_low` and
        `ci95_high` sum up the last 50. In DDP it is the exact expectation over the tree.
        """
        table = pd.DataFrame(
            self.log, pd.RangeIndex(1, len(self.log) + 1, name="iteration"), Iteration._fields
        )
        if self.method == "sddp":
            recent = [self.recent_paths(iteration) for iteration in table.index]
            table["simulated_mean"] = [estimate.mean for estimate in recent]
            table["ci95_low"] = [estimate.ci95[0] for estimate in recent]
            table["ci95_high"] = [estimate.ci95[1] for estimate in recent]
        return table

    @property
    def cut_count(self) -> int:
        return sum(len(cuts.planes) for cuts in self._cuts)

    @property
    def leans_on_guess(self) -> bool:
        return bool(self._guessed)

    def recent_paths(self, iteration: int) -> Estimate:
        recent = self.log[max(iteration - RECENT_PATHS, 0) : iteration]
        return Estimate.of(np.array([entry.forward for entry in recent]))

    def cuts(self, stage: int) -> pd.DataFrame:
        """The planes on the cost-to-go (or profit-to-go) at the start of `stage`, a row each."""
        planes = self._cuts[self.problem.only_node(stage).index].planes
        return pd.DataFrame(
            self.problem.sign * planes + 0.0, columns=["intercept", *self.problem.states]
        )

    def plot_convergence(self) -> "Figure":
        from hydrolab.plots import charts

        return charts.convergence(
            self.history, self.meaning, self.problem.currency, self.problem.source
        )

    def update_bound(self) -> None:
        cost, _ = self.planner.expect(self.problem.nodes[0], self.problem.initial)
        self.value = self.problem.sign * cost + 0.0

    def cut_at(self, node: Node, state: Array) -> Cut:
        """Solve every outcome of `node` from `state`, and keep the average plane."""
        cost, slopes = self.planner.expect(node, state)
        if node.stage == self.problem.stages - 1 and cost < self._guess - 1e-9 * abs(cost):
            self._refuse_guess(
                f"stage {node.stage} reaches {number_text(self.problem.sign * cost)}"
            )
        self._cuts[node.index].add(state, cost, slopes)
        plane = self.problem.sign * np.r_[cost - slopes @ state, slopes] + 0.0
        return Cut(float(plane[0]), dict(zip(self.problem.states, plane[1:].tolist(), strict=True)))

    def check_guess(self, node: Node, state: Array) -> None:
        """A trained policy must not lean on a guessed bound at the states that it visits."""
        if node.index in self._guessed and self._cuts[node.index](state) <= self._guess:
            self._refuse_guess(
                f"it still props up the estimate of stage {node.stage} after training"
            )

    def _refuse_guess(self, evidence: str) -> None:
        raise InputError(
            f"future_bound = {number_text(self.problem.sign * self._guess)} cannot be trusted: "
            f"{evidence}. Give a {'lower' if self.problem.sign > 0 else 'higher'} one, "
            "or leave it out."
        )
