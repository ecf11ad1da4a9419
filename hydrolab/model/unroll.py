"""Write out every path from a node as one program: the deterministic equivalent.

Each branch of the tree gets a copy of its stage. Extra rows say that a copy starts where its
parent ends, and that the branches of one node share their here-and-now decisions.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hydrolab.arrays import Array, Indices
from hydrolab.model.graph import Node
from hydrolab.model.problem import Problem
from hydrolab.solvers.program import Program, Solution
from hydrolab.solvers.scaling import Scaling, objective_unit


@dataclass(frozen=True)
class Layer:
    """The copies of one stage, sorted by parent. Each array has a row for each copy."""

    nodes: Indices
    parents: Indices
    outcomes: Indices
    successors: Indices
    weights: Array  # probability times discount
    columns: Indices
    rows: Indices
    links: Indices  # the rows that set its starting state

    def read(self, solution: Solution, copies: Indices | int) -> tuple[Array, Array, Array]:
        """Values, duals and the slopes of the states, as seen from within these copies."""
        weights = self.weights[copies][..., None]
        return (
            solution.values[self.columns[copies]],
            solution.duals[self.rows[copies]] / weights,
            solution.duals[self.links[copies]] / weights,
        )


@dataclass(frozen=True)
class Unrolled:
    """The columns `start` hold the state at the root. They are free until someone fixes them."""

    program: Program
    scaling: Scaling
    start: Indices
    layers: list[Layer]


def unroll(problem: Problem, root: Node, depth: int) -> Unrolled:
    """The first `depth` stages from `root` on."""
    start = np.arange(len(problem.states))
    builder = _Builder()
    first = problem.compiled[root.stage]
    builder.add(
        Program.free(len(start)), np.empty(0), problem.scalings[root.stage].columns[first.start]
    )

    layers = []
    ends, successors, weights = start[None], np.array([root.index]), np.ones(1)
    for t in range(root.stage, root.stage + depth):
        stage, scaling = problem.compiled[t], problem.scalings[t]
        nodes = [problem.nodes[index] for index in successors]
        parents = np.repeat(np.arange(len(nodes)), [len(node.outcomes) for node in nodes])
        outcomes = np.concatenate([node.outcomes for node in nodes])
        weights = weights[parents] * np.concatenate([node.probabilities for node in nodes])

        count = len(parents)
        copies = stage.variants.apply(stage.program, outcomes, weights)
        rows, columns = builder.add(
            copies, np.tile(scaling.rows, count), np.tile(scaling.columns, count)
        )
        rows, columns = rows.reshape(count, len(stage.row_names)), columns.reshape(count, -1)
        links = builder.equate(columns[:, stage.start], ends[parents])
        eldest, early = np.searchsorted(parents, parents), columns[:, stage.here_and_now]
        younger = eldest != np.arange(count)
        builder.equate(early[younger], early[eldest[younger]])

        following = np.concatenate([node.successors for node in nodes])
        layers.append(
            Layer(successors[parents], parents, outcomes, following, weights, columns, rows, links)
        )
        ends, successors, weights = columns[:, stage.end], following, weights * problem.discount
    return Unrolled(*builder.finish(), start, layers)


class _Builder:
    """Sets programs side by side, and ties their columns together."""

    def __init__(self) -> None:
        self._parts: list[Program] = []
        self._row_units, self._column_units = np.empty(0), np.empty(0)
        self._ties: list[tuple[Indices, Indices, Indices]] = []

    def add(self, part: Program, row_units: Array, column_units: Array) -> tuple[Indices, Indices]:
        """Returns the rows and columns that `part` has in the whole."""
        rows = len(self._row_units) + np.arange(len(row_units))
        columns = len(self._column_units) + np.arange(len(column_units))
        self._parts.append(part)
        self._row_units = np.concatenate([self._row_units, row_units])
        self._column_units = np.concatenate([self._column_units, column_units])
        return rows, columns

    def equate(self, left: Indices, right: Indices) -> Indices:
        """Add the rows left − right = 0, and return them in the shape of `left`."""
        zeros, none = np.zeros(left.size), np.empty(0)
        empty_rows = Program(
            none, sparse.csr_array((left.size, 0)), zeros, zeros, none, none, none > 0
        )
        rows, _ = self.add(empty_rows, self._column_units[left.ravel()], none)
        self._ties.append((rows, left.ravel(), right.ravel()))
        return rows.reshape(left.shape)

    def finish(self) -> tuple[Program, Scaling]:
        def joined(field: str) -> np.ndarray:
            return np.concatenate([getattr(part, field) for part in self._parts])

        matrix = sparse.csr_array(sparse.block_diag([part.matrix for part in self._parts]))
        rows, left, right = (np.concatenate(arrays) for arrays in zip(*self._ties, strict=True))
        for columns, entry in ((left, 1.0), (right, -1.0)):
            matrix += sparse.csr_array((np.full(len(rows), entry), (rows, columns)), matrix.shape)
        program = Program(
            joined("cost"), matrix, joined("row_lower"), joined("row_upper"), joined("lower"),
            joined("upper"), joined("integer"), sum(part.constant for part in self._parts),
        )  # fmt: skip
        money = objective_unit(program.cost * self._column_units)
        return program, Scaling(self._row_units, self._column_units, money)
