"""Put files into a user's folder, never over their work.

A manifest in the folder holds the hash of each file as we wrote it, and the command that made it.
A file that still has that hash is ours to replace or remove. Any other file is the user's.
"""

import hashlib
import itertools
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from hydrolab.atomic import write_atomically
from hydrolab.errors import InputError

MANIFEST = ".hydrolab.json"
MANIFEST_VERSION = 1


class Manifest(NamedTuple):
    """Both are by the name of the file. `made_by` may lack any of them."""

    sha256: dict[str, str]
    made_by: dict[str, str]


def deliver(
    folder: Path, files: Mapping[str, bytes], *, beside: bool, made_by: str | None = None
) -> dict[str, str | None]:
    """Returns the names that were the user's: each with the name of our copy, if `beside`."""
    manifest = read_manifest(folder)
    kept = {}

    def is_free(name: str, content: bytes) -> bool:
        path = folder / name
        try:
            return _hash(path.read_bytes()) in (manifest.sha256.get(name), _hash(content))
        except OSError:
            return not path.is_symlink() and not path.exists()

    try:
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
                if not _holds(folder / target, content):  # or it would look newer than the user's
                    write_atomically(folder / target, content)
                manifest.sha256[target] = _hash(content)
                if made_by:
                    manifest.made_by[target] = made_by
    finally:  # or what was written before a failure would pass for the user's
        _write_manifest(folder, manifest)
    return kept


def withdraw(folder: Path, names: Iterable[str]) -> list[str]:
    """Remove those of these files that are as we wrote them. Returns their names."""
    manifest = read_manifest(folder)
    removed = []
    for name in names:
        path = folder / name
        try:
            if path.is_symlink() or _hash(path.read_bytes()) != manifest.sha256.get(name):
                continue
            path.unlink()
        except OSError:  # as on Windows, while a spreadsheet has it open
            continue
        removed.append(name)
        del manifest.sha256[name]
        manifest.made_by.pop(name, None)
    _write_manifest(folder, manifest)
    return removed


def read_manifest(folder: Path) -> Manifest:
    """Without a readable manifest, every file that differs counts as the user's."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder, or a place for a new one.")
    try:
        stored = json.loads((folder / MANIFEST).read_bytes())
        if stored["version"] == MANIFEST_VERSION:
            return Manifest(dict(stored["sha256"]), dict(stored.get("made_by", {})))
    except (OSError, ValueError, KeyError, TypeError):
        pass
    return Manifest({}, {})


def _write_manifest(folder: Path, manifest: Manifest) -> None:
    stored = {"version": MANIFEST_VERSION, **manifest._asdict()}
    write_atomically(folder / MANIFEST, json.dumps(stored, indent=1))


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
