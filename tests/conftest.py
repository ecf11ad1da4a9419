import os
from pathlib import Path

import nbformat
import pytest
from hypothesis import HealthCheck, settings

from hydrolab.cli import main
from hydrolab.course.claims import NOTE
from hydrolab.solvers.glpk import HAS_GLPK

ROOT = Path(__file__).parents[1]
REAL_DATA = Path(os.environ.pop("HYDROLAB_DATA", None) or ROOT.parent / "shared" / "data").resolve()
os.environ["MPLBACKEND"] = "agg"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


SOLVERS = ["glpk", "highs"] if HAS_GLPK else ["highs"]


def skip_unless_in_ci(reason):
    """What a learner's machine may lack, CI must have."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def real_data():
    if not REAL_DATA.is_dir():
        skip_unless_in_ci("no folder of real data: set HYDROLAB_DATA to one")
    return REAL_DATA


@pytest.fixture
def cli(capsys):
    """Runs the command in this process, and gives its status, output and error text."""

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture(autouse=True)
def no_fetched_data(monkeypatch, tmp_path):
    """What a learner has fetched must not change what a test sees."""
    monkeypatch.setattr("pooch.os_cache", lambda name: tmp_path / "cache" / name)


def pytest_runtest_setup(item):
    if item.get_closest_marker("glpk") and not HAS_GLPK:
        pytest.skip("swiglpk is not installed")


@pytest.fixture(params=SOLVERS)
def solver(request):
    return request.param


@pytest.fixture
def lesson_on_real_data(real_data, monkeypatch, capsys):
    """Runs a lesson in this process, without its explorer, and gives the names that it defines."""
    monkeypatch.setenv("HYDROLAB_DATA", str(real_data))

    def run(name):
        names = {}
        for cell in nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4).cells:
            if cell.cell_type == "code":
                exec(cell.source.partition("explore(")[0], names)
        assert NOTE not in capsys.readouterr().out  # a claim of the prose does not hold
        return names

    return run
