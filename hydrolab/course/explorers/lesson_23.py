"""Your own plant."""

import numpy as np

from hydrolab import sddp
from hydrolab.arrays import Array
from hydrolab.cases.own_plant import MONTHLY_PRICE, synthetic_inflow
from hydrolab.course.explorer import Explorer, explorer, slider
from hydrolab.plots.style import GREY, PRICE, WATER, Picture, mark_months, panels
from hydrolab.system import Horizon, Market, Openings, Profile, Reservoir, System, Turbine
from hydrolab.system.history import historical_openings

STEP_MM3 = 40
LARGEST_MM3 = 280
SHARE_OF_RIVER = 0.15


@explorer
def dam_height() -> Explorer:
    inflow = Openings(
        SHARE_OF_RIVER * historical_openings(synthetic_inflow(), "month", kind="rate"), "m3/s"
    )
    sizes = range(0, LARGEST_MM3 + 1, STEP_MM3)
    runs = {size: _year(size, inflow) for size in sizes}

    def draw(size: int) -> Picture:
        income, spill, (low, median, high) = runs[size]
        figure, (year, curve) = panels(
            [
                ("Month", "Storage (Mm³)"),
                ("Reservoir (Mm³)", "Income (million € a year)"),
            ],
            source="synthetic inflow, assumed plant, monthly prices",
        )
        year.fill_between(range(13), low, high, color=WATER, alpha=0.2, lw=0)
        year.plot(median, color=WATER)
        year.axhline(size, color=GREY, ls="--")
        year.set(ylim=(-5, LARGEST_MM3 + 10), title=f"90% of paths; mean spill {spill:.0f} Mm³")
        mark_months(year, 12)
        curve.plot(sizes, [run[0] for run in runs.values()], color=GREY)
        curve.plot(size, income, "o", color=PRICE, ms=10)
        curve.set(title=f"{income:.2f} million €")
        return figure

    return Explorer(draw, size=slider("Reservoir (Mm³)", 0, LARGEST_MM3, STEP_MM3, 120))


def _year(size: int, inflow: Openings) -> tuple[float, float, Array]:
    """Mean income and spill, and three percentiles of the level. All sizes meet the same paths."""
    parts = [
        Reservoir("Lake", capacity=f"{size} Mm3", initial="60%", end_target="60%", inflow=inflow),
        Turbine("Station", intake="Lake", max_flow="20 m3/s", head="320 m", efficiency="90%"),
        Market("NO2", price=Profile(MONTHLY_PRICE, "EUR/MWh")),
    ]
    system = System(parts, Horizon(start="2025-01-01", stages=12, step="month"))
    operation = system.simulate(sddp.solve(system.problem(), iterations=20), paths=60, seed=1)
    table = operation.reservoirs
    levels = table.groupby("stage")["end_Mm3"].quantile([0.05, 0.5, 0.95]).unstack().to_numpy()
    spill = table.groupby("path")["spill_Mm3"].sum().mean()
    return operation.money["total"].mean() / 1e6, spill, np.vstack([[0.6 * size] * 3, levels]).T
