"""A learner's function, as a check sees it."""

import copy
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from hydrolab.course.comparing import (
    TOLERANCE,
    Comparison,
    Mistakes,
    Wrong,
    diagnosis,
    difference,
    numbers,
)


class Answer:
    """The learner's function. It remembers its inputs and its results, for the message."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self.inputs: dict[str, Any] = {}
        self.comparisons: list[Comparison] = []

    def __call__(self, **inputs: Any) -> Any:
        """Inputs go by position, so a learner may rename them; and as copies, so may alter them."""
        self.inputs = inputs
        try:
            inspect.signature(self._function).bind(*inputs)
        except TypeError:
            raise Wrong(f"It must take these arguments, in order: {', '.join(inputs)}.") from None
        arguments = [x if callable(x) else copy.deepcopy(x) for x in inputs.values()]
        if (result := self._function(*arguments)) is None:
            raise Wrong("It returns nothing. End it with `return`; printing is not enough.")
        return result

    def expect(
        self,
        result: Any,
        right: Any,
        mistakes: Mapping[str, Any] | None = None,
        *,
        what: str = "The result",
        tolerance: float = TOLERANCE,
    ) -> None:
        """Note what the last call should give, and what each usual mistake would give."""
        right = np.asarray(right)
        if right.dtype == bool and not isinstance(result, bool | np.bool_):
            raise Wrong(f"It must return True or False, not a {type(result).__name__}.")
        got = numbers(result, right.shape, what)
        self.comparisons.append(
            Comparison(self.inputs, got, right, mistakes or {}, what, tolerance)
        )

    def expect_on_all(
        self,
        cases: Sequence[dict[str, Any]],
        right: Callable[..., Any],
        mistakes: Mistakes,
        *,
        tolerance: float = TOLERANCE,
    ) -> None:
        """Call it on each case. `right` and each of the `mistakes` take the same inputs."""
        for inputs in cases:
            mistaken = {text: mistake(**inputs) for text, mistake in mistakes.items()}
            self.expect(self(**inputs), right(**inputs), mistaken, tolerance=tolerance)

    def conclude(self) -> None:
        """Raise `Wrong` for the first wrong result. The cause is named from all of them."""
        for each in self.comparisons:
            if not each.is_like(each.right):
                self.inputs = each.inputs
                raise Wrong(f"{difference(each)} {diagnosis(self.comparisons)}".strip())
