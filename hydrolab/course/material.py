"""Where the notebooks are: inside the package once it is installed, or beside it in a checkout."""

import json
import posixpath
import re
from collections.abc import Collection
from pathlib import Path

FOLDERS = ["notebooks", "exercises", "solutions", "projects"]
FIRST_LESSON = "notebooks/00_start_here.ipynb"
# Hides Jupyter's news and nbgrader's menus, which would only puzzle a learner.
JUPYTER_SETTINGS = Path(__file__).with_name("jupyter")
LINK = re.compile(r"\[([^\[\]]+)\]\(([\w./-]+\.ipynb)(#[^)]*)?\)")


def material_root() -> Path:
    installed = Path(__file__).with_name("installed")
    return installed if installed.is_dir() else Path(__file__).parents[2]


def course_files(starts: tuple[str, ...] = ("",), solutions: bool = True) -> dict[str, bytes]:
    """The notebooks whose names have one of these `starts`. A link to another becomes text."""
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


def cells_of(path: Path) -> list[dict]:
    """With each cell's source as one text."""
    cells = json.loads(path.read_bytes())["cells"]
    return [cell | {"source": "".join(cell["source"])} for cell in cells]


def _linked_within(names: Collection[str], path: Path) -> bytes:
    def link_or_text(link: re.Match[str]) -> str:
        target = posixpath.normpath(f"{path.parent.name}/{link[2]}")
        return link[0] if target in names else link[1]

    return LINK.sub(link_or_text, path.read_bytes().decode()).encode()
