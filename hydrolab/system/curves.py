"""A station's efficiency curve and head curve, checked and turned into regions."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hydrolab.arrays import Array
from hydrolab.errors import InputError
from hydrolab.limits import require_count
from hydrolab.production.head import HeadCurve
from hydrolab.production.regions import Region, Unit, fit_regions
from hydrolab.system import units
from hydrolab.system.converter import Converter
from hydrolab.system.machines import HIGHEST_HEAD_M, LOWEST_HEAD_M
from hydrolab.system.parts import PartError, Reservoir, Station, at
from hydrolab.system.units import Kind
from hydrolab.text import number_text, suggestion

FORMULATIONS = ["hull", "planes"]
MAX_UNITS, MAX_POINTS = 20, 50


@dataclass(frozen=True)
class Curves:
    intake: str
    regions: list[Region]
    head_curve: HeadCurve | None
    head_range_m: tuple[float, float]
    kwh_per_m3: float  # at the best efficiency, halfway between the lowest head and the highest
    start_cost: float
    formulation: str


def curves_of(station: Station, lake: Reservoir, convert: Converter) -> Curves:
    with at(station, "units"):
        if (count := require_count("it", station.units)) > MAX_UNITS:
            raise InputError(f"{count:,} are past the limit of {MAX_UNITS}. Join some.")
    if station.formulation not in FORMULATIONS:
        hint = suggestion(station.formulation, FORMULATIONS)
        raise PartError(station, "formulation", f"it cannot be {station.formulation!r}. {hint}")
    if not (max_mw := convert.number(station, "max_power", Kind.POWER)):
        raise PartError(station, "max_power", "it must be above zero.")
    with at(station, "efficiency_curve"):
        example = '"40%" = "88%", "100%" = "93%"'
        unit = Unit(max_mw / count, *_points(station.efficiency_curve, Kind.SHARE, example))
    if (station.head is None) == (station.head_curve is None):
        raise PartError(station, "head", "give either a head or a head_curve.")
    if station.head is None:
        curve = _head_curve(station, lake, convert)
        lowest, highest = curve.heads_m[[0, -1]].tolist()
    else:
        curve, lowest = None, convert.number(station, "head", Kind.HEAD)
        highest = lowest
    if lowest < LOWEST_HEAD_M or highest > HIGHEST_HEAD_M:
        raise PartError(
            station,
            "head" if curve is None else "head_curve",
            f"a head lies between {LOWEST_HEAD_M} and {HIGHEST_HEAD_M:,} m. Check the numbers.",
        )
    start_cost = 0.0
    if station.start_cost is not None:
        convert.horizon.require_order(station, "start_cost")
        start_cost = convert.number(station, "start_cost", Kind.MONEY)
    kwh_per_m3 = units.KWH_PER_M3_METRE * float(unit.efficiencies.max()) * (lowest + highest) / 2
    return Curves(
        station.intake, fit_regions(unit, count, [lowest, highest]), curve, (lowest, highest),
        kwh_per_m3, start_cost, station.formulation,
    )  # fmt: skip


def _head_curve(station: Station, lake: Reservoir, convert: Converter) -> HeadCurve:
    with at(lake, "capacity"):
        stated_as = units.parse_quantity(lake.capacity, [Kind.VOLUME, Kind.ENERGY])[1].kind
    with at(station, "head_curve"):
        if stated_as is Kind.ENERGY:
            raise InputError(f"it needs the capacity of {lake.name!r} as a volume. Give it in Mm3.")
        if not (capacity := convert.number(lake, "capacity", Kind.VOLUME)):
            raise InputError(f"{lake.name!r} stores nothing, so its level is fixed. Give a head.")
        example = '"0%" = "630 m", "100%" = "680 m"'
        curve = HeadCurve(*_points(station.head_curve, Kind.HEAD, example, capacity))
        if curve.volumes_mm3[0] != 0 or curve.volumes_mm3[-1] < capacity * (1 - 1e-9):
            raise InputError(
                f"it must run from an empty lake to a full one, 0 to {number_text(capacity)} Mm3. "
                'Add the heads at "0%" and "100%".'
            )
    return curve


def _points(stated: object, kind: Kind, example: str, mm3: float = 0) -> tuple[Array, Array]:
    """A curve's places in rising order, and its values. A place is a share; or, given a capacity
    in `mm3`, a volume or a share of that."""
    if not isinstance(stated, Mapping) or not 2 <= len(stated) <= MAX_POINTS:
        raise InputError(f"give a table of 2 to {MAX_POINTS} points, such as {{ {example} }}.")
    points = []
    for place, value in stated.items():
        x, x_unit = units.parse_quantity(place, [Kind.SHARE, *[Kind.VOLUME] * bool(mm3)])
        y, y_unit = units.parse_quantity(value, [kind])
        whole = mm3 if mm3 and x_unit.kind is Kind.SHARE else 1
        points.append((x * x_unit.size * whole, y * y_unit.size))
    places, values = np.array(sorted(points)).T
    return places, values
