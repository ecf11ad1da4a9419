import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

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


def skip_unless_in_ci(reason):
    """What a learner's machine may lack, CI must have."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def real_data():
    if not REAL_DATA.is_dir():
        skip_unless_in_ci("no folder of real data: set HYDROLAB_DATA to one")
    return REAL_DATA


@pytest.fixture(params=["glpk", "highs"])
def solver(request):
    return request.param
