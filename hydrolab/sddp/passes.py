"""The steps of one iteration."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydrolab.arrays import Array
from hydrolab.model.distribution import draw
from hydrolab.model.graph import Node
from hydrolab.model.policy import state_vector
from hydrolab.sddp.policy import Cut, CutPolicy


class Visit(NamedTuple):
    node: Node
    state: Array


@dataclass(frozen=True, repr=False)
class Path:
    """Where a forward pass went, and the discounted objective that it met on the way."""

    visits: list[Visit]
    total: float

    @property
    def states(self) -> Array:
        """The state at the start of each stage, a row each."""
        return np.array([visit.state for visit in self.visits])

    def __repr__(self) -> str:
        return f"Path(states={self.states.tolist()}, total={self.total:g})"


def forward_pass(policy: CutPolicy, rng: np.random.Generator) -> Path:
    """Follow the policy along one random path."""
    problem, visits, cost = policy.problem, [], 0.0
    node, state = problem.nodes[0], problem.initial
    for t, stage in enumerate(problem.compiled):
        visits.append(Visit(node, state))
        branch = int(draw(node.probabilities, rng.random()))
        values = policy.planner.decide(node, state, branch).values
        cost += problem.discount**t * float(stage.cost(node.outcomes[branch], values))
        node, state = problem.nodes[node.successors[branch]], stage.handed_on(values)
    return Path(visits, problem.sign * cost + 0.0)


def backward_pass(policy: CutPolicy, path: Path) -> None:
    """Add a cut at each state of the path, last stage first, so that each uses the newest cuts."""
    for node, state in reversed(path.visits[1:]):
        policy.cut_at(node, state)
    policy.update_bound()


def add_cut(policy: CutPolicy, stage: int, state: Mapping[str, float]) -> Cut:
    """Add one cut to the cost-to-go at the start of `stage`, at the levels that `state` names."""
    cut = policy.cut_at(policy.problem.only_node(stage), state_vector(policy.problem, state))
    policy.update_bound()
    return cut
