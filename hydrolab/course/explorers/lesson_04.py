"""Dynamic programming."""

import numpy as np

from hydrolab import dp
from hydrolab.cases.alpine import MONTHS, alpine_year
from hydrolab.course.explorer import Explorer, explorer, slider
from hydrolab.plots.style import BOUND, GREY, PRICE, Picture, panels

LEVEL = "Volume at the start (GWh)"


@explorer
def bellman_steps() -> Explorer:
    year = alpine_year().with_mean_outcomes()
    tables = dp.solve(year, grid=51).tables
    levels = tables[0].grid["volume"]
    profits = [tables[t].values for t in range(year.stages)] + [0 * levels]

    def draw(steps: int) -> Picture:
        t = year.stages - steps
        figure, (profit, slope) = panels(
            [(LEVEL, "Profit-to-go (k€)"), (LEVEL, "Water value (€/MWh)")], source=year.source
        )
        for stage, colours, style in ((t + 1, (GREY, GREY), ":"), (t, (BOUND, PRICE), "-")):
            name = [*MONTHS, "After the end"][stage]
            profit.plot(levels, profits[stage], style, color=colours[0], lw=2, label=name)
            water_values = np.diff(profits[stage]) / np.diff(levels)
            slope.stairs(water_values, levels, baseline=None, color=colours[1], ls=style, lw=2)
        profit.set(ylim=(-400, 1.05 * profits[0].max()), title=f"Step {steps}: {MONTHS[t]}")
        profit.legend(frameon=False, loc="upper left" if t > 4 else "lower right", reverse=True)
        slope.set(ylim=(-3, 100), title="Its slope")
        return figure

    return Explorer(draw, steps=slider("Bellman steps", 1, year.stages, 1, 1))
