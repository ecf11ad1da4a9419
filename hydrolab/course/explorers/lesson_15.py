"""Multi-horizon trees."""

import numpy as np
from matplotlib.collections import LineCollection

from hydrolab import extensive
from hydrolab.arrays import Array
from hydrolab.cases.swiss import MARKET, swiss_small
from hydrolab.course.explorer import Explorer, explorer, slider
from hydrolab.horizons import Disclosure, formulate
from hydrolab.limits import count_text
from hydrolab.plots.style import BOUND, GREY, PRICE, SPILL, WATER, Picture, panel, panels

HOURS = np.arange(24)
NIGHT = 5  # the width, in hours, of the drawing between two days
MOST_DRAWN = 32  # scenarios of one day
A_SUNDAY_IN_SEPTEMBER = 251
BASINS_THOUSAND_M3 = range(0, 301, 25)


@explorer
def nested_tree() -> Explorer:
    def draw(every: int, branches: int) -> Picture:
        widths = Disclosure(every, range(branches)).widths()
        figure, ax = panel("Hour", "Scenarios")
        tomorrow = 24 + NIGHT
        days = [(0, 0.0, 1.0), (tomorrow, 0.55, 0.5), (tomorrow, -0.55, 0.5)]
        lines = _day(every, branches)
        for start, middle, height in days:
            placed = list(lines * [1, height] + [start, middle])
            ax.add_collection(LineCollection(placed, color=PRICE))
            ax.plot([start, start + 25], [middle] * 2, "o", color=WATER, ms=9)
        ax.plot([tomorrow, 25, tomorrow], [0.55, 0, -0.55], color=WATER, lw=2)
        ax.text(27, 0.62, "wet", ha="right", color=WATER)
        ax.text(27, -0.7, "dry", ha="right", color=WATER)
        ax.set_xticks([0, 12, 24, tomorrow, tomorrow + 12, tomorrow + 24], ["0", "12", "24"] * 2)
        size = f"A day has {count_text(widths[-1])} scenarios and {count_text(sum(widths))} bundles"
        more = "Later branches are not drawn" if widths[-1] > MOST_DRAWN else "All are drawn"
        ax.set(yticks=[], ylim=(-1.1, 1.1))
        ax.set_title(f"{size}\n{more}", size=10)
        return figure

    return Explorer(
        draw,
        every=slider("Hours between news", 1, 24, 1, 6),
        branches=slider("Branches at each news", 1, 3, 1, 2),
    )


def _day(every: int, branches: int) -> Array:
    """Lines by their corners. All ways through the day meet again, in one end storage."""
    lines = []
    heights = np.zeros(1)
    for hour in range(0, 24, every):
        forks = branches if len(heights) * branches <= MOST_DRAWN else 1
        count = len(heights) * forks
        end = min(hour + every, 24)
        before = np.repeat(heights, forks)
        heights = (2 * np.arange(count) + 1) / count - 1
        lines += [
            [(hour, a), (hour + 0.8, b), (end, b)] for a, b in zip(before, heights, strict=True)
        ]
    return np.array([*lines, *([(24, height), (25, 0), (25, 0)] for height in heights)], float)


@explorer
def growing_basin() -> Explorer:
    net_mw = {}
    profit = {}
    for size in BASINS_THOUSAND_M3:
        plant = swiss_small(first_day=A_SUNDAY_IN_SEPTEMBER, days=1, basin=f"{size / 1000} Mm3")
        policy = extensive.solve(formulate(plant, forbidden_zones=False))
        day = policy.simulate(1).iloc[0]
        profit[size] = policy.value
        net_mw[size] = {
            name: rate * day[[f"flow[{name},'{hour}']" for hour in HOURS]].to_numpy(float)
            for name, rate in plant.water.mw_per_m3s.items()
        }
    gains = [(profit[size] - profit[0]) / 1000 for size in profit]
    prices = plant.power.supplies[MARKET].price[0]
    edges = np.arange(25)

    def draw(size: int) -> Picture:
        labels = [
            ("Hour", "Power (MW), and price (€/MWh)"),
            ("Basin (1,000 m³)", "Gain (k€ a day)"),
        ]
        figure, (power, money) = panels(labels, source=plant.source)
        mw = net_mw[size]
        power.stairs(mw["Upper"] + mw["Lower"], edges, fill=True, color=WATER, label="Upper")
        power.stairs(mw["Lower"], edges, fill=True, color=SPILL, label="Lower")
        power.stairs(mw["Pump"], edges, fill=True, color=BOUND, label="Pump")
        power.stairs(prices, edges, baseline=None, color=PRICE, lw=2, label="Price")
        power.set(ylim=(-60, 170), xticks=range(0, 25, 6), yticks=range(-50, 151, 50))
        power.legend(
            frameon=False, loc="upper left", ncols=4, fontsize=9, columnspacing=1, handlelength=1
        )
        money.plot(list(profit), gains, color=GREY)
        money.plot(size, gains[BASINS_THOUSAND_M3.index(size)], "o", color=WATER, ms=9)
        money.locator_params(nbins=4)
        return figure

    return Explorer(draw, size=slider("Basin (1,000 m³)", 0, 300, 25, 100))
