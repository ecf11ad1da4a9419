"""A part that makes the value of the water left at the end concave in each lake's level."""

from dataclasses import dataclass

import numpy as np

from hydrolab.arrays import Array
from hydrolab.system.components.part import Part
from hydrolab.system.results import ResultTables
from hydrolab.system.stage import StageWriter
from hydrolab.system.water import Water


@dataclass(frozen=True, kw_only=True)
class EndCurve(Part):
    """With one `end_value` for all levels, a plan ends full or empty. This bends that line.

    `shares` gives what water is worth in each equal slice of a lake, from the bottom up, as a share
    of its `end_value`. They must fall. The part charges what that takes from the straight line, so
    a lake that ends as it began is worth what it was.
    """

    shares: tuple[float, ...]

    def write(self, stage: StageWriter, numbers: None) -> None:
        if not stage.frame.is_last:
            return
        for lake, (levels, losses) in self._curves(stage.water).items():
            loss = stage.variable("end_loss", lake, (float(losses.min()), float(losses.max())))
            for k, slope in enumerate(np.diff(losses) / np.diff(levels)):
                line = float(losses[k]) + float(slope) * (stage.m.volume.end[lake] - levels[k])
                stage.constraint("end_curve", (lake, k), loss >= line)
            stage.add_cost(loss)

    def report(self, results: ResultTables, numbers: None) -> None:
        for lake, (levels, losses) in self._curves(results.water).items():
            loss = np.zeros(results.shape)
            loss[:, -1] = np.interp(results.by_stage("volume.end", lake)[:, -1], levels, losses)
            results.add_cost("end_value", loss)

    def _curves(self, water: Water) -> dict[str, tuple[Array, Array]]:
        """Each lake's levels in Mm³, and the loss at each. In `check`, no lake is known yet."""
        curves = {}
        for lake, storage in water.storages.items():
            levels = np.linspace(0, storage.capacity_mm3, len(self.shares) + 1)
            slopes = storage.end_value_per_mm3 * (1 - np.array(self.shares))
            losses = np.r_[0, np.cumsum(slopes * np.diff(levels))]
            curves[lake] = levels, losses - np.interp(storage.initial_mm3, levels, losses)
        return curves
