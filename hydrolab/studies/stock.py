"""The studies count profit net of the water that a system starts with."""

from hydrolab.system.system import System


def stock(system: System) -> float:
    """What the water at the start would be worth at the end. Profit is the objective less this."""
    return sum(x.end_value_per_mm3 * x.initial_mm3 for x in system.water.storages.values())
