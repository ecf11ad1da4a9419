"""Copy the course to a working folder, and open it in JupyterLab.

Files that you have changed are never replaced. Other options go on to JupyterLab; write them with
an equals sign, as in --port=8890.
"""

import argparse
import importlib.util
import os
import sysconfig
from pathlib import Path

from hydrolab.cli.output import tell
from hydrolab.course.material import FIRST_LESSON, JUPYTER_SETTINGS, course_files
from hydrolab.course.syllabus import ROUTES
from hydrolab.course.timetable import notebook_starts, timetable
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
    add("--route", type=str.lower, choices=list(ROUTES), help="copy only this route's notebooks")
    add("--no-solutions", action="store_true", help="leave the worked solutions out")
    add("--copy-only", action="store_true", help="do not start JupyterLab")
    add("--no-browser", action="store_true", help="print the address, and open no browser")
    add("--port", type=int, metavar="N", help="default: the first free one from 8888")


def run(args: argparse.Namespace) -> int:
    from hydrolab.solvers.glpk import HAS_GLPK, NO_GLPK

    folder = args.folder.expanduser().resolve()
    if not args.copy_only and importlib.util.find_spec("jupyterlab") is None:
        raise InputError("JupyterLab is not installed here. Install hydrolab with the extra [all].")
    files = _chosen_files(args)
    kept = deliver(folder, files, beside=False)
    tell(f"The course is in {folder}.")
    if earlier := [name for name in course_files().keys() - files if (folder / name).exists()]:
        tell(
            f"It still holds {len(earlier)} notebooks that this choice leaves out, such as "
            f"{max(earlier)}. To hand out the choice alone, name a new folder."
        )
    if kept:
        tell(f"Your own versions of {len(kept)} files stay. Delete one to get a fresh copy.")
    if not HAS_GLPK:
        tell(NO_GLPK)
    if not args.copy_only:
        _start_jupyter(folder, args)
    return 0


def _chosen_files(args: argparse.Namespace) -> dict[str, bytes]:
    if args.route is None:
        return course_files(solutions=not args.no_solutions)
    route = ROUTES[args.route]
    files = course_files(notebook_starts(route), solutions=not args.no_solutions)
    return files | {"TIMETABLE.md": f"# {route.title}\n\n{timetable(route)}".encode()}


def _start_jupyter(folder: Path, args: argparse.Namespace) -> None:
    from jupyterlab.labapp import LabApp

    options = [
        "--ip=127.0.0.1",
        f"--ServerApp.root_dir={folder}",
        f"--LabApp.default_url=/lab/tree/{FIRST_LESSON}",
        "--FileContentsManager.pre_save_hook=hydrolab.course.saving.keep_pictures",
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
    os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    if os.name == "posix":  # Jupyter would start a login shell, which sets a PATH of its own
        shell = {"shell_command": [os.environ.get("SHELL") or "sh"]}
        options.append(f"--ServerApp.terminado_settings={shell}")
    os.chdir(folder)  # where terminals open
    LabApp.launch_instance([*options, *args.jupyter_options])
