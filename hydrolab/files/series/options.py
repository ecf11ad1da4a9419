"""What the user has said about a file. `read_series` explains each."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    column: str | None
    where: Mapping[str, object]
    dayfirst: bool | None
    decimal: str | None
    timezone: str | None
    missing: Collection[str]
