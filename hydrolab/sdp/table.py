"""A value function as a table on a grid of states."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hydrolab.arrays import Array, Indices
from hydrolab.errors import InputError
from hydrolab.sdp.grid import Grid, grid_points
from hydrolab.text import listing

EDGE = 1e-9  # a state this close to a grid point, as a share of the range, is on it


@dataclass(frozen=True, repr=False, eq=False)
class ValueTable:
    """`values` has an axis for each state of `grid`, and NaN where no decision is feasible."""

    grid: Grid
    values: Array

    def __call__(self, **levels: Any) -> Array:
        """The value between the grid's points, by multilinear interpolation; NaN off the grid."""
        if set(levels) != set(self.grid):
            raise InputError(f"Give a level for each state: {listing(self.grid)}.")
        return self.interpolate([np.asarray(levels[name], float) for name in self.grid])

    def interpolate(self, levels: list[Array]) -> Array:
        return Interpolator(self.grid, self.values)(levels)

    def to_frame(self) -> pd.DataFrame:
        """A row for each grid point."""
        table = pd.DataFrame(grid_points(self.grid), columns=list(self.grid))
        table.insert(len(self.grid), "value", self.values.ravel(), allow_duplicates=True)
        return table

    def __repr__(self) -> str:
        return repr(self.to_frame())

    def _repr_html_(self) -> str:
        return self.to_frame()._repr_html_()


class Interpolator:
    """Reads a table at many states at once. NaN off the grid, and beside a gap in the table.

    Each state's levels are located in their own shape, which is often far smaller than the shape
    that they broadcast to. Only the look-up itself is done in full.
    """

    def __init__(self, grid: Grid, values: Array) -> None:
        self._values = np.append(values, np.nan)  # every index past the table reads this NaN
        self._axes = [
            _Axis(axis, stride=math.prod(values.shape[place + 1 :]), off_grid=values.size)
            for place, axis in enumerate(grid.values())
        ]

    def __call__(self, levels: list[Array]) -> Array:
        cells = [axis.locate(level) for axis, level in zip(self._axes, levels, strict=True)]
        cells.sort(key=lambda cell: cell.below.size)
        shape = np.broadcast_shapes(*(np.shape(level) for level in levels))
        return self._blend(cells, None).reshape(shape)

    def _blend(self, cells: list["_Cell"], start: Indices | None) -> Array:
        """Interpolate along the first axis, between two interpolations along the others."""
        if not cells:
            return self._values.take([0] if start is None else start, mode="clip")
        (below, above, share), *others = cells
        low = self._blend(others, below if start is None else start + below)
        if above is None:
            return low
        high = self._blend(others, above if start is None else start + above)
        high -= low
        high *= share
        high += low
        return high


class _Cell(NamedTuple):
    """Where the grid points around some levels are in the flat table. On a point, none is above."""

    below: Indices
    above: Indices | None
    share: Array


class _Axis:
    """Its points have the positions 1, 2, …, n. Positions 0 and n + 1 are off the grid."""

    def __init__(self, points: Array, stride: int, off_grid: int) -> None:
        count, span = len(points), points[-1] - points[0] or 1.0
        self._step = span / max(count - 1, 1)
        self._knots = np.r_[points[0] - self._step, points, points[-1] + self._step]
        self._is_even = np.allclose(np.diff(self._knots), self._step, rtol=EDGE / count, atol=0)
        self._near = EDGE * count
        self._offsets = np.r_[off_grid, stride * np.arange(count), off_grid]

    def locate(self, levels: Array) -> _Cell:
        levels, last = np.atleast_1d(levels), len(self._knots) - 1
        # The nudge lifts a level that rounding has left just under a point onto that point.
        if self._is_even:
            position = levels * (1 / self._step)
            position += self._near - self._knots[0] / self._step
        else:
            position = np.interp(levels, self._knots, np.arange(last + 1) + self._near)
        position.clip(0, last, out=position)
        if np.isnan(position.max(initial=0)):
            position[np.isnan(position)] = 0
        whole = np.floor(position)
        position -= whole
        point = whole.astype(np.intp)
        below = self._offsets.take(point, mode="clip")
        is_between = position > 2 * self._near
        if not is_between.any():
            return _Cell(below, None, position)
        point += is_between
        position -= self._near
        return _Cell(below, self._offsets.take(point, mode="clip"), position)
