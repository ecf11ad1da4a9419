"""Check this installation, and say how to mend what is wrong."""

import argparse
import importlib
import json
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from hydrolab.cli.output import json_text
from hydrolab.version import __version__

PACKAGES = [
    "numpy",
    "scipy",
    "pandas",
    "pyomo",
    "matplotlib",
    "swiglpk",
    "highspy",
    "tqdm",
    "pooch",
    "psutil",
]
REINSTALL = (
    "Install hydrolab again with the extra [all], or delete .venv and run `python start.py`."
)
USE_OUR_LAB = (
    "Start JupyterLab with `hydrolab lab`, so that it and the kernel share one environment."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    checks: list[tuple[str, Callable[[], str], str]] = [
        *((name, partial(_package, name), REINSTALL) for name in PACKAGES),
        *((f"{name} solves", partial(_solver, name), REINSTALL) for name in ("glpk", "highs")),
        *((name, partial(_package, name), REINSTALL) for name in ("jupyterlab", "ipywidgets")),
        ("kernel", _kernel, USE_OUR_LAB),
        ("widgets", _widgets, f"Until then, lessons show static figures. {USE_OUR_LAB}"),
        ("real data", _data, "Correct HYDROLAB_DATA, or unset it."),
    ]
    findings = [_finding(*check) for check in checks]
    is_well = all(finding["ok"] for finding in findings)
    if args.json:
        print(json_text({"ok": is_well, "version": __version__, "checks": findings}))
    else:
        print(f"hydrolab {__version__} on Python {platform.python_version()} ({sys.executable})")
        for finding in findings:
            print(f"{'ok' if finding['ok'] else 'FAULT':6}{finding['name']:14}{finding['detail']}")
    return 0 if is_well else 1


def _finding(name: str, check: Callable[[], str], fix: str) -> dict[str, object]:
    try:
        return {"name": name, "ok": True, "detail": check()}
    except Exception as error:  # a broken installation can raise anything
        return {"name": name, "ok": False, "detail": f"{str(error).rstrip('.')}. {fix}"}


def _package(name: str) -> str:
    if name == "swiglpk" and not find_spec(name):
        from hydrolab.solvers.glpk import NO_GLPK

        return NO_GLPK
    importlib.import_module(name)
    return version(name)


def _solver(name: str) -> str:
    from hydrolab import cases, extensive

    if name == "glpk" and not find_spec("swiglpk"):
        return "not tried"
    value = extensive.solve(cases.two_stage(), solver=name).value
    if abs(value - 10) > 1e-6:
        raise RuntimeError(f"It found {value} where the optimum is 10")
    return "a known optimum"


def _kernel() -> str:
    from jupyter_client.kernelspec import KernelSpecManager

    command = KernelSpecManager().get_kernel_spec("python3").argv[0]
    # Jupyter runs a bare "python" as its own interpreter.
    if (
        Path(command).is_absolute()
        and Path(command).parent.resolve() != Path(sys.executable).parent.resolve()
    ):
        raise RuntimeError(f"The kernel python3 runs {command}, which is another environment")
    return "runs this Python"


def _widgets() -> str:
    """The JupyterLab that draws a widget needs an extension, wherever the kernel is."""
    launcher = shutil.which("jupyter-lab")
    is_ours = (
        launcher is None
        or Path(launcher).resolve().parent == Path(sysconfig.get_path("scripts")).resolve()
    )
    if is_ours:
        from jupyter_core.paths import jupyter_path

        folders = jupyter_path()
    else:
        jupyter = str(Path(str(launcher)).resolve().with_name("jupyter"))
        answer = subprocess.run([jupyter, "--paths", "--json"], capture_output=True, timeout=60)
        folders = json.loads(answer.stdout)["data"]
    if not any(
        Path(folder, "labextensions/@jupyter-widgets/jupyterlab-manager").is_dir()
        for folder in folders
    ):
        where = "here" if is_ours else f"on your PATH, {launcher}, is in another environment and"
        raise RuntimeError(
            f"The JupyterLab {where} lacks jupyterlab_widgets, so it shows no sliders"
        )
    return "JupyterLab can draw them"


def _data() -> str:
    from hydrolab.files.data import fetched_folder
    from hydrolab.files.fetch import datasets

    folder = fetched_folder()
    if os.environ.get("HYDROLAB_DATA") and not folder.is_dir():
        raise RuntimeError(f"HYDROLAB_DATA is {folder}, which is no folder")
    found = [name for name in datasets() if (folder / name).is_dir()]
    return f"{len(found)} sets in {folder}" if found else "none, so lessons use labelled stand-ins"
