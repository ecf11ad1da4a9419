"""A long study keeps each finished part in a folder, and goes on from there."""

import contextlib
import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hydrolab.atomic import write_atomically

VERSION = 1


def remembered(
    folder: Path | None, name: str, settings: object, work: Callable[[Path | None], dict[str, Any]]
) -> dict[str, Any]:
    """The result of `work`, which gets a file for its own checkpoint. Other settings redo it."""
    if folder is None:
        return work(None)
    file = folder / f"{name}.result.json"
    stamp = {"version": VERSION, "settings": hashlib.sha256(repr(settings).encode()).hexdigest()}
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        if (kept := json.loads(file.read_bytes()))["stamp"] == stamp:
            return kept["result"]
    result = work(folder / f"{name}.policy.json")
    write_atomically(file, json.dumps({"stamp": stamp, "result": result}))
    return result
