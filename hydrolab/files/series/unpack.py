"""From a path to bytes or text, through gz, zip and whatever encoding the file has."""

import codecs
import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from hydrolab.errors import InputError
from hydrolab.files.series.limits import check_size
from hydrolab.files.series.names import choose_sheet

GZIP, ZIP, OLD_EXCEL = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
DEEPEST_NESTING = 3
NOT_DATA = re.compile(r"(^|/)(__MACOSX/|\.|readme|licen[cs]e)|(/|\.pdf|\.md)$", re.IGNORECASE)
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def unpack(path: str | os.PathLike[str], member: str | None) -> bytes:
    """The bytes of a text file or a workbook. Content decides: file names often lie."""
    try:
        with Path(path).expanduser().open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            check_size(size, "bytes")
            data = file.read(size) or b"".join(_chunks(file, "bytes"))  # a pipe has no size
    except OSError as error:
        raise InputError(f"cannot open it ({error.strerror}). Check the path.") from None
    try:
        for _ in range(DEEPEST_NESTING + 1):
            if data.startswith(GZIP):
                data = _gunzip(data)
            elif data.startswith(ZIP) and not _is_workbook(data):
                data = _unzip(data, member)
            else:
                return data
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"cannot unpack it ({error}). Download it again.") from None
    raise InputError("it is an archive of archives. Unpack it first.")


def _chunks(file: io.BufferedIOBase, limit: str) -> Iterator[bytes]:
    size = 0
    while chunk := file.read(1 << 20):
        size += len(chunk)
        check_size(size, limit)
        yield chunk


def _gunzip(data: bytes) -> bytes:
    with gzip.open(io.BytesIO(data)) as file:
        for _ in _chunks(file, "unpacked bytes"):
            pass  # the size that gzip states can be wrong, so measure first and keep nothing
    return gzip.decompress(data)


def _is_workbook(data: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return False
        check_size(sum(entry.file_size for entry in archive.infolist()), "unpacked bytes")
        return True


def _unzip(data: bytes, member: str | None) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = [name for name in archive.namelist() if not NOT_DATA.search(name)]
        if "content.xml" in names:
            raise InputError("it is an OpenDocument file. Save it as xlsx or CSV.")
        entry = archive.getinfo(names[choose_sheet(names, member if len(names) > 1 else None)])
        check_size(entry.file_size, "unpacked bytes")
        with archive.open(entry) as file:
            return file.read(entry.file_size)


def decode(data: bytes) -> str:
    """Text with plain line ends, spaces and digits."""
    if data.startswith(OLD_EXCEL):
        raise InputError("it is an old or locked Excel file. Save it as xlsx or CSV.")
    text = in_its_encoding(data)
    if text.count("\0") > len(text) / 100:
        raise InputError("it is not text, HTML or xlsx. Save it as CSV.")
    text = text.rstrip("\0\x1a").replace("\0", "\ufffd")  # a stray NUL spoils only its cell
    return tidy(text.replace("\r\n", "\n").replace("\r", "\n"))


def in_its_encoding(data: bytes) -> str:
    for encoding in (*_likely_encodings(data), "cp1252"):
        with suppress(UnicodeDecodeError):
            return data.decode(encoding)
    return data.decode("latin-1")


def _likely_encodings(data: bytes) -> list[str]:
    marked = [name for mark, name in BYTE_ORDER_MARKS.items() if data.startswith(mark)]
    if not marked and 0 in data[:2]:
        return ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    return marked or ["utf-8-sig"]


def tidy(text: str) -> str:
    """Replace the characters that only look like a space, a minus sign or a digit."""
    if text.isascii():
        return text
    for lookalikes, plain in (("\xa0\u2009\u202f\u3000", " "), ("−–—", "-"), ("\ufeff\u200b", "")):
        for character in lookalikes:
            text = text.replace(character, plain)
    return re.sub("[\uff01-\uff5e]", lambda wide: chr(ord(wide[0]) - 0xFEE0), text)
