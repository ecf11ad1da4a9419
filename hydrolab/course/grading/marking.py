"""Mark submissions, so that a fault costs only the exercises that it touches."""

import json
import tempfile
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from hydrolab.course.exercise import FAILED, NOT_ATTEMPTED, PASSED, UNTOUCHED, Verdict, exercises
from hydrolab.course.grading.kernel import CodeError, Kernel, KernelLost, Limits
from hydrolab.course.grading.notebook import Notebook, read_notebook
from hydrolab.course.grading.submissions import Submission
from hydrolab.course.material import material_root
from hydrolab.text import listing

MOST_LOST_KERNELS = 3  # after these, a statement gets only a moment: enough for a `def`
SHORT_SECONDS = 1
MOST_NOTES = 20
RANK = {NOT_ATTEMPTED: 0, FAILED: 1, PASSED: 2}
JUDGE = (
    "__import__('json').dumps(__import__('hydrolab.course.exercise', fromlist='_')"
    ".exercises()[{name!r}].judge(globals()))"
)


@dataclass
class Marks:
    """A verdict for each exercise of the lessons that were handed in."""

    name: str
    verdicts: dict[str, Verdict] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def lessons(self) -> set[str]:
        return {exercises()[name].lesson for name in self.verdicts}

    @property
    def passed(self) -> list[str]:
        return [name for name, verdict in self.verdicts.items() if verdict.status == PASSED]


def mark_all(
    submissions: Sequence[Submission], limits: Limits, jobs: int, lessons: Collection[str] = ()
) -> Iterator[Marks]:
    """In order, `jobs` at a time. If `lessons` are named, only those are marked."""
    exercises()  # import the checks before the threads race to
    with ThreadPoolExecutor(jobs) as pool:
        try:
            yield from pool.map(lambda submission: mark(submission, limits, lessons), submissions)
        finally:
            limits.cancelled.set()


def mark(submission: Submission, limits: Limits, lessons: Collection[str] = ()) -> Marks:
    """Of several notebooks for one lesson, each exercise's best answer counts."""
    marks = Marks(submission.name, notes=[] if submission.files else ["It holds no notebook."])
    marks.notes += submission.notes
    tries: dict[str, dict[str, Verdict]] = {}  # by exercise, and then by file
    for name, path in submission.files.items():
        notebook = read_notebook(path, name)
        if lessons and (others := notebook.lessons - set(lessons)):
            notebook.notes.append(
                f"Not assigned, and not graded: lesson {listing(sorted(others))}."
            )
            notebook.lessons -= others
        for exercise, verdict in _verdicts(notebook, limits):
            tries.setdefault(exercise, {})[name] = verdict
        marks.notes += [f"{name}: {note}" for note in notebook.notes[:MOST_NOTES]]
    counted: dict[str, list[str]] = {}
    for exercise, by_file in tries.items():
        best, marks.verdicts[exercise] = max(by_file.items(), key=lambda own: RANK[own[1].status])
        if len(by_file) > 1:
            counted.setdefault(best, []).append(exercise)
    if counted:
        which = "; ".join(f"{name} for {listing(own)}" for name, own in counted.items())
        marks.notes.append(
            f"Several files answer one lesson, and the best answer counted: {which}."
        )
    return marks


def _verdicts(notebook: Notebook, limits: Limits) -> list[tuple[str, Verdict]]:
    wanted = [x.name for x in exercises().values() if x.lesson in notebook.lessons]
    if not wanted or _is_untouched(notebook):
        return [(name, UNTOUCHED) for name in wanted]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        verdicts = _NotebookRun(notebook, Path(folder), limits).verdicts(wanted)
    for name, error in notebook.unreadable.items():
        if name in verdicts and verdicts[name].status == NOT_ATTEMPTED:
            verdicts[name] = Verdict(FAILED, error)
    return list(verdicts.items())


def _is_untouched(notebook: Notebook) -> bool:
    """Its code is as it was handed out, so no kernel need start."""
    if notebook.unreadable:
        return False
    return any(notebook.statements == _handed_out(lesson) for lesson in notebook.lessons)


@cache
def _handed_out(lesson: str) -> list[str]:
    (path,) = (material_root() / "exercises").glob(f"{lesson}_*.ipynb")
    return read_notebook(path, path.name).statements


class _NotebookRun:
    """One notebook in its kernel. A lost kernel is replaced, and given what had worked so far."""

    def __init__(self, notebook: Notebook, folder: Path, limits: Limits) -> None:
        self._notebook = notebook
        self._folder = folder
        self._limits = limits
        self._kernel: Kernel | None = None
        self._worked: list[str] = []
        self._losses = 0

    def verdicts(self, wanted: list[str]) -> dict[str, Verdict]:
        try:
            errors = self._run_each(self._notebook.statements)
            # A cell that was moved up may need one below it, so repeat while that helps.
            while errors and len(left := self._run_each(list(errors))) < len(errors):
                errors = left
            for statement, error in errors.items():
                self._note(statement, error)
            return {name: self._judge(name) for name in wanted}
        finally:
            self._drop_kernel()

    def _run_each(self, statements: list[str]) -> dict[str, Exception]:
        """Returns the statements that asked for a name which was not there yet."""
        early: dict[str, Exception] = {}
        for statement in statements:
            kernel = self._living_kernel()
            seconds = self._limits.seconds if self._losses < MOST_LOST_KERNELS else SHORT_SECONDS
            try:
                kernel.run(statement, min(seconds, self._limits.seconds))
                self._worked.append(statement)
            except CodeError as error:
                if "NameError" in str(error):
                    early[statement] = error
                elif "NotImplementedError" not in str(error):
                    self._note(statement, error)
            except KernelLost as loss:
                self._note(statement, loss)
                self._losses += 1
                self._drop_kernel()
        return early

    def _judge(self, name: str) -> Verdict:
        kernel = self._living_kernel()
        try:
            status, message = json.loads(
                kernel.evaluate(JUDGE.format(name=name), self._limits.seconds)
            )
            if status in RANK:
                return Verdict(status, str(message))
        except (KernelLost, CodeError) as failure:
            self._drop_kernel()
            return Verdict(FAILED, f"It {failure}.")
        except (KeyError, SyntaxError, TypeError, ValueError):
            pass
        return Verdict(FAILED, "The notebook has changed the code that checks it.")

    def _living_kernel(self) -> Kernel:
        while self._kernel is None:
            self._kernel = Kernel(self._folder, self._limits)
            for statement in list(self._worked):
                try:
                    self._kernel.run(statement, self._limits.seconds)
                except CodeError:
                    self._worked.remove(statement)
                except KernelLost:
                    self._worked.remove(statement)
                    self._drop_kernel()
                    break
        return self._kernel

    def _drop_kernel(self) -> None:
        if self._kernel is not None:
            self._kernel.stop()
            self._kernel = None

    def _note(self, statement: str, failure: Exception) -> None:
        start = statement.partition("\n")[0][:80]
        self._notebook.notes.append(f"`{start}` {failure}".rstrip(".") + ".")
