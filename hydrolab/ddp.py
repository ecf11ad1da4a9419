"""Dual dynamic programming, or nested Benders decomposition (Birge, 1985).

It is SDDP without sampling. The forward pass visits every node of the tree, so it gives the
policy's exact expectation, and the method ends when the bound meets it. Where stages are
independent, all the nodes of a stage have the same future, and share its LPs and its cuts.
"""

import time
from typing import Any

import numpy as np

from hydrolab.arrays import Array
from hydrolab.errors import InputError
from hydrolab.limits import count_text, require_count, require_memory, require_positive
from hydrolab.model.graph import END, Node, tree_sizes
from hydrolab.model.problem import Problem, require_end
from hydrolab.model.tour import tour
from hydrolab.sddp import passes, storage
from hydrolab.sddp.options import Options
from hydrolab.sddp.passes import Path, Visit, backward_pass
from hydrolab.sddp.policy import CutPolicy
from hydrolab.sddp.resume import generator, load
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
    seconds: float | None = None,
    samples: int = 0,
    solver: str = "auto",
    progress: bool = False,
    checkpoint: storage.FileName | None = None,
    future_bound: float | None = None,
) -> CutPolicy:
    """Add cuts until the bound is within the share `gap` of the policy's expectation.

    With `iterations`, run exactly so many instead. No iteration begins after `seconds`.

    A pass over a tree gives its first stages only a cut or two, though they need as many as the
    last. So each iteration can begin with `samples` passes along single random paths, as in SDDP,
    which cost little beside it. `checkpoint` and `future_bound` are as in `sddp.solve`.
    """
    gap = require_positive("gap", gap)
    iterations = None if iterations is None else require_count("iterations", iterations)
    seconds = np.inf if seconds is None else require_positive("seconds", seconds)
    samples = require_count("samples", samples, at_least=0)
    policy = _resume(checkpoint, problem, solver=solver, future_bound=future_bound)
    rng = generator(0, policy)

    def reason_to_stop() -> str | None:
        if iterations is not None and policy.iterations >= iterations:
            return "iterations"
        if iterations is None and policy.log and _within(gap, policy.log[-1].forward, policy.value):
            return "gap"
        return "seconds" if policy.log and time.perf_counter() - policy.started > seconds else None

    with training(policy, progress, iterations, checkpoint) as record:
        while not (reason := reason_to_stop()):
            cuts = policy.cut_count
            for _ in range(samples):
                backward_pass(policy, passes.forward_pass(policy, rng))
            tree = forward_pass(policy, gap)
            if iterations is not None or not _within(gap, tree.total, policy.value):
                backward_pass(policy, tree)
            record(tree.total)
            if iterations is None and policy.cut_count == cuts:
                break  # no cut helps: the rest of the gap is rounding
        policy.stopped_by = reason or "gap"
    return policy


def forward_pass(policy: CutPolicy, gap: float = 0.0) -> Path:
    """Follow the policy down every branch. The total is its expected (or risk-adjusted) value.

    The path leaves out the states at which the cuts are already far closer to the truth than `gap`.
    """
    problem = policy.problem
    reached: list[dict[Start, None]] = [{} for _ in range(problem.stages)]
    reached[0][0, tuple(problem.initial)] = None
    visits, totals, branches = {}, {}, {}
    for starts in reached:
        for start in _neighbours_together(list(starts)):
            node, state = visits[start] = Visit(problem.nodes[start[0]], np.array(start[1]))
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
    total = totals[0, tuple(problem.initial)]
    negligible = gap * abs(total) / (2 * problem.stages) if gap else -np.inf
    wanting = [
        Visit(node, state)
        for start, (node, state) in visits.items()
        if not node.index or totals[start] - policy.node_cuts[node.index](state) > negligible
    ]
    return Path(wanting, float(problem.sign * total + 0.0))


def _neighbours_together(starts: list[Start]) -> list[Start]:
    """An order in which each LP is warm from one much like it."""
    if len(starts) < 3 or len({node for node, _ in starts}) > 1:
        return starts
    return [starts[place] for place in tour(np.array([state for _, state in starts]))]


def _within(gap: float, expectation: float, bound: float) -> bool:
    return abs(expectation - bound) <= gap * abs(bound)


def _resume(checkpoint: storage.FileName | None, problem: Problem, **options: Any) -> CutPolicy:
    if checkpoint is None or not storage.as_path(checkpoint).exists():
        return start(problem, **options)
    policy = load(checkpoint, require_end(problem, "ddp"), **options)
    if policy.method != "ddp":
        raise InputError(f"{checkpoint} was made by {policy.method}. Train into another file.")
    return policy


def _step(policy: CutPolicy, node: Node, state: Array, branch: int) -> tuple[float, Start | None]:
    """The cost of one branch, and where it leads."""
    stage, successor = policy.problem.compiled[node.models[branch]], int(node.successors[branch])
    values = policy.planner.decide(node, state, branch).values
    end = None if successor == END else (successor, tuple(stage.handed_on(values)))
    return float(stage.cost(node.outcomes[branch], values)), end
