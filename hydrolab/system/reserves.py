"""Symmetric spinning reserve (Hjelmeland, Helseth and Korpås, 2019, eq. 4 and 5)."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hydrolab.system.blocks import Block
from hydrolab.system.converter import Converter
from hydrolab.system.parts import PartError, ReserveMarket
from hydrolab.system.units import Kind
from hydrolab.system.water import Water
from hydrolab.text import suggestion


class Reserves:
    """The rule of all reserve markets. `m.reserve[market, w, b]` is the MW that turbine w keeps
    ready both ways. What it has sold in one market it cannot sell in another."""

    def __init__(
        self,
        markets: Sequence[ReserveMarket],
        convert: Converter,
        water: Water,
        flow_range_m3s: Mapping[str, tuple[float, float]],
    ) -> None:
        self._water, self._flow_range_m3s = water, flow_range_m3s
        self.sellers = {market.name: _sellers(market, water) for market in markets}
        in_order = convert.horizon.is_chronological  # sorted hours would not be the energy's
        self._price = {
            market.name: convert.by_block(market, "price", Kind.RESERVE_PRICE, ranked=in_order)
            for market in markets
        }
        self._most_mw = {k.name: convert.by_block(k, "max_sale", Kind.POWER) for k in markets}

    def __call__(self, m: Any, t: int, blocks: Sequence[Block]) -> Any:
        sellers, by_name = self.sellers, {block.name: block for block in blocks}
        offers = [(k, w) for k in sellers for w in sellers[k]]
        turbines = list(dict.fromkeys(w for _, w in offers))
        m.reserve = pyo.Var(offers, m.blocks, within=pyo.NonNegativeReals)

        def held(w: str, b: str) -> Any:
            return sum(m.reserve[k, w, b] for k in sellers if w in sellers[k])

        def most_mw(k: str, b: str) -> float:
            return float(self._most_mw[k][t, by_name[b].column])

        @m.Constraint(turbines, m.blocks)
        def room_below(m: Any, w: str, b: str) -> Any:
            least = sum(on * low for on, low, _ in self._modes(m, w, b))
            return m.power_mw[w, b] - held(w, b) >= least

        @m.Constraint(turbines, m.blocks)
        def room_above(m: Any, w: str, b: str) -> Any:
            most = sum(on * high for on, _, high in self._modes(m, w, b))
            return m.power_mw[w, b] + held(w, b) <= most

        @m.Constraint(list(sellers), m.blocks)
        def reserve_demand(m: Any, k: str, b: str) -> Any:
            sold = sum(m.reserve[k, w, b] for w in sellers[k])
            return sold <= most_mw(k, b) if np.isfinite(most_mw(k, b)) else pyo.Constraint.Skip

        @m.Constraint(offers, m.blocks)
        def reserve_when_on(m: Any, k: str, w: str, b: str) -> Any:
            """Whole numbers imply it. It stops a unit that is half on from filling the market."""
            rooms = [(on, (high - low) / 2) for on, low, high in self._modes(m, w, b)]
            if max(room for _, room in rooms) <= most_mw(k, b):
                return pyo.Constraint.Skip
            return m.reserve[k, w, b] <= sum(on * min(room, most_mw(k, b)) for on, room in rooms)

        @m.Expression(list(sellers), m.blocks)
        def reserve_price(m: Any, k: str, b: str) -> Any:
            return float(self._price[k][t, by_name[b].column])

        return -sum(
            by_name[b].hours * m.reserve_price[k, b] * m.reserve[k, w, b] for k, w, b in m.reserve
        )

    def _modes(self, m: Any, w: str, b: str) -> list[tuple[Any, float, float]]:
        """For each way in which a turbine can run: whether it does, and its least and most MW."""
        water, rate = self._water, self._water.mw_per_m3s[w]
        if w in water.curves:
            return [(m.region[w, r.units, b], r.min_mw, r.max_mw) for r in water.curves[w].regions]
        if w in self._flow_range_m3s:
            least, most = self._flow_range_m3s[w]
            return [(m.on[w, b], rate * least, rate * most)]
        return [(1, 0.0, water.max_mw(w))]


def _sellers(market: ReserveMarket, water: Water) -> list[str]:
    turbines = [name for name, rate in water.mw_per_m3s.items() if rate > 0]
    named = [market.turbines] if isinstance(market.turbines, str) else market.turbines
    for name in named or []:
        if name not in turbines:
            hint = suggestion(name, turbines) if turbines else "Add one."
            raise PartError(market, "turbines", f"there is no turbine or station {name!r}. {hint}")
    if not (sellers := turbines if named is None else list(dict.fromkeys(named))):
        raise PartError(market, "turbines", "none can hold reserve. Name a turbine or a station.")
    return sellers
