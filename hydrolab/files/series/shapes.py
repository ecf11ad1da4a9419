"""The shape of a cell is its text with every digit set to 0: '31.12.2015' is '00.00.0000'.

A million cells have only a handful of shapes. So a regular expression judges each shape once,
and array arithmetic does the rest. That is what makes a tolerant reader a fast one.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
BLOCK = 16_384


def shape_of(text: str) -> str:
    return text.encode().translate(ZEROS).decode()


def by_shape(texts: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """Each shape with the positions that have it, in order of first appearance."""
    if not len(texts):
        return
    shapes = shape_of("\0".join(texts.tolist())).split("\0")
    codes, distinct = pd.factorize(np.array(shapes, dtype=object))
    groups = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
    yield from zip(distinct, groups, strict=True)


def digits_by_shape(texts: np.ndarray) -> Iterator[tuple[str, np.ndarray | slice, np.ndarray]]:
    """Each shape, its positions, and its texts as rows of character codes.

    `texts` are strings, or bytes of a fixed width. Those are taken in blocks that fit in the
    processor's cache, and need no strings at all while a block has one shape.
    """
    if texts.dtype.kind != "S":
        for shape, rows in by_shape(texts):
            yield shape, rows, _codes("".join(texts[rows]).encode("ascii", "replace"), len(rows))
        return
    for start in range(0, len(texts), BLOCK):
        block = texts[start : start + BLOCK]
        data = block.tobytes()
        first = data[: texts.itemsize].translate(ZEROS)
        if first.isascii() and data.translate(ZEROS) == first * len(block):
            yield (
                first.rstrip(b"\0").decode(),
                slice(start, start + BLOCK),
                _codes(data, len(block)),
            )
        else:
            for shape, places, codes in digits_by_shape(block.astype(str).astype(object)):
                yield shape, np.arange(start, start + len(block))[places], codes


def _codes(data: bytes, rows: int) -> np.ndarray:
    return np.frombuffer(data, dtype=np.uint8).reshape(rows, len(data) // rows)


def integers_at(codes: np.ndarray, span: tuple[int, int]) -> np.ndarray:
    """The number, of four digits at most, that each row spells between two positions."""
    number = np.zeros(len(codes), dtype=np.int16)
    for position in range(*span):
        number = number * 10 + (codes[:, position].copy() - ord("0"))
    return number
