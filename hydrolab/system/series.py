"""Quantities that change from stage to stage."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class Profile:
    """A known value for each stage or, as a table, for each stage and block."""

    values: ArrayLike
    unit: str


@dataclass(frozen=True, eq=False)
class Openings:
    """An uncertain inflow: a row for each stage, and a column for each equally likely outcome.

    The same column of all the inflows in a system happens together.
    """

    values: ArrayLike
    unit: str


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """A dated record, as `read_series` gives it. The stages take it by the time of year.

    As an inflow, each of its years is one opening. As anything else, it gives the horizon's own
    dates if it has them, and else the mean of its years.

    Args:
        unit: Needed if the record states none. A volume or an energy counts for each step.
        scale: Multiplies the record, as when your catchment is a part of the gauge's.
        years: The first and the last year to use.
        min_coverage: A stage with data for a smaller share of its time is not used.
    """

    record: pd.Series
    unit: str | None = None
    _: KW_ONLY
    scale: float = 1.0
    years: Sequence[int] | None = None
    min_coverage: float = 0.9

    def __repr__(self) -> str:
        return f"History({self.record.name!r}, {len(self.record):,} steps)"


Series = str | Profile | History  # a text is the same in every stage


def most_openings(inflow: object) -> int:
    """Known before any work is done. A malformed inflow counts as one, and is refused later."""
    with suppress(AttributeError, IndexError, TypeError, ValueError):
        if isinstance(inflow, Openings):
            return np.shape(inflow.values)[1]
        if isinstance(inflow, History):
            first, last = inflow.years or inflow.record.index[[0, -1]].year
            return int(last - first + 1)
    return 1
