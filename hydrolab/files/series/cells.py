"""Any table file as a grid of text cells. This layer knows nothing of dates or headers."""

import os
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydrolab.errors import InputError
from hydrolab.files.series.delimited import find_separator, split
from hydrolab.files.series.limits import check_size
from hydrolab.files.series.names import naming
from hydrolab.files.series.sheets import Rows, html_rows, workbook_rows
from hydrolab.files.series.unpack import ZIP, decode, unpack


@dataclass(frozen=True)
class Grid:
    """What a file holds, before any of it is understood."""

    cells: pd.DataFrame
    """Stripped text, indexed by line number, without empty rows or empty columns at the end."""

    separator: str | None
    """None for a workbook or a page."""

    usual_decimal: str | None
    """How this kind of file means 1.234 when no other number tells: '.' or unknown."""


def read_cells(path: str | os.PathLike[str], *, sheet: str | None = None) -> Grid:
    """Read delimited text, xlsx or an HTML table, also inside gz or zip.

    `sheet` is a part of the name of a workbook's sheet, a zip's file or a page's table.
    """
    with naming(path):
        return to_grid(unpack(path, sheet), sheet)


def to_grid(data: bytes, sheet: str | None) -> Grid:
    if data.startswith(ZIP):
        return Grid(_trimmed(_padded(workbook_rows(data, sheet))), None, ".")
    text = decode(data)
    if re.match(r"\s*<[!?a-zA-Z]", text) and re.search(r"(?i)<(html|table|\?xml)", text):
        return Grid(_trimmed(_padded(html_rows(text, sheet))), None, None)
    separator = find_separator(text)
    return Grid(_trimmed(split(text, separator)), separator, "." if separator in ", " else None)


def _padded(rows: Rows) -> pd.DataFrame:
    width = max(map(len, rows), default=0)
    check_size(width * len(rows), "cells")
    padded = [row + [""] * (width - len(row)) for row in rows]
    return pd.DataFrame(padded, index=range(1, len(rows) + 1), dtype=object)


def _trimmed(raw: pd.DataFrame) -> pd.DataFrame:
    cells = np.empty(raw.shape, dtype=object, order="F")
    for i, column in enumerate(raw):
        cells[:, i] = np.fromiter(map(str.strip, raw[column].to_numpy()), object, len(raw))
    filled = cells.astype(bool)
    if not filled.any():
        raise InputError("it is empty. Export or download it again.")
    rows, width = filled.any(axis=1), np.flatnonzero(filled.any(axis=0))[-1] + 1
    kept = cells[:, :width] if rows.all() else cells[rows, :width]
    return pd.DataFrame(kept, index=raw.index[rows], dtype=object, copy=False)
