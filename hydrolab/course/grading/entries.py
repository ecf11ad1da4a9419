"""Every file in a folder or a zip, with the zips in it opened too.

A zip's members are unpacked under numbers of ours, and never under their own names. So none can
lead out of the scratch folder, or take the place of another.
"""

import shutil
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from hydrolab.errors import InputError, TooLargeError

MAX_FILES = 100_000  # in all zips together
MAX_BYTES = 2_000_000_000
MAX_INNER_BYTES = 200_000_000  # in one zip that a learner has handed in
MAX_DEPTH = 3  # of zips within zips
NO_WORK = {"__macosx", "__pycache__", "desktop.ini", "thumbs.db"}
UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, NotImplementedError)

Parts = tuple[str, ...]


class Entry(NamedTuple):
    """A file by the `parts` of its name. With no `path` it is an empty folder, or has a `fault`."""

    parts: Parts
    path: Path | None = None
    fault: str = ""


def is_work(name: str) -> bool:
    return not name.startswith(".") and name.lower() not in NO_WORK


def printable(name: str) -> str:
    """A name may hold bytes that are no characters, and macOS stores an accent apart."""
    return unicodedata.normalize("NFC", name.encode(errors="replace").decode())


def listed(folder: Path) -> list[Path]:
    try:
        return [path for path in sorted(folder.iterdir()) if is_work(path.name)]
    except OSError as error:
        raise InputError(
            f"Cannot read {folder}: {error.strerror}. Name a folder of notebooks, or a zip."
        ) from None


class Unpacker:
    def __init__(self, scratch: Path, ignored: set[Path]) -> None:
        self._scratch = scratch
        self._ignored = ignored
        self._files = 0
        self._bytes = 0
        self._unpacked = 0

    def entries(self, place: Path) -> list[Entry]:
        if not place.is_file():
            return [entry for path in listed(place) for entry in self._on_disk(path, ())]
        try:
            return list(self._in_zip(place, (), depth=0))
        except UNREADABLE as error:
            raise InputError(
                f"Cannot open {place} as a zip: {error}. Download it again, or name a folder."
            ) from None

    def _on_disk(self, path: Path, above: Parts) -> Iterator[Entry]:
        parts = (*above, printable(path.name))
        if path.resolve() in self._ignored:
            return
        if path.is_file():
            yield from self._file(path, parts, depth=1)
        elif not path.is_dir() or (path.is_symlink() and above):
            yield Entry(parts, fault="It is a link or a device, and was left out.")
        else:
            try:
                inside = [entry for inner in listed(path) for entry in self._on_disk(inner, parts)]
            except InputError:
                inside = [Entry(parts, fault="It cannot be opened.")]
            yield from inside or [Entry(parts)]

    def _file(self, path: Path, parts: Parts, depth: int) -> list[Entry]:
        """A fault in a learner's zip costs only that learner."""
        if not parts[-1].lower().endswith(".zip"):
            return [Entry(parts, path)]
        if depth > MAX_DEPTH:
            return [Entry(parts, fault=f"It lies within {MAX_DEPTH} zips, and was not opened.")]
        try:
            return list(self._in_zip(path, parts, depth)) or [Entry(parts)]
        except UNREADABLE as error:
            return [Entry(parts, fault=f"It cannot be unpacked: {error}.")]

    def _in_zip(self, path: Path, above: Parts, depth: int) -> Iterator[Entry]:
        with _opened(path) as archive:
            named = [(member, _parts(member.filename)) for member in archive.infolist()]
            members = [(x, parts) for x, parts in named if parts and all(map(is_work, parts))]
            size = sum(member.file_size for member, _ in members)
            if depth and size > MAX_INNER_BYTES:
                raise zipfile.BadZipFile(f"it holds over {MAX_INNER_BYTES // 10**6} MB")
            self._count(len(members), size)
            filled = {parts[:k] for _, parts in members for k in range(len(parts))}
            for member, parts in members:
                if not member.is_dir():
                    yield from self._file(self._unpack(archive, member), above + parts, depth + 1)
                elif parts not in filled:
                    yield Entry(above + parts)

    def _count(self, files: int, size: int) -> None:
        """Before anything is unpacked. A member cannot give more bytes than it declares."""
        self._files += files
        self._bytes += size
        if self._files > MAX_FILES or self._bytes > MAX_BYTES:
            raise TooLargeError(
                f"The zips hold over {MAX_FILES:,} files or {MAX_BYTES // 10**6:,} MB. Download "
                "the class in parts, and grade each."
            )

    def _unpack(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Path:
        self._unpacked += 1
        target = self._scratch / str(self._unpacked)
        with archive.open(member) as source, target.open("wb") as file:
            shutil.copyfileobj(source, file)
        return target


def _opened(path: Path) -> zipfile.ZipFile:
    """macOS writes its names in UTF-8 without saying so. Older Windows uses the zip's default."""
    try:
        return zipfile.ZipFile(path, metadata_encoding="utf-8")
    except UnicodeDecodeError:
        return zipfile.ZipFile(path)


def _parts(name: str) -> Parts:
    steps = name.replace("\\", "/").split("/")
    return tuple(printable(step) for step in steps if step not in ("", ".", ".."))
