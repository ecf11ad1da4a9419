"""What a study returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import pandas as pd


class Figure(NamedTuple):
    """`published` is None where the source gives no number."""

    name: str
    published: float | None
    ours: float
    unit: str


@dataclass(frozen=True, repr=False)
class Study:
    source: str
    data: str
    figures: list[Figure]
    notes: list[str]
    curves: dict[str, list[float]] = field(default_factory=dict)  # for the source's figures

    def table(self) -> "pd.DataFrame":
        """A row for each figure, by name."""
        import pandas as pd

        return pd.DataFrame(self.figures).set_index("name")

    def __repr__(self) -> str:
        return repr(self.table())
