"""Text cells to floats: decimal point or comma, thousands marks, and marks for no value."""

import re
from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from hydrolab.errors import InputError
from hydrolab.files.series.names import quote
from hydrolab.files.series.shapes import by_shape

NO_VALUE = re.compile(
    r"[-.*?_ ]*|n[/.]?[aed]\.?|nan|null|none|nil|missing|no ?data|k\.a\.|#n/a|#nv|#[\w/]+[!?]|<na>"
    r"|lücke"
    r"|ice|eqp|ssn|dis|bkw|mnt|rat",  # why a USGS gauge has no reading
    re.IGNORECASE,
)
SYMBOLS = "€$£%"
OTHER_MARK = {".": ",", ",": "."}


def _number(decimal: str) -> re.Pattern[str]:
    group = f"[{OTHER_MARK[decimal]} '’]"
    whole = rf"(?:\d+|(?!0)\d{{1,3}}(?:{group}\d{{2,3}})*{group}\d{{3}})"
    digits = rf"(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
    return re.compile(rf"(?:[-+]?(?:[€$£] ?)?|[€$£] ?-){digits}(?: ?[{SYMBOLS}])?", re.ASCII)


NUMBER = {mark: _number(mark) for mark in ".,"}
DECIMAL_OPTION = 'decimal="." or decimal="," (--decimal point, --decimal comma)'


def is_missing(text: str) -> bool:
    return bool(NO_VALUE.fullmatch(text))


def is_number(text: str) -> bool:
    return bool(_marks_that_fit(text))


def _marks_that_fit(text: str) -> list[str]:
    return [mark for mark, number in NUMBER.items() if number.fullmatch(text)]


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The mark that these cells prove: 1,5 and 0,125 do, 1,250 does not. None if they disagree."""
    proven = {marks[0] for text in set(texts) if len(marks := _marks_that_fit(text)) == 1}
    return proven.pop() if len(proven) == 1 else None


def parse_numbers(
    cells: pd.Series,
    *,
    decimal: str | None = None,
    usual_decimal: str | None = None,
    missing: Collection[str] = (),
) -> pd.Series:
    """Floats, with NaN for empty cells, marks such as n/e, and the texts in `missing`.

    Messages take line numbers from the index of `cells`, and the column from its name.
    The mark is `decimal` if given, else what the cells prove, else `usual_decimal`.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"{decimal!r} is no decimal mark. Use {DECIMAL_OPTION}.")
    texts = (cells.mask(cells.isin(missing), "") if missing else cells).to_numpy(dtype=object)
    present = np.zeros(len(texts), dtype=bool)
    examples = []
    for _, rows in by_shape(texts):
        if not is_missing(texts[rows[0]]):
            present[rows] = True
            examples.append(rows[0])
    for row in examples:
        if not is_number(texts[row]):
            fix = "Correct it, or name it as a mark for no value with missing=[...] (--missing)."
            raise _refusal(cells, row, f"is not a number. {fix}")
        if ("%" in texts[row]) != ("%" in texts[examples[0]]):
            raise _refusal(cells, row, "is among percentages and plain numbers. Use one of them.")
    decimal = decimal or _settle_mark(cells, texts, examples, usual_decimal)
    for row in examples:
        if not NUMBER[decimal].fullmatch(texts[row]):
            fix = f"Use one mark in the whole column, and name it with {DECIMAL_OPTION}."
            raise _refusal(cells, row, f"does not have the decimal mark {decimal!r}. {fix}")
    values = np.full(len(texts), np.nan)
    values[present] = _to_floats(texts[present], decimal, "".join(texts[examples]))
    if np.isinf(values).any():
        raise _refusal(cells, int(np.isinf(values).argmax()), "is too large. Correct it.")
    return pd.Series(values, index=cells.index, name=cells.name)


def _settle_mark(
    cells: pd.Series, texts: np.ndarray, examples: list[int], usual: str | None
) -> str:
    for row in examples:
        if len(marks := _marks_that_fit(texts[row])) == 1:
            return marks[0]
    doubtful = [row for row in examples if re.search("[.,]", texts[row])]
    if not doubtful:
        return "."
    if mark := decimal_mark(texts) or usual:  # 0,125 has the shape of 1,250, yet is proof
        return mark
    problem = "has a decimal mark or a thousands mark, and no other number tells which."
    raise _refusal(cells, doubtful[0], f"{problem} Say so with {DECIMAL_OPTION}.")


def _to_floats(texts: np.ndarray, decimal: str, characters: str) -> np.ndarray:
    ornaments = set(characters) & set(f"{OTHER_MARK[decimal]} '’{SYMBOLS}")
    if not ornaments and "," not in characters:
        return texts.astype(float)
    joined = "\n".join(texts.tolist())
    for character in ornaments:
        joined = joined.replace(character, "")
    return np.fromiter(map(float, joined.replace(",", ".").split("\n")), float, len(texts))


def _refusal(cells: pd.Series, row: int, problem: str) -> InputError:
    column = "" if cells.name is None else f", column {quote(str(cells.name))}"
    return InputError(f"line {cells.index[row]}{column}: {quote(cells.iloc[row])} {problem}")
