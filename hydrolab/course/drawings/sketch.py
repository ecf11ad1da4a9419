"""A blank sheet, and the few strokes of which all drawings are made."""

from collections.abc import Sequence
from typing import Any

from matplotlib.patches import Circle

from hydrolab.plots.style import DPI, GREY, PRICE, SPILL, WATER, Picture

Point = tuple[float, float]
ROCK = "#E4E0D8"
CONCRETE = "#9A9A9A"
UNITS_AN_INCH = 10


class Sketch(Picture):
    """x runs from 0 to `width`, and y upwards to `height`. The `words` stand in for the picture."""

    def __init__(self, width: float, height: float, words: str) -> None:
        super().__init__(figsize=(width / UNITS_AN_INCH, height / UNITS_AN_INCH), dpi=DPI)
        self.words = words
        self.ax = self.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
        self.ax.set_axis_off()

    def __repr__(self) -> str:
        return f"Drawing: {self.words}"

    def write(self, at: Point, words: str, colour: str = "black", **style: Any) -> None:
        usual: dict[str, Any] = {"ha": "center", "va": "center", "size": 11, "zorder": 6}
        self.ax.annotate(words, at, color=colour, **usual | style)

    def box(self, at: Point, words: str, colour: str, **style: Any) -> None:
        frame = {"boxstyle": "round,pad=0.45", "fc": "white", "ec": colour, "lw": 2}
        self.write(at, words, bbox=frame, **style)

    def line(self, points: Sequence[Point], colour: str = GREY, **style: Any) -> None:
        self.ax.plot(*zip(*points, strict=True), color=colour, **style)

    def area(self, corners: Sequence[Point], colour: str, **style: Any) -> None:
        self.ax.fill(*zip(*corners, strict=True), color=colour, lw=0, **style)

    def arrow(self, start: Point, end: Point, colour: str = GREY, **style: Any) -> None:
        usual = {"arrowstyle": "-|>", "lw": 2, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 14}
        self.ax.annotate("", end, start, arrowprops=usual | style | {"color": colour}, zorder=5)

    def name(self, at: Point, words: str, of: Point) -> None:
        """A label with a thin line to the thing that it names."""
        self.write(of, words, xytext=at, arrowprops={"arrowstyle": "-", "color": GREY, "lw": 0.8})

    def dot(self, at: Point, colour: str, size: float = 9) -> None:
        self.line([at], colour, marker="o", ms=size, zorder=4)

    def machine(self, at: Point, colour: str = PRICE) -> None:
        """A wheel with blades: a turbine or, in another colour, a pump."""
        self.ax.add_patch(Circle(at, 1.8, fc=colour, ec="black", zorder=4))
        self.line([at], "black", marker=(6, 2, 0), ms=20, zorder=5)

    def lake(self, left: float, right: float, bottom: float, surface: float) -> None:
        bank = 0.6 * (surface - bottom)
        shore = [(left, surface), (left + bank, bottom), (right - bank, bottom), (right, surface)]
        self.area(shore, SPILL, alpha=0.7, zorder=3)
        self.line([(left, surface), (right, surface)], WATER, lw=2, zorder=3)

    def pipe(self, points: Sequence[Point], width: float = 5) -> None:
        self.line(points, WATER, lw=width, solid_joinstyle="round", zorder=2)
