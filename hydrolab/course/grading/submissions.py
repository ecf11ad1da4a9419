"""Which files belong to whom. In doubt, files are kept apart: two learners must never be merged."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from hydrolab.course.grading import platforms
from hydrolab.course.grading.entries import Entry, Unpacker, listed, printable
from hydrolab.course.grading.notebook import read_notebook
from hydrolab.errors import TooLargeError
from hydrolab.text import listing

MAX_SUBMISSIONS = 5_000
MAX_NOTEBOOKS = 200  # in one submission
MOST_NAMED = 8  # files in a note
COURSE_FOLDERS = {"notebooks", "solutions", "projects"}  # beside "exercises", these are ours


@dataclass(frozen=True)
class Submission:
    name: str
    files: dict[str, Path]
    notes: list[str] = field(default_factory=list)


def find_submissions(place: Path, scratch: Path, ignored: set[Path]) -> list[Submission]:
    """Those in a folder or a zip. Zips are unpacked into `scratch`."""
    entries = Unpacker(scratch, ignored).entries(place)
    submissions = _sorted_out(entries, printable(place.resolve().name))
    if len(submissions) > MAX_SUBMISSIONS:
        raise TooLargeError(
            f"{place} holds {len(submissions):,} submissions, and the limit is "
            f"{MAX_SUBMISSIONS:,}. Split it."
        )
    return submissions


def submission_at(notebook: Path) -> Submission:
    return Submission(printable(notebook.name), {printable(notebook.name): notebook})


def notebooks_in(folder: Path) -> list[Path]:
    """At any depth, and whatever they are called."""
    found = []
    for path in listed(folder):
        if path.is_dir():
            if not path.is_symlink():
                found += notebooks_in(path)
        elif path.is_file() and _is_notebook(path.name, path):
            found.append(path)
    return found


def _sorted_out(entries: list[Entry], folder: str, prefix: str = "") -> list[Submission]:
    """Each file or folder at the top is one learner's, unless it wraps several learners."""
    by_top: dict[str, list[Entry]] = {}
    for entry in entries:
        by_top.setdefault(entry.parts[0], []).append(entry)
    owners = platforms.learners(list(by_top), folder)
    with_work = [top for top, own in by_top.items() if any(map(_is_answer, own))]
    by_learner: dict[tuple[bool, str], list[Entry]] = {}
    submissions = []
    for top, own in by_top.items():
        inside = [x._replace(parts=x.parts[1:]) for x in own if x.parts[1:]]
        is_alone = with_work == [top]
        if top not in owners and _wraps_learners(inside, top, is_alone):
            submissions += _sorted_out(inside, top, prefix if is_alone else f"{prefix}{top}/")
        else:
            by_learner.setdefault((top in owners, owners.get(top, top)), []).extend(own)
    return submissions + [_submission(prefix + name, own) for (_, name), own in by_learner.items()]


def _wraps_learners(inside: list[Entry], folder: str, is_alone: bool) -> bool:
    """It does if a platform has named what it holds, or if it holds one lesson several times.

    Two files side by side may be one learner's two tries. They count as two learners' only in a
    folder that stands alone.
    """
    if platforms.learners(sorted({entry.parts[0] for entry in inside}), folder):
        return True
    answers = [entry for entry in _without_the_course(inside) if _is_answer(entry)]
    places = {
        (lesson, entry.parts[: None if is_alone else -1])
        for entry in answers
        for lesson in read_notebook(Path(entry.path or ""), entry.parts[-1]).lessons
    }
    return max(Counter(lesson for lesson, _ in places).values(), default=0) > 1


def _submission(name: str, entries: list[Entry]) -> Submission:
    is_one_folder = len({entry.parts[0] for entry in entries}) == 1
    named = [
        x._replace(parts=x.parts[1:] if is_one_folder and x.parts[1:] else x.parts) for x in entries
    ]
    own = _without_the_course(named)
    files: dict[str, Path] = {}
    notes = [f"{'/'.join(entry.parts)}: {entry.fault}" for entry in own if entry.fault]
    others = []
    for entry in own:
        text = "/".join(entry.parts)
        if entry.path and (_is_answer(entry) or len(own) == 1) and len(files) < MAX_NOTEBOOKS:
            files[text if text not in files else f"{len(files)}/{text}"] = entry.path
        elif entry.path:
            others.append(text)
    if others:
        more = [f"{len(others) - MOST_NAMED} more"] if len(others) > MOST_NAMED else []
        notes.append(f"Not graded: {listing(others[:MOST_NAMED] + more)}.")
    if len(own) < len(named):
        notes.append("It holds the whole course folder. Only its exercises were graded.")
    return Submission(name, files, notes)


def _without_the_course(entries: list[Entry]) -> list[Entry]:
    """A learner who hands in the course folder hands in our solutions too."""
    courses = {
        x.parts[: x.parts.index("exercises")] for x in entries if "exercises" in x.parts[:-1]
    }
    ours = {(*course, folder) for course in courses for folder in COURSE_FOLDERS}
    return [entry for entry in entries if entry.parts[:-1] not in ours]


def _is_answer(entry: Entry) -> bool:
    name = entry.parts[-1].lower()
    return entry.path is not None and (name.endswith(".py") or _is_notebook(name, entry.path))


def _is_notebook(name: str, path: Path) -> bool:
    if name.lower().endswith(".ipynb"):
        return True
    try:
        with path.open("rb") as file:
            start = file.read(2_000).replace(b"\0", b"")  # UTF-16 too
    except OSError:
        return False
    return b'"cells"' in start or b'"nbformat"' in start
