"""A run as the paper sets it out: its Fig. 3, and its figures beside ours."""

import pandas as pd

from hydrolab.plots.style import BOUND, GREY, PRICE, THERMAL, WATER, Picture, panels
from hydrolab.studies.pivot import Heading, pivot
from hydrolab.studies.study import Study

LABELS = {
    "multi_horizon": "Multi-horizon",
    "hourly": "Hourly",
    "daily": "Daily",
    "daily_intrastage": "Daily, intrastage",
}
COLOURS = dict(zip(LABELS, [WATER, THERMAL, PRICE, BOUND], strict=True))
MILLION = 1e6


def fig_3(study: Study) -> Picture:
    """Draw the paper's Fig. 3: each formulation's gap and profit against its time of training.

    Args:
        study: A run of the study "multi-horizon".

    Returns:
        The figure. Dashed lines are estimated profits, and dots simulated ones.

    Example:
        >>> from hydrolab.studies import recorded
        >>> from hydrolab.studies.multi_horizon.tables import fig_3
        >>> [ax.get_ylabel() for ax in fig_3(recorded("multi-horizon")).axes]
        ['Gap (%)', 'Profit (M€)']
    """
    time = "CPU seconds of training"
    figure, (gaps, money) = panels([(time, "Gap (%)"), (time, "Profit (M€)")], source=study.data)
    for name, label in LABELS.items():
        own = {k.partition(".")[2]: x for k, x in study.curves.items() if k.startswith(f"{name}.")}
        estimated = pd.Series(own["estimated_profit"]) / MILLION
        simulated = pd.Series(own["simulated_profit"]) / MILLION
        gaps.loglog(own["cpu_seconds"], own["gap_percent"], color=COLOURS[name], label=label)
        money.semilogx(own["cpu_seconds"], estimated, "--", color=COLOURS[name], lw=1)
        money.semilogx(own["simulated_at"], simulated, "o-", color=COLOURS[name])
    best = study.table()["ours"]["perfect_foresight.profit"] / MILLION
    money.axhline(best, color=GREY)
    money.set_ylim(0.6 * best, 1.02 * best)
    gaps.set_ylim(0.1, 300)
    gaps.legend(frameon=False, loc="lower left")
    return figure


def comparison(study: Study) -> pd.DataFrame:
    """Compare the four formulations' gaps, times and errors with the paper's.

    An error is the estimated profit less the simulated, over the simulated.

    Args:
        study: A run of the study "multi-horizon".

    Returns:
        A column for each formulation.

    Example:
        >>> from hydrolab.studies import recorded
        >>> from hydrolab.studies.multi_horizon.tables import comparison
        >>> comparison(recorded("multi-horizon")).loc["Minutes, paper"].tolist()
        [1800.0, 5760.0, 120.0, 2880.0]
    """
    rows = {
        "Gap (%), paper": Heading("{}.gap_percent", published=True),
        "Gap (%), ours": Heading("{}.gap_percent"),
        "Minutes, paper": Heading("{}.seconds", 60, published=True),
        "CPU minutes, ours": Heading("{}.seconds", 60),
        "Estimated profit (M€)": Heading("{}.estimated_profit", MILLION),
        "Simulated profit (M€)": Heading("{}.simulated_profit", MILLION),
        "… as % of perfect foresight": Heading("{}.percent_of_foresight"),
        "Error (%), paper": Heading("{}.error_percent", published=True),
        "Error (%), ours": Heading("{}.error_percent"),
    }
    return pivot(study, rows, {label: name for name, label in LABELS.items()}).round(1)


def errors_by_cause(study: Study) -> pd.DataFrame:
    """Tell apart what each model leaves out, what its gap costs, and what its operator loses.

    Args:
        study: A run of the study "multi-horizon".

    Returns:
        A column for each formulation. A row is blank where a model never reached that gap.

    Example:
        >>> from hydrolab.studies import recorded
        >>> from hydrolab.studies.multi_horizon.tables import errors_by_cause
        >>> errors_by_cause(recorded("multi-horizon")).iloc[0].idxmin()
        'Daily'
    """
    rows = {
        "Exact optimum (% of perfect foresight)": "optimum.{}.percent_of_foresight",
        "CPU seconds to a gap of 5%": "at_gap_5.{}.cpu_seconds",
        "CPU seconds to a gap of 1%": "at_gap_1.{}.cpu_seconds",
        "Error (%) at a gap of 5%": "at_gap_5.{}.error_percent",
        "Error (%) at a gap of 1%": "at_gap_1.{}.error_percent",
        "Error (%) after 120 CPU seconds": "at_seconds_120.{}.error_percent",
        "Error (%) at the end": "{}.error_percent",
        "… with an operator who sees the day": "{}.day_ahead_error_percent",
    }
    columns = {label: name for name, label in LABELS.items()}
    return pivot(study, rows, columns, missing=float("nan")).round(1)


def held_out(study: Study) -> pd.DataFrame:
    """Compare a stochastic and a deterministic policy, in years that neither has seen.

    Args:
        study: A run of the study "multi-horizon".

    Returns:
        A row for each policy and one for their difference, with the mean profit and its interval.

    Example:
        >>> from hydrolab.studies import recorded
        >>> from hydrolab.studies.multi_horizon.tables import held_out
        >>> list(held_out(recorded("multi-horizon")).index)
        ['Trained under uncertainty', 'Trained on one known year', 'Difference']
    """
    measures = {
        "Mean profit (M€)": Heading("held_out.{}.profit", MILLION),
        "± (95%)": Heading("held_out.{}.ci95", MILLION),
        "% of perfect foresight": Heading("held_out.{}.percent_of_foresight"),
    }
    policies = {
        "Trained under uncertainty": "stochastic",
        "Trained on one known year": "deterministic",
        "Difference": "difference",
    }
    return pivot(study, measures, policies).T.round(1)
