"""Set hydrolab up in a local environment, and run it.

python start.py          open the course in JupyterLab; options such as --no-browser go to `lab`
python start.py test     run the tests; further words go to pytest
python start.py book     build the book into site/, or into the folder named next
python start.py bundle   make a folder that installs with no network; see --help
python start.py WORDS    run `hydrolab WORDS`
"""

import hashlib
import os
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = ENVIRONMENT / "hydrolab-installed"
OLDEST_PYTHON = (3, 11)
TOOLS = {"book": "build_book.py", "bundle": "bundle.py"}
OWN_OPTIONS = ["-h", "--help", "--version"]  # those of `hydrolab` itself
WHEELS, DATA = ROOT / "wheels", ROOT / "data"  # only a bundle has these


def install() -> None:
    """Install once, and again if the requirements change or the folder has moved."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    if PYTHON.exists() and STAMP.exists() and STAMP.read_text("utf-8") == wanted:
        return
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--prefer-binary", *bundled_wheels()]
    print("Installing hydrolab into .venv. This takes a few minutes, once.", file=sys.stderr)
    if (
        not PYTHON.exists()
        or subprocess.run([PYTHON, "-m", "pip", "-V"], capture_output=True).returncode
    ):
        run_step(
            [sys.executable, "-m", "venv", "--clear", str(ENVIRONMENT)],
            "Python could not make an environment. On Debian or Ubuntu, install python3-venv.",
        )
    run_step(
        [*pip, "--editable", ".[all]"],
        "The installation failed; pip says why above. Check the connection, and try again.",
    )
    STAMP.write_text(wanted, "utf-8")


def bundled_wheels() -> "list[str]":
    """The options that keep pip to a bundle's wheels."""
    if not WHEELS.is_dir():
        return []
    this = f"{sysconfig.get_platform()}-python{sysconfig.get_python_version()}"
    kinds = sorted(path.name[len("for-") :] for path in WHEELS.glob("for-*"))
    if this not in kinds and sys.platform != "darwin":  # there, one wheel serves many releases
        sys.exit(
            f"This bundle is for {', '.join(kinds) or 'no machine yet'}, and this is {this}. Use "
            "that Python, or run `python start.py bundle` on a machine like this one. With a "
            "network, deleting the folder `wheels` is enough."
        )
    return ["--no-index", "--find-links", WHEELS.as_uri(), "--disable-pip-version-check"]


def run_step(command: "list[str]", advice: str) -> None:
    if subprocess.run(command, cwd=ROOT, stdout=sys.stderr).returncode:
        sys.exit(advice)


def main(words: "list[str]") -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"hydrolab needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    install()
    os.environ["PATH"] = os.pathsep.join([str(PYTHON.parent), os.environ.get("PATH", "")])
    if WHEELS.is_dir() and DATA.is_dir():
        os.environ.setdefault("HYDROLAB_DATA", str(DATA))
    if words[:1] == ["test"]:
        os.chdir(ROOT)
        command = [
            str(PYTHON),
            "-m",
            "pytest",
            "--numprocesses=auto",
            "--maxprocesses=4",
            *words[1:],
        ]
    elif words and words[0] in TOOLS:
        command = [str(PYTHON), "-P", str(ROOT / "tools" / TOOLS[words[0]]), *words[1:]]
    else:
        if not words or (words[0].startswith("-") and words[0] not in OWN_OPTIONS):
            words = ["lab", str(ROOT / "hydrolab-course"), *words]
        command = [str(PYTHON), "-P", "-m", "hydrolab", *words]
    if os.name != "nt":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for the child, which hears it too
    return subprocess.run(command).returncode


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("Stopped. Run the same command to go on.")
