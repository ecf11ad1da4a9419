"""Find a thing by a part of its name, and name things in messages."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from hydrolab.errors import InputError, TooLargeError


@contextmanager
def naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Put the file's name in front of each message about it."""
    try:
        yield
    except (InputError, TooLargeError) as error:
        raise type(error)(f"{os.fspath(path)}: {error}") from None


def fold(text: str) -> str:
    """Text without case, accents or doubled spaces, for comparing."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ø", "o"))
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


def quote(text: str) -> str:
    return repr(text if len(text) <= 90 else text[:87] + "...")


def listing(names: Iterable[str], most: int = 30) -> str:
    quoted = [quote(name) for name in names]
    more = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more


def best_matches(part: str, names: Sequence[str], *, whole_words: bool = False) -> list[int]:
    """Positions of the names that fit best: whole, bar a unit, by word, in part, in any order."""
    wanted = fold(part)
    literal = re.escape(wanted)
    each_word = "".join(f"(?=.*{re.escape(word)})" for word in wanted.split())
    folded = [fold(name) for name in names]
    whole, bar_unit = f"^{literal}$", rf"^{literal} ?[(\[][^(\[]*$"
    patterns = [whole, bar_unit, rf"(?<!\w){literal}(?!\w)"]
    for pattern in patterns if whole_words else [*patterns, literal, f"^{each_word}"]:
        if found := [i for i, name in enumerate(folded) if re.search(pattern, name)]:
            return found
    return []


def choose_sheet(names: Sequence[str], sheet: str | None) -> int:
    """The position of the wanted sheet of a workbook, file of a zip or table of a page."""
    if not names:
        raise InputError("it holds no table. Export or download it again.")
    found = list(range(len(names))) if sheet is None else best_matches(sheet, names)
    if len(found) != 1:
        raise InputError(f"it holds {listing(names)}. Choose one with sheet=NAME (--sheet NAME).")
    return found[0]
