"""The order in which things become known.

A node is what is known when a stage begins. With independent stages the past tells nothing, so
each stage has one node. On a scenario tree, a stage has one node for each past.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydrolab.arrays import Array, Indices
from hydrolab.model.distribution import Distribution

END = -1  # the successor of the last stage


@dataclass(frozen=True, eq=False)
class Node:
    """Branch b has the stage's outcome `outcomes[b]`, and leads to the node `successors[b]`."""

    index: int
    stage: int
    probability: float
    outcomes: Indices
    probabilities: Array
    successors: Indices


def build_graph(outcomes: Sequence[Distribution], parents: Sequence[Indices]) -> list[Node]:
    """Nodes in the order of their stages.

    `parents[t]` gives the parent of each tree node in stage t. The stage's outcomes are those
    tree nodes in order, each combined with every independent outcome.
    """
    nodes: list[Node] = []
    for stage, (joint, parent) in enumerate(zip(outcomes, parents, strict=True)):
        tree_node = np.repeat(np.arange(len(parent)), len(joint.table) // len(parent))
        families = np.split(
            np.arange(len(tree_node)), np.flatnonzero(np.diff(parent[tree_node])) + 1
        )
        is_last = stage == len(outcomes) - 1
        successors = (
            np.full_like(tree_node, END) if is_last else len(nodes) + len(families) + tree_node
        )
        for family in families:
            weights = joint.probabilities[family]
            total = float(weights.sum())
            nodes.append(
                Node(len(nodes), stage, total, family, weights / total, successors[family])
            )
    return nodes


def tree_sizes(nodes: Sequence[Node], root: Node) -> list[int]:
    """How many branches each stage has, from `root` on, when every path is written out."""
    sizes, visits = [], {root.index: 1}
    while END not in visits:
        sizes.append(sum(count * len(nodes[index].outcomes) for index, count in visits.items()))
        before, visits = visits, {}
        for index, count in before.items():
            successors, branches = np.unique(nodes[index].successors, return_counts=True)
            for successor, width in zip(successors.tolist(), branches.tolist(), strict=True):
                visits[successor] = visits.get(successor, 0) + count * width
    return sizes
