"""The smallest plant-by-plant system: one river in one region, for one month."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from hydrolab.hydrothermal.data import Subsystem, Thermal
from hydrolab.hydrothermal.system import PowerSystem
from hydrolab.production.cascade import Cascade
from hydrolab.production.plant import Plant


def one_river(
    plants: Sequence[Plant],
    inflows_m3s: Mapping[str, float],
    loads_mw: Sequence[float],
    fuels: Sequence[tuple[float, float]],
    deficit: float,
) -> PowerSystem:
    """January, with full lakes, known inflows and equally long load levels.

    `fuels` has each thermal plant's MW and BRL/MWh, and `deficit` is in BRL/MWh too.
    """
    cascade = Cascade(plants)
    region = plants[0].subsystem
    local = [inflows_m3s.get(name, 0.0) for name in cascade.plants]
    return PowerSystem(
        cascade=cascade,
        initial_hm3=np.array([plant.storage_hm3[1] for plant in cascade.plants.values()], float),
        first_year=2001,
        inflows_m3s=np.tile(local, (2, 12, 1)),
        evaporation_mm=np.zeros((12, len(plants))),
        months=pd.DatetimeIndex(["2025-01-01"]),
        withdrawals_m3s=np.zeros((1, len(plants))),
        level_shares=np.full((1, len(loads_mw)), 1 / len(loads_mw)),
        subsystems={region: Subsystem(np.array([loads_mw], float), [(1.0, deficit)])},
        links_mw={},
        thermal=[
            Thermal(f"Fuel {k}", region, np.array([price]), np.zeros(1), np.array([mw]))
            for k, (mw, price) in enumerate(fuels)
        ],
        source="an assumed river",
    )
