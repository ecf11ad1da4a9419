"""Where each lake stands in a drawing of its river. y runs downwards, to the sea."""

import contextlib
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from hydrolab.system.components.machine import Turbine
from hydrolab.system.components.station import Station
from hydrolab.system.river import SEA, River, Way

Point = tuple[float, float]
MOST_SIDE_BY_SIDE = 4  # branches; with more, they move together and each lake has a row to itself
NARROW_WIDTH = 2.4


class Layout(NamedTuple):
    places: dict[str, Point]
    sea: float  # its y


def lay_out(river: River, heights: Mapping[str, float], widths: Mapping[str, float]) -> Layout:
    """Each lake has the height and the width that it needs, and lies above all that it feeds."""
    lakes = river.from_the_sea_up[1:]
    below = {lake: min(river.downhill(lake), key=_is_no_machine).outlet for lake in lakes}
    columns = _columns(lakes, below)
    levels = _levels(river)
    branches = range(1 + max(columns.values()))
    room = [max(widths[lake] for lake in lakes if columns[lake] == k) for k in branches]
    if len(branches) > MOST_SIDE_BY_SIDE:
        room = [NARROW_WIDTH / len(branches)] * len(branches)
        levels = {lake: place for place, lake in enumerate(levels)}
    places: dict[str, Point] = {}
    y = 0.0
    for level in range(max(levels.values()), 0, -1):
        row = [lake for lake in lakes if levels[lake] == level]
        places |= {lake: (sum(room[: columns[lake]]), y) for lake in row}
        y += max(heights[lake] for lake in row)
    return Layout(places, y)


def ends(way: Way) -> tuple[str, str]:
    """Its upper end and its lower."""
    return (way.outlet, way.intake) if way.lifts else (way.intake, way.outlet)


def _levels(river: River) -> dict[str, int]:
    """From the sea up. A pump lifts water upwards, unless it also runs that way by itself."""
    lower = {name: [way.outlet for way in river.downhill(name)] for name in river.from_the_sea_up}
    with_pumps = {
        name: lower[name] + [way.intake for way in river.arriving[name] if way.lifts]
        for name in lower
    }
    with contextlib.suppress(CycleError):
        TopologicalSorter(with_pumps).prepare()
        lower = with_pumps
    levels: dict[str, int] = {}
    for name in TopologicalSorter(lower).static_order():
        levels[name] = 1 + max((levels[other] for other in lower[name]), default=-1)
    return levels


def _columns(lakes: list[str], below: Mapping[str, str]) -> dict[str, int]:
    """A lake stands under its longest branch, and the others join it from the right."""
    length = dict.fromkeys([SEA, *lakes], 1)
    for lake in reversed(lakes):
        length[below[lake]] = max(length[below[lake]], length[lake] + 1)
    above: dict[str, list[str]] = {name: [] for name in length}
    for lake in sorted(lakes, key=length.__getitem__):
        above[below[lake]].append(lake)
    columns, column, waiting = {}, 0, [*above[SEA]]
    while waiting:
        lake = waiting.pop()
        columns[lake] = column
        waiting += above[lake]
        if not above[lake]:
            column += 1
    return columns


def _is_no_machine(way: Way) -> bool:
    return not isinstance(way, Turbine | Station)
