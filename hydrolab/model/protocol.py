"""What every multistage problem has, whether it is written in Pyomo or as functions."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Self, TypeVar

from hydrolab.arrays import Array
from hydrolab.model import cycles
from hydrolab.model.distribution import Distribution
from hydrolab.model.graph import END, path_count
from hydrolab.model.layout import StageLayout
from hydrolab.model.risk import Risk
from hydrolab.text import Summarised

Money = TypeVar("Money", float, Array)


class MultistageProblem(Summarised, ABC):
    """The protocol that policies and SDP rely on. `Problem` and `FunctionProblem` follow it."""

    states: list[str]
    state_units: list[str]
    objective_states: list[str]
    initial: Array
    layout: StageLayout
    discount: float
    risk: Risk
    currency: str
    source: str
    stage_names: Sequence[str] = ()  # such as months, for the time axis of a figure; they repeat

    @property
    @abstractmethod
    def sign(self) -> int:
        """1 if the problem minimises, −1 if it maximises."""

    @abstractmethod
    def with_mean_outcomes(self) -> Self:
        """Put every random value at its mean.

        Returns:
            The deterministic problem. This one stays as it is.
        """

    @property
    def scenarios(self) -> Any:
        """How many paths there are: infinitely many if a cycle has any chance in it."""
        if self.is_cyclic:
            return math.inf if any(len(node.outcomes) > 1 for node in self.nodes) else 1
        return path_count(self.nodes)

    def _link_nodes(self, outcomes: Sequence[Distribution]) -> None:
        """Lay out the nodes, given each stage model's outcomes."""
        self.nodes = self.layout.nodes(outcomes, self.discount)
        self.stages: int = self.nodes[-1].stage + 1
        # For each stage, the models that lead to it, and the stages in which they are met.
        self.leading_to: list[set[tuple[int, int]]] = [set() for _ in range(self.stages)]
        self.is_cyclic = False
        for node in self.nodes:
            arcs = set(zip(node.models.tolist(), node.successors.tolist(), strict=True))
            for model, successor in arcs:
                if successor != END:
                    next_stage = self.nodes[successor].stage
                    self.leading_to[next_stage].add((model, node.stage))
                    self.is_cyclic |= next_stage <= node.stage
        self.horizon = cycles.horizon(self.nodes) if self.is_cyclic else self.stages


def as_objective(problem: MultistageProblem, cost: Money) -> Money:
    """Methods always minimise a cost. This turns it into the user's own cost or profit."""
    return problem.sign * cost + 0.0  # adding zero turns −0.0 into 0.0, which prints better
