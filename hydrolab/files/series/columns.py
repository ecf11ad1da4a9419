"""Choose the column and the rows that the user means."""

from collections.abc import Collection, Mapping

import numpy as np

from hydrolab.errors import InputError
from hydrolab.files.series.names import best_matches, fold, listing, quote
from hydrolab.files.series.numbers import decimal_mark, is_number
from hydrolab.files.series.table import Table
from hydrolab.files.series.times import part_of_time
from hydrolab.files.series.units import find_unit, is_unit
from hydrolab.files.series.words import FLAG

COLUMN_OPTION = "Choose with column=NAME (--column NAME); a part of the name is enough."


def choose_column(table: Table, column: str | None, taken: Collection[int]) -> int:
    """The column of that name or, with no name, the only one that holds measurements."""
    free = [i for i in range(len(table.names)) if i not in taken]
    if not free:
        raise InputError("it has times but no column of values. Check the export.")
    found = free
    if column is not None:
        found = [free[i] for i in best_matches(column, [table.names[i] for i in free])]
        if not found:
            names = listing(table.names[i] for i in free)
            raise InputError(
                f"no column is called {quote(column)}. It has {names}. {COLUMN_OPTION}"
            )
    if len(found) > 1:
        found = [i for i in found if not FLAG.search(fold(table.names[i]))] or found
        found = [i for i in found if not part_of_time(table, i)] or found
        found = [i for i in found if any(map(is_number, table.sample(i)))] or found
    if len(found) > 1:
        names = listing(table.names[i] for i in found)
        raise InputError(f"the column to read could be any of {names}. {COLUMN_OPTION}")
    if column is None and len(free) > 1 and FLAG.search(fold(table.names[found[0]])):
        raise InputError(f"only {quote(table.names[found[0]])} holds numbers. {COLUMN_OPTION}")
    return found[0]


def select_rows(table: Table, where: Mapping[str, object]) -> tuple[Table, list[int]]:
    """The rows that have the wanted labels, and the columns of those labels."""
    positions = []
    for key, wanted in where.items():
        found = best_matches(key, table.names)
        if len(found) != 1:
            names = listing(table.names)
            raise InputError(f"where (--where) needs one column, not {quote(key)}. It has {names}.")
        cells = table.body[found[0]]
        labels = [label for label in cells.unique() if label]
        chosen = [labels[i] for i in best_matches(str(wanted), labels, whole_words=True)]
        if len({fold(label) for label in chosen}) != 1:
            raise InputError(
                f"{quote(str(wanted))} is not one label of the column {quote(str(table.names[found[0]]))}. "
                f"Give where (--where) one of {listing(chosen or labels)}."
            )
        table = table.keep(cells.isin(chosen).to_numpy())
        positions.append(found[0])
    return table, positions


def check_one_row_a_time(table: Table, times: np.ndarray, taken: Collection[int]) -> None:
    """If a column of labels tells the rows of one time apart, the user must pick a label."""
    repeats = len(times) - len(np.unique(times))
    for i, name in enumerate(table.names):
        if i in taken:
            continue
        labels = table.body[i].unique()
        if 1 < len(labels) <= len(times) / 2 or not any(map(is_number, labels[:50])):
            pairs = table.body[[i]].assign(time=times)
            left = pairs.duplicated().sum()
            is_label = not any(map(is_number, labels[:50])) or (
                left == 0 and 3 * repeats >= len(times)
            )
            if left < repeats and is_label:
                raise InputError(
                    f"it has a row for each {quote(name)} at the same time: {listing(labels, 12)}. "
                    f'Choose one with where={{"{name}": "{labels[0]}"}} '
                    f'(--where "{name}={labels[0]}").'
                )


def unit_of(table: Table, position: int) -> str | None:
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
