"""A run as the paper sets it out: its table and figures, with ours beside them."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from hydrolab.plots.style import BOUND, DEFICIT, GREY, PRICE, RAMP, THERMAL, WATER, Picture, panels
from hydrolab.studies.study import Study

KINDS = {"all": "All uncertain", "inflow": "Inflow alone"}
METHODS = {"benders": THERMAL, "strengthened": PRICE, "best": BOUND}
HEADS = {"constant": GREY, "concave": WATER, "actual": BOUND, "non_concave": DEFICIT}
SOURCE = "recorded run on Norwegian records; a partly assumed plant"


def table_1(study: Study) -> pd.DataFrame:
    """Bounds in million NOK, gaps, and minutes of training."""
    figures = study.table()
    columns = {
        "Bound": ("upper_bound", 1e3),
        "Profit": ("simulated_profit", 1e3),
        "Gap (%)": ("gap_percent", 1),
        "Minutes": ("seconds", 60),
    }
    rows = {
        (title, method): {
            (whose, label): figures.at[f"{kind}.{method}.{name}", column] / scale
            for whose, column in [("Paper", "published"), ("Ours", "ours")]
            for label, (name, scale) in columns.items()
        }
        for kind, title in KINDS.items()
        for method in METHODS
    }
    return pd.DataFrame(rows).T.round(1).astype(object).where(lambda x: x.notna(), "")


def causes(study: Study) -> pd.DataFrame:
    """The parts of each gap of Algorithm 1, in per cent of its bound."""
    labels = {
        "weak_relaxation": "The hull in place of the planes",
        "too_few_cuts": "More cuts, and a lattice of prices",
        "cuts_still_loose": "From the bound to a simulation",
        "integers": "Whole numbers in that simulation",
        "worse_policy": "This method's policy in place of the best",
    }
    ours = study.table()["ours"]
    columns = {
        (title, method): [ours[f"gap_with_{kind}.{method}.{cause}"] for cause in labels]
        for kind, title in KINDS.items()
        for method in ["benders", "strengthened"]
    }
    return pd.DataFrame(columns, list(labels.values())).round(1) + 0.0


def reserve(study: Study) -> pd.DataFrame:
    """What the reserve market adds, in the eyes of three models."""
    models = {"milp": "MILP", "hull_relaxation": "Relaxed hull", "linear": "Linear"}
    columns = {
        "Energy alone (kNOK)": "energy_only",
        "Gain (kNOK)": "gain",
        "± (95%)": "gain_ci95",
        "Overstated (%)": "overstated_percent",
    }
    ours = study.table()["ours"]
    rows = [[ours[f"reserve.{model}.{key}"] for key in columns.values()] for model in models]
    return pd.DataFrame(rows, list(models.values()), list(columns)).round().astype(int)


def figure_3(study: Study) -> Picture:
    """The future profit for each head curve, less the straight line between its two ends."""
    labels = ("Main lake at the start (% full)", "Above the line (million NOK)")
    figure, axes = panels([labels] * 2, source=SOURCE)
    for ax, market in zip(axes, ["with_reserve", "energy_only"], strict=True):
        for head, colour in {**HEADS, "constant_lp": GREY}.items():
            values = np.array(study.curves[f"future_{market}.{head}"]) / 1e3
            values -= np.linspace(values[0], values[-1], len(values))
            style = ":" if head == "constant_lp" else "-"
            name = head.replace("_lp", ", relaxed").replace("_", "-")
            ax.plot(np.linspace(0, 100, len(values)), values, style, color=colour, label=name)
        ax.set_title(market.replace("_", " ").capitalize())
    axes[1].sharey(axes[0])
    axes[0].legend(frameon=False)
    return figure


def figure_6(study: Study) -> Picture:
    """Each method's bound by iteration, and what its finished policy earns."""
    ours = study.table()["ours"]
    figure, axes = panels([("Iteration", "Million NOK")] * 2, source=SOURCE)
    for ax, (kind, title) in zip(axes, KINDS.items(), strict=True):
        for method, colour in METHODS.items():
            bounds = np.array(study.curves[f"{kind}.{method}.bounds"]) / 1e3
            ax.plot(1 + np.arange(len(bounds)), bounds, ".-", color=colour, label=method)
            ax.axhline(ours[f"{kind}.{method}.simulated_profit"] / 1e3, color=colour, ls=":")
        ax.set(title=title, ylim=(0, None))
        ax.locator_params(axis="x", integer=True)
    axes[1].legend(frameon=False)
    return figure


def figure_7(study: Study) -> Picture:
    """The main lake's water values by week and level, from the cuts."""
    weeks, levels = study.curves["water_value_weeks"], study.curves["water_value_levels"]
    names = [f"{kind}.{method}" for method in METHODS for kind in KINDS]
    values = {x: np.reshape(study.curves[f"{x}.water_values"], (len(weeks), -1)).T for x in names}
    figure, axes = panels([("Week", "Level (Mm³)")] * len(names), source=SOURCE)
    highest = np.percentile(list(values.values()), 98)
    for ax, name in zip(axes, names, strict=True):
        mesh = ax.pcolormesh(weeks, levels, values[name], cmap=RAMP, vmin=0, vmax=highest)
        kind, method = name.split(".")
        ax.set_title(f"{KINDS[kind]}: {method}")
    figure.colorbar(mesh, ax=axes, label="Water value (€/MWh)", shrink=0.6, extend="max")
    return _compact(figure, axes)


def figure_9(study: Study) -> Picture:
    """The main lake's simulated level: its median, its middle half and its whole range."""
    names = [f"{kind}.{method}" for method in METHODS for kind in KINDS]
    figure, axes = panels([("Week", "Level (Mm³)")] * len(names), source=SOURCE)
    for ax, name in zip(axes, names, strict=True):
        level = {p: study.curves[f"{name}.level_p{p}"] for p in (0, 25, 50, 75, 100)}
        weeks, (kind, method) = 1 + np.arange(len(level[50])), name.split(".")
        for p in (0, 25):
            ax.fill_between(weeks, level[p], level[100 - p], color=WATER, alpha=0.2, lw=0)
        ax.plot(weeks, level[50], color=WATER)
        ax.set(title=f"{KINDS[kind]}: {method}", ylim=(0, study.curves["water_value_levels"][-1]))
    return _compact(figure, axes)


def _compact(figure: Picture, axes: list[Axes]) -> Picture:
    figure.set_figheight(5.2)
    for ax in axes:
        ax.label_outer()
    return figure
