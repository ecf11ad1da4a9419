"""The extensive form: every path of the tree in one program (Abgottspon, eq. 3.1).

It is exact, and takes integers too, but it grows exponentially with the number of stages.
"""

import bisect
import contextlib
import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

from hydrolab.arrays import Array
from hydrolab.errors import HydrolabError, InfeasibleError, InputError, UnboundedError
from hydrolab.limits import count_text, require_memory
from hydrolab.model.diagnosis import explain, ray_text
from hydrolab.model.distribution import draw
from hydrolab.model.graph import Node, tree_sizes
from hydrolab.model.lookahead import Expectation, LinearPolicy
from hydrolab.model.policy import Policy
from hydrolab.model.problem import Problem
from hydrolab.model.unroll import Unrolled, unroll
from hydrolab.solvers.conflicts import least_violation
from hydrolab.solvers.program import Solution, Status
from hydrolab.solvers.solver import NoOptimum, Solver, Tally

__all__ = ["solve"]

BYTES_PER_ENTRY = 400  # for each row, column and coefficient, with the solver's own copies


def solve(problem: Problem, *, solver: str = "auto") -> Policy:
    """Solve the whole tree at once. `solver` is "glpk", "highs", or "auto" to choose by size."""
    started = time.perf_counter()
    policy = TreePolicy(problem, solver)
    policy.seconds = time.perf_counter() - started
    return policy


class TreePolicy(LinearPolicy):
    """Holds a decision for every node of the tree, and looks it up."""

    def __init__(self, problem: Problem, solver: str) -> None:
        super().__init__(problem, "extensive", "optimum")
        _require_room(problem)
        self._solver = solver
        tree = unroll(problem, problem.nodes[0], problem.stages)
        try:
            self._solution = _solve(tree, problem.initial, solver, self._tally)
        except NoOptimum as failure:
            if failure.status is Status.UNBOUNDED:
                raise _why_unbounded(problem, tree) from None
            raise _why_infeasible(problem) from None
        self._layers = tree.layers
        self.value = problem.sign * self._solution.objective + 0.0

    def _follow(self, problem: Problem, uniforms: Array) -> Iterator[pd.DataFrame]:
        if problem is not self.problem:
            raise InputError("The extensive form only knows its own tree. Use sdp, ddp or sddp.")
        copies = np.zeros(len(uniforms), np.intp)
        for t, layer in enumerate(self._layers):
            eldest = np.searchsorted(layer.parents, copies)
            for index in np.unique(layer.nodes[eldest]):
                here = layer.nodes[eldest] == index
                copies[here] = eldest[here] + draw(
                    problem.nodes[index].probabilities, uniforms[here, t]
                )
            yield problem.compiled[t].frame(
                layer.outcomes[copies], *layer.read(self._solution, copies)
            )

    def _expectation(self, node: Node) -> Expectation:
        tree = unroll(self.problem, node, self.problem.stages - node.stage)
        solver = Solver(tree.program, self._solver, scaling=tree.scaling)

        def expect(state: Array) -> tuple[float, Array]:
            solver.set_bounds(tree.start, state, state)
            solution = solver.optimum()
            return solution.objective, solution.reduced_costs[tree.start]

        return expect


def _solve(
    tree: Unrolled, state: Array, solver: str = "auto", tally: Tally | None = None
) -> Solution:
    program = tree.program.with_bounds(tree.start, state, state)
    return Solver(program, solver, scaling=tree.scaling, tally=tally).optimum()


def _require_room(problem: Problem) -> None:
    sizes = tree_sizes(problem.nodes, problem.nodes[0])
    entries = [stage.program.size + stage.program.matrix.nnz for stage in problem.compiled]
    require_memory(
        BYTES_PER_ENTRY * sum(map(int.__mul__, sizes, entries)),
        f"The extensive form has {count_text(sum(sizes))} nodes",
        "Use sddp, which samples paths, or fewer stages.",
    )


def _why_infeasible(problem: Problem) -> HydrolabError:
    """Find the first stage that cannot be got through, and its most hopeless node."""

    def is_infeasible(depth: int) -> bool:
        tree = unroll(problem, problem.nodes[0], depth)
        program = tree.program.with_bounds(tree.start, problem.initial, problem.initial)
        return Solver(program, scaling=tree.scaling).solve() is Status.INFEASIBLE

    t = bisect.bisect_left(range(1, problem.stages), True, key=is_infeasible)
    tree = unroll(problem, problem.nodes[0], t + 1)
    program, last = (
        tree.program.with_bounds(tree.start, problem.initial, problem.initial),
        tree.layers[-1],
    )
    with contextlib.suppress(NoOptimum):
        values, violations = least_violation(program, last.rows.ravel())
        worst = violations.reshape(last.rows.shape).sum(axis=1).argmax()
        state = values[last.columns[worst, problem.compiled[t].start]]
        if error := explain(problem, problem.nodes[last.nodes[worst]], state, Status.INFEASIBLE):
            return error
    return InfeasibleError(
        f"No decisions get through stage {t} on every path. Look at the bounds of that stage's "
        "here-and-now and integer variables."
    )


def _why_unbounded(problem: Problem, tree: Unrolled) -> HydrolabError:
    names = list(problem.states)
    for t, (stage, layer) in enumerate(zip(problem.compiled, tree.layers, strict=True)):
        names += [f"`{name}` in stage {t}" for name in stage.column_names] * len(layer.outcomes)
    program = tree.program.with_bounds(tree.start, problem.initial, problem.initial)
    return UnboundedError(f"The problem is unbounded: {ray_text(program, names, quote='')}")
