"""Dual dynamic programming, or nested Benders decomposition (Birge, 1985).

It is SDDP without sampling. The forward pass visits every node of the tree, so it gives the
policy's exact expectation, and the method ends when the bound meets it.
"""

import numpy as np

from hydrolab.arrays import Array
from hydrolab.limits import count_text, require_count, require_memory, require_positive
from hydrolab.model.graph import END, Node, tree_sizes
from hydrolab.model.problem import Problem, require_end
from hydrolab.sddp.options import Options
from hydrolab.sddp.passes import Path, Visit, backward_pass
from hydrolab.sddp.policy import CutPolicy
from hydrolab.sddp.training import training

__all__ = ["backward_pass", "forward_pass", "solve", "start"]

BYTES_PER_NODE = 500

Start = tuple[int, tuple[float, ...]]  # a node's index, and the state on arriving there


def start(
    problem: Problem, *, solver: str = "auto", future_bound: float | None = None
) -> CutPolicy:
    """A policy with no cuts yet. It cares for the present stage alone."""
    nodes = sum(tree_sizes(require_end(problem, "ddp").nodes))
    require_memory(
        nodes * BYTES_PER_NODE,
        f"A forward pass of DDP visits {count_text(nodes)} nodes",
        "Use sddp, which samples paths.",
    )
    return CutPolicy(problem, "ddp", Options(solver, future_bound))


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
    """Follow the policy down every branch. The total is its expected (or risk-adjusted) value."""
    problem = policy.problem
    reached: list[dict[Start, None]] = [{} for _ in range(problem.stages)]
    reached[0][0, tuple(problem.initial)] = None
    visits, totals, branches = [], {}, {}
    for starts in reached:
        for start in starts:
            node, state = problem.nodes[start[0]], np.array(start[1])
            visits.append(Visit(node, state))
            if (node.successors == END).all():
                totals[start] = policy.planner.bound(node, state)
                continue
            branches[start] = [_step(policy, node, state, b) for b in range(len(node.outcomes))]
            for _, end in branches[start]:
                if end:
                    reached[problem.nodes[end[0]].stage][end] = None
    for start, steps in reversed(branches.items()):
        costs = np.array(
            [
                cost + (problem.nodes[end[0]].discount * totals[end] if end else 0)
                for cost, end in steps
            ]
        )
        totals[start] = problem.risk.weights(costs, problem.nodes[start[0]].probabilities) @ costs
    return Path(visits, float(problem.sign * totals[0, tuple(problem.initial)] + 0.0))


def _step(policy: CutPolicy, node: Node, state: Array, branch: int) -> tuple[float, Start | None]:
    """The cost of one branch, and where it leads."""
    stage, successor = policy.problem.compiled[node.models[branch]], int(node.successors[branch])
    values = policy.planner.decide(node, state, branch).values
    end = None if successor == END else (successor, tuple(stage.handed_on(values)))
    return float(stage.cost(node.outcomes[branch], values)), end
