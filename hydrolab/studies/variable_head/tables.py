"""A run as the paper sets it out: its table and figures, with ours beside them."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from hydrolab.plots.style import BOUND, DEFICIT, GREY, PRICE, RAMP, THERMAL, WATER, Picture, panels
from hydrolab.studies.pivot import Heading, pivot
from hydrolab.studies.study import Study

KINDS = {"all": "All uncertain", "inflow": "Inflow alone"}
METHODS = {"benders": THERMAL, "strengthened": PRICE, "best": BOUND}
HEADS = {"constant": GREY, "concave": WATER, "actual": BOUND, "non_concave": DEFICIT}
SOURCE = "recorded run on Norwegian records; a partly assumed plant"


def table_1(study: Study) -> pd.DataFrame:
    """Set the paper's Table 1 beside ours: bounds, simulated profits, gaps and times.

    Args:
        study: A run of the study "variable-head".

    Returns:
        A row for each kind of uncertainty and method. Money is in million NOK, and a cell is blank
        where the paper has no such run.

    Example:
        >>> from hydrolab.studies import recorded
        >>> from hydrolab.studies.variable_head.tables import table_1
        >>> table_1(recorded("variable-head")).loc["Inflow alone", ("Paper", "Gap (%)")].tolist()
        [47.1, 8.4, '']
    """
    measures = {
        "Bound": Heading("{}.upper_bound", 1e3),
        "Profit": Heading("{}.simulated_profit", 1e3),
        "Gap (%)": Heading("{}.gap_percent"),
        "Minutes": Heading("{}.seconds", 60),
    }
    both = {
        (whose, label): measure._replace(published=whose == "Paper")
        for whose in ("Paper", "Ours")
        for label, measure in measures.items()
    }
    table = pivot(study, both, _runs(METHODS)).T.round(1)
    table = table.rename_axis(columns=[None, "Money in million NOK"])
    return table.astype(object).where(table.notna(), "")


def causes(study: Study) -> pd.DataFrame:
    """Split the gap of the paper's Algorithm 1 into its causes.

    Args:
        study: A run of the study "variable-head".

    Returns:
        Per cent of the bound, with a column for each kind of uncertainty and kind of cut. Each
        column sums to its gap.

    Example:
        >>> from hydrolab.studies import recorded
        >>> from hydrolab.studies.variable_head.tables import causes
        >>> causes(recorded("variable-head"))["Inflow alone", "benders"].idxmax()
        'The hull in place of the planes'
    """
    rows = {
        "The hull in place of the planes": "gap_with_{}.weak_relaxation",
        "More cuts, and a lattice of prices": "gap_with_{}.too_few_cuts",
        "From the bound to a simulation": "gap_with_{}.cuts_still_loose",
        "Whole numbers in that simulation": "gap_with_{}.integers",
        "This method's policy in place of the best": "gap_with_{}.worse_policy",
    }
    return pivot(study, rows, _runs(["benders", "strengthened"])).round(1) + 0.0


def reserve(study: Study) -> pd.DataFrame:
    """Compare what the reserve market adds to the profit, by three models of the stations.

    Args:
        study: A run of the study "variable-head".

    Returns:
        A row for each model, with its gain and how far that overstates the MILP's.

    Example:
        >>> from hydrolab.studies import recorded
        >>> from hydrolab.studies.variable_head.tables import reserve
        >>> reserve(recorded("variable-head"))["Overstated (%)"].idxmax()
        'Linear'
    """
    measures = {
        "Energy alone (kNOK)": "reserve.{}.energy_only",
        "Gain (kNOK)": "reserve.{}.gain",
        "± (95%)": "reserve.{}.gain_ci95",
        "Overstated (%)": "reserve.{}.overstated_percent",
    }
    models = {"MILP": "milp", "Relaxed hull": "hull_relaxation", "Linear": "linear"}
    return pivot(study, measures, models).T.round().astype(int)


def figure_3(study: Study) -> Picture:
    """Draw the paper's Fig. 3: the future profit by the main lake's level, for each head curve.

    Each curve is shown less the straight line between its ends, so that its shape can be seen.

    Args:
        study: A run of the study "variable-head".

    Returns:
        The figure, with and without the reserve market.

    Example:
        >>> from hydrolab.studies import recorded
        >>> from hydrolab.studies.variable_head.tables import figure_3
        >>> [ax.get_title() for ax in figure_3(recorded("variable-head")).axes]
        ['With reserve', 'Energy only']
    """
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
    """Draw the paper's Fig. 6: each method's bound by iteration, and what its policy earns.

    Args:
        study: A run of the study "variable-head".

    Returns:
        The figure, with a panel for each kind of uncertainty. Dotted lines are simulated profits.

    Example:
        >>> from hydrolab.studies import recorded
        >>> from hydrolab.studies.variable_head.tables import figure_6
        >>> [ax.get_title() for ax in figure_6(recorded("variable-head")).axes]
        ['All uncertain', 'Inflow alone']
    """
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
    """Draw the paper's Fig. 7: the main lake's water values by week and level, from the cuts.

    Args:
        study: A run of the study "variable-head".

    Returns:
        The figure, with a panel for each method and kind of uncertainty.

    Example:
        >>> from hydrolab.studies import recorded
        >>> from hydrolab.studies.variable_head.tables import figure_7
        >>> figure_7(recorded("variable-head")).axes[-1].get_ylabel()
        'Water value (€/MWh)'
    """
    weeks = study.curves["water_value_weeks"]
    levels = study.curves["water_value_levels"]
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
    """Draw the paper's Fig. 9: the main lake's simulated level through the weeks.

    Args:
        study: A run of the study "variable-head".

    Returns:
        The figure. Each panel has a policy's median, its middle half and its whole range.

    Example:
        >>> from hydrolab.studies import recorded
        >>> from hydrolab.studies.variable_head.tables import figure_9
        >>> figure_9(recorded("variable-head")).axes[0].get_title()
        'All uncertain: benders'
    """
    names = [f"{kind}.{method}" for method in METHODS for kind in KINDS]
    figure, axes = panels([("Week", "Level (Mm³)")] * len(names), source=SOURCE)
    for ax, name in zip(axes, names, strict=True):
        level = {p: study.curves[f"{name}.level_p{p}"] for p in (0, 25, 50, 75, 100)}
        weeks = 1 + np.arange(len(level[50]))
        kind, method = name.split(".")
        for p in (0, 25):
            ax.fill_between(weeks, level[p], level[100 - p], color=WATER, alpha=0.2, lw=0)
        ax.plot(weeks, level[50], color=WATER)
        ax.set(title=f"{KINDS[kind]}: {method}", ylim=(0, study.curves["water_value_levels"][-1]))
    return _compact(figure, axes)


def _runs(methods: Collection[str]) -> dict[tuple[str, str], str]:
    """The name of each run, by the labels of its uncertainty and its method."""
    return {(title, x): f"{kind}.{x}" for kind, title in KINDS.items() for x in methods}


def _compact(figure: Picture, axes: list[Axes]) -> Picture:
    figure.set_figheight(5.2)
    for ax in axes:
        ax.label_outer()
    return figure
