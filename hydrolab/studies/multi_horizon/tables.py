"""A run as the paper sets it out: its Fig. 3, and its figures beside ours."""

import pandas as pd

from hydrolab.plots.style import BOUND, GREY, PRICE, THERMAL, WATER, Picture, panels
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
    """The gap, and the estimated and the simulated profit, against the time of training."""
    time = "CPU seconds of training"
    figure, (gaps, money) = panels([(time, "Gap (%)"), (time, "Profit (M€)")], source=study.data)
    for name, label in LABELS.items():
        own = {k.partition(".")[2]: x for k, x in study.curves.items() if k.startswith(f"{name}.")}
        estimated, simulated = (
            pd.Series(own[f"{kind}_profit"]) / MILLION for kind in ("estimated", "simulated")
        )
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
    """Each formulation's gap, time and error."""
    rows = {
        "Gap (%), paper": ("gap_percent", "published", 1),
        "Gap (%), ours": ("gap_percent", "ours", 1),
        "Minutes, paper": ("seconds", "published", 60),
        "CPU minutes, ours": ("seconds", "ours", 60),
        "Estimated profit (M€)": ("estimated_profit", "ours", MILLION),
        "Simulated profit (M€)": ("simulated_profit", "ours", MILLION),
        "… as % of perfect foresight": ("percent_of_foresight", "ours", 1),
        "Error (%), paper": ("error_percent", "published", 1),
        "Error (%), ours": ("error_percent", "ours", 1),
    }
    figures = study.table()
    columns = {
        label: [figures[side][f"{name}.{key}"] / unit for key, side, unit in rows.values()]
        for name, label in LABELS.items()
    }
    return pd.DataFrame(columns, list(rows)).round(1)


def held_out(study: Study) -> pd.DataFrame:
    """Two multi-horizon policies, in years that neither has seen."""
    ours = study.table()["ours"]
    labels = {
        "stochastic": "Trained under uncertainty",
        "deterministic": "Trained on one known year",
        "difference": "Difference",
    }
    units = {"profit": MILLION, "ci95": MILLION, "percent_of_foresight": 1}
    rows = [[ours[f"held_out.{name}.{key}"] / x for key, x in units.items()] for name in labels]
    columns = ["Mean profit (M€)", "± (95%)", "% of perfect foresight"]
    return pd.DataFrame(rows, list(labels.values()), columns).round(1)
