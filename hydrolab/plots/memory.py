"""Figures of a fitted autoregression."""

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from hydrolab.errors import InputError
from hydrolab.plots.style import GREY, WATER, Picture, panels
from hydrolab.text import suggestion


def fit_by_season(diagnostics: pd.DataFrame, series: str, source: str) -> Picture:
    """The record's statistics beside the model's, and the memory that the model has missed."""
    names = diagnostics.index.unique("series")
    if series not in names:
        raise InputError(f"There is no series {series!r}. {suggestion(series, names)}")
    table = diagnostics.loc[series]
    titles = {
        "mean": f"Mean of {series}",
        "std": f"Standard deviation of {series}",
        "lag1": "Correlation with the stage before",
        "residual_lag1": "The same, of the forecast errors",
    }
    figure, axes = panels([("Season", title) for title in titles.values()], source=source)
    for ax, column in zip(axes, titles, strict=True):
        ax.plot(table[column], "o", color=GREY, label="Record")
        if f"{column}_model" in table:
            ax.plot(table[f"{column}_model"], ".-", color=WATER, label="Model")
            ax.set_ylim(bottom=min(0, ax.get_ylim()[0]), top=1.05 * ax.get_ylim()[1])
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    chance = 2 / np.sqrt(table["periods"])
    axes[-1].bar(table.index, 2 * chance, 1, -chance, color=GREY, alpha=0.15, label="Chance, 95%")
    axes[-1].set_ylim(-1, 1)
    for ax in (axes[0], axes[-1]):
        ax.legend(frameon=False)
    return figure
