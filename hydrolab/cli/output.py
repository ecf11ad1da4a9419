"""What the subcommands share in giving results."""

import json
import math
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hydrolab.files.deliver import deliver


def json_text(result: Mapping[str, Any]) -> str:
    return json.dumps(_finite(result), indent=2)


def tell(message: str) -> None:
    """Standard output is kept for the result."""
    print(message, file=sys.stderr, flush=True)


def write_beside(folder: Path, files: Mapping[str, str]) -> dict[str, str | None]:
    """A file that the user has edited stays. Returns its name, with the name of our copy."""
    contents = {name: text.encode(errors="replace") for name, text in files.items()}
    kept = deliver(folder, contents, beside=True)
    for name, ours in kept.items():
        tell(f"{folder / name} holds changes, so it stays. The new one is {ours}.")
    return kept


def save(folder: Path, files: Mapping[str, str]) -> None:
    write_beside(folder, files)
    if files:
        tell(f"Results are in {folder}.")


def _finite(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
