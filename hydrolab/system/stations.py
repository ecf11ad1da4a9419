"""Stations whose power depends on how many units run, on their load and on the head.

The equations are those of Hjelmeland, Helseth and Korpås (2019).
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hydrolab.model.components import State
from hydrolab.production.head import HeadCurve
from hydrolab.system.blocks import Block, closing
from hydrolab.system.curves import Curves


class Stations:
    """The rule of all stations. `m.region[w, n, b]` is 1 if n units of w run in block b."""

    def __init__(self, curves: dict[str, Curves]) -> None:
        self._curves = curves

    def __call__(self, m: Any, t: int, blocks: Sequence[Block]) -> Any:
        curves = self._curves
        regions = [(w, region.units) for w in curves for region in curves[w].regions]
        m.region = pyo.Var(regions, m.blocks, within=pyo.Binary)
        m.head = pyo.Var(list(curves), bounds=lambda _, w: curves[w].head_range_m)

        @m.Constraint([w for w in curves if len(curves[w].regions) > 1], m.blocks)
        def one_region(m: Any, w: str, b: str) -> Any:  # eq. 12
            return sum(m.region[w, region.units, b] for region in curves[w].regions) <= 1

        m.station = pyo.Block(list(curves))
        for w, own in curves.items():
            if own.head_curve is not None:
                mean_mm3 = (m.volume.start[own.intake] + m.volume.end[own.intake]) / 2
                _write_head(m.station[w], m.head[w], mean_mm3, own.head_curve)
            (_write_corners if own.formulation == "hull" else _write_planes)(m, w, own)
        return self._write_starts(m, blocks)

    def _write_starts(self, m: Any, blocks: Sequence[Block]) -> Any:
        """No unit runs before the first stage."""
        curves = {w: own for w, own in self._curves.items() if own.start_cost}
        if not curves:
            return 0
        before = {block.name: block.before for block in blocks}
        m.units_running = State(
            list(curves),
            bounds=lambda _, w: (0, len(curves[w].regions)),
            initial=dict.fromkeys(curves, 0),
        )
        m.station_starts = pyo.Var(list(curves), m.blocks, within=pyo.NonNegativeReals)

        def running(w: str, b: str | None) -> Any:
            if b is None:
                return m.units_running.start[w]
            return sum(region.units * m.region[w, region.units, b] for region in curves[w].regions)

        @m.Constraint(list(curves), m.blocks)
        def unit_starts(m: Any, w: str, b: str) -> Any:
            return m.station_starts[w, b] >= running(w, b) - running(w, before[b])

        @m.Constraint(list(curves), [block.name for block in closing(blocks)])
        def units_left_running(m: Any, w: str, b: str) -> Any:
            return m.units_running.end[w] == running(w, b)

        return sum(curves[w].start_cost * m.station_starts[w, b] for w, b in m.station_starts)


def _write_head(s: Any, head: Any, volume_mm3: Any, curve: HeadCurve) -> None:
    """The lake fills layer by layer. On a concave curve the lowest layers give the most head, so
    they fill first unasked. On any other, binaries must keep the order."""
    depths, volumes = np.diff(curve.heads_m).tolist(), np.diff(curve.volumes_mm3).tolist()
    layers = range(len(depths))
    s.filled = pyo.Var(layers, bounds=(0, 1))
    stored = float(curve.volumes_mm3[0]) + sum(volumes[k] * s.filled[k] for k in layers)
    s.layers_hold = pyo.Constraint(expr=stored == volume_mm3)
    risen = sum(depths[k] * s.filled[k] for k in layers)
    s.head_curve = pyo.Constraint(expr=head == float(curve.heads_m[0]) + risen)
    if not curve.is_concave:
        s.is_full = pyo.Var(layers[:-1], within=pyo.Binary)
        s.full_below = pyo.Constraint(layers[:-1], rule=lambda s, k: s.is_full[k] <= s.filled[k])
        s.dry_above = pyo.Constraint(layers[:-1], rule=lambda s, k: s.filled[k + 1] <= s.is_full[k])


def _write_corners(m: Any, w: str, own: Curves) -> None:
    """The convex hull: a region that is partly on gets only that part of each of its corners."""
    s, regions = m.station[w], {region.units: region for region in own.regions}
    corners = [(n, k) for n, region in regions.items() for k in range(len(region.powers_mw))]
    s.weight = pyo.Var(corners, m.blocks, within=pyo.NonNegativeReals)
    lowest_m, highest_m = own.head_range_m

    def mixed(coordinate: str, b: str, above: float = 0) -> Any:
        numbers = {n: (getattr(regions[n], coordinate) - above).tolist() for n in regions}
        return sum(numbers[n][k] * s.weight[n, k, b] for n, k in corners if numbers[n][k])

    @s.Constraint(list(regions), m.blocks)
    def weights(s: Any, n: int, b: str) -> Any:
        return sum(s.weight[n, k, b] for units, k in corners if units == n) == m.region[w, n, b]

    @s.Constraint(m.blocks)
    def discharge(s: Any, b: str) -> Any:
        return m.flow[w, b] == mixed("flows_m3s", b)

    @s.Constraint(m.blocks if highest_m > lowest_m else [])
    def head_needed(s: Any, b: str) -> Any:
        return lowest_m + mixed("heads_m", b, above=lowest_m) <= m.head[w]

    for b in m.blocks:
        m.power_mw[w, b] = mixed("powers_mw", b)


def _write_planes(m: Any, w: str, own: Curves) -> None:
    """Eq. 9 to 11 as printed. With whole numbers they allow the same power from the same water.
    But a region that is partly on gets all of the head's term, so the relaxation is far weaker."""
    s, regions = m.station[w], {region.units: region for region in own.regions}
    s.q, s.p = (pyo.Var(list(regions), m.blocks, within=pyo.NonNegativeReals) for _ in range(2))
    s.under_planes, s.limits, s.discharge = (pyo.ConstraintList() for _ in range(3))
    for b in m.blocks:
        for n, region in regions.items():
            x, q, p, planes = m.region[w, n, b], s.q[n, b], s.p[n, b], region.planes
            for constant, (alpha, beta) in zip(planes.intercepts, planes.slopes, strict=True):
                s.under_planes.add(p <= alpha * q + constant * x + beta * m.head[w])
            for variable, values in [(q, region.flows_m3s), (p, region.powers_mw)]:
                s.limits.add(variable >= float(values.min()) * x)
                s.limits.add(variable <= float(values.max()) * x)
        s.discharge.add(m.flow[w, b] == sum(s.q[n, b] for n in regions))
        m.power_mw[w, b] = sum(s.p[n, b] for n in regions)
