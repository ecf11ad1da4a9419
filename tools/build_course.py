"""Run the notebooks and store their outputs. Make the exercises.

python tools/build_course.py          every notebook
python tools/build_course.py 03 07    only those whose names begin so
"""

import base64
import copy
import io
import os
import sys
import tempfile
import time
from pathlib import Path

import matplotlib
import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbformat import NotebookNode
from nbgrader.preprocessors import ClearMarkScheme, ClearOutput, ClearSolutions
from PIL import Image

from hydrolab.course.saving import drop_widgets

ROOT = Path(__file__).parents[1]
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def executed(path: Path, cell_seconds: int = 120) -> NotebookNode:
    """The notebook as a clean kernel of this Python leaves it, in an empty folder."""
    notebook = nbformat.read(path, as_version=4)
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(
        notebook, manager, timeout=cell_seconds, record_timing=False, coalesce_streams=True
    )
    with tempfile.TemporaryDirectory() as folder:
        # A user's own data and start-up files must not reach the stored outputs.
        clean = {"IPYTHONDIR": folder, "XDG_CACHE_HOME": folder, "HYDROLAB_DATA": ""}
        clean["MPLCONFIGDIR"] = matplotlib.get_cachedir()
        client.execute(cwd=folder, env=os.environ | clean, cleanup_kc=True)
    return notebook


def for_readers(notebook: NotebookNode) -> NotebookNode:
    drop_widgets(notebook)
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if "image/png" in data:
                data["image/png"] = _packed(data["image/png"])
    notebook.metadata = NotebookNode(kernelspec=KERNEL, language_info={"name": "python"})
    return notebook


def _packed(png: str) -> str:
    """With 256 colours, which looks the same in a third of the bytes."""
    image = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB")
    packed = io.BytesIO()
    image.quantize(dither=Image.Dither.NONE).save(packed, "png", optimize=True)
    return base64.b64encode(packed.getvalue()).decode()


def exercise_of(solution: NotebookNode) -> NotebookNode:
    notebook = copy.deepcopy(solution)
    for step in (ClearSolutions(), ClearMarkScheme(), ClearOutput()):
        notebook, _ = step.preprocess(notebook, {})
    for cell in notebook.cells:
        cell.source = cell.source.rstrip()
    return notebook


def main(starts: list[str]) -> None:
    for folder in ("notebooks", "solutions", "projects"):
        for path in sorted(ROOT.glob(f"{folder}/*.ipynb")):
            if not path.name.startswith(tuple(starts or [""])):
                continue
            started = time.perf_counter()
            notebook = for_readers(executed(path))
            nbformat.write(notebook, path)
            if path.parent.name == "solutions":
                nbformat.write(exercise_of(notebook), ROOT / "exercises" / path.name)
            print(f"{path.relative_to(ROOT)}: {time.perf_counter() - started:.0f} s")


if __name__ == "__main__":
    main(sys.argv[1:])
