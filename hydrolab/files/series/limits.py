"""How large a file may be. Each limit is checked before the memory is taken."""

from hydrolab.errors import TooLargeError

LIMITS = {
    "bytes": 200_000_000,
    "unpacked bytes": 200_000_000,
    "cells": 30_000_000,
    "columns": 20_000,
    "steps": 10_000_000,
}


def check_size(count: int, of: str, fix: str = "Export a shorter period or fewer columns.") -> None:
    if count > LIMITS[of]:
        raise TooLargeError(f"it passes the limit of {LIMITS[of]:,} {of}. {fix}")
