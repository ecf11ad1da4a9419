"""Compare an answer with the right one, and with what the usual mistakes would give."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hydrolab.arrays import Array
from hydrolab.text import number_text

Mistakes = Mapping[str, Callable[..., Any]]  # what to say, and a function that makes that mistake

TOLERANCE = 1e-5  # relative; far above a solver's rounding, and far below any mistake's effect
UNIT_FACTORS = [100, 1e3, 3600, 1e6]
MOST_SHOWN = 8


class Wrong(Exception):
    """A check raises this, with what it saw and what to do about it."""


class Comparison(NamedTuple):
    """An answer's result for one set of inputs. `mistakes` maps a diagnosis to what it gives."""

    inputs: dict[str, Any]
    got: Array
    right: Array
    mistakes: Mapping[str, Any]
    what: str
    tolerance: float

    def is_like(self, value: Any) -> bool:
        return is_close(self.got, value, self.tolerance)


def numbers(result: Any, shape: tuple[int, ...] = (), what: str = "The result") -> Array:
    """A result as finite numbers of this shape."""
    wanted = f"{' × '.join(map(str, shape))} numbers" if shape else "one number"
    try:
        array = np.asarray(result, float)
    except (TypeError, ValueError):
        parts = result if isinstance(result, list | tuple) else [result]
        if any(type(part).__module__.startswith("pyomo") for part in parts):
            raise Wrong(
                f"{what} holds Pyomo objects, where there must be {wanted}. Take each number out "
                "with pyo.value(...)."
            ) from None
        raise Wrong(f"{what} must be {wanted}, not a {type(result).__name__}.") from None
    if array.shape != shape and not (array.size == 1 and not shape):
        is_one_off = array.ndim == len(shape) == 1 and abs(len(array) - shape[0]) == 1
        advice = " An index is off by one." if is_one_off else ""
        raise Wrong(f"{what} must be {wanted}, but its shape is {array.shape}.{advice}")
    if not np.isfinite(array).all():
        raise Wrong(f"{what} holds NaN, None or infinity, where there must be {wanted}.")
    return array.reshape(shape)


def in_turn(names: str, *rows: Sequence[Any]) -> list[dict[str, Any]]:
    """Cases by name, from the names of the inputs and a row of values for each case."""
    return [dict(zip(names.split(), row, strict=True)) for row in rows]


def is_close(got: Any, right: Any, tolerance: float = TOLERANCE) -> bool:
    margin = tolerance * float(np.max(np.abs(right), initial=0)) + 1e-9
    is_same_shape = np.shape(got) == np.shape(right)
    return is_same_shape and bool(np.all(np.abs(got - np.array(right, float)) <= margin))


def difference(wrong: Comparison) -> str:
    if wrong.right.dtype == bool:
        return f"It should return {wrong.right}."
    return f"{wrong.what} is {_text(wrong.got)}, but should be {_text(wrong.right)}."


def diagnosis(comparisons: Sequence[Comparison]) -> str:
    """The mistake that gives all these results, if two or more of them are wrong.

    One wrong number can match a mistake by chance, so a single one names none.
    """
    if sum(not each.is_like(each.right) for each in comparisons) < 2:
        return ""
    suspects = [{**each.mistakes, **_slips(each.right.astype(float))} for each in comparisons]
    for text in suspects[0]:
        if all(each.is_like(own[text]) for each, own in zip(comparisons, suspects, strict=True)):
            return text
    return ""


def _slips(right: Array) -> dict[str, Array]:
    """The mistakes that any calculation can have."""
    slips = {"The sign is reversed.": -right}
    for factor in UNIT_FACTORS:
        slips[f"It is {factor:,.0f} times too large: look at the units."] = right * factor
        slips[f"It is {factor:,.0f} times too small: look at the units."] = right / factor
    return slips


def _text(array: Array) -> str:
    if not array.ndim:
        return number_text(float(array))
    shown = [number_text(x) for x in array.ravel()[:MOST_SHOWN]]
    if array.size > MOST_SHOWN:
        shown.append("…")
    return f"[{'; '.join(shown)}]"
