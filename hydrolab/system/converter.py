"""From what a part states to numbers in the model's units, a row for each stage."""

import re

import numpy as np
import pandas as pd

from hydrolab.arrays import Array
from hydrolab.errors import InputError
from hydrolab.limits import require_positive
from hydrolab.system import units
from hydrolab.system.horizon import Horizon
from hydrolab.system.parts import Part, at
from hydrolab.system.series import History, Openings, Profile
from hydrolab.system.units import Kind, Unit
from hydrolab.system.years import Years
from hydrolab.text import listing

# What else a quantity can be stated as. A series may also give the amount in each of its steps.
BY_ENERGY = {water: energy for energy, water in units.ENERGY_TO_WATER}
AMOUNTS = {Kind.FLOW: Kind.VOLUME, Kind.POWER: Kind.ENERGY}


class Converter:
    """Collects the `currency` of all prices, and `notes` on how each record was used."""

    def __init__(self, horizon: Horizon) -> None:
        self.horizon, self.currency = horizon, ""
        self._names_by_note: dict[str, list[str]] = {}

    @property
    def notes(self) -> list[str]:
        return [f"{listing(names)}: {note}" for note, names in self._names_by_note.items()]

    def note(self, name: str, note: str) -> None:
        """Parts with the same note share one line."""
        self._names_by_note.setdefault(note, []).append(name)

    def number(
        self, part: object, key: str, to: Kind, kwh_per_m3: float | None = None, of: float = np.nan
    ) -> float:
        """With `kwh_per_m3`, water may be stated by its energy; with `of`, as a share of that."""
        with at(part, key):
            kinds = _kinds(to, kwh_per_m3) + ([] if np.isnan(of) else [Kind.SHARE])
            number, unit = units.parse_quantity(getattr(part, key), kinds)
            if number < 0 and to is not Kind.ENERGY_PRICE:
                raise InputError(f"{getattr(part, key)!r} is negative. Give zero or more.")
            if unit.kind is Kind.SHARE and to is not Kind.SHARE:
                return number * unit.size * of
            return number * self._factor(unit, to, kwh_per_m3)

    def by_block(
        self, part: Part, key: str, to: Kind, kwh_per_m3: float | None = None, ranked: bool = False
    ) -> Array:
        """A value for each stage and block, infinite if none is stated. Prices and loads are
        `ranked`: their hours are sorted into blocks that have no order."""
        stated, shares = getattr(part, key), self.horizon.shares
        with at(part, key):
            if isinstance(stated, History):
                years, factor = self._years(stated, to, kwh_per_m3)
                if self.horizon.is_chronological:
                    values = factor * years.in_order(len(shares))
                else:
                    values = factor * years.by_block(shares if ranked else np.ones(1))
                self._note_use(part, key, years, _use_of(years))
            elif isinstance(stated, Profile):
                values = self._listed(stated, to, kwh_per_m3, shares)
            elif isinstance(stated, Openings):
                raise InputError("only an inflow can be uncertain. Give one value for each stage.")
            elif isinstance(stated, pd.Series):
                raise InputError("give a dated record as History(record, unit).")
            else:
                constant = np.inf if stated is None else self.number(part, key, to, kwh_per_m3)
                values = np.full((1, 1), constant)
            if stated is not None:
                self._check_range(pd.DataFrame(values), "", signed=to is Kind.ENERGY_PRICE)
        return np.broadcast_to(values, (self.horizon.stages, len(shares)))

    def inflow(self, part: Part, kwh_per_m3: float) -> pd.DataFrame | pd.Series:
        """In m³/s: a column for each opening or, if it is certain, a plain series."""
        stated = getattr(part, "inflow", None)
        with at(part, "inflow"):
            if isinstance(stated, History):
                years, factor = self._years(stated, Kind.FLOW, kwh_per_m3)
                table = factor * years.openings()
                self._note_use(
                    part, "inflow", years, f"has an opening for each year, {_span(table.columns)}"
                )
                self._check_range(table, " of {}")
            elif isinstance(stated, Openings):
                table = pd.DataFrame(self._listed(stated, Kind.FLOW, kwh_per_m3, None))
                table.columns = getattr(stated.values, "columns", table.columns)
                self._check_range(table, ", opening {}")
            else:
                by_block = self.by_block(part, "inflow", Kind.FLOW, kwh_per_m3)
                return pd.Series(by_block @ self.horizon.shares)
        return table

    def _listed(
        self, stated: Profile | Openings, to: Kind, kwh_per_m3: float | None, shares: Array | None
    ) -> Array:
        stages = self.horizon.stages
        try:
            values = np.asarray(stated.values, float)
        except (TypeError, ValueError):
            values = np.empty(())
        if values.ndim not in (1, 2) or not values.size or not np.isfinite(values).all():
            raise InputError("give a list of numbers with no gap, or of equally long such lists.")
        if len(values) < stages:
            raise InputError(
                f"the series is too short: it has {len(values):,} values for {stages:,} stages. "
                "Give one for each stage, or shorten the horizon."
            )
        values = values.reshape(len(values), -1)[:stages]
        hours = self.horizon.hours[:, None]
        if shares is not None and values.shape[1] > 1:
            if values.shape[1] != len(shares):
                raise InputError(
                    f"each stage has {values.shape[1]} values, but the horizon has {len(shares)} "
                    "blocks. Give one value for a stage, or one for each block."
                )
            hours = hours * shares
        unit = units.parse_unit(stated.unit, _series_kinds(to, kwh_per_m3))
        rate = units.as_rate(unit)
        return values / (1 if rate == unit else hours) * self._factor(rate, to, kwh_per_m3)

    def _years(self, history: History, to: Kind, kwh_per_m3: float | None) -> tuple[Years, float]:
        if not isinstance(history.record, pd.Series):
            raise InputError("a History holds a pandas Series, such as read_series gives.")
        unit = _unit_of(history, _series_kinds(to, kwh_per_m3))
        rate = units.as_rate(unit)
        factor = require_positive("scale", history.scale) * self._factor(rate, to, kwh_per_m3)
        return Years(history, "rate" if rate == unit else "amount", self.horizon), factor

    def _factor(self, unit: Unit, to: Kind, kwh_per_m3: float | None) -> float:
        self.currency = self.currency or unit.currency
        if unit.currency not in ("", self.currency):
            raise InputError(
                f"it is in {unit.currency}, but other prices are in {self.currency}. State all "
                "in one currency."
            )
        return units.factor(unit, to, kwh_per_m3 or 0)

    def _check_range(self, table: pd.DataFrame, which: str, signed: bool = False) -> None:
        values = table.to_numpy()
        faulty = (abs(values) > units.LARGEST) | ((values < 0) & (not signed))
        for t, column in np.argwhere(faulty)[:1]:
            fault = "too large" if abs(values[t, column]) > units.LARGEST else "negative"
            raise InputError(
                f"it is {fault} ({values[t, column]:.4g}) in {self.horizon.stage_text(t)}"
                f"{which.format(table.columns[column])}. Correct the series or, if the number "
                "stands for no value, mark it as missing."
            )

    def _note_use(self, part: Part, key: str, years: Years, use: str) -> None:
        history = getattr(part, key)
        scaled = f", times {history.scale:g}" if history.scale != 1 else ""
        note = f"the {key} {use}{scaled}."
        if (own := history.record.attrs.get("unit")) and not units.find_unit(own):
            note += f" The file's unit, {own!r}, was taken to mean {history.unit}."
        if years.left_out:
            note += f" Stages of single years left out for lack of data: {years.left_out:,}."
        if years.patched:
            note += f" Stages with a small gap, taken to be like their rest: {years.patched:,}."
        self.note(part.name, note)


