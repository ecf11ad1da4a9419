"""Swiss pumped storage."""

import numpy as np

from hydrolab import sddp
from hydrolab.cases.swiss import MARKET, STORAGE, swiss_pumped_storage
from hydrolab.course.explorer import Explorer, explorer, slider
from hydrolab.horizons import formulate
from hydrolab.horizons.water_values import HourlyWaterValues
from hydrolab.plots.style import GREY, PRICE, WATER, Picture, mark_months, panels
from hydrolab.system.units import mwh_per_mm3

ITERATIONS = 32
STEP = 4


@explorer
def swiss_water_values() -> Explorer:
    scheme = swiss_pumped_storage()
    rng = np.random.default_rng(0)
    problem = formulate(scheme, "daily", forbidden_zones=False)
    policy = sddp.start(problem)
    levels = {}
    values = {}
    for iteration in range(1, ITERATIONS + 1):
        path = sddp.forward_pass(policy, rng)
        sddp.backward_pass(policy, path)
        if iteration % STEP == 0:
            hourly = HourlyWaterValues(policy, problem)
            levels[iteration] = path.states[1:]
            values[iteration] = np.array(
                [hourly.during(*day) for day in enumerate(path.states[1:])]
            )
    prices = scheme.power.supplies[MARKET].price.mean(axis=1)

    def draw(lake: int, iterations: int) -> Picture:
        name = list(STORAGE)[lake - 1]
        at = np.s_[:, lake - 1]
        labels = [("Month", "€/MWh"), ("Month", "Level (%)")]
        figure, (money, water) = panels(labels, source=scheme.source)
        per_mwh = values[iterations][at] / mwh_per_mm3(scheme.water.kwh_per_m3[name])
        money.plot(prices, color=GREY, lw=0.5, label="Mean price")
        money.plot(per_mwh, color=PRICE, lw=2.5, label="Water value")
        money.set(ylim=(0, 200), yticks=range(0, 201, 50))
        money.legend(frameon=False, loc="upper left", ncols=2)
        water.plot(100 * levels[iterations][at] / STORAGE[name].capacity_mm3, color=WATER)
        water.set(ylim=(-3, 103), yticks=[0, 50, 100], title=name)
        for ax in (money, water):
            mark_months(ax, 365)
        return figure

    return Explorer(
        draw,
        lake=slider("Lake, from the top down", 1, len(STORAGE), 1, 2),
        iterations=slider("Iterations", STEP, ITERATIONS, STEP, ITERATIONS),
    )
