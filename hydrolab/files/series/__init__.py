"""Read a time series from a file as it was downloaded. `reader.py` shows the steps."""

from hydrolab.files.series.reader import read_series

__all__ = ["read_series"]
