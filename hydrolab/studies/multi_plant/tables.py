"""A run of full size as the paper sets it out: its tables and figures, with ours beside them."""

import numpy as np
import pandas as pd

from hydrolab.plots.style import GREY, PRICE, WATER, Picture, panels
from hydrolab.studies.multi_plant import TABLE_III_MINUTES
from hydrolab.studies.multi_plant.experiments import TIGHT_LOAD
from hydrolab.studies.study import Study

LABELS = {"ahpf_star": "AHPF*", "ahpf": "AHPF", "amhpf": "AMHPF"}
COLOURS = {"ahpf_star": GREY, "ahpf": PRICE, "amhpf": WATER}
# For each run: how the names of its figures begin, and whose figures they are.
RUNS = {"Paper": ("", "published"), "As it is": ("", "ours"), "Tight": ("tight.", "ours")}
TIGHT = f"NEWAVE deck of October 2023, load × {TIGHT_LOAD}"


def table_1(study: Study) -> pd.DataFrame:
    """The cost, time and size of each variant."""
    rows = {
        "Cost (billion BRL)": ("cost", 1e9),
        "Gap (%)": ("gap_percent", 1),
        "Iterations": ("iterations", 1),
        "Minutes": ("seconds", 60),
        "Variables (millions)": ("variables", 1e6),
        "Constraints (millions)": ("constraints", 1e6),
        "Fuel by choice (MW)": ("flexible_thermal_mw", 1),
    }
    return _by_run_and_variant(study, rows)


def table_2(study: Study) -> pd.DataFrame:
    """The mean deviation of a plant, and its parts."""
    rows = {
        "Deviation (%)": "deviation_percent",
        "Deviation (MW)": "deviation_mw",
        "… at run-of-river plants": "deviation_run_of_river_mw",
        "… at reservoirs": "deviation_reservoirs_mw",
        "… with planes too high": "deviation_above_mw",
        "… with planes too low": "deviation_below_mw",
    }
    return _by_run_and_variant(study, {row: (name, 1) for row, name in rows.items()})


def table_3(study: Study) -> pd.DataFrame:
    """Each variant's time on four systems, as a multiple of AMHPF's."""
    figures, runs = study.table(), {}
    for run, whose in [("Paper", "published"), ("Ours", "ours")]:
        seconds = {
            label: [figures[whose][f"scaling.{case}.{x}.seconds"] for case in TABLE_III_MINUTES]
            for x, label in LABELS.items()
        }
        times = pd.DataFrame(seconds, [case.replace("_", " ") for case in TABLE_III_MINUTES])
        runs[run] = times.div(times["AMHPF"], axis="index")
    return pd.concat(runs, axis="columns")


def claims(study: Study) -> pd.DataFrame:
    """The figures behind the paper's three claims, with a column for each run."""
    rows = {
        "Spread of the costs (%)": "cost_spread_percent",
        "… between AHPF and AMHPF (%)": "ahpf_to_amhpf_percent",
        "Time of an iteration, AMHPF / AHPF": "time_per_iteration_ratio",
        "Deviation, AMHPF / AHPF": "deviation_ratio",
    }
    figures = study.table()
    columns = {
        run: [figures[whose][prefix + name] for name in rows.values()]
        for run, (prefix, whose) in RUNS.items()
    }
    return pd.DataFrame(columns, list(rows))


def true_costs(study: Study) -> pd.DataFrame:
    """What each variant's SDDP policy plans to pay, and pays by the exact functions."""
    rows = {
        "Planned": "planned_cost",
        "True": "true_cost",
        "True, less AMHPF's": "true_cost_over_amhpf",
        "± (95%)": "true_cost_over_amhpf_ci95",
    }
    ours = study.table()["ours"]
    columns = {
        label: [ours.get(f"sddp.{x}.{name}", 0) / 1e6 for name in rows.values()]
        for x, label in LABELS.items()
    }
    return pd.DataFrame(columns, pd.Index(list(rows), name="Million BRL"))


def figures_5_and_6(study: Study) -> Picture:
    """Spill and deviation in each month of the tight run."""
    curves = {
        "spill_percent_by_month": ("Month, from October", "Spill (% of release)"),
        "deviation_mw_by_month": ("Month, from October", "Deviation of a plant (MW)"),
    }
    figure, axes = panels(list(curves.values()), source=TIGHT)
    for ax, name in zip(axes, curves, strict=True):
        for x, label in LABELS.items():
            curve = study.curves[f"tight.{x}.{name}"]
            ax.plot(range(1, len(curve) + 1), curve, color=COLOURS[x], label=label)
        ax.set_ylim(0)
    axes[0].legend(frameon=False)
    return figure


def figures_7_to_9(study: Study) -> Picture:
    """How the tight run's deviation is spread over the nodes, and over the plants."""
    curves = {
        "node_deviation_mw": ("A node's mean deviation (MW)", "Nodes with less (%)"),
        "plant_deviation_mw": ("A plant's mean deviation (MW)", "Plants with less (%)"),
        "plant_deviation_percent": ("A plant's mean deviation (%)", "Plants with less (%)"),
    }
    figure, axes = panels(list(curves.values()), source=TIGHT)
    for ax, name in zip(axes, curves, strict=True):
        for x, label in LABELS.items():
            curve = study.curves[f"tight.{x}.{name}"]
            ax.plot(curve, np.linspace(0, 100, len(curve)), color=COLOURS[x], label=label)
        if name.startswith("plant"):
            ax.set(xscale="log", xlim=(0.01, 100))
    axes[0].legend(frameon=False)
    return figure


def _by_run_and_variant(study: Study, rows: dict[str, tuple[str, float]]) -> pd.DataFrame:
    """`rows` gives each label a figure's name and its unit. Cells are text, blank if unknown."""
    figures = study.table()
    columns = {
        (run, label): [figures[whose][f"{prefix}{x}.{name}"] / unit for name, unit in rows.values()]
        for run, (prefix, whose) in RUNS.items()
        for x, label in LABELS.items()
    }
    return pd.DataFrame(columns, list(rows)).round(3).map("{:z,.4g}".format).replace("nan", "")
