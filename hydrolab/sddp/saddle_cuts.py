"""Saddle cuts, for a cost-to-go that is convex in the water and concave in the prices y.

A cut made at the prices yⱼ says θ + μ·yⱼ ≥ a + b·x, and the stage pays θ + μ·y. By duality that
is the best interpolation between the cuts' prices, which never overstates a concave function
(Downward, Dowson and Baucke, 2020; Hjelmeland, Helseth and Korpås, 2019, eq. 27 to 29).
"""

import itertools

import numpy as np

from hydrolab.arrays import Array, Indices
from hydrolab.model.graph import Node
from hydrolab.model.problem import Problem
from hydrolab.sddp.cuts import Batch, CutRows, Cuts, gains, intercept
from hydrolab.solvers.lazy import LazySolver
from hydrolab.subproblem.future_cost import FutureTerm
from hydrolab.subproblem.state_bounds import Box


class SaddleCuts(Cuts):
    """A plane holds −yⱼ in the places of the prices, where the LP has the columns μ.

    μ is the slope of the cost-to-go in the prices, so it stays between the two rows of `slopes`
    (lipschitz.py). A cut then holds beyond its own prices too, and falls off no faster than that.
    The initial bound holds at each corner of the prices' range.
    """

    def __init__(
        self, problem: Problem, node: Node, initial_bound: float, box: Box, slopes: Array
    ) -> None:
        super().__init__(problem, node, initial_bound)
        self._prices = price_places(problem)
        self._slopes = slopes
        self._lowest = box[0][self._prices]
        self._highest = box[1][self._prices]

    def heights(self, state: Array) -> Array:
        """Of the cuts that were made at these very prices; the others count as −∞."""
        water = state.copy()
        water[self._prices] = 0
        is_here = (self.made_at[:, self._prices] == state[self._prices]).all(axis=1)
        return np.where(is_here, super().heights(water), -np.inf)

    def add_cut(self, state: Array, costs: Array, slopes: Array, weights: Array) -> None:
        cost, slope = weights @ costs, weights @ slopes
        slope[self._prices] = 0
        if gains(cost, self(state), slope, state):
            plane = np.r_[intercept(cost, slope, state), slope]
            plane[1 + self._prices] = -state[self._prices]
            self.extend(Batch(plane[None], np.zeros(1, np.intp), state[None]))

    def attach(self, solver: LazySolver, end: Indices, weight: float) -> FutureTerm:
        theta = solver.add_columns(np.array([weight]), -np.inf, is_money=True)
        mu = np.concatenate(
            [
                solver.add_columns(np.zeros(1), -np.inf, unit=1 / (size or 1.0), is_money=True)
                for size in np.maximum(-self._lowest, self._highest)
            ]
        )
        solver.set_bounds(mu, *self._slopes)
        for corner in corners(self._lowest, self._highest):
            solver.add_row("corner", np.r_[theta, mu], np.r_[1, corner], self.initial_bound, np.inf)
        columns = end.copy()
        columns[self._prices] = mu
        solver.add_lazy_rows(CutRows(self, solver, theta, columns))
        self.feasibility.constrain(solver, end)

        def price_costs(prices: Array) -> tuple[Indices, Array]:
            """A price out of range counts as the nearest within."""
            return mu, weight * np.clip(prices, self._lowest, self._highest)

        return FutureTerm(theta, np.ones(1), price_costs)


def price_places(problem: Problem) -> Indices:
    """Where the objective states stand among all states."""
    return np.flatnonzero(np.isin(problem.states, problem.objective_states))


def corners(lower: Array, upper: Array) -> Array:
    sides = [sorted({low, high}) for low, high in zip(lower, upper, strict=True)]
    return np.array(list(itertools.product(*sides)))
