"""Brazil in four regions."""

import numpy as np

from hydrolab import sddp
from hydrolab.cases.brazil import brazil4
from hydrolab.course.explorer import Explorer, explorer, slider
from hydrolab.plots.style import THERMAL, WATER, Picture, mark_months, panels

YEARS = 100


@explorer
def dry_and_wet_years() -> Explorer:
    brazil = brazil4()
    stored = {}
    cost = {}
    policies = {
        "SDDP": sddp.solve(brazil, iterations=40),
        "On the mean": sddp.solve(brazil.with_mean_outcomes(), forward_on=brazil, iterations=400),
    }
    for name, policy in policies.items():
        table = policy.simulate(YEARS, seed=1, on=brazil)
        stored[name] = table.filter(like="stored.end").to_numpy().sum(axis=1).reshape(YEARS, -1)
        cost[name] = table["objective"].to_numpy().reshape(YEARS, -1) / 1e6
    by_inflow = table.filter(like="inflow[").to_numpy().reshape(YEARS, -1).sum(axis=1).argsort()
    months = np.arange(1, brazil.stages + 1)

    def draw(rank: int) -> Picture:
        figure, (water, money) = panels(
            [("Month", "Stored at its end (GWmonth)"), ("Month", "Cost so far (million units)")],
            source=brazil.source,
        )
        year = by_inflow[rank - 1]
        for name, style in zip(stored, ("-", "--"), strict=True):
            water.plot(months, stored[name][year] / 1000, style, color=WATER, label=name)
            money.plot(months, cost[name][year].cumsum(), style, color=THERMAL, label=name)
        water.set_ylim(0, 290)
        money.set_ylim(bottom=0)
        for ax in (water, money):
            ax.legend(frameon=False, loc="upper left")
            mark_months(ax, 12, at=1)
        return figure

    return Explorer(draw, rank=slider("Year, from dry to wet", 1, YEARS, 1, 1))
