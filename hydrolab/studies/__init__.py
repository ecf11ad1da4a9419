"""Published figures beside ours, one module for each source."""

import importlib
import json
from pathlib import Path
from typing import Any

from hydrolab.errors import InputError
from hydrolab.files.data import DataFolder
from hydrolab.studies.study import Claim, Figure, Study
from hydrolab.text import listing, suggestion

__all__ = ["Claim", "Figure", "Study", "recorded", "reproduce"]

STUDIES = ["toys", "multi-plant", "multi-horizon", "variable-head", "rolling-horizon"]
ON_WORKERS = ["multi-plant", "variable-head"]
SIZES = {name: ["quick", "full"] for name in STUDIES} | {"variable-head": ["quick", "year", "full"]}


def reproduce(
    name: str,
    size: str = "quick",
    *,
    data: DataFolder = None,
    checkpoint: DataFolder = None,
    client: Any = None,
) -> Study:
    """Run the experiments of a paper, and set its figures beside ours.

    Args:
        name: "toys", "multi-plant", "multi-horizon", "variable-head" or "rolling-horizon".
        size: "quick" or "full". "variable-head" also has "year".
        data: The folder of real data. By default HYDROLAB_DATA or what `hydrolab fetch` has
            fetched, and without those a synthetic stand-in.
        checkpoint: A folder in which a long study keeps its work. It goes on from what is there.
        client: A Dask client whose workers share the runs. For "multi-plant" and "variable-head".

    Returns:
        The study.

    Example:
        >>> from hydrolab.studies import reproduce
        >>> reproduce("toys").table().loc["deterministic.profit"].to_dict()
        {'published': 5000.0, 'ours': 5000.0, 'unit': '€'}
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
    """Read a stored run of a study, at its full size and on real data.

    It is what `hydrolab reproduce` gave on a two-core Linux machine. That of "variable-head" has
    the size "year".

    Args:
        name: "toys", "multi-plant", "multi-horizon", "variable-head" or "rolling-horizon".

    Returns:
        The study.

    Example:
        >>> from hydrolab.studies import recorded
        >>> recorded("multi-plant").table().loc["hydro_plants", ["published", "ours"]].tolist()
        [150.0, 152.0]
    """
    record = json.loads((Path(__file__).parent / "records" / f"{_known(name)}.json").read_bytes())
    figures = [Figure(**figure) for figure in record["figures"]]
    claims = [Claim(**claim) for claim in record["claims"]]
    curves = record.get("curves", {})
    return Study(record["source"], record["data"], figures, record["notes"], curves, claims)


def _known(name: str) -> str:
    if name not in STUDIES:
        raise InputError(f"There is no study {name!r}. {suggestion(name, STUDIES)}")
    return name
