"""Lessons and exercises as the book shows them."""

import re
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from hydrolab.course.exercise import exercises

WORKED = re.compile(r"<!-- BEGIN MARK SCHEME -->(.*?)<!-- END MARK SCHEME -->", re.S)
MARKER = re.compile(r"^ *### (BEGIN|END) SOLUTION *\n?", re.M)
STILL = "```{container} still\nThis is a still picture. In JupyterLab it has its controls.\n```"


def lesson(path: Path) -> NotebookNode:
    notebook = _read(path)
    for place, cell in reversed(list(enumerate(notebook.cells))):
        if cell.cell_type == "code" and re.search(r"^(explore|play)\(", cell.source, re.M):
            notebook.cells.insert(place + 1, new_markdown_cell(STILL))
    return notebook


def exercises_with_solutions(exercise: Path, solution: Path) -> NotebookNode:
    """The exercises, with each one's hints and solution folded beneath it."""
    notebook = _read(exercise)
    pairs = zip(notebook.cells, _read(solution).cells, strict=True)
    notebook.cells = [cell for asked, answered in pairs for cell in _with_folds(asked, answered)]
    return notebook


def _with_folds(asked: NotebookNode, answered: NotebookNode) -> Iterator[NotebookNode]:
    yield asked
    if asked.cell_type == "markdown":
        for answer in WORKED.findall(answered.source):
            yield _fold("Worked answer", answer.replace("**Worked answer.**", ""))
    elif asked.source != answered.source.rstrip():
        if known := exercises().get(answered.metadata.get("nbgrader", {}).get("grade_id")):
            for number, hint in enumerate(known.hints, 1):
                yield _fold(f"Hint {number}", re.sub(r"`[^`]*`|[*_<$]", _escaped, hint))
        yield _fold("Solution", f"```python\n{MARKER.sub('', answered.source).rstrip()}\n```")


def _escaped(found: re.Match[str]) -> str:
    """A hint is plain text, but for its code in backticks."""
    return found[0] if len(found[0]) > 1 else f"\\{found[0]}"


def _fold(title: str, text: str) -> NotebookNode:
    kind = title.split()[0].lower()
    return new_markdown_cell(
        f'<details class="{kind}"><summary>{title}</summary>\n\n{text.strip()}\n\n</details>'
    )


def _read(path: Path) -> NotebookNode:
    notebook = nbformat.read(path, as_version=4)
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if "image/png" in output.get("data", {}):
                alt = output.data.get("text/plain", "A figure")
                cell.metadata["mystnb"] = {"image": {"alt": alt}}
    return notebook
