"""A value function as a table on a grid of states."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import map_coordinates

from hydrolab.arrays import Array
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
        places = np.array(np.broadcast_arrays(*map(_place, levels, self.grid.values())))
        flat, gaps = places.reshape(len(levels), -1), np.isnan(self.values)
        is_off = np.isnan(flat).any(axis=0)
        flat[:, is_off] = 0
        values = map_coordinates(np.where(gaps, 0.0, self.values), flat, order=1, mode="nearest")
        if gaps.any():
            is_off |= map_coordinates(gaps.astype(float), flat, order=1, mode="nearest") > 1e-6
        values[is_off] = np.nan
        return values.reshape(places.shape[1:])

    def to_frame(self) -> pd.DataFrame:
        """A row for each grid point."""
        table = pd.DataFrame(grid_points(self.grid), columns=list(self.grid))
        table.insert(len(self.grid), "value", self.values.ravel(), allow_duplicates=True)
        return table

    def __repr__(self) -> str:
        return repr(self.to_frame())

    def _repr_html_(self) -> str:
        return self.to_frame()._repr_html_()


def _place(levels: Array, axis: Array) -> Array:
    """Levels as fractional positions along the axis."""
    margin, last = EDGE * (axis[-1] - axis[0] or 1.0), len(axis) - 1
    knots, positions = (
        np.r_[axis[0] - margin, axis, axis[-1] + margin],
        np.r_[0, 0 : last + 1, last],
    )
    return np.interp(levels, knots, positions, left=np.nan, right=np.nan)
