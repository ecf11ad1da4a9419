"""Solve only some of a stage's outcomes, and price the rest with duals found before.

If chance moves only right-hand sides and bounds, a dual solution of one outcome is feasible for
all. So it gives a lower bound on each outcome's cost from any state, and the best of many is
close to the truth (Chen and Powell, 1999; Philpott and Guan, 2008). The cuts are valid, a little
lower, and several times cheaper.
"""

import numpy as np

from hydrolab.arrays import Array, Indices
from hydrolab.errors import InputError
from hydrolab.model.problem import Problem
from hydrolab.model.stage import Stage
from hydrolab.model.warm import WarmLp

REMEMBERED = 1_000  # duals; older ones rest on cuts that have since been passed
WHOLE_EVERY = 25  # visits; then every outcome is solved, so that training still converges
GOLDEN = (5**0.5 - 1) / 2  # steps of this length round a circle spread most evenly


def can_pool(stage: Stage) -> bool:
    """A random coefficient of a starting state only moves its row's right-hand side."""
    on_start = np.isin(stage.variants.entry_columns, stage.start).all()
    return bool(on_start) and not (len(stage.variants.priced) or stage.prices or stage.has_integers)


class DualPool:
    """A dual's bound is linear in the terms [1, *state, *lower sides, *upper sides, *products],
    where a product is a random coefficient times the state that it belongs to."""

    def __init__(self, stage: Stage, solved: int) -> None:
        variants, self._solved = stage.variants, solved
        self._columns = np.concatenate([stage.start, variants.columns])
        self._rows = np.concatenate([variants.rows, variants.entry_rows])
        sides = np.hstack([variants.lower, variants.row_lower, variants.upper, variants.row_upper])
        self._sides, self._constants = np.nan_to_num(sides, posinf=0, neginf=0), variants.constant
        self._entries = variants.entry
        self._owners = (variants.entry_columns[:, None] == stage.start).astype(float)
        width = 1 + len(stage.start) + sides.shape[1] + len(variants.entry_rows)
        self._duals, self._visits = np.empty((0, width)), 0

    def planes(self, lp: WarmLp, state: Array, outcomes: Indices) -> tuple[Array, Array]:
        """A plane beneath each outcome's cost: its height at `state`, and its slopes.

        The `outcomes` stand in the order of a tour, so even steps along it reach all kinds.
        """
        count, states = len(outcomes), len(state)
        products = self._entries[outcomes] * (self._owners @ state)
        terms = np.column_stack(
            [
                np.ones(count),
                np.broadcast_to(state, (count, states)),
                self._sides[outcomes],
                products,
            ]
        )
        solved = min(self._solved, count) if self._visits % WHOLE_EVERY else count
        sample = ((np.arange(solved) + self._visits * GOLDEN % 1) * count / solved).astype(np.intp)
        self._visits += 1
        costs, found = lp.sweep(state, state, outcomes[sample], self._columns, self._rows)
        new = self._coefficients(found, outcomes[sample], states)
        new[:, 0] = costs - self._constants[outcomes[sample]] - (new * terms[sample]).sum(axis=1)
        self._duals = np.concatenate([new, self._duals[:REMEMBERED]])

        best = self._duals[(terms @ self._duals.T).argmax(axis=1)]
        on_products = best[:, best.shape[1] - len(self._owners) :] * self._entries[outcomes]
        slopes = best[:, 1 : 1 + states] + on_products @ self._owners
        return (best * terms).sum(axis=1) + self._constants[outcomes], slopes

    def _coefficients(self, found: Array, outcomes: Indices, states: int) -> Array:
        """A positive dual prices its lower side, and a negative one its upper side."""
        split = found.shape[1] - len(self._owners)
        slopes, on_sides, on_products = found[:, :states], found[:, states:split], -found[:, split:]
        slopes = slopes - (on_products * self._entries[outcomes]) @ self._owners
        sides = np.maximum(on_sides, 0), np.minimum(on_sides, 0)
        return np.column_stack([np.zeros(len(found)), slopes, *sides, on_products])


def dual_pools(problem: Problem, solved: int | None) -> dict[tuple[int, int], DualPool]:
    """One for each stage model that allows it, and each node that the model leads to."""
    if solved is None:
        return {}
    suitable = [can_pool(stage) for stage in problem.compiled]
    if not any(suitable):
        raise InputError(
            "solved_outcomes needs linear stages in which chance moves only right-hand sides and "
            "bounds, not prices or the coefficients of decisions. Leave it out."
        )
    arcs = {
        arc
        for node in problem.nodes
        for arc in zip(node.models.tolist(), node.successors.tolist(), strict=True)
    }
    return {arc: DualPool(problem.compiled[arc[0]], solved) for arc in arcs if suitable[arc[0]]}
