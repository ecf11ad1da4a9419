"""Where the notebooks are: inside the package once it is installed, or beside it in a checkout."""

import json
import posixpath
import re
from collections.abc import Collection
from functools import cache
from pathlib import Path

FOLDERS = ["notebooks", "exercises", "solutions", "projects"]
FIRST_LESSON = "notebooks/00_start_here.ipynb"
LOCAL_LAB = "http://localhost:8888/lab/tree"  # where `hydrolab lab` shows the course folder
# Hides Jupyter's news and nbgrader's menus, which would only puzzle a learner.
JUPYTER_SETTINGS = Path(__file__).with_name("jupyter")
LINK = re.compile(r"\[([^\[\]]+)\]\(([\w./-]+\.ipynb)(#[^)]*)?\)")
# What a handout leaves out if it links to an absent notebook, from the least that will do.
PASSAGES = [
    re.compile(rf", then {LINK.pattern}"),  # the end of a "Next" line
    re.compile(r"(?m)^\|.*\n"),  # a row of a table
    re.compile(r" ?\S.*?[.?!](?!\S)"),  # a sentence
]
EMPTY_PART = re.compile(r"(?m)^\| \*\*.*\*\* \| \|\n(?!\| \[?\d)")  # in the map of lesson 00
ON_SOLUTIONS = " Worked answers are in `solutions`."


def material_root() -> Path:
    installed = Path(__file__).with_name("installed")
    return installed if installed.is_dir() else Path(__file__).parents[2]


def course_files(starts: tuple[str, ...] = ("",), solutions: bool = True) -> dict[str, bytes]:
    """The notebooks whose names have one of these `starts`, less any mention of the others."""
    root = material_root()
    paths = {
        f"{folder}/{path.name}": path
        for folder in FOLDERS
        for path in sorted((root / folder).glob("*.ipynb"))
        if path.name.startswith(starts) and (solutions or folder != "solutions")
    }
    return {name: _linked_within(paths, path) for name, path in paths.items()}


def notebook_path(start: str) -> Path:
    """The lesson or the project whose name begins so."""
    (path,) = (
        path
        for folder in ("notebooks", "projects")
        for path in (material_root() / folder).glob(f"{start}*.ipynb")
    )
    return path


@cache
def title_of(path: Path) -> str:
    return cells_of(path)[0]["source"].partition("\n")[0].removeprefix("# ")


def cells_of(path: Path) -> list[dict]:
    """With each cell's source as one text."""
    cells = json.loads(path.read_bytes())["cells"]
    return [cell | {"source": "".join(cell["source"])} for cell in cells]


def _linked_within(names: Collection[str], path: Path) -> bytes:
    """The notebook, changed only if it points to something that is not among these `names`."""
    original = path.read_bytes()
    notebook = json.loads(original)
    is_changed = False
    for cell in notebook["cells"]:
        text = "".join(cell["source"])
        if cell["cell_type"] == "markdown" and (kept := _text_within(names, path, text)) != text:
            cell["source"] = kept.splitlines(keepends=True)
            is_changed = True
    if not is_changed:
        return original
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()


def _text_within(names: Collection[str], path: Path, text: str) -> str:
    def unless_it_leads_out(passage: re.Match[str]) -> str:
        targets = [f"{path.parent.name}/{link[2]}" for link in LINK.finditer(passage[0])]
        return passage[0] if all(posixpath.normpath(x) in names for x in targets) else ""

    for pattern in PASSAGES:
        text = pattern.sub(unless_it_leads_out, text)
    text = EMPTY_PART.sub("", text)
    if not any(name.startswith("solutions/") for name in names):
        text = text.replace(ON_SOLUTIONS, "")
    return text