def _kinds(to: Kind, kwh_per_m3: float | None) -> list[Kind]:
    return [to] if kwh_per_m3 is None else [to, BY_ENERGY[to]]


def _series_kinds(to: Kind, kwh_per_m3: float | None) -> list[Kind]:
    rates = _kinds(to, kwh_per_m3)
    return rates + [AMOUNTS[kind] for kind in rates if kind in AMOUNTS]


def _unit_of(history: History, kinds: list[Kind]) -> Unit:
    own = history.record.attrs.get("unit")
    if re.match(r"[mc]m\b", own or ""):
        raise InputError(
            f"the column {history.record.name!r} is a depth, in {own}. Choose a column that is "
            f"in {kinds[0].value[0]}, or multiply this one by the catchment's area."
        )
    in_file = units.find_unit(own or "")
    if not (history.unit or in_file):
        raise InputError(
            f"the series states {repr(own) + ', which is not enough' if own else 'no unit'}. Add "
            f'the one that it is in, as in unit = "{kinds[0].value[0]}".'
        )
    unit = units.parse_unit(history.unit or own, kinds)
    in_file = in_file or unit
    if (in_file.kind, in_file.currency) != (unit.kind, unit.currency) or not np.isclose(
        in_file.size, unit.size, atol=0
    ):
        raise InputError(
            f"unit is {history.unit!r}, but the column {history.record.name!r} is in {own!r}. "
            "Check that it is the right column, and leave out the unit to use the file's."
        )
    return unit


def _use_of(years: Years) -> str:
    if years.has_own_dates:
        return "is the record's on the horizon's own dates"
    mean = "the mean" if len(years.years) > 1 else "that"
    return f"is {mean} of {_span(years.years)}, by time of year, in every year of the horizon"


def _span(years: Array | pd.Index) -> str:
    return f"{years[0]} to {years[-1]}" if len(years) > 1 else str(years[0])
