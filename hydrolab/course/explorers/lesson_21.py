"""The rolling horizon."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

import hydrolab as hl
from hydrolab.course.explorer import Explorer, explorer, slider
from hydrolab.plots.style import DEFICIT, GREY, THERMAL, WATER, Picture, mark_months, panels

DEMAND = [90, 110, 130, 130, 120, 110, 90, 70, 60, 60, 60, 70]
INFLOW = [60, 30, 10, 10, 10, 10, 20, 150, 220, 140, 70, 70]
PRICES = {"coal": 20, "gas": 60, "unserved": 500}
MOST_OVERLAP = 5


def _month(m: Any, t: int) -> None:
    """The year of the lesson, in GWh and thousands of euros."""
    m.volume = hl.State(bounds=(0, 450), initial=350)
    m.hydro, m.spill, m.missing = (pyo.Var(within=pyo.NonNegativeReals) for _ in range(3))
    m.other = pyo.Var(list(PRICES), bounds=lambda _, k: (0, None if k == "unserved" else 30))
    m.water = pyo.Constraint(expr=m.volume.end == m.volume.start + INFLOW[t] - m.hydro - m.spill)
    m.demand = pyo.Constraint(expr=m.hydro + sum(m.other.values()) == DEMAND[t])
    m.refill = pyo.Constraint(expr=m.volume.end + m.missing >= (350 if t == 11 else 0))
    fuel = sum(price * m.other[k] for k, price in PRICES.items())
    m.cost = pyo.Objective(expr=fuel + 100 * m.missing + 0.001 * m.spill)


@explorer
def rolling_windows() -> Explorer:
    problem = hl.Problem(_month, 12)
    solved = {}
    plans = {}
    for window in range(1, 13):
        for overlap in range(MOST_OVERLAP + 1):
            windows = tuple(hl.rolling.windows(12, window, overlap))
            if windows not in solved:
                solved[windows] = hl.rolling.solve(problem, window, overlap)
            plans[window, overlap] = solved[windows]
    best = plans[12, 0]

    def draw(window: int, overlap: int) -> Picture:
        plan = plans[window, overlap]
        figure, (lake, bars) = panels(
            [("Month", "Stored (GWh)"), ("Month", "Window")], source="an assumed year"
        )
        levels = np.r_[350, plan.levels["volume"]]
        lake.plot(np.r_[350, best.levels["volume"]], "--", color=GREY)
        lake.plot(levels, color=WATER, lw=2)
        empty = np.flatnonzero(levels < 1e-6)
        lake.plot(empty, levels[empty], "o", color=DEFICIT)
        excess = round(100 * (plan.value / best.value - 1))
        lake.set(ylim=(-15, 460), title=f"{excess}% dearer than perfect foresight (dashed)")
        for part, colour, width in [("seen", THERMAL, 2), ("kept", WATER, 7)]:
            spans = [getattr(each, part) for each in plan.windows]
            starts, stops = [span.start for span in spans], [span.stop for span in spans]
            bars.hlines(np.arange(len(spans)) + 1, starts, stops, color=colour, lw=width)
        bars.set(ylim=(12.7, 0.3), xlim=(-0.3, 12.3), title="Thick: kept. Thin: decided again")
        for ax in (lake, bars):
            mark_months(ax, 12, "Oct")
        return figure

    return Explorer(
        draw,
        window=slider("Window (months)", 1, 12, 1, 2),
        overlap=slider("Overlap (months)", 0, MOST_OVERLAP, 1, 0),
    )
