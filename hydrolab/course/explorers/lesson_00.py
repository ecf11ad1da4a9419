"""Start here."""

import numpy as np

from hydrolab.course.explorer import Explorer, explorer, slider
from hydrolab.plots.style import GREY, SPILL, WATER, Picture, panel


@explorer
def now_or_later() -> Explorer:
    keep = np.array([0, 60, 100])
    if_wet = 40 * (100 - keep)
    if_dry = if_wet + 80 * np.minimum(keep, 60)

    def draw(rain: int) -> Picture:
        expected = if_dry + rain / 100 * (if_wet - if_dry)
        best = expected.argmax()
        figure, ax = panel("Water kept for next week (MWh)", "Income (€)", source="assumed prices")
        ax.plot(keep, if_dry, ":", color=GREY, label="If dry")
        ax.plot(keep, expected, color=WATER, lw=3, label="Expected")
        ax.plot(keep, if_wet, "--", color=SPILL, label="If wet")
        ax.plot(keep[best], expected[best], "o", color=GREY, ms=10)
        ax.set_title(f"Best: keep {keep[best]} MWh, and expect {expected[best]:,.0f} €")
        ax.legend(frameon=False, loc="lower left")
        return figure

    return Explorer(draw, rain=slider("Chance of rain (%)", 0, 100, 5, 25))
