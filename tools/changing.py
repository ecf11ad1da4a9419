"""Change a lesson's inputs as a learner would, one at a time, and see what happens.

python -m tools.changing          every change of every lesson
python -m tools.changing 03 07    only the lessons whose names begin so
"""

import ast
import contextlib
import dis
import io
import logging
import re
import sys
import time
import traceback
import warnings
from collections.abc import Iterator
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple

from hydrolab.course.claims import DIFFER, NOTE
from hydrolab.course.material import cells_of
from hydrolab.errors import HydrolabError

ROOT = Path(__file__).parents[1]
UP, DOWN = 1.3, 0.7
RAN, NOTED, REFUSED, BROKE = "ran", "ran with a note", "was refused", "BROKE"
NOT_RUN = re.compile(r"^(explore|drawing)\(.*", re.MULTILINE)  # these take no inputs


class Change(NamedTuple):
    words: str
    source: str  # of the whole cell


class Outcome(NamedTuple):
    kind: str
    text: str


class Lesson:
    """It runs once as it is. After a change, only the cells that the change can reach run again."""

    def __init__(self, path: Path) -> None:
        cells = [cell for cell in cells_of(path) if cell["cell_type"] == "code"]
        self.sources = [NOT_RUN.sub("", cell["source"]) for cell in cells]
        (self.inputs,) = (
            k for k, cell in enumerate(cells) if "parameters" in cell["metadata"].get("tags", [])
        )
        self._names: dict[str, Any] = {}
        self._made: list[dict[str, Any]] = []  # by each cell, in the run with no change

    def as_it_is(self) -> Outcome:
        def run() -> None:
            self._made = [self._run(source) for source in self.sources]

        return _outcome(run)

    def again_from_the_bottom(self) -> Outcome:
        """Each cell once more, among the names that the cells after it have left."""

        def run() -> None:
            self._names.clear()
            for made in self._made:
                self._names |= made
            for source in reversed(self.sources):
                exec(source, self._names)

        return _outcome(run)

    def changed(self, change: Change) -> Outcome:
        def run() -> None:
            self._names.clear()
            reached: set[str] = set()
            for k, (source, made) in enumerate(zip(self.sources, self._made, strict=True)):
                if k == self.inputs:
                    exec(change.source, self._names)
                    reached = {name for name in made if repr(made[name]) != repr(self._names[name])}
                elif reached & (_global_names(compile(source, "cell", "exec")) - set(made)):
                    reached |= set(self._run(source)) | set(made)
                else:
                    self._names |= made
                    reached -= set(made)

        return _outcome(run)

    def changes(self) -> Iterator[Change]:
        """Each number up and down, and each list a little longer and shorter."""
        source = self.sources[self.inputs]
        for place, node in enumerate(ast.walk(ast.parse(source))):
            for other in _others(node):
                tree = ast.parse(source)
                vars(list(ast.walk(tree))[place]).update(other)
                line = source.splitlines()[getattr(node, "lineno", 1) - 1].partition(" =")[0]
                now = ast.unparse(list(ast.walk(tree))[place])
                yield Change(f"{line}: {ast.unparse(node)} → {now}", ast.unparse(tree))

    def _run(self, source: str) -> dict[str, Any]:
        """What the cell has bound anew."""
        before = dict(self._names)
        exec(source, self._names)
        return {k: x for k, x in self._names.items() if k not in before or x is not before[k]}


def _others(node: ast.AST) -> list[dict[str, Any]]:
    if isinstance(node, ast.List):
        return [{"elts": node.elts[:-1]}, {"elts": [*node.elts, node.elts[0]]}]
    value = getattr(node, "value", None)
    if type(value) is float:
        return [{"value": round(value * factor, 10)} for factor in (UP, DOWN)]
    if type(value) is not int:
        return []
    if value == 0:
        return [{"value": 13}]
    if 1900 < value < 2100:  # a year
        return [{"value": value + 2}, {"value": value - 2}]
    return [{"value": max(round(value * UP), value + 1)}, {"value": int(value * DOWN)}]


def _global_names(code: CodeType) -> set[str]:
    """Those that it and its functions read."""
    steps = dis.get_instructions(code)
    own = {step.argval for step in steps if step.opname in ("LOAD_NAME", "LOAD_GLOBAL")}
    return own.union(*(_global_names(x) for x in code.co_consts if isinstance(x, CodeType)))


def _outcome(run: Any) -> Outcome:
    """A warning counts as a break, unless it is hydrolab's own."""
    printed = io.StringIO()
    handler = logging.StreamHandler(logged := io.StringIO())
    logging.getLogger("pyomo").addHandler(handler)
    try:
        with contextlib.redirect_stdout(printed), warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            run()
    except HydrolabError as error:
        return Outcome(REFUSED, str(error))
    except Exception:
        return Outcome(BROKE, traceback.format_exc(limit=-3))
    finally:
        logging.getLogger("pyomo").removeHandler(handler)
    text = printed.getvalue() + logged.getvalue()
    if DIFFER in text or logged.getvalue():
        return Outcome(BROKE, text)
    return Outcome(NOTED if NOTE in text else RAN, text)


def main(starts: list[str]) -> int:
    broken = 0
    for path in sorted(ROOT.glob("notebooks/*.ipynb")):
        if not path.name.startswith(tuple(starts or [""])):
            continue
        started = time.process_time()
        lesson = Lesson(path)
        if (first := lesson.as_it_is()).kind != RAN:
            print(f"{path.stem} {first.kind} as it is: {first.text}")
            return 1
        outcomes = {change.words: lesson.changed(change) for change in lesson.changes()}
        outcomes["each cell again"] = lesson.again_from_the_bottom()
        for words, (kind, text) in outcomes.items():
            if kind in (REFUSED, BROKE):
                print(f"    {words} {kind}: {text}")
        kinds = [outcome.kind for outcome in outcomes.values()]
        counts = ", ".join(f"{kinds.count(kind)} {kind}" for kind in dict.fromkeys(kinds))
        print(f"{path.stem}: {counts}; {time.process_time() - started:.0f} s", flush=True)
        broken += kinds.count(BROKE)
    return int(broken > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
