"""Draw a watercourse as a river: its lakes from the top down, and one sea below them all.

The waterways that leave a lake run side by side beneath it, each with its label, and then bend
towards the next lake. Lengths are in inches, and y runs downwards.
"""

from collections.abc import Mapping, Sequence
from textwrap import shorten
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from hydrolab.plots.style import BOUND, DEFICIT, DPI, GREY, PRICE, SPILL, WATER, Picture
from hydrolab.system.components.gate import Gate
from hydrolab.system.components.machine import Pump, Turbine
from hydrolab.system.components.spillway import Spillway
from hydrolab.system.components.station import Station
from hydrolab.system.river import SEA, Way
from hydrolab.system.river_layout import Point, ends, lay_out
from hydrolab.system.units import rounded
from hydrolab.system.water import Water

ROW = 0.22  # for each label beneath a lake
BEND = 0.6  # the height in which a waterway bends
PITCH = 0.13  # between the waterways that leave one lake
SHORE = 0.42  # half the width of the largest lake
DEPTH = 0.3
LETTER = 0.075
MARGIN = 0.9
FONT_SIZE = 9
FEWEST_GROUPED = 3  # so many machines between the same two lakes are drawn as one
STYLES: dict[type, dict[str, Any]] = {
    Turbine: {"color": WATER, "marker": "o", "mfc": PRICE, "ms": 9},
    Station: {"color": WATER, "marker": "D", "mfc": PRICE, "ms": 7},
    Pump: {"color": BOUND, "marker": "^", "mfc": "white", "ms": 9},
    Gate: {"color": WATER, "marker": "s", "mfc": "white", "ms": 6},
    Spillway: {"color": SPILL, "linestyle": (0, (2, 1.2))},
}

Group = list[Way]


def watercourse(water: Water, source: str, hatches: Mapping[str, Sequence[str]]) -> Picture:
    """`hatches` has, by the name of each, the waterways of which only one may be open."""
    return _Drawing(water, source, hatches).figure


