"""Which stages each window sees, and which of them it settles."""

from typing import NamedTuple

from hydrolab.limits import require_count, require_stages


class Window(NamedTuple):
    """It solves the stages `seen`. Its decisions stand in the first of them, which are `kept`."""

    seen: range
    kept: range


def windows(
    stages: int, window: int, overlap: int = 0, *, first: int | None = None
) -> list[Window]:
    """Each window reaches `window` stages further than the one before, and begins `overlap`
    stages before that one's end. The last takes whatever is left."""
    stages, window = require_stages(stages), require_count("window", window)
    overlap = require_count("overlap", overlap, at_least=0)
    first = window if first is None else require_count("first", first)
    ends = [*range(first, stages, window), stages]
    starts = [0, *(max(end - overlap, 0) for end in ends[:-1])]
    return [
        Window(range(start, end), range(start, following))
        for start, end, following in zip(starts, ends, [*starts[1:], stages], strict=True)
    ]
