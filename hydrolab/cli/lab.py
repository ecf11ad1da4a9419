"""Copy the course to a working folder, and open it in JupyterLab.

Files that you have changed are never replaced. Other options go on to JupyterLab; write them with
an equals sign, as in --port=8890.
"""

import argparse
import importlib.util
import os
from pathlib import Path

from hydrolab.cli.output import tell
from hydrolab.course.material import FIRST_LESSON, JUPYTER_SETTINGS, course_files
from hydrolab.errors import InputError
from hydrolab.files.deliver import deliver


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "folder",
        metavar="DIR",
        nargs="?",
        type=Path,
        default=Path("hydrolab-course"),
        help="default: hydrolab-course",
    )
    add("--copy-only", action="store_true", help="do not start JupyterLab")
    add("--no-browser", action="store_true", help="print the address, and open no browser")
    add("--port", type=int, metavar="N", help="default: the first free one from 8888")


def run(args: argparse.Namespace) -> int:
    folder = args.folder.expanduser().resolve()
    if not args.copy_only and importlib.util.find_spec("jupyterlab") is None:
        raise InputError("JupyterLab is not installed here. Install hydrolab with the extra [all].")
    kept = deliver(folder, course_files(), beside=False)
    tell(f"The course is in {folder}.")
    if kept:
        tell(f"Your own versions of {len(kept)} files stay. Delete one to get a fresh copy.")
    if not args.copy_only:
        _start_jupyter(folder, args)
    return 0


def _start_jupyter(folder: Path, args: argparse.Namespace) -> None:
    from jupyterlab.labapp import LabApp

    options = [
        "--ip=127.0.0.1",
        f"--ServerApp.root_dir={folder}",
        f"--LabApp.default_url=/lab/tree/{FIRST_LESSON}",
    ]
    options += ["--no-browser"] if args.no_browser else []
    options += [f"--port={args.port}"] if args.port is not None else []
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as in many containers
        options.append("--allow-root")
    settings = [os.environ.get("JUPYTER_CONFIG_PATH"), str(JUPYTER_SETTINGS)]
    os.environ["JUPYTER_CONFIG_PATH"] = os.pathsep.join(filter(None, settings))
    # A user-wide "python3" kernel may belong to another environment, where hydrolab is absent.
    os.environ.setdefault("JUPYTER_PREFER_ENV_PATH", "1")
    if data := os.environ.get("HYDROLAB_DATA"):  # kernels start in another folder
        os.environ["HYDROLAB_DATA"] = str(Path(data).expanduser().resolve())
    LabApp.launch_instance([*options, *args.jupyter_options])
