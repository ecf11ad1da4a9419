"""Rows of text from the formats that mark their own cells: xlsx and HTML."""

import datetime as dt
import io
import warnings
from html.parser import HTMLParser
from typing import Any

from hydrolab.errors import HydrolabError, InputError
from hydrolab.files.series.limits import check_size
from hydrolab.files.series.names import choose_sheet
from hydrolab.files.series.unpack import tidy

Rows = list[list[str]]


def workbook_rows(data: bytes, sheet: str | None) -> Rows:
    import openpyxl  # slow to import, and most files are text

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return _chosen({page.title: _sheet_rows(page) for page in book.worksheets}, sheet)
    except HydrolabError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        raise InputError(f"cannot read the workbook ({error}). Save it again.") from None


def _sheet_rows(page: Any) -> Rows:
    page.reset_dimensions()  # some exporters state a size that leaves rows out
    rows: Rows = []
    width = 1
    for row in page.iter_rows(values_only=True):
        width = max(width, len(row))
        check_size(width * (len(rows) + 1), "cells")
        rows.append([_as_text(value) for value in row])
    return rows


def _as_text(value: object) -> str:
    if isinstance(value, dt.datetime):  # stored as a float, so 01:00 may be 00:59:59.999
        return (value + dt.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, dt.timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return "" if value is None else tidy(" ".join(str(value).split()))


def html_rows(text: str, sheet: str | None) -> Rows:
    parser = _TableParser()
    parser.feed(text)
    parser.close()
    return _chosen({f"table {i}": rows for i, rows in enumerate(parser.tables, 1)}, sheet)


def _chosen(tables: dict[str, Rows], sheet: str | None) -> Rows:
    """The named table, or the only one with figures: a page of notes is no rival."""
    if sheet is None:
        with_figures = {name: rows for name, rows in tables.items() if _has_figures(rows)}
        tables = with_figures or {name: rows for name, rows in tables.items() if rows}
    return list(tables.values())[choose_sheet(list(tables), sheet)]


def _has_figures(rows: Rows) -> bool:
    figures = (sum(cell.lstrip("-")[:1].isdigit() for cell in row) for row in rows)
    return any(count > 1 for count in figures)


class _TableParser(HTMLParser):
    """Collects the text of each table. End tags are optional in HTML, so start tags lead."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[Rows] = []
        self.text: list[str] | None = None  # of the open cell
        self.across = self.down = 1  # what the open cell spans
        self.covered_until: dict[int, int] = {}  # column: the last row under a tall cell
        self.count = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.handle_endtag(tag)
        if tag == "table":
            self.tables.append([])
            self.covered_until = {}
        elif tag == "tr" and self.tables:
            self.tables[-1].append([])
        elif tag in ("td", "th") and self.tables and self.tables[-1]:
            spans = {key: int(v[:9]) for key, v in attrs if v and v.isdecimal()}
            self.text, self.across, self.down = [], spans.get("colspan", 1), spans.get("rowspan", 1)
        elif tag == "br":
            self.handle_data(" ")

    def handle_data(self, data: str) -> None:
        if self.text is not None:
            self.text.append(data)

    def handle_endtag(self, tag: str) -> None:
        if self.text is None or tag not in ("td", "th", "tr", "table"):
            return
        rows = self.tables[-1]
        row, before = rows[-1], len(rows[-1])
        while self.covered_until.get(len(row), 0) >= len(rows):
            row.append("")
        check_size(len(row) + self.across, "columns")
        for cell in [_as_text("".join(self.text))] + [""] * (self.across - 1):
            self.covered_until[len(row)] = len(rows) + self.down - 1
            row.append(cell)
        self.text = None
        self.count += len(row) - before
        check_size(self.count, "cells")
