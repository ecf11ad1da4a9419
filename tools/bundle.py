"""Make a folder from which `start.py` installs and runs the course with no network.

It holds the project, a wheel of every requirement, and the real data. Wheels suit one kind of
machine and one version of Python: run this on each kind in the room, into the same folder.
"""

import argparse
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path

from hydrolab.errors import HydrolabError, InputError
from hydrolab.files.data import fetched_folder, find_dataset
from hydrolab.files.deliver import deliver, read_manifest, withdraw
from hydrolab.files.fetch import datasets, fetch

ROOT = Path(__file__).resolve().parents[1]
PROJECT = ["hydrolab", "notebooks", "exercises", "solutions", "projects", "docs", "tools", "tests"]
PROJECT += ["benchmarks", "start.py", "pyproject.toml", "environment.yml", "*.md", "LICENSE"]


def project_files() -> dict[str, bytes]:
    tops = [top for pattern in PROJECT for top in ROOT.glob(pattern)]
    paths = [path.relative_to(ROOT) for top in tops for path in [top, *top.rglob("*")]]
    return {
        path.as_posix(): (ROOT / path).read_bytes()
        for path in paths
        if (ROOT / path).is_file()
        and not any(part.startswith((".", "__py")) for part in path.parts)
    }


def add_wheels(folder: Path) -> None:
    """`start.py` installs the project as editable, which takes the build tools too."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    builders = project["build-system"]["requires"]
    pip = [sys.executable, "-m", "pip", "wheel", "--quiet", "--prefer-binary"]
    if subprocess.run([*pip, "-w", folder, ".[all]", *builders, "editables"], cwd=ROOT).returncode:
        raise InputError("pip could not get the wheels, and says why above. Check the connection.")
    (folder / f"for-{sysconfig.get_platform()}-python{sysconfig.get_python_version()}").touch()


def add_data(folder: Path, source: Path | None) -> None:
    """Every dataset, since one that is asked for and missing is an error."""
    for dataset in datasets().values():
        print(f"{dataset.name}: {dataset.publisher}. Terms: {dataset.terms}", flush=True)
        if source is None:
            fetch(dataset, fetched_folder())
        origin = find_dataset(dataset.name, source)
        shutil.copytree(str(origin), folder / dataset.name, dirs_exist_ok=True, copy_function=_add)


def _add(origin: str, target: str) -> None:
    """Whole or not at all, and never over a file that is there."""
    if not Path(target).exists():
        Path(shutil.copyfile(origin, f"{target}.part")).replace(target)


def make_bundle(folder: Path, data: Path | None, with_data: bool) -> None:
    if folder == ROOT or any(folder.is_relative_to(ROOT / top) for top in PROJECT):
        raise InputError(f"{folder} is a part of the project itself. Name a new folder.")
    files = project_files()
    # Pages and modules of an earlier version would break the book, and could still be imported.
    manifest = read_manifest(folder)
    if outdated := manifest.sha256.keys() - manifest.made_by.keys() - files.keys():
        withdraw(folder, outdated)
    if kept := deliver(folder, files, beside=False):
        print(f"Your own versions of {len(kept)} files stay, such as {min(kept)}.")
    if with_data:
        add_data(folder / "data", data)
    print("Collecting the wheels. This takes a few minutes.", flush=True)
    add_wheels(folder / "wheels")
    print(f"Copy {folder} to each machine, and run `python start.py` in it.")


def main(words: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="python start.py bundle", description=__doc__)
    parser.add_argument("folder", metavar="DIR", nargs="?", type=Path, default="hydrolab-bundle")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--data", metavar="DIR", type=Path, help="copy the real data from here, and fetch none")
    add("--no-data", action="store_true", help="the lessons then run on their stand-ins")
    args = parser.parse_args(words)
    try:
        make_bundle(args.folder.expanduser().resolve(), args.data, not args.no_data)
    except (HydrolabError, OSError) as error:
        print(f"{parser.prog}: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
