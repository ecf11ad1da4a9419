"""The standard figures of a policy. Each takes a table, and knows nothing of methods."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hydrolab.errors import InputError
from hydrolab.plots.style import BOUND, GREY, RAMP, WATER, Picture, label, panel, panels
from hydrolab.text import suggestion

LINES_UP_TO_STAGES = 6


def water_values(
    table: pd.DataFrame, unit: str, currency: str, source: str, names: Sequence[str]
) -> Picture:
    """A line for each stage or, for many stages, a map."""
    level = label(f"{table['state'].iloc[0]} at the start", unit)
    worth = label("Water value", f"{currency} per {unit}" if currency and unit else "")
    stages = table.groupby("stage")
    if len(stages) <= LINES_UP_TO_STAGES:
        figure, ax = panel(level, worth, source=source)
        shades = colormaps[RAMP](np.linspace(0, 0.85, len(stages)))
        for (stage, rows), shade in zip(stages, shades, strict=True):
            name = names[stage % len(names)].replace("\n", " ") if names else f"Stage {stage}"
            ax.plot(rows["level"], rows["water_value"], "o-", ms=3, color=shade, label=name)
        ax.legend(frameon=False)
        return figure
    figure, ax = panel("Stage", level, source=source)
    grid = table.pivot(index="level", columns="stage", values="water_value")
    grid = grid.interpolate("index", limit_area="inside")  # stages may differ in their levels
    mesh = ax.pcolormesh(grid.columns, grid.index, grid, cmap=RAMP, shading="nearest")
    figure.colorbar(mesh).set_label(worth, parse_math=False)
    _name_stages(ax, names, most=12)
    return figure


def spread(
    simulation: pd.DataFrame, units: Mapping[str, str], source: str, names: Sequence[str]
) -> Picture:
    """The median and the middle 50% and 90% of the paths, for each column that `units` names."""
    absent = [name for name in units if name not in simulation]
    if absent or not units:
        name = absent[0] if absent else ""
        raise InputError(
            f"The simulation has no column {name!r}. {suggestion(name, simulation.columns)}"
        )
    figure, axes = panels([("Stage", label(*pair)) for pair in units.items()], source=source)
    for ax, name in zip(axes, units, strict=True):
        levels = simulation.groupby("stage")[name].quantile([0.05, 0.25, 0.5, 0.75, 0.95]).unstack()
        for low, high, share in ((0.05, 0.95, "90%"), (0.25, 0.75, "50%")):
            ax.fill_between(
                levels.index,
                levels[low],
                levels[high],
                color=WATER,
                alpha=0.1 + low,
                lw=0,
                label=f"{share} of paths",
            )
        ax.plot(levels[0.5], color=WATER, label="Median")
        _name_stages(ax, names, most=12 if len(axes) == 1 else 6)
    axes[0].legend(frameon=False)
    return figure


def convergence(
    history: pd.DataFrame, meaning: str, currency: str, source: str, under_risk: bool = False
) -> Picture:
    figure, ax = panel("Iteration", label("Objective", currency), source=source)
    ax.plot(
        history["bound"], color=BOUND, lw=2, label=f"{meaning.capitalize()} (certain)", zorder=3
    )
    if "simulated_mean" in history:
        settled = history.iloc[min(9, len(history) // 2) :]  # a handful of paths says little
        name = "Simulated mean of recent paths"
        if under_risk:
            name += " (no bound under risk)"
        ax.plot(settled["simulated_mean"], color=GREY, label=name)
        ax.fill_between(
            settled.index,
            settled["ci95_low"],
            settled["ci95_high"],
            color=GREY,
            alpha=0.2,
            lw=0,
            label="Its 95% interval",
        )
    else:
        name = "The policy's risk-adjusted value" if under_risk else "The policy's expectation"
        ax.plot(history["forward"], "o-", color=GREY, label=name)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend(frameon=False)
    return figure


def _name_stages(ax: Axes, names: Sequence[str], most: int) -> None:
    """Put months or dates on the axis, if the problem has them: at `most` so many short ones."""
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if names:
        most = most if len(names[0]) <= len("Jan") else most * 2 // 3
        ax.xaxis.set_major_locator(MaxNLocator(most + 1, integer=True, steps=[1, 2, 3, 6, 10]))
        ax.xaxis.set_major_formatter(lambda stage, _: names[round(stage) % len(names)])