class _Drawing:
    def __init__(self, water: Water, source: str, hatches: Mapping[str, Sequence[str]]) -> None:
        self.water = water
        self.figure = Picture(dpi=DPI)
        self.ax = self.figure.add_axes((0, 0, 1, 1))
        self.groups = {lake: self._groups(lake) for lake in water.river.reservoirs}
        self.right = 4.2
        self.feet: dict[str, Point] = {}  # where each waterway passes its lake's last label
        heights = {lake: self._height(lake) + BEND for lake in self.groups}
        widths = {lake: self._width(lake) for lake in self.groups}
        self.layout = lay_out(water.river, heights, widths)
        for lake in self.groups:
            self._draw_lake(lake)
            self._draw_waterways(lake)
        for name, between in hatches.items():
            self._draw_hatch(name, between)
        self._draw_sea_and_frame(source)

    def _groups(self, lake: str) -> list[Group]:
        """The waterways that have this lake as their upper end. Spillways come last."""
        alike: dict[object, Group] = {}
        for way in self.water.river.waterways.values():
            if ends(way)[0] == lake:
                alike.setdefault((ends(way), type(way)), []).append(way)
        groups = []
        for ways in alike.values():
            groups += [ways] if len(ways) >= FEWEST_GROUPED else [[way] for way in ways]
        return sorted(groups, key=lambda group: group[0].spills)

    def _height(self, lake: str) -> float:
        return DEPTH + ROW * (0.5 + sum(not group[0].spills for group in self.groups[lake]))

    def _width(self, lake: str) -> float:
        labels = [self._label(group) for group in self.groups[lake] if not group[0].spills]
        lines = [*labels, *self._lake_label(lake).split("\n")]
        return 2 * SHORE + LETTER * max(map(len, lines))

    def _lake_label(self, lake: str) -> str:
        storage = self.water.storages.get(lake)
        facts = [f"{rounded(storage.capacity_mm3)} Mm³" if storage else "no storage"]
        if lake in self.water.inflow_m3s:
            facts.append(f"{rounded(self.water.inflow_m3s[lake].mean(axis=None))} m³/s in")
        return f"{lake}\n{', '.join(facts)}"

    def _label(self, group: Group) -> str:
        water, first = self.water, group[0]
        name = first.name if len(group) == 1 else f"{len(group)} {type(first).__name__.lower()}s"
        if first.name in water.mw_per_m3s:
            return f"{name}  ·  {rounded(sum(abs(water.max_mw(way.name)) for way in group))} MW"
        flow = sum(water.max_flow_m3s[way.name].max() for way in group)
        return f"{name}  ·  {rounded(flow)} m³/s" if np.isfinite(flow) else name

    def _draw_lake(self, lake: str) -> None:
        x, y = self.layout.places[lake]
        sizes = {name: storage.capacity_mm3 for name, storage in self.water.storages.items()}
        share = (sizes[lake] / max(sizes.values())) ** 0.25 if lake in sizes else 0
        half = max(SHORE * (0.4 + 0.6 * share), PITCH * len(self.groups[lake]) / 2 + 0.06)
        across = np.linspace(-1, 1, 25)
        bed = y + DEPTH * (0.45 + 0.55 * share) * (1 - across**4)
        fill = SPILL if lake in sizes else "white"
        self.ax.fill(x + half * across, bed, fc=fill, ec=WATER, lw=1.5, zorder=3)
        self._text(x + half + 0.08, y + 0.1, self._lake_label(lake), weight="bold")

    def _draw_waterways(self, lake: str) -> None:
        x, y = self.layout.places[lake]
        groups = self.groups[lake]
        foot = y + self._height(lake)
        for k, group in enumerate(groups):
            way, style = group[0], _style(group[0])
            offset = PITCH * (k - (len(groups) - 1) / 2)
            route = [(x + offset, y + 0.05), *self._route(lake, ends(way)[1], offset, foot)]
            self.ax.plot(*np.transpose(route), lw=1.8, zorder=2, markevery=[], **style)
            self.feet |= {each.name: (x + offset, foot) for each in group}
            if not way.spills:
                row = y + DEPTH + ROW * (k + 0.7)
                self.ax.plot(x + offset, row, zorder=3, **style)
                self._text(x + PITCH * len(groups) / 2 + 0.08, row, self._label(group))

    def _route(self, upper: str, lower: str, offset: float, foot: float) -> list[Point]:
        """Straight down if no lake is in the way. Otherwise beside the lakes, on the left."""
        places = self.layout.places
        column = places[upper][0]
        start = column + offset, foot
        x, y = places.get(lower, (column, self.layout.sea))
        end = x + (offset if lower == SEA else offset / 2), y
        blocked = {across for across, down in places.values() if foot < down < y}
        if column not in blocked:
            return [start, *_bend((start[0], y - BEND), end)]
        side = x - SHORE - 0.25 + offset / 2 if x in blocked else end[0]
        return [*_bend(start, (side, foot + BEND)), *_bend((side, y - BEND), end)]

    def _draw_hatch(self, name: str, between: Sequence[str]) -> None:
        xs, ys = np.transpose([self.feet[way] for way in between])
        y = ys.max() + 0.15
        self.ax.plot(xs, [y] * len(xs), "|-", color=DEFICIT, lw=2.5, ms=14, mew=3, zorder=3)
        self._text(xs.min() + 0.3, y + 0.17, f"{name}: one of these at a time")

    def _draw_sea_and_frame(self, source: str) -> None:
        sea = self.layout.sea
        self._text(-SHORE, sea + 0.2, SEA.title(), weight="bold", bbox=None)
        if source:
            width = int((self.right + SHORE) / LETTER)
            self._text(-SHORE, sea + 0.55, shorten(f"Data: {source}", width), size=8, color=GREY)
        xs = np.linspace(-MARGIN, self.right, 300)
        waves = sea - 0.02 + 0.025 * np.sin(14 * xs)
        self.ax.fill_between(xs, waves, sea + 0.4, color=SPILL, lw=0, zorder=3)
        top, bottom = -0.65, sea + 0.7
        self.figure.set_size_inches(self.right + MARGIN, bottom - top)
        self.ax.set(xlim=(-MARGIN, self.right), ylim=(bottom, top))
        self.ax.set_axis_off()
        ways = self.water.river.waterways.values()
        keys = [
            Line2D([], [], label=kind.__name__, **style)
            for kind, style in STYLES.items()
            if any(isinstance(way, kind) for way in ways)
        ]
        self.ax.legend(
            handles=keys, loc="upper left", ncols=5, frameon=False, fontsize=9, columnspacing=1
        )

    def _text(self, x: float, y: float, text: str, size: float = FONT_SIZE, **style: Any) -> None:
        # A box, since an outline would turn the letters of an SVG into shapes.
        style.setdefault("bbox", {"facecolor": "white", "edgecolor": "none", "pad": 0.5})
        self.ax.text(x, y, text, size=size, va="center", parse_math=False, zorder=4, **style)
        if size == FONT_SIZE:
            self.right = max(self.right, x + LETTER * max(map(len, text.split("\n"))) + 0.3)


def _bend(start: Point, end: Point) -> list[Point]:
    """An S that leaves and arrives straight down."""
    steps = np.linspace(0, 1, 25)
    xs = start[0] + (end[0] - start[0]) * (3 * steps**2 - 2 * steps**3)
    return list(zip(xs, np.linspace(start[1], end[1], len(steps)), strict=True))


def _style(way: Way) -> dict[str, Any]:
    """A waterway of the user's own kind is drawn as a gate."""
    return next((style for kind, style in STYLES.items() if isinstance(way, kind)), STYLES[Gate])
