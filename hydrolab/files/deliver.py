"""Put files into a user's folder, never over their work.

A manifest in the folder holds the hash of each file as we wrote it. A file that still has that
hash is ours to replace. Any other file is the user's.
"""

import hashlib
import itertools
import json
from collections.abc import Mapping
from pathlib import Path

from hydrolab.atomic import write_atomically
from hydrolab.errors import InputError

MANIFEST = ".hydrolab.json"
MANIFEST_VERSION = 1


def deliver(folder: Path, files: Mapping[str, bytes], *, beside: bool) -> dict[str, str | None]:
    """Returns the names that were the user's: each with the name of our copy, if `beside`."""
    written, kept = _read_manifest(folder), {}

    def is_free(name: str, content: bytes) -> bool:
        path = folder / name
        try:
            return _hash(path.read_bytes()) in (written.get(name), _hash(content))
        except OSError:
            return not path.is_symlink() and not path.exists()

    for name, content in files.items():
        target: str | None = name
        if not is_free(name, content):
            others = (
                Path(name).with_stem(f"{Path(name).stem}-{n}").as_posix()
                for n in itertools.count(2)
            )
            target = kept[name] = (
                next(other for other in others if is_free(other, content)) if beside else None
            )
        if target:
            write_atomically(folder / target, content)
            written[target] = _hash(content)
    manifest = {"version": MANIFEST_VERSION, "sha256": written}
    write_atomically(folder / MANIFEST, json.dumps(manifest, indent=1))
    return kept


def _read_manifest(folder: Path) -> dict[str, str]:
    """Without a readable manifest, every file that differs counts as the user's."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder, or a place for a new one.")
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        return dict(manifest["sha256"]) if manifest["version"] == MANIFEST_VERSION else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
