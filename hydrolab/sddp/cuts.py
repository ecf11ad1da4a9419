"""A future cost as the highest of many planes, and those planes as rows of an LP."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydrolab.arrays import Array, Indices
from hydrolab.model.graph import Node
from hydrolab.model.problem import Problem
from hydrolab.sddp.feasibility_cuts import FeasibilityCuts
from hydrolab.solvers.check import FINEST_TRACE, ROUNDING, WIDEST_TRACE
from hydrolab.solvers.lazy import LazySolver
from hydrolab.subproblem.future_cost import FutureTerm

TOLERANCE = 1e-10  # relative: a cut that gains less than this is noise
NEWEST = 9  # of the cuts since an LP's last visit: these join it before any is violated
IDLE_VISITS = 15  # a row leaves the LP when it has been slack for this many visits,
IDLE_VISITS_IN_A_CROWD = 2  # or sooner,
CROWD = 100  # if the LP holds so many cuts


class Batch(NamedTuple):
    """Cuts on their way to a file or to another process. Files name these fields."""

    planes: Array
    parts: Indices
    made_at: Array


class Cuts:
    """Single cuts, `cuts="single"`: one θ stands for the mean over a node's outcomes.

        θ ≥ initial_bound,  and  θ ≥ a + b·state  for each row [a, *b] of `planes`

    Each node has one such object, and a profit counts as a negative cost. For a kind of your own,
    override `add_cut`, and pass the class as `cuts=`.

    Args:
        problem: The multistage problem.
        node: The node whose cost-to-go this is.
        initial_bound: A cost that the cost-to-go never falls below.

    Attributes:
        planes: A row [a, *b] for each cut.
        made_at: A row for each cut, with the state at which it was made.
        parts: For each cut, the part of the cost-to-go that it bounds. Here there is only one.
        chosen: The places of the cuts that the LPs see.
        feasibility: The cuts that keep the state out of dead ends. `attach` must add them too.

    Example:
        >>> class Rounded(hl.sddp.Cuts):
        ...     def add_cut(self, state, costs, slopes, weights):
        ...         super().add_cut(state, 1000 * np.floor(costs / 1000), slopes, weights)
        >>> 7000 < hl.sddp.solve(hl.cases.three_weeks(), cuts=Rounded, iterations=20).value < 8334
        True
    """

    part_count = 1

    def __init__(self, problem: Problem, node: Node, initial_bound: float) -> None:
        self.initial_bound = initial_bound
        self.planes = np.empty((0, 1 + len(problem.states)))
        self.parts = np.empty(0, np.intp)
        self.made_at = np.empty((0, len(problem.states)))
        self.feasibility = FeasibilityCuts(self.planes.copy())
        self.choose(np.empty(0, np.intp))

    def __call__(self, state: Array) -> float:
        """Estimate the cost-to-go.

        Args:
            state: The level of each state.

        Returns:
            The height of the highest cut there, or else the initial bound.
        """
        return float(self.heights(state).max(initial=self.initial_bound))

    def heights(self, state: Array) -> Array:
        """Evaluate every cut.

        Args:
            state: The level of each state.

        Returns:
            The height of each cut there.
        """
        # Less their rounding, or a penalty's steep cut could keep out a flat one at its foot.
        intercepts = self.planes[:, 0]
        return intercepts - ROUNDING * np.abs(intercepts) + self.planes[:, 1:] @ state

    def add_cut(self, state: Array, costs: Array, slopes: Array, weights: Array) -> None:
        """Keep the weighted mean of the outcomes' planes, unless the estimate is that high.

        Args:
            state: The trial state.
            costs: Each outcome's cost from that state.
            slopes: A row for each outcome, with the slopes of its cost.
            weights: The outcomes' probabilities, as the risk measure has changed them.
        """
        cost, slope = weights @ costs, weights @ slopes
        if gains(cost, self(state), slope, state):
            plane = np.concatenate([[intercept(cost, slope, state)], slope])
            self.extend(Batch(plane[None], np.zeros(1, np.intp), state[None]))

    def attach(self, solver: LazySolver, end: Indices, weight: float) -> FutureTerm:
        """Give an LP its θ, and the cuts as lazy rows.

        Args:
            solver: Holds the LP of the stage before.
            end: Its columns for the outgoing state.
            weight: The cost of θ: the discount, times any probability.

        Returns:
            The term that it has added to the objective.
        """
        theta = solver.add_columns(np.array([weight]), self.initial_bound, is_money=True)
        solver.add_lazy_rows(CutRows(self, solver, theta, end))
        self.feasibility.constrain(solver, end)
        return FutureTerm(theta, np.ones(1))

    def extend(self, batch: Batch) -> None:
        """Add cuts, and choose them.

        Args:
            batch: The new cuts.
        """
        new = np.arange(len(self.planes), len(self.planes) + len(batch.planes))
        # One statement, so that Ctrl-C is unlikely to leave arrays of different lengths.
        self.planes, self.parts, self.made_at = (
            np.concatenate([self.planes, batch.planes]),
            np.concatenate([self.parts, batch.parts]),
            np.concatenate([self.made_at, batch.made_at]),
        )
        self.choose(np.concatenate([self.chosen, new]))

    def since(self, count: int) -> Batch:
        """Take the newer cuts.

        Args:
            count: How many of the oldest to leave out.

        Returns:
            The others.
        """
        return Batch(self.planes[count:], self.parts[count:], self.made_at[count:])

    def choose(self, chosen: Indices) -> None:
        """Say which cuts the LPs see.

        Args:
            chosen: Their places in `planes`.
        """
        self.chosen = chosen
        self.in_play = (self.planes if len(chosen) == len(self.planes) else self.planes[chosen]).T


def intercept(cost: Array, slope: Array, state: Array) -> Array:
    """A plane's height where each state is zero, from its `cost` at this `state`."""
    height = cost - slope @ state
    # Rounding moves a plane through the origin by a trace, which no solver could then resolve.
    trace = ROUNDING * abs(cost) + FINEST_TRACE * abs(slope).sum(-1)
    return height * (abs(height) > np.minimum(trace, WIDEST_TRACE)) + 0.0


