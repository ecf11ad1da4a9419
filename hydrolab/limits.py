"""Check arguments and sizes before any work begins."""

import math
import os
from numbers import Integral, Real

import psutil

from hydrolab.errors import InputError, TooLargeError

MAX_STAGES = 100_000
GB = 1e9


def memory_limit_bytes() -> float:
    """Half of the machine's memory, unless HYDROLAB_MEMORY_GB says otherwise."""
    setting = os.environ.get("HYDROLAB_MEMORY_GB")
    if not setting:
        return psutil.virtual_memory().total / 2
    try:
        return GB * require_positive("HYDROLAB_MEMORY_GB", float(setting))
    except ValueError:
        raise InputError(
            f"HYDROLAB_MEMORY_GB is {setting!r}. Set it to a positive number, such as 7.5."
        ) from None


def require_memory(needed_bytes: int, what: str, instead: str) -> None:
    """Refuse work that would not fit. `what` gives its size, and `instead` a way that works."""
    limit = memory_limit_bytes()
    if needed_bytes > limit:
        raise TooLargeError(
            f"{what}, which needs about {count_text(-(-needed_bytes // 10**9))} GB of memory; the "
            f"limit is {limit / GB:.3g} GB (HYDROLAB_MEMORY_GB sets it). {instead}"
        )


def require_count(name: str, count: object, at_least: int = 1) -> int:
    if isinstance(count, bool) or not isinstance(count, Integral) or int(count) < at_least:
        raise InputError(f"{name} must be a whole number of {at_least} or more, not {count!r}.")
    return int(count)


def require_positive(name: str, number: object) -> float:
    if not isinstance(number, Real) or not 0 < float(number) < math.inf:
        raise InputError(f"{name} must be a number above 0, not {number!r}.")
    return float(number)


def require_stages(stages: object) -> int:
    count = require_count("stages", stages)
    if count > MAX_STAGES:
        raise TooLargeError(
            f"{count_text(count)} stages are more than the limit of {MAX_STAGES:,}. "
            "Use longer stages, or a shorter horizon."
        )
    return count


def count_text(count: int) -> str:
    """A count for people to read, even one too large for a float."""
    if count < 10**12:
        return f"{count:,}"
    power = math.log10(count)
    return f"{10 ** (power % 1):.1f}e{int(power)}"
