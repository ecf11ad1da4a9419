"""An exercise asks for a function, and judges it by calling it on inputs of its own."""

import contextlib
import inspect
import os
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from hydrolab.course.catalogue import import_lessons

if TYPE_CHECKING:
    from hydrolab.course.answer import Answer

PASSED = "passed"
FAILED = "failed"
NOT_ATTEMPTED = "not attempted"
LONGEST_TEXT = 300  # of an input or of an error, within a message


class Verdict(NamedTuple):
    status: str
    message: str


UNTOUCHED = Verdict(NOT_ATTEMPTED, "Put your code in place of `raise NotImplementedError()`.")


@dataclass(frozen=True)
class Exercise:
    name: str
    lesson: str
    examine: Callable[["Answer"], None]
    hints: tuple[str, ...]

    @property
    def label(self) -> str:
        return f"{self.lesson}_{self.name}"

    def judge(self, namespace: Mapping[str, Any]) -> Verdict:
        """Judge whatever has this exercise's name in a notebook's namespace."""
        # Loaded late, since the command line imports this module and must start without NumPy.
        from hydrolab.course.answer import Answer
        from hydrolab.course.comparing import Wrong

        if self.name not in namespace:
            return Verdict(NOT_ATTEMPTED, f"There is no `{self.name}` yet. Run the cell with it.")
        if not callable(function := namespace[self.name]):
            return Verdict(FAILED, "It must be a function: the check tries inputs of its own.")
        answer = Answer(function)
        try:
            with _silenced():
                self.examine(answer)
            answer.conclude()
        except NotImplementedError:
            return UNTOUCHED
        except Wrong as wrong:
            return Verdict(FAILED, f"{wrong}{_inputs_text(answer.inputs)}")
        except (Exception, SystemExit) as error:  # a learner's code can raise anything
            return Verdict(FAILED, f"{_error_text(error, function)}{_inputs_text(answer.inputs)}")
        return Verdict(PASSED, inspect.getdoc(self.examine) or "")


_declared: dict[str, Exercise] = {}


def exercise(*hints: str) -> Callable[[Callable[["Answer"], None]], Exercise]:
    """Declare a check, named like the function that it asks for. A pass shows its docstring."""

    def declare(examine: Callable[["Answer"], None]) -> Exercise:
        name = examine.__name__
        lesson = examine.__module__.rpartition("_")[2]
        if _declared.setdefault(name, Exercise(name, lesson, examine, hints)).lesson != lesson:
            raise ValueError(f"Two lessons have an exercise called {name}. Rename one.")
        return _declared[name]

    return declare


def exercises() -> dict[str, Exercise]:
    """All exercises by name, in the order of the course."""
    import_lessons("hydrolab.course.checks")
    return dict(sorted(_declared.items(), key=lambda item: item[1].lesson))


@contextlib.contextmanager
def _silenced() -> Iterator[None]:
    """nbgrader gives no point to a cell that writes to standard error, as a mere warning does."""
    with (
        Path(os.devnull).open("w", encoding="utf-8") as nowhere,
        contextlib.redirect_stdout(nowhere),
        contextlib.redirect_stderr(nowhere),
        warnings.catch_warnings(action="ignore"),
    ):
        yield


def _inputs_text(inputs: Mapping[str, Any]) -> str:
    def shown(value: Any) -> str:
        plain = value.tolist() if hasattr(value, "tolist") else value
        return repr(plain)[:LONGEST_TEXT] if isinstance(plain, int | float | list | tuple) else "…"

    listed = ", ".join(f"{name}={shown(value)}" for name, value in inputs.items())
    return f"\nThe inputs were {listed}." if listed else ""


def _error_text(error: BaseException, function: Any) -> str:
    file = getattr(getattr(function, "__code__", None), "co_filename", None)
    lines = [
        step.line for step in traceback.extract_tb(error.__traceback__) if step.filename == file
    ]
    cause = f"{type(error).__name__}: {str(error)[: 2 * LONGEST_TEXT].rstrip('.')}."
    if not lines:
        return f"What it returns cannot be used as the exercise describes. {cause}"
    return f"It stops{f' at `{lines[-1]}`' if lines[-1] else ''} with {cause}"
