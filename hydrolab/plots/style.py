"""Colours and axes. Figures never pass through pyplot, so no two of them share any state."""

import io
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

# The palette of Okabe and Ito, which readers with any common colour blindness can tell apart.
WATER = "#0072B2"
SPILL = "#56B4E9"
THERMAL = "#D55E00"
PRICE = "#E69F00"  # money per unit: market prices, water values, slopes
DEFICIT = "#CC79A7"
BOUND = "#009E73"  # what a method estimates: bounds, cuts, value tables
GREY = "#555555"  # what is exact or given
RAMP = "cividis"

DPI = 80
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


class Picture(Figure):
    """A figure that shows itself in a notebook."""

    def png(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=DPI, metadata={"Software": None})
        return image.getvalue()

    def _repr_png_(self) -> bytes:
        return self.png()

    def __repr__(self) -> str:
        labels = [
            f"{ax.get_ylabel()} against {ax.get_xlabel()}" for ax in self.axes if ax.get_xlabel()
        ]
        return f"Figure: {'; '.join(dict.fromkeys(labels))}"


def panel(xlabel: str, ylabel: str, *, source: str = "") -> tuple[Picture, Axes]:
    """Make a figure with one pair of labelled axes, in the course's style.

    Args:
        xlabel: The label of the horizontal axis, with its unit.
        ylabel: The label of the vertical axis, with its unit.
        source: Where the data come from. It is printed beneath the figure.

    Returns:
        The Matplotlib figure and its axes. The figure shows itself as a cell's last line; pyplot
        does not know of it, so `plt.show()` does nothing.

    Example:
        >>> figure, ax = hl.plots.panel("Week", "Volume (MWh)", source="assumed")
        >>> lines = ax.plot([200, 150, 50], color=hl.plots.WATER)
        >>> figure
        Figure: Volume (MWh) against Week
    """
    figure, (ax,) = panels([(xlabel, ylabel)], source=source)
    return figure, ax


def panels(labels: Sequence[tuple[str, str]], *, source: str = "") -> tuple[Picture, list[Axes]]:
    """Make a figure with several pairs of labelled axes, two in a row.

    Args:
        labels: For each pair of axes, the horizontal label and the vertical one, with units.
        source: Where the data come from. It is printed beneath the figure.

    Returns:
        The Matplotlib figure, and a list of its axes in the order of `labels`.

    Example:
        >>> labels = [("Week", "Volume (MWh)"), ("Week", "Price (€/MWh)")]
        >>> figure, (volume, price) = hl.plots.panels(labels)
        >>> price.get_ylabel()
        'Price (€/MWh)'
    """
    columns, rows = min(len(labels), 2), (len(labels) + 1) // 2
    figure = Picture(figsize=(3.6 + 3.2 * columns, 0.6 + 3 * rows), dpi=DPI, layout="constrained")
    axes = [figure.add_subplot(rows, columns, place + 1) for place in range(len(labels))]
    for ax, (xlabel, ylabel) in zip(axes, labels, strict=True):
        ax.set_xlabel(xlabel, parse_math=False)
        ax.set_ylabel(ylabel, parse_math=False)
        ax.set_prop_cycle(color=[WATER, THERMAL, BOUND, PRICE, DEFICIT, SPILL, GREY])
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(color="#E6E6E6")
        ax.set_axisbelow(True)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(_ThousandsFormatter())
            axis.isDefault_majfmt = True  # so that names and dates still bring their own
    credit(figure, source)
    return figure, axes


def mark_months(ax: Axes, steps: float, first: str = "Jan", at: float = 0) -> None:
    """Name every other month on the x axis. A year has so many `steps`, and `first` is `at`."""
    names = (2 * MONTHS)[MONTHS.index(first) :][:12:2]
    ax.set_xticks([at + steps * k / len(names) for k in range(len(names))], names)
    ax.set_xlabel("Month")


def credit(figure: Figure, source: str) -> None:
    if source:
        figure.supxlabel(
            f"Data: {source}", x=0.99, ha="right", size=9, color=GREY, parse_math=False
        )


def label(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


class _ThousandsFormatter(ScalarFormatter):
    """12,000,000 on the tick itself, where Matplotlib would hide a 1e7 in the corner."""

    def __call__(self, x: float, pos: Any = None) -> str:
        return f"{round(x, 10):z,.10g}".replace("-", "−")

    def get_offset(self) -> str:
        return ""
