"""Find what the lessons' modules declare, so that a new lesson needs no entry in any list."""

import importlib
import pkgutil
from collections.abc import Mapping
from typing import TypeVar

from hydrolab.errors import InputError
from hydrolab.text import suggestion

Entry = TypeVar("Entry")


def import_lessons(package: str) -> None:
    for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
        importlib.import_module(f"{package}.{module.name}")


def look_up(kind: str, name: str, entries: Mapping[str, Entry]) -> Entry:
    if name not in entries:
        raise InputError(f"There is no {kind} {name!r}. {suggestion(name, entries)}")
    return entries[name]
