"""One reservoir, one week."""

import numpy as np

from hydrolab.course.explorer import Explorer, explorer, slider
from hydrolab.plots.style import GREY, PRICE, WATER, Picture, panels

DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
PRICES = np.array([50, 70, 60, 80, 40, 30, 20])
LIMIT_MWH = 100


@explorer
def water_value() -> Explorer:
    rank = np.argsort(np.argsort(-PRICES))
    ladder = np.append(np.sort(PRICES)[::-1], 0)

    def draw(inflow: int) -> Picture:
        value = ladder[min(inflow // LIMIT_MWH, len(PRICES))]
        sales = np.clip(inflow - LIMIT_MWH * rank, 0, LIMIT_MWH)
        figure, (week, stairs) = panels(
            [("Day", "Price (€/MWh)"), ("Water for the week (MWh)", "Water value (€/MWh)")],
            source="assumed prices",
        )
        week.bar(DAYS, PRICES, fill=False, edgecolor=GREY)
        week.bar(DAYS, PRICES * sales / LIMIT_MWH, color=WATER)
        week.axhline(value, color=PRICE, lw=2)
        week.set(ylim=(-3, 85), title="Blue: the share of each day that is sold")
        stairs.stairs(ladder, LIMIT_MWH * np.arange(len(ladder) + 1), baseline=None, color=GREY)
        stairs.plot(inflow, value, "o", color=PRICE, ms=10)
        stairs.set(ylim=(-3, 85), title=f"One more MWh is worth {value} €")
        return figure

    return Explorer(draw, inflow=slider("Water for the week (MWh)", 0, 790, 10, 250))