def gains(cost: Array | float, estimate: Array | float, slopes: Array, state: Array) -> NDArray:
    """Whether a new cut lies above the estimate by more than noise."""
    rounding = ROUNDING * (np.abs(slopes) @ np.abs(state))
    return cost - estimate > TOLERANCE * np.abs(cost) + rounding


class CutRows:
    """Cuts as lazy rows: one stays in an LP only while it binds, and returns when it is violated.

    A cut for part k bounds the column `thetas[k]`.
    """

    def __init__(self, cuts: Cuts, solver: LazySolver, thetas: Indices, end: Indices) -> None:
        self.columns = np.concatenate([thetas, end])
        self.holds_all = False
        self._cuts = cuts
        self._solver = solver
        self._thetas = thetas
        self._last_binding: dict[int, int] = {}  # for each cut in the LP, that visit
        self._cuts_seen = 0
        self._visit = 0

    def __len__(self) -> int:
        return len(self._cuts.chosen)

    def refresh(self, keep_all: bool) -> None:
        """Begin a visit: take in the new cuts, and let idle ones go."""
        self._visit += 1
        self.holds_all = keep_all
        count = len(self._cuts.planes)
        if keep_all:
            wanted = self._cuts.chosen.tolist()
            idle = self._last_binding.keys() - wanted
        else:
            wanted = list(range(max(self._cuts_seen, count - NEWEST), count))
            is_crowded = len(self._last_binding) > CROWD * self._cuts.part_count
            stale = self._visit - (IDLE_VISITS_IN_A_CROWD if is_crowded else IDLE_VISITS)
            idle = {cut for cut, last in self._last_binding.items() if last < stale}
        if idle:
            self._solver.drop_rows({(self, cut) for cut in idle})
        for cut in idle:
            del self._last_binding[cut]
        for cut in wanted:
            if cut not in self._last_binding:
                self._hold(cut)
        self._cuts_seen = count

    def add_violated(self, points: Array) -> list[int]:
        """Add the cut that each solution [θ, *state] violates most; say which violated one."""
        if not len(self._cuts.chosen):
            return []
        ones_and_states = points.copy()
        ones_and_states[:, 0] = 1
        heights = ones_and_states @ self._cuts.in_play
        highest = heights.argmax(axis=1)
        highest_cuts = self._cuts.chosen[highest].tolist()
        violated = [
            place
            for place, theta in enumerate(points[:, 0].tolist())
            if highest_cuts[place] not in self._last_binding
            and heights[place, highest[place]] - theta > TOLERANCE * abs(theta)
        ]
        for cut in sorted({highest_cuts[place] for place in violated}):
            self._hold(cut)
        return violated

    def note_binding(self, points: Array) -> None:
        """The cuts that bind in any of these solutions are not idle."""
        cuts = self._cuts
        held = np.fromiter(self._last_binding, np.intp)
        planes = cuts.planes.take(held, axis=0)
        theta = points[:, :1] if cuts.part_count == 1 else points[:, cuts.parts[held]]
        heights = planes[:, 0] + points[:, len(self._thetas) :] @ planes[:, 1:].T
        near = 1e3 * TOLERANCE * (np.abs(theta) + self._solver.objective_unit)
        binding = held[(theta - heights < near).any(axis=0)]
        self._last_binding.update(dict.fromkeys(binding.tolist(), self._visit))

    def _hold(self, cut: int) -> None:
        """Add the row  θ − b·state ≥ a."""
        plane = self._cuts.planes[cut]
        columns = self.columns[len(self._thetas) - 1 :].copy()
        columns[0] = self._thetas[self._cuts.parts[cut]]
        entries = -plane
        entries[0] = 1.0
        self._solver.add_row((self, cut), columns, entries, plane[0], np.inf)
        self._last_binding[cut] = self._visit
