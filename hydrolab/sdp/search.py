"""SDP for a problem given as functions: try every decision at every grid point, as arrays.

The arrays have four axes, in the order in which things happen: state, here-and-now decision,
outcome, wait-and-see decision. A Bellman step removes them from the right: max, mean, max.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from hydrolab.arrays import Array
from hydrolab.errors import InfeasibleError
from hydrolab.limits import count_text, require_memory
from hydrolab.model.distribution import draw
from hydrolab.model.functions import FunctionProblem
from hydrolab.model.policy import Policy
from hydrolab.sdp.grid import Grid, grid_points
from hydrolab.sdp.table import ValueTable
from hydrolab.text import named_numbers

NUMBERS_AT_ONCE = 100_000  # arrays of this size stay in the processor's cache
BYTES_PER_TRIAL = 64  # for each state, and once more for the profit


class SearchPolicy(Policy):
    """`tables[t]` is the value at the start of stage t."""

    def __init__(self, problem: FunctionProblem) -> None:
        super().__init__(problem, "sdp", "estimate, from a grid")
        self.tables: dict[int, ValueTable] = {}
        self.grid: Grid = {}

    def keep(self, stage: int, table: ValueTable) -> None:
        self.tables[stage] = table

    def bellman_step(self, stage: int, grid: Grid) -> ValueTable:
        self.grid = grid
        values = self._search(self.problem, stage).values(grid_points(grid))
        return ValueTable(grid, values.reshape([len(axis) for axis in grid.values()]))

    def finish(self) -> None:
        search, start = self._search(self.problem, 0), self.problem.initial[None]
        self.value = float(search.values(start)[0])
        if np.isnan(self.value):
            raise search.dead_end(start[0])

    def _search(self, problem: FunctionProblem, stage: int) -> "_Search":
        nothing = ValueTable(self.grid, np.zeros([len(axis) for axis in self.grid.values()]))
        return _Search(problem, stage, self.tables.get(stage + 1, nothing))

    def _follow(self, problem: FunctionProblem, uniforms: Array) -> Iterator[pd.DataFrame]:
        states = np.tile(problem.initial, (len(uniforms), 1))
        for t, outcomes in enumerate(problem.outcomes):
            drawn = draw(outcomes.probabilities, uniforms[:, t])
            randoms = dict(zip(outcomes.names, outcomes.table[drawn].T, strict=True))
            decisions = self._search(problem, t).decisions(states, drawn)
            starts = dict(zip(problem.states, states.T, strict=True))
            profit, ends = problem.step(t, starts | randoms | decisions)
            states = np.column_stack([np.broadcast_to(end, len(drawn)) for end in ends])
            columns = dict(randoms)
            for name, end in zip(problem.states, states.T, strict=True):
                columns |= {f"{name}.start": starts[name], f"{name}.end": end}
            yield pd.DataFrame(
                columns | decisions | {"objective": np.broadcast_to(profit, len(drawn))}
            )

    def _worth(self, stage: int) -> Callable[[Array, int], tuple[Array, Array]]:
        search = self._search(self.problem, stage)

        def worth(points: Array, index: int) -> tuple[Array, Array]:
            """The slope of the grid's step above each level; at the top, of the step below."""
            axis = list(self.grid.values())[index]
            above = np.searchsorted(axis, points[:, index], side="right").clip(1, len(axis) - 1)
            low, high = points.copy(), points.copy()
            low[:, index], high[:, index] = axis[above - 1], axis[above]
            slopes = (search.values(high) - search.values(low)) / (high - low)[:, index]
            return search.values(points), slopes

        return worth

    def _range(self, stage: int) -> tuple[Array, Array]:
        lowest, highest = np.array([axis[[0, -1]] for axis in self.grid.values()]).T
        return lowest, highest

    def _width(self) -> int:
        problem = self.problem
        return 2 * len(problem.states) + len(problem.decisions) + len(problem.outcomes[0].names) + 3


class _Search:
    """One stage's decisions, scored against the next stage's table."""

    def __init__(self, problem: FunctionProblem, stage: int, future: ValueTable) -> None:
        self._problem, self._stage, self._future = problem, stage, future
        self._outcomes = problem.outcomes[stage]
        self._trials = len(self._outcomes.table) * math.prod(map(len, problem.decisions.values()))
        require_memory(
            self._trials * BYTES_PER_TRIAL * (len(problem.states) + 1),
            f"Each state has {count_text(self._trials)} combinations of decisions and outcomes",
            "Offer fewer choices, or write the stage as a linear Problem and use sddp.",
        )
        early = {name: problem.decisions[name] for name in problem.here_and_now}
        late = {name: choices for name, choices in problem.decisions.items() if name not in early}
        self._early = dict(zip(early, grid_points(early).T, strict=True))
        self._late = dict(zip(late, grid_points(late).T, strict=True))
        self._shape = (
            math.prod(map(len, early.values())),
            len(self._outcomes.table),
            math.prod(map(len, late.values())),
        )

    def values(self, states: Array) -> Array:
        best = np.concatenate(
            [self._expected(scores).max(axis=1) for scores in self._scores(states)]
        )
        return np.where(best == -np.inf, np.nan, best)

    def decisions(self, states: Array, drawn: np.ndarray) -> dict[str, Array]:
        early, late, done = [], [], 0
        for scores in self._scores(states):
            paths, expected = np.arange(len(scores)), self._expected(scores)
            early.append(expected.argmax(axis=1))
            choices = scores[paths, early[-1], drawn[done : done + len(scores)]]
            stuck = (expected if self._early else choices).max(axis=1) == -np.inf
            if stuck.any():
                raise self.dead_end(states[done + stuck.argmax()])
            late.append(choices.argmax(axis=1))
            done += len(scores)
        chosen = {name: x[np.concatenate(early)] for name, x in self._early.items()}
        return chosen | {name: x[np.concatenate(late)] for name, x in self._late.items()}

    def dead_end(self, state: Array) -> InfeasibleError:
        (scores,) = self._scores(state[None])
        worst = (scores[0] > -np.inf).sum(axis=(0, 2)).argmin()
        outcome = named_numbers(self._outcomes.names, self._outcomes.table[worst])
        return InfeasibleError(
            f"Stage {self._stage} has no feasible decision when it starts with "
            f"{named_numbers(self._problem.states, state)}{outcome and ' and receives '}{outcome}. "
            "Each one has a profit of NaN or −inf, or leads off the grid or to a later dead end. "
            "Widen the grid, offer more decisions, or let `transition` spill what does not fit."
        )

    def _expected(self, scores: Array) -> Array:
        return (scores.max(axis=3) * self._outcomes.probabilities).sum(axis=2)

    def _scores(self, states: Array) -> Iterator[Array]:
        """Profit plus discounted profit-to-go, or −inf, for a few states at a time."""
        problem, step = self._problem, max(NUMBERS_AT_ONCE // self._trials, 1)
        randoms = dict(zip(self._outcomes.names, self._outcomes.table.T, strict=True))
        for chunk in np.split(states, range(step, len(states), step)):
            axes = (
                dict(zip(problem.states, chunk.T, strict=True)),
                self._early,
                randoms,
                self._late,
            )
            inputs = {
                name: numbers.reshape([-1 if axis == own else 1 for axis in range(4)])
                for own, named in enumerate(axes)
                for name, numbers in named.items()
            }
            profit, following = problem.step(self._stage, inputs)
            scores = profit + problem.discount * self._future.interpolate(following)
            yield np.broadcast_to(np.fmax(scores, -np.inf), (len(chunk), *self._shape))
