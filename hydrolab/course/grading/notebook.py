"""What a notebook holds, as far as it can be read: its statements, and the lessons it answers."""

import ast
import contextlib
import json
import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from IPython.core.inputtransformer2 import TransformerManager

from hydrolab.course.exercise import exercises
from hydrolab.errors import InputError
from hydrolab.files.decoding import decode

MAX_BYTES = 20_000_000
MAX_CODE_CHARACTERS = 500_000
MAX_STATEMENTS = 1_000
CELL_START = re.compile(r'\{\s*"(?:attachments|cell_type|id|metadata|source)"')
CELL_MARK = re.compile(r"^# (?:In\[[ \d]*\]:|%%.*)$", re.MULTILINE)
FUNCTION_START = re.compile(r"(?<=\n\n)(?=def )")
# The grader runs the checks itself, and a learner's `%pip install` is not for its environment.
SKIPPED = re.compile(
    r"(\w+\.)*(check|hint|progress)\(|get_ipython\(\)\.(system\(|run_line_magic\('(pip|conda|mamba|uv)')"
)


@dataclass
class Notebook:
    name: str
    statements: list[str] = field(default_factory=list)
    lessons: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    unreadable: dict[str, str] = field(default_factory=dict)  # by function: its syntax error


def read_notebook(path: Path, name: str) -> Notebook:
    """Never raises: what cannot be read becomes a note."""
    notebook = Notebook(name)
    try:
        if path.stat().st_size > MAX_BYTES:
            notebook.notes.append(f"It is over {MAX_BYTES // 10**6} MB. Clear its outputs.")
            return notebook
        content = path.read_bytes()
    except OSError as error:
        notebook.notes.append(f"It cannot be opened: {error.strerror}.")
        return notebook
    if name.lower().endswith(".py"):
        sources = _cells_of_script(content)
    else:
        sources = [_source(cell) for cell in _cells(content, notebook.notes)]
    if sum(map(len, sources)) > MAX_CODE_CHARACTERS:
        notebook.notes.append(f"It has over {MAX_CODE_CHARACTERS:,} characters of code. Cut it.")
        return notebook
    for number, source in enumerate(sources, 1):
        try:
            notebook.statements += _statements(source)
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            notebook.notes.append(f"Cell {number} is not valid Python, and did not run: {error}.")
            for function in re.findall(r"^def (\w+)", source, re.MULTILINE):
                notebook.unreadable[function] = _syntax_text(error, number, source)
    if len(notebook.statements) > MAX_STATEMENTS:
        notebook.notes.append(f"Only its first {MAX_STATEMENTS:,} statements ran.")
        del notebook.statements[MAX_STATEMENTS:]
    # The content says which lesson this is, since learners rename files.
    named = re.findall(r"""(?:^def |check\(["']?)(\w+)""", "\n".join(sources), re.MULTILINE)
    known = exercises()
    notebook.lessons = {known[name].lesson for name in named if name in known}
    if not named and (
        by_file := {x.lesson for x in known.values()} & {name.rpartition("/")[2][:2]}
    ):
        notebook.lessons = by_file  # nothing is left of it, but its exercises still count
    if sources and not notebook.lessons:
        notebook.notes.append("It holds no exercise of this course.")
    return notebook


def _cells(content: bytes, notes: list[str]) -> list[Any]:
    with contextlib.suppress(ValueError, KeyError, TypeError, RecursionError):
        if isinstance(cells := json.loads(content)["cells"], list) and cells:
            return cells
    text = ""
    with contextlib.suppress(InputError):
        text = decode(content)
    cells = []
    position = 0
    decoder = json.JSONDecoder(strict=False)
    for _ in range(10 * MAX_STATEMENTS):
        if not (start := CELL_START.search(text, position)):
            break
        position = start.end()
        with contextlib.suppress(ValueError, RecursionError):
            cell, position = decoder.raw_decode(text, start.start())
            cells.append(cell)
    notes.append(
        f"It is damaged. The {len(cells)} cells that are still whole were used."
        if cells
        else "It is not a notebook, or has no cells. Hand in the .ipynb file from JupyterLab."
    )
    return cells


def _cells_of_script(content: bytes) -> list[str]:
    """An export marks where its cells began. Without such marks, each function is a cell."""
    with contextlib.suppress(InputError):
        text = decode(content).replace("\r\n", "\n")
        marks = CELL_MARK if CELL_MARK.search(text) else FUNCTION_START
        return [cell.strip("\n") for cell in marks.split(text) if cell.strip()]
    return []


def _syntax_text(error: Exception, cell: int, source: str) -> str:
    lines = source.lstrip("\n").split("\n")
    number = getattr(error, "lineno", None)
    if not (isinstance(error, SyntaxError) and number and number <= len(lines)):
        return f"Cell {cell} is not valid Python: {error}."
    line = lines[number - 1].strip()[:200]
    return f"Cell {cell} has a syntax error in line {number}: {error.msg}.\n`{line}`"


def _source(cell: Any) -> str:
    with contextlib.suppress(KeyError, TypeError):
        return "".join(cell["source"]) if cell["cell_type"] == "code" else ""
    return ""


def _statements(source: str) -> list[str]:
    """Each runs alone, so that a faulty line does not take the rest of its cell with it."""
    with warnings.catch_warnings(action="ignore"):
        tree = ast.parse(TransformerManager().transform_cell(source))
    return [text for text in map(ast.unparse, tree.body) if not SKIPPED.match(text)]
