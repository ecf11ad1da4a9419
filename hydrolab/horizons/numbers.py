"""The numbers of a system that change with time, as the outcomes of one model's `Random`s."""

import copy
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hydrolab.arrays import Array
from hydrolab.errors import InputError
from hydrolab.model.components import Random
from hydrolab.system.power import Power
from hydrolab.system.system import System
from hydrolab.system.units import LARGEST
from hydrolab.system.water import Water
from hydrolab.text import suggestion


class Numbers:
    """`series` holds each price, limit or load that changes, by path, stage and block."""

    def __init__(self, system: System, prices: Mapping[str, ArrayLike]) -> None:
        if not isinstance(prices, Mapping):
            raise InputError('Give prices by the market\'s name, as in {"Spot": paths}.')
        self._system, self.series = system, dict[str, Array]()
        self._with_tables(self._note_if_changing)
        for market, paths in prices.items():
            self.series[f"{market} price"] = _price_paths(system, market, paths)
        counts = {len(self.series[f"{market} price"]) for market in prices} or {1}
        if len(counts) > 1:
            raise InputError("Each market in `prices` needs the same number of paths.")
        (self._paths,) = counts
        self._inflows = _inflows_m3s(system.water)

    def declare(self, m: Any, blocks: int) -> tuple[Water, Power]:
        """Give `m` a Random for each series and block. The two sides then hold these."""
        if self.series:
            firsts = {(n, b): [x[0, 0, 0]] for n, x in self.series.items() for b in range(blocks)}
            m.given = Random(firsts)

        def randoms(name: str, table: Array) -> Array:
            if name not in self.series:
                return table
            row = np.empty((1, blocks), object)
            for block in range(blocks):
                row[0, block] = m.given[name, block]
            return row

        return self._with_tables(randoms)

    def outcomes(self, split: bool, mean: bool) -> Iterator[Array]:
        """Each stage's outcomes: the series, then the inflows. `split` makes a stage of each
        block, and `mean` makes one block of each stage.

        Price path k comes with inflow opening k if they are equally many, and else with each.
        """
        shape = self._paths, self._system.horizon.stages, len(self._system.horizon.shares)
        series = np.empty((*shape, len(self.series)))
        for place, table in enumerate(self.series.values()):
            series[..., place] = table
        if mean:
            series = series.mean(axis=2, keepdims=True)
        for t, inflows in enumerate(self._inflows):
            paths, openings = np.indices((self._paths, len(inflows))).reshape(2, -1)
            if self._paths == len(inflows):
                paths = openings = np.arange(self._paths)
            own = series[paths, t]
            for part in np.split(own, own.shape[1], axis=1) if split else [own]:
                yield np.hstack([part.swapaxes(1, 2).reshape(len(own), -1), inflows[openings]])

    def _note_if_changing(self, name: str, table: Array) -> Array:
        if (table != table[0, 0]).any():
            self.series[name] = table[None]
        return table

    def _with_tables(self, change: Callable[[str, Array], Array]) -> tuple[Water, Power]:
        """Copies of the two sides, with each table by stage and block passed through `change`."""
        water, power = copy.copy(self._system.water), copy.copy(self._system.power)

        def changed(name: str, part: Any, *keys: str) -> Any:
            return replace(part, **{k: change(f"{name} {k}", getattr(part, k)) for k in keys})

        limits = "lowest_mw", "highest_mw"
        water.max_flow_m3s = {w: change(f"{w} flow", x) for w, x in water.max_flow_m3s.items()}
        water.minimum_flows = {
            rule: (through, change(f"{rule} flow", least))
            for rule, (through, least) in water.minimum_flows.items()
        }
        power.load_mw = {d: change(f"{d} load", mw) for d, mw in power.load_mw.items()}
        power.supplies = {s: changed(s, x, "price", *limits) for s, x in power.supplies.items()}
        power.lines = {k: changed(k, line, *limits) for k, line in power.lines.items()}
        return water, power


def markets(system: System) -> list[str]:
    return [name for name, supply in system.power.supplies.items() if supply.kind == "market"]


def _inflows_m3s(water: Water) -> list[Array]:
    """For each stage, openings × reservoirs."""
    tables = (list(water.outcomes(t).values()) for t in range(len(water.openings)))
    return [np.column_stack(columns) if columns else np.empty((1, 0)) for columns in tables]


def _price_paths(system: System, market: str, paths: ArrayLike) -> Array:
    if market not in markets(system):
        raise InputError(f"There is no market {market!r}. {suggestion(market, markets(system))}")
    stages, blocks = system.horizon.stages, len(system.horizon.shares)
    try:
        table = np.asarray(paths, float)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.shape[1:] != (stages, blocks) or not table.size or not (abs(table) <= LARGEST).all():
        raise InputError(
            f"The prices of {market!r} must be finite numbers in the shape (paths, {stages}, "
            f"{blocks}): one for each stage and block of each path."
        )
    return table
