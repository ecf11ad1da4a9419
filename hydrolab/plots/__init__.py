"""One look for every figure: `panel` makes labelled axes, and each colour has one meaning."""

from hydrolab.plots.style import BOUND, DEFICIT, GREY, PRICE, SPILL, THERMAL, WATER, panel, panels

__all__ = ["BOUND", "DEFICIT", "GREY", "PRICE", "SPILL", "THERMAL", "WATER", "panel", "panels"]
