"""Stochastic dynamic programming."""

import numpy as np

from hydrolab import sdp
from hydrolab.cases.alpine import MONTHS, alpine_year
from hydrolab.course.explorer import Explorer, explorer, slider
from hydrolab.plots.style import GREY, PRICE, Picture, panel


@explorer
def uncertain_water_values() -> Explorer:
    policies = {x: sdp.solve(alpine_year(x / 100), grid=51) for x in range(0, 101, 25)}
    levels = policies[0].tables[0].grid["volume"]

    def draw(spread: int, month: int) -> Picture:
        figure, ax = panel(
            "Volume at the start (GWh)", "Water value (€/MWh)", source=policies[0].problem.source
        )
        for x, colour, name in ((0, GREY, "Known inflows"), (spread, PRICE, f"± {spread}%")):
            slopes = np.diff(policies[x].tables[month].values) / np.diff(levels)
            ax.plot((levels[1:] + levels[:-1]) / 2, slopes, color=colour, lw=2, label=name)
        ax.set(ylim=(-3, 100), title=f"At the start of {MONTHS[month]}")
        ax.legend(frameon=False, loc="lower left")
        return figure

    return Explorer(
        draw,
        spread=slider("Spread of the inflow (%)", 0, 100, 25, 25),
        month=slider("Months since May", 0, 11, 1, 3),
    )
