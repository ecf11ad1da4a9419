"""Split text into cells, at whichever separator it uses."""

import csv
import io
import re
from collections import Counter

import numpy as np
import pandas as pd

from hydrolab.errors import InputError
from hydrolab.files.series.limits import check_size
from hydrolab.files.series.shapes import shape_of

SEPARATORS = "\t;|,"  # on a tie the first wins: a comma may be a decimal mark
FIGURE = re.compile(r"[-+]?\d[-+\d .,:/TZeE']*")
FLAG = r"[A-Za-z*][A-Za-z:]{0,2}"  # a mark of quality after the value, such as A or A:e
SPACED = re.compile(rf"[^,;|\t]*\S +-?[\d.]+ *| *\d[^,;|\t]* -?[\d.]+ +{FLAG} *")
SPACED_DECIMAL_COMMAS = re.compile(r" *\d+[-./]\d+[-./]\d+( +\d+:[\d:]+)?( +-?\d+,\d+)+ *")


def find_separator(text: str) -> str:
    """The separator that sets the most numbers and dates free; a space if none does."""
    if declared := re.match(r'"?sep=(.)', text, re.IGNORECASE):
        return declared[1] if declared[1].isascii() and declared[1] != '"' else ","
    lines = [line for line in text[:100_000].split("\n") if line.strip() and line[0] != "#"][:300]
    figures = {mark: _figures_set_free(lines, mark) for mark in SEPARATORS}
    best = max(figures, key=figures.__getitem__)
    by_spaces = [line for line in lines if SPACED.fullmatch(line)]
    if figures[best] < len(by_spaces):
        return " "
    with_commas = [line for line in lines if "," in line]
    if with_commas and all(map(SPACED_DECIMAL_COMMAS.fullmatch, with_commas)):
        return " "
    return best if figures[best] else max(",;\t", key="".join(lines).count)


def _figures_set_free(lines: list[str], mark: str) -> int:
    rows = (next(csv.reader([line], delimiter=mark, skipinitialspace=True)) for line in lines)
    return sum(bool(FIGURE.fullmatch(cell)) for row in rows if len(row) > 1 for cell in row)


def split(text: str, separator: str) -> pd.DataFrame:
    """One row for each line, indexed by line number. Short rows are padded with ''."""
    count = text.count("\n") + (not text.endswith("\n"))
    check_size(count + (0 if separator == " " else text.count(separator)), "cells")
    if separator == " ":
        text, separator = _spaces_to_tabs(text), "\t"
    if '"' in text and "#" in text:  # a quotation mark in a comment opens no cell
        text = re.sub(r"(?m)^# .*", lambda comment: comment[0].replace('"', "'"), text)
    data = text.encode()
    width = _widest_line(data, separator)
    check_size(width, "columns")
    check_size(count * width, "cells")
    header = separator.encode() * (width - 1) + b"x\n"  # pandas takes the width from a first row
    try:
        cells = pd.read_csv(
            io.BytesIO(header + data),
            sep=separator,
            header=0,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError:
        odd = (n for n, line in enumerate(text.split("\n"), 1) if line.count('"') % 2)
        raise _open_quote(next(odd, 1)) from None
    cells.index += 1
    if len(cells) < count:
        cells = _join_broken_cells(cells, separator)
    return cells


def _widest_line(data: bytes, separator: str) -> int:
    codes = np.frombuffer(data + b"\n", dtype=np.uint8)
    marks = codes[(codes == ord(separator)) | (codes == ord("\n"))]
    return int(np.diff(np.flatnonzero(marks == ord("\n")), prepend=-1).max())


def _join_broken_cells(cells: pd.DataFrame, separator: str) -> pd.DataFrame:
    """A quoted cell may hold line breaks, but not whole rows of data."""
    texts = [separator.join(row) for row in cells.to_numpy()]
    breaks = np.array([text.count("\n") for text in texts])
    cells.index += breaks.cumsum() - breaks
    for row in np.flatnonzero(breaks):
        if any(re.search(rf"\n\d[^\n]*{re.escape(separator)}", c) for c in cells.iloc[row]):
            raise _open_quote(cells.index[row])
        cells.iloc[row] = [cell.replace("\n", " ") for cell in cells.iloc[row]]
    return cells


def _open_quote(line: int) -> InputError:
    return InputError(f'line {line} opens a quotation mark (") and does not close it. Remove it.')


def _spaces_to_tabs(text: str) -> str:
    """Spaces cannot mark an empty cell, so only lines of the usual width are split."""
    check_size(sum(1 for _ in re.finditer(r"\S+", text)), "cells")
    rows = [re.split(r"\s+(?![\s(\[])", line.strip()) for line in text.split("\n")]
    widths = Counter(len(row) for row in rows if _ends_in_a_value(row))
    width = max(widths, key=widths.__getitem__, default=1)
    first = next((i for i, row in enumerate(rows) if len(row) == width and row[0][:1].isdigit()), 0)
    if first and len(rows[first - 1]) == width - 1 > 1 and ":" in rows[first][1]:
        rows[first - 1].insert(1, "time")  # one name stood over both date and time
    for line, row in enumerate(rows[first:], first + 1):
        is_data = row[0][:1].isdigit() and shape_of(row[0]) == shape_of(rows[first][0])
        if is_data and len(row) not in (1, width):
            raise InputError(
                f"line {line} has {len(row)} cells between spaces, and most lines have {width}. "
                "Write NA for a missing value, or separate the cells with semicolons."
            )
    return "\n".join(("\t" if len(row) == width else " ").join(row) for row in rows)


def _ends_in_a_value(row: list[str]) -> bool:
    is_flagged = len(row) > 2 and row[0][:1].isdigit() and re.fullmatch(FLAG, row[-1])
    return bool(FIGURE.fullmatch(row[-2 if is_flagged else -1]))
