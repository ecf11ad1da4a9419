"""The contracts are in pyproject.toml."""

import shutil
import subprocess
import sys

import pytest

from tests.conftest import ROOT

pytestmark = pytest.mark.slow
LINT = (
    "import sys; from importlinter.cli import lint_imports; sys.exit(lint_imports(no_cache=True))"
)


def lint(folder):
    return subprocess.run([sys.executable, "-c", LINT], cwd=folder, capture_output=True, text=True)


def test_imports_point_down_the_layers():
    done = lint(ROOT)
    assert done.returncode == 0, done.stdout + done.stderr


def test_a_method_that_knew_of_water_or_of_a_solver_would_be_caught(tmp_path):
    shutil.copytree(
        ROOT / "hydrolab", tmp_path / "hydrolab", ignore=shutil.ignore_patterns("*.pyc")
    )
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    (tmp_path / "hydrolab" / "dp.py").write_text("import highspy\nimport hydrolab.system\n")
    done = lint(tmp_path)
    assert done.returncode and "0 kept, 2 broken" in done.stdout
