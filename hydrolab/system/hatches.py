"""Hatches: of some waterways, at most one is open at a time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hydrolab.system.blocks import Block
from hydrolab.system.parts import Hatch, PartError
from hydrolab.system.water import Water
from hydrolab.text import suggestion


class Hatches:
    """The rule of all hatches. A station is open when it runs, so it needs no further binary."""

    def __init__(self, hatches: Sequence[Hatch], water: Water) -> None:
        self._water, self._between = water, {h.name: _checked(h, water) for h in hatches}

    def __call__(self, m: Any, t: int, blocks: Sequence[Block]) -> Any:
        water, columns = self._water, {block.name: block.column for block in blocks}
        ways = dict.fromkeys(w for between in self._between.values() for w in between)
        plain = [w for w in ways if w not in water.curves]
        m.is_open = pyo.Var(plain, m.blocks, within=pyo.Binary)

        def is_open(w: str, b: str) -> Any:
            if w in plain:
                return m.is_open[w, b]
            return sum(m.region[w, region.units, b] for region in water.curves[w].regions)

        @m.Constraint(plain, m.blocks)
        def dry_when_shut(m: Any, w: str, b: str) -> Any:
            return m.flow[w, b] <= float(water.max_flow_m3s[w][t, columns[b]]) * m.is_open[w, b]

        @m.Constraint(list(self._between), m.blocks)
        def one_open(m: Any, hatch: str, b: str) -> Any:
            return sum(is_open(w, b) for w in self._between[hatch]) <= 1

        return 0


def _checked(hatch: Hatch, water: Water) -> list[str]:
    between = [] if isinstance(hatch.between, str) else list(dict.fromkeys(hatch.between))
    if len(between) < 2:
        raise PartError(hatch, "between", 'name two or more waterways, as in ["Upper", "Lower"].')
    for name in between:
        if name not in water.river.waterways:
            hint = suggestion(name, water.river.waterways)
            raise PartError(hatch, "between", f"there is no waterway {name!r}. {hint}")
        if np.isinf(water.max_flow_m3s[name]).any():
            raise PartError(
                hatch, "between", f"{name!r} has no limit. Make it a gate with a max_flow."
            )
    return between
