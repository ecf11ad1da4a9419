"""A run's results as tables, and the paper's Fig. 3."""

import numpy as np
import pandas as pd

from hydrolab.plots.style import GREY, WATER, Picture, mark_months, panels
from hydrolab.studies.pivot import Heading, pivot
from hydrolab.studies.rolling_horizon.report import GUIDES, METHODS
from hydrolab.studies.study import Study

NAMES = {
    "NO": "Norway",
    "SE": "Sweden",
    "AT": "Austria",
    "RO": "Romania",
    "ES": "Spain",
    "PT": "Portugal",
}
METHOD_LABELS = ["Three steps", "Without step 2", "Overlap only", "Myopic", "Perfect foresight"]
GUIDE_LABELS = ["Budgets", "Levels", "Water values", "SDDP's cuts"]


def figure_3(study: Study) -> Picture:
    """Draw the paper's Fig. 3: each country's modelled storage against the record.

    Args:
        study: A run of the study "rolling-horizon".

    Returns:
        The figure, with a panel for each country. The record is shown as monthly means.

    Example:
        >>> from hydrolab.studies import recorded
        >>> from hydrolab.studies.rolling_horizon.tables import figure_3
        >>> figure_3(recorded("rolling-horizon")).axes[0].get_title()
        'Norway: r = 0.999'
    """
    ours = study.table()["ours"]
    source = study.data.split("; ")[0]
    figure, axes = panels([("Month", "Stored (GWh)")] * len(NAMES), source=source)
    for ax, (c, name) in zip(axes, NAMES.items(), strict=True):
        ax.plot(study.curves[f"three_step.{c}.level_gwh"], color=WATER, label="Model")
        means = (study.curves[f"history.{c}.monthly_mean_{x}"] for x in ("day", "gwh"))
        ax.plot(*means, "o--", color=GREY, label="History, monthly means")
        mark_months(ax, 365)
        ax.set_title(f"{name}: r = {ours[f'{c}.level_correlation']:.3f}")
    axes[0].legend(frameon=False)
    return figure


def correlations(study: Study) -> pd.DataFrame:
    """Set the paper's correlations with the recorded storage beside ours.

    Args:
        study: A run of the study "rolling-horizon".

    Returns:
        Pearson's r, with a column for each country. NaN where its record is too coarse.

    Example:
        >>> from hydrolab.studies import recorded
        >>> from hydrolab.studies.rolling_horizon.tables import correlations
        >>> correlations(recorded("rolling-horizon")).loc["Paper: level", ["NO", "ES"]].tolist()
        [0.9962, 0.9196]
    """
    rows = {
        "Paper: level": Heading("{}.level_correlation", published=True),
        "Paper: hourly change": Heading("{}.change_correlation", published=True),
        "Level": Heading("{}.level_correlation"),
        "Level, steady release": Heading("level_correlation.{}.steady"),
        "Weekly change": Heading("{}.change_correlation"),
        "Weekly change, without step 2": Heading("without_step_2.{}.change_correlation"),
        "Hourly change": Heading("{}.hourly_change_correlation"),
        "Hourly change, without step 2": Heading("without_step_2.{}.hourly_change_correlation"),
        "Daily release": Heading("{}.daily_release_correlation"),
    }
    return pivot(study, rows, {code: code for code in NAMES}, missing=np.nan)


def errors(study: Study) -> pd.DataFrame:
    """Give each plan's distance from the recorded storage, which a correlation does not show.

    Args:
        study: A run of the study "rolling-horizon".

    Returns:
        The root mean square error in GWh, with a column for each country.

    Example:
        >>> from hydrolab.studies import recorded
        >>> from hydrolab.studies.rolling_horizon.tables import errors
        >>> errors(recorded("rolling-horizon"))["NO"].idxmax()
        'Range of the level'
    """
    plans = {"Range of the level": "range", "Steady release": "steady", "Three steps": "three_step"}
    plans |= {"Perfect foresight": "bound", "Myopic": "myopic"}
    rows = {label: f"level_error.{{}}.{name}" for label, name in plans.items()}
    return pivot(study, rows, {code: code for code in NAMES}).rename_axis("GWh")


def step_by_step(study: Study) -> pd.DataFrame:
    """Follow the correlation of the levels from one step to the next.

    Args:
        study: A run of the study "rolling-horizon".

    Returns:
        Pearson's r, with a column for each country.

    Example:
        >>> from hydrolab.studies import recorded
        >>> from hydrolab.studies.rolling_horizon.tables import step_by_step
        >>> step_by_step(recorded("rolling-horizon")).index[0]
        'Step 1'
    """
    plans = {
        "Step 1": "step_1",
        "Steps 1 and 2": "step_2",
        "Steps 1, 2 and 3": "three_step",
        "Steps 1 and 3": "two_step",
        "Steps 1 and 2, with short windows": "step_2_short",
    }
    rows = {label: f"level_correlation.{{}}.{name}" for label, name in plans.items()}
    return pivot(study, rows, {code: code for code in NAMES})


def methods(study: Study) -> pd.DataFrame:
    """Compare the methods: their cost above the perfect-foresight bound, and their work.

    Args:
        study: A run of the study "rolling-horizon".

    Returns:
        A row for each method. NaN for the held-out year if the run has none.

    Example:
        >>> from hydrolab.studies import recorded
        >>> from hydrolab.studies.rolling_horizon.tables import methods
        >>> methods(recorded("rolling-horizon"))["Above the bound (%)"].idxmax()
        'Myopic'
    """
    names = {
        "Above the bound (%)": "{}.excess_cost_percent",
        "… in the held-out year": "held_out.{}.excess_cost_percent",
        "CPU seconds": "{}.cpu_seconds",
        "Peak memory (MB)": "{}.peak_memory_mb",
    }
    return pivot(study, names, dict(zip(METHOD_LABELS, METHODS, strict=True)), missing=np.nan).T


def guides(study: Study) -> pd.DataFrame:
    """Compare the ways to end a window, with a right and with a wrong forecast of the inflow.

    Args:
        study: A run of the study "rolling-horizon".

    Returns:
        A row for each way, with its cost above the bound and its miss of the year's last level.

    Example:
        >>> from hydrolab.studies import recorded
        >>> from hydrolab.studies.rolling_horizon.tables import guides
        >>> list(guides(recorded("rolling-horizon")).index)
        ['Budgets', 'Levels', 'Water values', "SDDP's cuts"]
    """
    names = {
        "Right forecast (% above the bound)": "right_forecast.{}.excess_cost_percent",
        "Wrong forecast (% above the bound)": "wrong_forecast.{}.excess_cost_percent",
        "… GWh missing at the end": "wrong_forecast.{}.missing_gwh",
        "… GWh left unused": "wrong_forecast.{}.unused_gwh",
    }
    return pivot(study, names, dict(zip(GUIDE_LABELS, GUIDES, strict=True)), missing=np.nan).T
