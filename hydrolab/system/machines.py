"""A turbine's or a pump's flow limit and energy equivalent, from whichever two facts are known."""

import numpy as np

from hydrolab.system import units
from hydrolab.system.converter import Converter
from hydrolab.system.parts import Machine, PartError, Pump
from hydrolab.system.units import Kind

USUAL_EFFICIENCY = 0.9
LOWEST_HEAD_M, HIGHEST_HEAD_M = 0.5, 3_000  # no real plant lies outside, but a slip of a unit does


def rating(machine: Machine, convert: Converter) -> tuple[float, float]:
    """The most m³/s that it passes, and the kWh that it makes from 1 m³ or uses to lift it."""
    flow, power = (
        np.inf if getattr(machine, key) is None else convert.number(machine, key, kind)
        for key, kind in [("max_flow", Kind.FLOW), ("max_power", Kind.POWER)]
    )
    key, kwh_per_m3 = _stated_equivalent(machine, convert)
    if kwh_per_m3 is None and 0 < flow < np.inf and power < np.inf:
        kwh_per_m3 = power / flow / units.mw_per_m3s(1)
    if kwh_per_m3 is None or min(flow, power) == np.inf:
        raise PartError(
            machine,
            "name",
            "its size is not settled. Give two of max_flow (above zero), max_power and head, "
            "or energy_equivalent in place of head.",
        )
    head_m = kwh_per_m3 / units.KWH_PER_M3_METRE
    if not LOWEST_HEAD_M <= head_m <= HIGHEST_HEAD_M:
        raise PartError(
            machine,
            key,
            f"it comes to {units.rounded(kwh_per_m3)} kWh/m³, which takes a head of "
            f"{units.rounded(head_m)} m. Check the numbers and their units: a head lies between "
            f"{LOWEST_HEAD_M} and {HIGHEST_HEAD_M:,} m.",
        )
    return min(flow, power / units.mw_per_m3s(kwh_per_m3)), kwh_per_m3


def _stated_equivalent(machine: Machine, convert: Converter) -> tuple[str, float | None]:
    """The key that settles the energy equivalent, and its kWh/m³ if it is stated."""
    if machine.head is None:
        if machine.efficiency is not None:
            raise PartError(machine, "efficiency", "it needs a head. Give one, or leave this out.")
        if machine.energy_equivalent is None:
            return "max_power", None
        key = "energy_equivalent"
        return key, convert.number(machine, key, Kind.ENERGY_EQUIVALENT)
    if machine.energy_equivalent is not None:
        raise PartError(machine, "head", "energy_equivalent says the same. Keep one of the two.")
    if machine.efficiency is None:
        efficiency = USUAL_EFFICIENCY
        convert.note(machine.name, f"an efficiency of {efficiency:.0%} is assumed.")
    elif not 0.1 <= (efficiency := convert.number(machine, "efficiency", Kind.SHARE)) <= 1:
        raise PartError(machine, "efficiency", "it must lie between 10% and 100%.")
    lossless = convert.number(machine, "head", Kind.HEAD) * units.KWH_PER_M3_METRE
    return "head", lossless / efficiency if isinstance(machine, Pump) else lossless * efficiency
