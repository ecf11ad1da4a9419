"""Models that release 0.1.0 read wrongly. A policy that it stored for one opens with a warning.

Each text completes the sentence "This policy was trained when hydrolab …".
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import pyomo.environ as pyo

BY_LABEL = "paired labelled data by position. It now pairs them by label, which reorders {}"
SHARED_PARAMETER = (
    "gave every stage the last value of a parameter that they share. Each stage now keeps the "
    "value that `{}` had when it was written"
)
SINGLE_BLOCK = (
    "added up the water of all the branches of a Disclosure, on days of a single block. Each "
    "branch now balances its own"
)
SERIES = (
    "took codes such as −99 for flows, and let no row last until the end that it states. It now "
    "reads this model's series otherwise"
)
LOCAL_CLOCK = (
    "read records on winter time all year, so that summer's hours came one too early. It now "
    "reads them by the local clock"
)
OWN_DATES = (
    "averaged a record over its years unless it had all the horizon's dates. It now uses those "
    "dates wherever the record reaches"
)
SPILL_CHARGE = (
    "let the charge on spill, which only breaks ties, grow with any cost of deficit. It now counts "
    "that cost only up to 100 times the other prices"
)
DISCOUNT = (
    "dropped a system's discount_rate in a Problem made of its `write_stage`. It now discounts "
    "such a problem"
)
SIX_COUNTRIES = (
    "assumed the prices at three borders, and repaid negative inflows in countries with pumps. It "
    "now takes recorded prices, and counts those weeks as the output of pumped storage"
)
NORWAY = (
    "fitted the Norwegian prices of three unlike years as one process, and gave all water one end "
    "value. It now takes out each year's level, and values the water less in a fuller lake"
)
DECK = "read this NEWAVE deck otherwise. It now {}"
DECK_TAILRACES = "holds tailraces to NEWAVE's mean levels, and above the lakes below them"
DECK_END_MARKS = "ends a block of PATAMAR at a shifted line of nines"
DECK_KEYWORDS = "reads MODIF's keywords in any case and column"
DECK_START = "takes the starting levels from DGER"

_first_values = ContextVar[dict[int, tuple[Any, float]]]("first_values")


@contextmanager
def noting_changed_parameters(corrections: list[str]) -> Iterator[None]:
    """Add a correction if a parameter that is read inside the block has changed by its end."""
    first_values: dict[int, tuple[Any, float]] = {}
    before = _first_values.set(first_values)
    try:
        yield
    finally:
        _first_values.reset(before)
    changed = [
        parameter
        for parameter, value in first_values.values()
        if pyo.value(parameter, exception=False) != value
    ]
    if changed:
        corrections.append(SHARED_PARAMETER.format(changed[0].name))


def note_value(parameter: Any, value: float) -> None:
    _first_values.get({}).setdefault(id(parameter), (parameter, value))
