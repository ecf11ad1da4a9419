"""Choose the column and the rows that the user means."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from hydrolab.errors import InputError
from hydrolab.files.series.names import best_matches, fold, listing, quote
from hydrolab.files.series.numbers import decimal_mark, is_number
from hydrolab.files.series.table import Table
from hydrolab.files.series.times import part_of_time
from hydrolab.files.series.units import find_unit, is_unit
from hydrolab.files.series.words import FLAG, PLACE

COLUMN_OPTION = "Choose with column=NAME (--column NAME); a part of the name is enough."


def choose_column(table: Table, column: str | None, taken: Collection[int]) -> int:
    """The column of that name or, with no name, the only one that holds measurements."""
    free = [i for i in range(len(table.names)) if i not in taken]
    if not free:
        raise InputError("it has times but no column of values. Check the export.")
    found = free
    if column is not None:
        matches = best_matches(column, [table.names[i] for i in free]) or best_matches(
            column, [f"{table.names[i]} {table.units[i]}" for i in free]
        )
        found = [free[i] for i in matches]
        if not found:
            names = listing(table.names[i] for i in free)
            raise InputError(
                f"no column is called {quote(column)}. It has {names}. {COLUMN_OPTION}"
            )
    if len(found) > 1:
        found = (
            [i for i in found if _measures(table, i)]
            or [i for i in found if not FLAG.search(fold(table.names[i]))]
            or found
        )
    if len(found) > 1:
        names = listing(table.names[i] for i in found)
        raise InputError(f"the column to read could be any of {names}. {COLUMN_OPTION}")
    return found[0]


def _measures(table: Table, position: int) -> bool:
    """Whether a column holds numbers other than flags, parts of a time or row numbers."""
    name, first_cells = fold(table.names[position]), table.body[position].head(50).tolist()
    counting = ([str(first + n) for n in range(len(first_cells))] for first in (0, 1))
    if name in ("column 1", "index") and first_cells in counting:
        return False
    has_numbers = any(map(is_number, table.sample(position)))
    return has_numbers and not FLAG.search(name) and not part_of_time(table, position)


def select_rows(table: Table, where: Mapping[str, object]) -> tuple[Table, list[int]]:
    """The rows that have the wanted labels, and the columns of those labels."""
    positions = []
    for key, wanted in where.items():
        found = best_matches(key, table.names)
        if len(found) != 1:
            names = listing(table.names)
            raise InputError(f"where (--where) needs one column, not {quote(key)}. It has {names}.")
        cells = table.body[found[0]]
        labels = [cell for cell in cells.unique() if cell]
        chosen = [labels[i] for i in best_matches(str(wanted), labels, whole_words=True)]
        if len(set(map(fold, chosen))) != 1:
            raise InputError(
                f"{quote(str(wanted))} is not one label of {quote(table.names[found[0]])}. "
                f"Give where (--where) one of {listing(chosen or labels)}."
            )
        table = table.keep(cells.isin(chosen).to_numpy())
        positions.append(found[0])
    return table, positions


def check_one_row_a_time(table: Table, times: np.ndarray, taken: Collection[int]) -> None:
    """If a column of labels tells the rows of one time apart, the user must pick a label."""
    repeats = len(times) - len(np.unique(times))
    for i, name in enumerate(table.names):
        labels = [] if i in taken else table.body[i].unique()
        if len(labels) < 2 or (len(labels) > len(times) / 2 and _measures(table, i)):
            continue
        left = table.body[[i]].assign(time=times).duplicated().sum()
        # A second measurement also tells two rows apart, but not all rows of a whole file.
        if (left == 0 and 3 * repeats >= len(times)) or (
            left < repeats and not _measures(table, i)
        ):
            raise InputError(
                f"it has a row for each {quote(name)} at the same time: {listing(labels, 12)}. "
                f'Choose one with where={{"{name}": "{labels[0]}"}} '
                f'(--where "{name}={labels[0]}").'
            )


def label(series: pd.Series, table: Table, position: int, notes: list[str]) -> pd.Series:
    """Give the series its name, its unit and its notes."""
    for i, name in enumerate(table.names):
        is_place = i != position and PLACE.search(fold(name)) and not part_of_time(table, i)
        if is_place and not _measures(table, i) and len(set(table.sample(i))) > 1:
            notes.append(f"Rows of more than one {quote(name)} were joined. `where` picks one.")
    series.name = table.names[position]
    series.attrs |= {"unit": _unit_of(table, position), "notes": notes}
    return series


def _unit_of(table: Table, position: int) -> str | None:
    for i, name in enumerate(table.names):
        if fold(name) in ("unit", "units", "einheit", "enhet") and len(set(table.sample(i))) == 1:
            return table.sample(i)[0]
    title = [" ".join(filter(None, row)) for row in table.title]
    first = table.names[0]  # a spreadsheet may have moved the title into the header
    title += [first] if position and not is_unit(first) and part_of_time(table, 0) else []
    return find_unit(table.names[position], table.units[position], title)


def decimal_elsewhere(table: Table, taken: Collection[int]) -> str | None:
    """The decimal mark that the other columns prove, or a title's mark for no value."""
    cells = [cell for i in range(len(table.names)) if i not in taken for cell in table.sample(i)]
    words = [word for row in table.title for cell in row for word in cell.split()]
    if "-999.000" in words + cells:
        return "."
    return decimal_mark(cells)
