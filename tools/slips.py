"""Make small slips in the solutions, to see whether the exercises' checks refuse them.

A slip that passes must change nothing. That is tried on inputs near the check's own, with each
number moved and with numbers made equal. If the results differ there, the check lacks a case, or
the slip is listed as HARMLESS, with the reason, in tests/course/answers.

python -m tools.slips          every slip in every solution
python -m tools.slips 03 07    only in the lessons whose names begin so
"""

import ast
import contextlib
import copy
import logging
import random
import runpy
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hydrolab.course.comparing import is_close
from hydrolab.course.exercise import PASSED, exercises
from hydrolab.course.material import cells_of

ROOT = Path(__file__).parents[1]
REFUSED, SAME, HARMLESS, MISSED = "refused", "change nothing", "harmless", "MISSED"
NEARBY_INPUTS = 12
OPERATORS: dict[type, list[type]] = {
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div],
    ast.Div: [ast.Mult],
    ast.And: [ast.Or],
    ast.Or: [ast.And],
    ast.Lt: [ast.LtE, ast.Gt],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.LtE: [ast.GtE],
    ast.GtE: [ast.LtE],
    ast.Eq: [ast.LtE],
    ast.NotEq: [ast.Eq],
}
OPPOSITES = [("min", "max"), ("minimum", "maximum"), ("argmin", "argmax"), ("minimize", "maximize")]
WORDS = {"Binary": "UnitInterval", "NonNegativeReals": "Reals", "reversed": "list", "mean": "sum"}
WORDS |= dict(OPPOSITES) | {second: first for first, second in OPPOSITES}


class Slip(NamedTuple):
    words: str
    source: str


class _TooSlow(BaseException):
    """A check catches every Exception."""


class Solution:
    def __init__(self, name: str) -> None:
        self.exercise = exercises()[name]
        (path,) = (ROOT / "solutions").glob(f"{self.exercise.lesson}_*.ipynb")
        cells = [cell for cell in cells_of(path) if cell["cell_type"] == "code"]
        self._names: dict[str, Any] = {}
        exec(cells[0]["source"], self._names)
        (self.source,) = (x["source"] for x in cells if x["source"].startswith(f"def {name}("))
        listed = runpy.run_path(str(ROOT / f"tests/course/answers/lesson_{path.name[:2]}.py"))
        self.harmless = [row[1] for row in listed.get("HARMLESS", []) if row[0] == name]
        self._right = self._function(self.source)
        self._inputs: list[tuple[Any, ...]] = []
        self._nearby: list[tuple[tuple[Any, ...], Any]] | None = None

        def noting(*inputs: Any) -> Any:
            self._inputs.append(copy.deepcopy(inputs))
            return self._right(*inputs)

        started = time.process_time()
        status, message = self.exercise.judge({name: noting})
        assert status == PASSED, f"{name}: {message}"
        self._seconds = 0.3 + 4 * (time.process_time() - started)

    def slips(self) -> Iterator[Slip]:
        tree = ast.parse(self.source)
        parents = {
            id(child): node for node in ast.walk(tree) for child in ast.iter_child_nodes(node)
        }
        for place, node in enumerate(ast.walk(tree)):
            for other in _slipped(node):
                changed = copy.deepcopy(tree)
                twin = list(ast.walk(changed))[place]
                twin.__class__, twin.__dict__ = type(other), vars(other)
                source = ast.unparse(ast.fix_missing_locations(changed))
                shown = parents[id(node)] if isinstance(node, ast.Constant | ast.Name) else node
                yield Slip(f"{ast.unparse(shown)} → {ast.unparse(other)}", source)

    def fate(self, slip: Slip) -> str:
        function = self._function(slip.source)
        verdict = self._in_time(self.exercise.judge, {self.exercise.name: function})
        if verdict is None or verdict.status != PASSED:
            return REFUSED
        if any(words in slip.words for words in self.harmless):
            return HARMLESS
        for inputs, right in self._results_nearby():
            got = self._result(function, inputs)
            if got is None or not is_close(got, right, 1e-4):
                return f"{MISSED} at {inputs!r:.150}"
        return SAME

    def _function(self, source: str) -> Callable[..., Any]:
        names = dict(self._names)
        exec(source, names)
        return names[self.exercise.name]

    def _results_nearby(self) -> list[tuple[tuple[Any, ...], Any]]:
        if self._nearby is None:
            rng = random.Random(0)
            nearby = [_moved(rng.choice(self._inputs), rng) for _ in range(NEARBY_INPUTS)]
            results = [(inputs, self._result(self._right, inputs)) for inputs in nearby]
            self._nearby = [(inputs, right) for inputs, right in results if right is not None]
        return self._nearby

    def _result(self, function: Callable[..., Any], inputs: tuple[Any, ...]) -> Any:
        """As finite numbers, or None."""
        with contextlib.suppress(Exception):
            result = np.asarray(self._in_time(function, *copy.deepcopy(inputs)), float)
            return result if np.isfinite(result).all() else None
        return None

    def _in_time(self, function: Callable[..., Any], *inputs: Any) -> Any:
        """None if a slip has made an endless loop."""

        def stop(*_: Any) -> None:
            raise _TooSlow

        signal.signal(signal.SIGVTALRM, stop)
        try:
            signal.setitimer(signal.ITIMER_VIRTUAL, self._seconds)
            logging.disable()  # Pyomo logs what it is about to raise
            with warnings.catch_warnings(action="ignore"):
                return function(*inputs)
        except _TooSlow:
            return None
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            logging.disable(logging.NOTSET)


