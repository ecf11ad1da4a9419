"""Where the notebooks are: inside the package once it is installed, or beside it in a checkout."""

from pathlib import Path

FOLDERS = ["notebooks", "exercises", "solutions"]
FIRST_LESSON = "notebooks/00_start_here.ipynb"
# Hides Jupyter's news and nbgrader's menus, which would only puzzle a learner.
JUPYTER_SETTINGS = Path(__file__).with_name("jupyter")


def material_root() -> Path:
    installed = Path(__file__).with_name("installed")
    return installed if installed.is_dir() else Path(__file__).parents[2]


def course_files() -> dict[str, bytes]:
    root = material_root()
    return {
        f"{folder}/{path.name}": path.read_bytes()
        for folder in FOLDERS
        for path in sorted((root / folder).glob("*.ipynb"))
    }
