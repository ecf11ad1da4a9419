"""Dual dynamic programming, or nested Benders decomposition (Birge, 1985).

It is SDDP without sampling. The forward pass visits every node of the tree, so it gives the
policy's exact expectation, and the method ends when the bound meets it.
"""

from collections import defaultdict

import numpy as np

from hydrolab.limits import count_text, require_count, require_memory, require_positive
from hydrolab.model.graph import tree_sizes
from hydrolab.model.problem import Problem, require_problem
from hydrolab.sddp.passes import Path, Visit, backward_pass
from hydrolab.sddp.policy import CutPolicy
from hydrolab.sddp.training import training

__all__ = ["backward_pass", "forward_pass", "solve", "start"]

BYTES_PER_NODE = 500


def start(
    problem: Problem, *, solver: str = "auto", future_bound: float | None = None
) -> CutPolicy:
    """A policy with no cuts yet. It cares for the present stage alone."""
    nodes = sum(tree_sizes(require_problem(problem, "ddp").nodes, problem.nodes[0]))
    require_memory(
        nodes * BYTES_PER_NODE,
        f"A forward pass of DDP visits {count_text(nodes)} nodes",
        "Use sddp, which samples paths.",
    )
    return CutPolicy(problem, "ddp", solver, future_bound)


def solve(
    problem: Problem,
    *,
    gap: float = 1e-9,
    iterations: int | None = None,
    solver: str = "auto",
    progress: bool = False,
    future_bound: float | None = None,
) -> CutPolicy:
    """Add cuts until the bound is within the share `gap` of the policy's expectation.

    With `iterations`, run exactly so many instead. `future_bound` is as in `sddp.solve`.
    """
    gap = require_positive("gap", gap)
    iterations = None if iterations is None else require_count("iterations", iterations)
    policy = start(problem, solver=solver, future_bound=future_bound)
    with training(policy, progress, iterations) as record:
        while policy.stopped_by == "completion":
            tree, cuts = forward_pass(policy), policy.cut_count
            if iterations is None and abs(tree.total - policy.value) <= gap * abs(policy.value):
                policy.stopped_by = "gap"
            else:
                backward_pass(policy, tree)
                if iterations is None and policy.cut_count == cuts:
                    policy.stopped_by = "gap"  # no cut helps: the rest of it is rounding
            record(tree.total)
            if policy.iterations == iterations:
                policy.stopped_by = "iterations"
    return policy


def forward_pass(policy: CutPolicy) -> Path:
    """Follow the policy down every branch. The total is its expected objective."""
    problem, visits, cost = policy.problem, [], 0.0
    reached = {(0, tuple(problem.initial)): 1.0}  # the probability of each node and state
    for t, stage in enumerate(problem.compiled):
        starts, reached = reached, defaultdict(float)
        for (index, levels), probability in starts.items():
            node, state, weight = (
                problem.nodes[index],
                np.array(levels),
                probability * problem.discount**t,
            )
            visits.append(Visit(node, state))
            if t == problem.stages - 1:
                cost += weight * policy.planner.expect(node, state)[0]
                continue
            for branch, chance in enumerate(node.probabilities):
                values = policy.planner.decide(node, state, branch).values
                cost += weight * chance * stage.cost(node.outcomes[branch], values)
                reached[node.successors[branch], tuple(stage.handed_on(values))] += (
                    probability * chance
                )
    return Path(visits, float(problem.sign * cost + 0.0))
