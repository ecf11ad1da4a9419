"""A scenario tree as one matrix, for checks that must not share a learner's way of writing it."""

import itertools
from typing import Any

import numpy as np
from scipy.optimize import linprog


def least_expected_cost(costs: Any, highest: Any, rows: Any, limits: Any, start: Any) -> float:
    """Each node has 0 ≤ x ≤ highest and rows @ x ≤ limit, for one of the equally likely `limits`.

    `costs` has a row for each stage. The first columns are the states, one for each in `start`, and
    the first rows are their balances, whose limits gain what the node's parent left.
    """
    stages = range(1, len(costs) + 1)
    nodes = [node for t in stages for node in itertools.product(range(len(limits)), repeat=t)]
    parents = np.array([[other == node[:-1] for other in nodes] for node in nodes])
    handed_on = np.zeros(rows.shape)
    handed_on[: len(start), : len(start)] = np.eye(len(start))
    right = np.array([limits[node[-1]] for node in nodes], float)
    right[: len(limits), : len(start)] += start
    weighted = [np.divide(costs[len(node) - 1], len(limits) ** len(node)) for node in nodes]
    matrix = np.kron(np.eye(len(nodes)), rows) - np.kron(parents, handed_on)
    bounds = [(0, most) for most in highest] * len(nodes)
    return float(linprog(np.ravel(weighted), matrix, right.ravel(), bounds=bounds).fun)
