"""Published figures beside ours, one module for each source."""

import importlib
import json
from pathlib import Path
from typing import Any

from hydrolab.errors import InputError
from hydrolab.files.data import DataFolder
from hydrolab.studies.study import Figure, Study
from hydrolab.text import listing, suggestion

__all__ = ["recorded", "reproduce"]

STUDIES = ["toys", "multi-plant", "multi-horizon", "variable-head", "rolling-horizon"]
ON_WORKERS = ["variable-head"]
SIZES = {name: ["quick", "full"] for name in STUDIES} | {"variable-head": ["quick", "year", "full"]}


def reproduce(
    name: str,
    size: str = "quick",
    *,
    data: DataFolder = None,
    checkpoint: DataFolder = None,
    client: Any = None,
) -> Study:
    """Run a study now, at the size "quick" or "full". "variable-head" also has "year".

    `data` is the folder of real data. A long study keeps its work in the folder `checkpoint`, and
    goes on from what it finds there. The study "variable-head" can use a Dask `client`.
    """
    if size not in SIZES[_known(name)]:
        raise InputError(f"{name} has the sizes {listing(SIZES[name])}, and not {size!r}.")
    module = importlib.import_module(f"hydrolab.studies.{name.replace('-', '_')}")
    folder = None if checkpoint is None else Path(checkpoint).expanduser()
    if client is None:
        return module.run(size, data, folder)
    require_use_of_workers(name)
    return module.run(size, data, folder, client=client)


def require_use_of_workers(name: str) -> None:
    if _known(name) not in ON_WORKERS:
        raise InputError(f"{name} runs in one process. Only {listing(ON_WORKERS)} can use workers.")


def recorded(name: str) -> Study:
    """What `hydrolab reproduce` gave on a two-core Linux machine, at the size "full" or "year"."""
    record = json.loads((Path(__file__).parent / "records" / f"{_known(name)}.json").read_bytes())
    figures = [Figure(**figure) for figure in record["figures"]]
    return Study(
        record["source"], record["data"], figures, record["notes"], record.get("curves", {})
    )


def _known(name: str) -> str:
    if name not in STUDIES:
        raise InputError(f"There is no study {name!r}. {suggestion(name, STUDIES)}")
    return name
