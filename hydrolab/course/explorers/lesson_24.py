"""Bigger than a laptop."""

import numpy as np

from hydrolab.course.explorer import Explorer, explorer, slider
from hydrolab.plots.style import BOUND, GREY, Picture, panel

MOST_WORKERS = 64


@explorer
def more_workers() -> Explorer:
    counts = np.arange(1, MOST_WORKERS + 1)

    def draw(workers: int, unshared: int) -> Picture:
        gains = 100 / (unshared + (100 - unshared) / counts)
        gain = gains[workers - 1]
        figure, ax = panel("Workers", "Speed (times one worker's)", source="a formula, not a run")
        ax.plot(counts, counts, ":", color=GREY, label="All work shared")
        ax.plot(counts, gains, color=BOUND, lw=2, label="Amdahl's law")
        ax.plot(workers, gain, "o", color=BOUND, ms=9)
        ax.set_title(
            f"{gain:.1f} times as fast; workers are idle {1 - gain / workers:.0%} of the time"
        )
        ax.legend(frameon=False, loc="upper left")
        return figure

    return Explorer(
        draw,
        workers=slider("Workers", 1, MOST_WORKERS, 1, 4),
        unshared=slider("Unshared time (%)", 0, 30, 1, 5),
    )
