"""What a study returns."""

from dataclasses import dataclass
from typing import NamedTuple


class Figure(NamedTuple):
    """`published` is None where the source gives no number."""

    name: str
    published: float | None
    ours: float
    unit: str


@dataclass(frozen=True)
class Study:
    source: str
    data: str
    figures: list[Figure]
    notes: list[str]