def _slipped(node: ast.AST) -> Iterator[ast.AST]:
    """Another operator, number or word; a limit forgotten; or a constraint left out."""

    def changed(**fields: Any) -> ast.AST:
        other = copy.deepcopy(node)
        vars(other).update(fields)
        return other

    match node:
        case ast.BinOp(op=op) | ast.AugAssign(op=op) | ast.BoolOp(op=op):
            yield from (changed(op=other()) for other in OPERATORS.get(type(op), []))
        case ast.Compare(ops=[op]):
            yield from (changed(ops=[other()]) for other in OPERATORS.get(type(op), []))
        case ast.Constant(value=int() as number) if not isinstance(number, bool):
            yield changed(value=number + max(1, number // 10))
        case ast.Name(id=word) if word in WORDS:
            yield changed(id=WORDS[word])
        case ast.Attribute(attr=word) if word in WORDS:
            yield changed(attr=WORDS[word])
        case ast.Call(func=ast.Name(id="min" | "max"), args=[first, second]):
            yield from (first, second)
        case ast.keyword(arg="bounds", value=ast.Tuple(elts=[low, high])):
            if getattr(high, "value", 0) is not None:
                yield changed(value=ast.Tuple([low, ast.Constant(None)], ast.Load()))
        case ast.Expr(value=ast.Call(func=ast.Attribute(attr="add"))):
            yield ast.Pass()
        case ast.Assign(value=ast.Call(func=ast.Attribute(attr="Constraint"))):
            yield ast.Pass()


def _moved(inputs: tuple[Any, ...], rng: random.Random) -> tuple[Any, ...]:
    """One whole number is halved, raised, or made equal to another of the inputs."""
    moved: list[Any] = [list(x) if isinstance(x, list) else x for x in inputs]
    places: list[tuple[Any, int]] = [(moved, k) for k, x in enumerate(moved) if type(x) is int]
    places += [(x, k) for x in moved if type(x) is list for k in range(len(x)) if type(x[k]) is int]
    if places:
        (owner, k), (other, j) = rng.choice(places), rng.choice(places)
        equal = other[j] if owner[k] / 2 <= other[j] <= 2 * owner[k] else owner[k] + 1
        owner[k] = rng.choice([(owner[k] + 1) // 2, owner[k] * 3 // 2, equal])
    return tuple(moved)


def main(starts: list[str]) -> int:
    fates = []
    for name, exercise in exercises().items():
        if exercise.label.startswith(tuple(starts or [""])):
            solution = Solution(name)
            for slip in solution.slips():
                fates.append(fate := solution.fate(slip))
                if fate.startswith(MISSED):
                    print(f"{exercise.label}: {slip.words}: {fate}", flush=True)
    kinds = [fate.partition(" at ")[0] for fate in fates]
    print(", ".join(f"{kinds.count(kind)} {kind}" for kind in dict.fromkeys(kinds)))
    return int(MISSED in kinds)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
