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
    """One pair of axes. Put units in the labels; `source` says where the data come from."""
    figure, (ax,) = panels([(xlabel, ylabel)], source=source)
    return figure, ax


def panels(labels: Sequence[tuple[str, str]], *, source: str = "") -> tuple[Picture, list[Axes]]:
    """Axes for each pair of labels, two in a row."""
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
            axis.set_major_formatter(_Readable())
            axis.isDefault_majfmt = True  # so that names and dates still bring their own
    credit(figure, source)
    return figure, axes


def credit(figure: Figure, source: str) -> None:
    if source:
        figure.supxlabel(
            f"Data: {source}", x=0.99, ha="right", size=9, color=GREY, parse_math=False
        )


def label(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


class _Readable(ScalarFormatter):
    """12,000,000 on the tick itself, where Matplotlib would hide a 1e7 in the corner."""

    def __call__(self, x: float, pos: Any = None) -> str:
        return f"{round(x, 10) + 0.0:,.10g}".replace("-", "−")

    def get_offset(self) -> str:
        return ""
