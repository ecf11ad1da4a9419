"""The two calls with which a learner asks for help in an exercise notebook."""

import sys
from collections import Counter
from collections.abc import Callable
from typing import Any

from hydrolab.course.catalogue import look_up
from hydrolab.course.exercise import FAILED, PASSED, Exercise, exercises

_hints_given: Counter[str] = Counter()


def check(name: str | Callable[..., Any]) -> None:
    """Say whether the function of this name is right and, if it is not, what is wrong."""
    exercise, caller = _exercise(name), sys._getframe(1)
    known = {**caller.f_globals, **caller.f_locals}
    status, message = exercise.judge({exercise.name: name} if callable(name) else known)
    if status == PASSED:
        print(f"✓ {exercise.name}: passed. {message}")
        return
    offer = f'\nFor a hint, run hint("{exercise.name}").' if status == FAILED else ""
    # nbgrader gives no points to a cell that writes to standard error, so no traceback is needed.
    print(f"✗ {exercise.name}: {status}. {message}{offer}", file=sys.stderr)


def hint(name: str | Callable[..., Any]) -> None:
    """Show one more hint than the last time."""
    exercise = _exercise(name)
    _hints_given[exercise.name] += 1
    for number, text in enumerate(exercise.hints[: _hints_given[exercise.name]], 1):
        print(f"Hint {number} of {len(exercise.hints)}: {text}")


def _exercise(name: str | Callable[..., Any]) -> Exercise:
    return look_up("exercise", getattr(name, "__name__", str(name)), exercises())
