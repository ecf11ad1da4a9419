"""The shape of a cell is its text with every digit set to 0: '31.12.2015' is '00.00.0000'.

A million cells have only a handful of shapes. So a regular expression judges each shape once,
and array arithmetic does the rest. That is what makes a tolerant reader a fast one.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

ZEROS = bytes.maketrans(b"123456789", b"0" * 9)


def shape_of(text: str) -> str:
    return text.encode().translate(ZEROS).decode()


def by_shape(texts: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """Each shape with the positions that have it, in order of first appearance."""
    if not len(texts):
        return
    shapes = shape_of("\0".join(texts.tolist()).replace("\n", " ").replace("\0", "\n") + "\n")
    first = shapes[: shapes.index("\n") + 1]
    if len(shapes) == len(first) * len(texts) and shapes == first * len(texts):
        yield first[:-1], np.arange(len(texts))
        return
    codes, distinct = pd.factorize(np.array(shapes.split("\n")[:-1], dtype=object))
    groups = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
    yield from zip(distinct, groups, strict=True)


def digit_matrix(texts: np.ndarray) -> np.ndarray:
    """Texts of one shape as rows of digits. Positions that hold no digit mean nothing."""
    codes = np.frombuffer("".join(texts.tolist()).encode("ascii", "replace"), dtype=np.uint8)
    return codes.reshape(len(texts), -1) - np.uint8(ord("0"))


def integers_at(digits: np.ndarray, span: tuple[int, int]) -> np.ndarray:
    """The number that each row spells between two positions."""
    number = np.zeros(len(digits), dtype=np.int32)
    for position in range(*span):
        number = number * 10 + digits[:, position]
    return number
