"""A run's results as tables, and the paper's Fig. 3."""

import numpy as np
import pandas as pd

from hydrolab.plots.style import GREY, WATER, Picture, panels
from hydrolab.studies.rolling_horizon.report import GUIDES, METHODS, PUBLISHED
from hydrolab.studies.study import Study

NAMES = {
    "NO": "Norway", "SE": "Sweden", "AT": "Austria",
    "RO": "Romania", "ES": "Spain", "PT": "Portugal",
}  # fmt: skip
METHOD_LABELS = ["Three steps", "Without step 2", "Overlap only", "Myopic", "Perfect foresight"]
GUIDE_LABELS = ["Budgets", "Levels", "Water values", "SDDP's cuts"]


def figure_3(study: Study) -> Picture:
    """The model's storage against the record's monthly means."""
    ours = study.table()["ours"]
    source = study.data.split("; ")[0]
    figure, axes = panels([("Day of the year", "Stored (GWh)")] * len(NAMES), source=source)
    for ax, (c, name) in zip(axes, NAMES.items(), strict=True):
        ax.plot(study.curves[f"three_step.{c}.level_gwh"], color=WATER, label="Model")
        means = (study.curves[f"history.{c}.monthly_mean_{x}"] for x in ("day", "gwh"))
        ax.plot(*means, "o--", color=GREY, label="History, monthly means")
        ax.set_title(f"{name}: r = {ours[f'{c}.level_correlation']:.3f}")
    axes[0].legend(frameon=False)
    return figure


def correlations(study: Study) -> pd.DataFrame:
    """The paper's correlations, and ours at each resolution that the records allow."""
    ours = study.table()["ours"]
    names = {
        "Level": "{}.level_correlation",
        "Level, steady release": "level_correlation.{}.steady",
        "Weekly change": "{}.change_correlation",
        "Weekly change, without step 2": "without_step_2.{}.change_correlation",
        "Hourly change": "{}.hourly_change_correlation",
        "Hourly change, without step 2": "without_step_2.{}.hourly_change_correlation",
        "Daily release": "{}.daily_release_correlation",
    }
    rows = {row: [ours.get(x.format(c), np.nan) for c in NAMES] for row, x in names.items()}
    papers = zip(
        ["Paper: level", "Paper: hourly change"], np.transpose([*PUBLISHED.values()]), strict=True
    )
    return pd.DataFrame(dict(papers) | rows, list(NAMES)).T


def methods(study: Study) -> pd.DataFrame:
    """What each method costs above the bound, and the work that it takes."""
    names = {
        "Above the bound (%)": "{}.excess_cost_percent",
        "… in the held-out year": "held_out.{}.excess_cost_percent",
        "CPU seconds": "{}.cpu_seconds",
        "Peak memory (MB)": "{}.peak_memory_mb",
    }
    return _table(study, names, dict(zip(METHOD_LABELS, METHODS, strict=True)))


def guides(study: Study) -> pd.DataFrame:
    """What is best handed down to the windows, with a right and with a wrong forecast."""
    names = {
        "Right forecast (% above the bound)": "right_forecast.{}.excess_cost_percent",
        "Wrong forecast (% above the bound)": "wrong_forecast.{}.excess_cost_percent",
        "… GWh missing at the end": "wrong_forecast.{}.missing_gwh",
        "… GWh left unused": "wrong_forecast.{}.unused_gwh",
    }
    return _table(study, names, dict(zip(GUIDE_LABELS, GUIDES, strict=True)))


def _table(study: Study, columns: dict[str, str], rows: dict[str, str]) -> pd.DataFrame:
    ours = study.table()["ours"]
    values = {
        x: [ours.get(name.format(row), np.nan) for row in rows.values()]
        for x, name in columns.items()
    }
    return pd.DataFrame(values, list(rows))
