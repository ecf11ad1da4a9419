"""A cost-to-go as the highest of many planes, and those planes as rows of an LP."""

import numpy as np
from numpy.typing import NDArray

from hydrolab.arrays import Array, Indices
from hydrolab.solvers.solver import Solver

TOLERANCE = 1e-10  # relative: a cut that gains less than this is noise
IDLE_VISITS = 3  # a row leaves the LP when it has been slack for this many visits


class Cuts:
    """θ ≥ `floor`, and θ ≥ a + b·state for each row [a, *b] of `planes`."""

    def __init__(self, states: int, floor: float) -> None:
        self.floor, self.planes = floor, np.empty((0, 1 + states))

    def __call__(self, state: Array) -> float:
        return float(np.max(self.planes[:, 0] + self.planes[:, 1:] @ state, initial=self.floor))

    def add(self, state: Array, cost: float, slopes: Array) -> None:
        """Keep the plane through (`state`, `cost`), unless the estimate is that high already."""
        if cost - self(state) > TOLERANCE * (abs(cost) + np.abs(slopes) @ np.abs(state)):
            self.planes = np.vstack([self.planes, [cost - slopes @ state, *slopes]])

    def attach(self, solver: Solver, end: Indices, weight: float) -> "CutRows":
        return CutRows(self, solver, end, weight)


class CutRows:
    """The few cuts that an LP holds now.

    Most cuts are slack at any one state, and every row slows the simplex method. So a cut stays
    in the LP only while it binds, and returns when a solution violates it. The optimum is the same.
    """

    def __init__(self, cuts: Cuts, solver: Solver, end: Indices, weight: float) -> None:
        self.cuts, self._solver = cuts, solver
        theta = solver.add_columns(np.array([weight]), cuts.floor, solver.objective_unit)
        self.columns = np.concatenate([theta, end])
        self._last_bound: dict[
            int, int
        ] = {}  # for each cut in the LP, the visit when it last bound
        self._seen = self._visit = 0

    def refresh(self, keep_all: bool) -> None:
        """Begin a visit: take in the new cuts, and let idle ones go."""
        self._visit += 1
        if not keep_all:
            idle = [
                cut for cut, last in self._last_bound.items() if self._visit - last > IDLE_VISITS
            ]
            self._solver.drop_rows({(self, cut) for cut in idle})
            for cut in idle:
                del self._last_bound[cut]
        count = len(self.cuts.planes)
        for cut in range(self._seen if keep_all else max(self._seen, count - 1), count):
            self._hold(cut)
        self._seen = count

    def tighten(self, points: Array) -> NDArray[np.bool_]:
        """Add the cut that each solution [θ, *state] violates most; say which violated one."""
        planes = self.cuts.planes
        if not len(planes):
            return np.zeros(len(points), bool)
        theta = points[:, :1]
        excess = planes[:, 0] + points[:, 1:] @ planes[:, 1:].T - theta
        tolerance = TOLERANCE * (np.abs(theta) + self._solver.objective_unit)
        held = np.fromiter(self._last_bound, np.intp)
        binding = held[(excess[:, held] > -1e3 * tolerance).any(axis=0)]
        self._last_bound.update(dict.fromkeys(binding.tolist(), self._visit))
        excess[:, held] = 0
        violated = excess.max(axis=1) > tolerance[:, 0]
        for cut in sorted(set(excess[violated].argmax(axis=1).tolist())):
            self._hold(cut)
        return violated

    def _hold(self, cut: int) -> None:
        plane = self.cuts.planes[cut]
        entries = -plane
        entries[0] = 1.0
        self._solver.add_row((self, cut), self.columns, entries, plane[0], np.inf)
        self._last_bound[cut] = self._visit
