"""The numbers of the power side, in MW and per MWh. Arrays have a row for each stage."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydrolab.arrays import Array
from hydrolab.errors import InputError
from hydrolab.system.converter import Converter
from hydrolab.system.parts import (
    Area,
    Demand,
    Line,
    Machine,
    Market,
    Part,
    PartError,
    Station,
    Thermal,
    Tier,
)
from hydrolab.system.units import Kind
from hydrolab.text import listing, suggestion

ONLY_AREA = "system"


@dataclass(frozen=True)
class Supply:
    """Power that an area can get at a price: from a thermal unit, a market or unserved load."""

    kind: str
    area: str
    lowest_mw: Array
    highest_mw: Array
    price: Array


@dataclass(frozen=True)
class Link:
    origin: str
    end: str
    lowest_mw: Array
    highest_mw: Array


class Power:
    def __init__(self, parts: Sequence[Part], convert: Converter) -> None:
        self._convert, self._names = convert, {part.name for part in parts}
        self.areas = [part.name for part in parts if isinstance(part, Area)] or [ONLY_AREA]
        self.area_of: dict[str, str] = {}
        self.load_mw: dict[str, Array] = {}
        self.supplies: dict[str, Supply] = {}
        self.lines: dict[str, Link] = {}
        for part in parts:
            if isinstance(part, Machine | Station | Thermal | Market | Demand):
                self.area_of[part.name] = self._area(part, "area", part.area)
            if isinstance(part, Thermal):
                self._add_thermal(part)
            elif isinstance(part, Market):
                self._add_market(part)
            elif isinstance(part, Demand):
                self._add_demand(part)
            elif isinstance(part, Line):
                self._add_line(part)
        if not any(isinstance(part, Market | Demand) for part in parts):
            raise InputError("Nothing takes the power. Add a market or a demand.")

    @property
    def highest_price(self) -> float:
        """No price in an area rises above that of a supply which has no limit."""
        caps = dict.fromkeys(self.areas, np.inf)
        for supply in self.supplies.values():
            if np.isinf(supply.highest_mw).all():
                caps[supply.area] = min(caps[supply.area], abs(supply.price).max())
        prices = [min(abs(each.price).max(), caps[each.area]) for each in self.supplies.values()]
        return float(max(prices)) or 1.0

    def _area(self, part: Part, key: str, name: str | None) -> str:
        if name is None and len(self.areas) > 1:
            raise PartError(part, key, f"it is missing. Name one of {listing(self.areas)}.")
        if name is not None and name not in self.areas:
            is_named = self.areas != [ONLY_AREA]
            hint = suggestion(name, self.areas) if is_named else "Add an area of that name."
            raise PartError(part, key, f"there is no area {name!r}. {hint}")
        return name or self.areas[0]

    def _add_thermal(self, unit: Thermal) -> None:
        lowest = self._convert.by_block(unit, "minimum", Kind.POWER)
        highest = self._convert.by_block(unit, "capacity", Kind.POWER)
        if (lowest > highest).any():
            raise PartError(unit, "minimum", "it is above the capacity. Lower it.")
        cost = self._convert.by_block(unit, "cost", Kind.ENERGY_PRICE)
        self.supplies[unit.name] = Supply("thermal", self.area_of[unit.name], lowest, highest, cost)

    def _add_market(self, market: Market) -> None:
        new = Supply(
            "market",
            self.area_of[market.name],
            -self._convert.by_block(market, "max_sale", Kind.POWER),
            self._convert.by_block(market, "max_purchase", Kind.POWER),
            self._convert.by_block(market, "price", Kind.ENERGY_PRICE, ranked=True),
        )
        for name, old in self.supplies.items():
            if old.area == new.area and (_is_free_money(old, new) or _is_free_money(new, old)):
                raise PartError(
                    market,
                    "price",
                    f"trade between it and {name!r} would earn without limit. Give one of them a "
                    "max_sale and a max_purchase.",
                )
        self.supplies[market.name] = new

    def _add_demand(self, demand: Demand) -> None:
        load = self._convert.by_block(demand, "load", Kind.POWER, ranked=True)
        self.load_mw[demand.name], rest = load, 1.0
        for number, tier in enumerate(demand.deficit, 1):
            if not isinstance(tier, Tier):
                raise PartError(demand, "deficit", 'give a list such as [Tier("3000 EUR/MWh")].')
            try:
                share = (
                    rest if tier.share is None else self._convert.number(tier, "share", Kind.SHARE)
                )
                cost = self._convert.number(tier, "cost", Kind.ENERGY_PRICE)
            except PartError as error:
                raise PartError(demand, "deficit", f"tier {number}: {error.cause}") from None
            rest -= share
            name = f"{demand.name} deficit {number}"
            if name in self._names:
                raise PartError(demand, "name", f"{name!r} is taken by another part. Rename it.")
            self.supplies[name] = Supply(
                "deficit",
                self.area_of[demand.name],
                np.zeros(load.shape),
                max(share, 0) * load,
                np.full(load.shape, cost),
            )
            if rest < -1e-9:
                break
        if abs(rest) > 1e-9:
            raise PartError(
                demand,
                "deficit",
                f"the tiers cover {100 * (1 - rest):g}% of the load, not 100%. End with a tier "
                "that has a cost and no share: it takes the rest.",
            )

    def _add_line(self, line: Line) -> None:
        if isinstance(line.between, str) or len(line.between) != 2 or len(set(line.between)) != 2:
            raise PartError(line, "between", 'name two areas, as in ["North", "South"].')
        origin, end = (self._area(line, "between", name) for name in line.between)
        back = "capacity" if line.capacity_back is None else "capacity_back"
        self.lines[line.name] = Link(
            origin,
            end,
            -self._convert.by_block(line, back, Kind.POWER),
            self._convert.by_block(line, "capacity", Kind.POWER),
        )


def _is_free_money(seller: Supply, buyer: Supply) -> bool:
    unlimited = np.isinf(seller.highest_mw) & np.isinf(buyer.lowest_mw)
    return bool((unlimited & (seller.price < buyer.price)).any())
