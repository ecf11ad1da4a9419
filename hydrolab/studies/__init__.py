"""Published figures beside ours, one module for each source."""

import importlib
import json
from pathlib import Path

from hydrolab.errors import InputError
from hydrolab.files.data import DataFolder
from hydrolab.studies.study import Figure, Study
from hydrolab.text import suggestion

__all__ = ["recorded", "reproduce"]

STUDIES = ["toys", "multi-plant", "multi-horizon", "variable-head", "rolling-horizon"]


def reproduce(
    name: str, size: str = "quick", *, data: DataFolder = None, checkpoint: DataFolder = None
) -> Study:
    """Run a study now, at the size "quick" or "full".

    `data` is the folder of real data. A long study keeps its work in the folder `checkpoint`, and
    goes on from what it finds there.
    """
    if size not in ("quick", "full"):
        raise InputError(f"size is 'quick' or 'full', not {size!r}.")
    module = importlib.import_module(f"hydrolab.studies.{_known(name).replace('-', '_')}")
    return module.run(size, data, None if checkpoint is None else Path(checkpoint).expanduser())


def recorded(name: str) -> Study:
    """What `hydrolab reproduce NAME --size full --json` gave on a two-core Linux machine."""
    record = json.loads((Path(__file__).parent / "records" / f"{_known(name)}.json").read_bytes())
    figures = [Figure(**figure) for figure in record["figures"]]
    return Study(
        record["source"], record["data"], figures, record["notes"], record.get("curves", {})
    )


def _known(name: str) -> str:
    if name not in STUDIES:
        raise InputError(f"There is no study {name!r}. {suggestion(name, STUDIES)}")
    return name
