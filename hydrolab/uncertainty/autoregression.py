"""A series with memory: each value is a forecast from the last few, disturbed by noise."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from hydrolab.arrays import Array
from hydrolab.errors import InputError
from hydrolab.limits import require_count, require_memory, require_stages
from hydrolab.model.components import Random, State
from hydrolab.model.distribution import Distribution, draw
from hydrolab.model.tree import paths_array
from hydrolab.text import Summarised, listing
from hydrolab.uncertainty.diagnostics import compared, spatial_correlations
from hydrolab.uncertainty.record import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BYTES_PER_VALUE = 24
PATHS_SIMULATED, STAGES_SIMULATED = 100, 1_200  # for diagnostics: 10,000 years of months


@dataclass(frozen=True, repr=False, eq=False)
class Autoregression(Summarised):
    """Made by `fit_ar`, `fit_par` or `fit_var`. In season s,

        forecastₜ = intercepts[s] + Σₖ weights[s, k − 1] @ xₜ₋ₖ
        xₜ = forecastₜ × noise    if `nonnegative`,    else    xₜ = forecastₜ + noise

    Stage 0 is in `first_season`, and `recent[k − 1]` is the value k stages before it. They
    continue the history, unless `starting` sets others.
    """

    kind: str
    record: Record
    intercepts: Array  # seasons × series
    weights: Array  # seasons × lags × series × the series that it remembers
    noise: list[Distribution]  # for each season, the openings of all series together
    nonnegative: bool
    first_season: int
    recent: Array  # lags × series

    @property
    def names(self) -> list[str]:
        return self.record.names

    def starting(self, season: int = 0, *, after: Any = None) -> "Autoregression":
        """The same model, with stage 0 in `season`.

        `after` is the values just before it, oldest first, laid out like the history. Any that
        it does not give are their season's mean.
        """
        period, lags = self.record.period, len(self.recent)
        if require_count("season", season, at_least=0) >= period:
            raise InputError(f"There is no season {season}: they run from 0 to {period - 1}.")
        recent = self.record.means()[(season - 1 - np.arange(lags)) % period]
        if after is not None:
            given = self._rows("after", after)[::-1][:lags]
            recent[: len(given)] = np.where(np.isnan(given), recent[: len(given)], given)
        return replace(self, first_season=season, recent=recent)

    def block(self, t: int, *, known: Any = None) -> Any:
        """The model's part of stage t. It brings its own State and Random.

            m.inflow = model.block(t)
            m.water = pyo.Constraint(expr=m.volume.end == m.volume.start + m.inflow.now - ...)

        With several series, write `m.inflow.now[name]`. `known` fixes this stage's values.
        """
        season, is_table = self._season(t), self.record.is_table
        b = pyo.Block(concrete=True)
        b.now = pyo.Var(*[self.names] * is_table)
        now = list(b.now.values())
        places = [(j, k) for j, depth in enumerate(self._depths()) for k in range(depth)]
        key = {(j, k): (self.names[j], k + 1) if is_table else k + 1 for j, k in places}
        if places:
            b.lag = State(
                list(key.values()),
                bounds=(0 if self.nonnegative else None, None),
                initial={key[j, k]: self.recent[k, j] for j, k in places},
            )
        b.ageing, b.law = pyo.ConstraintList(), pyo.ConstraintList()
        for j, k in places:
            b.ageing.add(b.lag.end[key[j, k]] == (b.lag.start[key[j, k - 1]] if k else now[j]))
        if known is not None:
            for variable, value in zip(now, self._rows("known", known)[-1], strict=True):
                b.law.add(variable == value)
            return b
        table = self.noise[season].table
        outcomes = dict(zip(self.names, table.T, strict=True)) if is_table else table[:, 0]
        b.noise = Random(outcomes, self.noise[season].probabilities)
        for i, name in enumerate(self.names):
            weights = self.weights[season, :, i].tolist()
            forecast = float(self.intercepts[season, i]) + sum(
                weights[k][j] * b.lag.start[key[j, k]] for j, k in places if weights[k][j]
            )
            b.law.add(now[i] == self._disturbed(forecast, b.noise[name] if is_table else b.noise))
        return b

    def simulate(self, paths: int, stages: int, *, seed: int = 0) -> dict[str, Array]:
        """For each series, a row for each path and a column for each stage."""
        paths, stages = require_count("paths", paths), require_stages(stages)
        require_memory(
            paths * (stages + len(self.recent)) * len(self.names) * BYTES_PER_VALUE,
            f"The simulation has {paths:,} paths of {stages:,} stages",
            "Simulate fewer paths.",
        )
        rng = np.random.default_rng(require_count("seed", seed, at_least=0))
        values, past = (
            np.empty((len(self.names), paths, stages)),
            np.tile(self.recent, (paths, 1, 1)),
        )
        for t in range(stages):
            now, past = self.step(t, past, rng.random(paths))
            values[:, :, t] = now.T
        return dict(zip(self.names, values, strict=True))

    def step(self, t: int, past: Array, uniforms: Array) -> tuple[Array, Array]:
        """Stage t's values after each `past` (paths × lags × series), and the past after them."""
        noise = self.noise[self._season(t)]
        drawn = noise.table[draw(noise.probabilities, uniforms)]
        now = self._disturbed(self._forecast(t, past), drawn)
        return now, _aged(past, now)

    def noise_behind(self, paths: Mapping[str, Any], block: str = "inflow") -> dict[str, Array]:
        """What `policy.replay` needs, so that the block of this name follows these paths.

        `paths` is laid out like the result of `simulate`.
        """
        values = paths_array(paths)
        if set(paths) != set(self.names):
            raise InputError(f"Give paths for {listing(map(repr, self.names))}, and no others.")
        values = values[:, :, [list(paths).index(name) for name in self.names]]
        noise, past = np.empty(values.shape), np.tile(self.recent, (len(values), 1, 1))
        for t, now in enumerate(values.swapaxes(0, 1)):
            forecast, past = self._forecast(t, past), _aged(past, now)
            if self.nonnegative and ((now < 0) | ((now > 0) & (forecast == 0))).any():
                raise InputError(
                    f"In stage {t} a path is negative, or rises from a forecast of 0, and no "
                    "factor gives that. Leave that path out."
                )
            noise[:, t] = now / (forecast + (forecast == 0)) if self.nonnegative else now - forecast
        keys = [f"[{name}]" for name in self.names] if self.record.is_table else [""]
        return {f"{block}.noise{key}": noise[:, :, i] for i, key in enumerate(keys)}

    def coefficients(self) -> pd.DataFrame:
        """A row for each series and season: the intercept, and the weight of each lag."""
        rows = {}
        for i, name in enumerate(self.names):
            for season, weights in enumerate(self.weights[:, :, i]):
                rows[name, season] = {"intercept": self.intercepts[season, i]} | {
                    f"{'' if j == i else self.names[j] + ' '}lag {k + 1}": weights[k, j]
                    for k, j in np.argwhere(self.weights[:, :, i].any(axis=0))
                }
        return pd.DataFrame(rows).T.fillna(0.0).rename_axis(["series", "season"])

    def diagnostics(self, *, seed: int = 0) -> pd.DataFrame:
        """A row for each series and season: the record's statistics beside a long simulation's.

        `explained` is the share of the variance that the forecast explains. `residual_lag1` is
        the memory that the model has missed; chance alone keeps it within ±2/√`periods`.
        """
        forecasts = forecasts_of(self.record, self.intercepts, self.weights)
        return compared(self.record, self._long_run(seed), forecasts, self._orders())

    def spatial_correlations(self, *, seed: int = 0) -> pd.DataFrame:
        """How each two series move together in the record and in a long simulation."""
        return spatial_correlations(self.record, self._long_run(seed))

    def plot_diagnostics(self, series: str | None = None, *, seed: int = 0) -> "Figure":
        """One series' record beside the model, season by season."""
        from hydrolab.plots.memory import fit_by_season

        return fit_by_season(
            self.diagnostics(seed=seed), series or self.names[0], self.record.source
        )

    def _season(self, t: int) -> int:
        return (self.first_season + require_count("t", t, at_least=0)) % self.record.period

    def _forecast(self, t: int, past: Array) -> Array:
        season = self._season(t)
        return self.intercepts[season] + np.einsum("kij,pkj->pi", self.weights[season], past)

    def _disturbed(self, forecast: Any, noise: Any) -> Any:
        return forecast * noise if self.nonnegative else forecast + noise

    def _orders(self) -> Array:
        """Seasons × series: the longest lag in each forecast."""
        lags = np.arange(1, len(self.recent) + 1)[:, None]
        return (self.weights.any(axis=3) * lags).max(axis=1, initial=0)

    def _depths(self) -> list[int]:
        """How many past values of each series some forecast needs."""
        lags = np.arange(1, len(self.recent) + 1)[:, None]
        return (self.weights.any(axis=(0, 2)) * lags).max(axis=0, initial=0).tolist()

    def _long_run(self, seed: int) -> Record:
        period = self.record.period
        stages = period * max(STAGES_SIMULATED // period, 2)
        paths = self.starting(0).simulate(PATHS_SIMULATED, stages, seed=seed)
        values = np.stack(list(paths.values()), axis=-1)
        values[:, 0] = np.nan  # a gap between one path and the next
        return replace(self.record, values=np.concatenate(values), first_season=0)

    def _rows(self, argument: str, given: Any) -> Array:
        try:
            columns = [given[name] for name in self.names] if self.record.is_table else [given]
            rows = np.column_stack([np.asarray(column, float).ravel() for column in columns])
        except (IndexError, KeyError, TypeError, ValueError):
            rows = np.empty(0)
        if not rows.size or np.isinf(rows).any() or (self.nonnegative and (rows < 0).any()):
            each = f" for each of {listing(map(repr, self.names))}" * self.record.is_table
            raise InputError(
                f"`{argument}` needs finite values{each}{', none below 0' * self.nonnegative}."
            )
        return rows

    def _facts(self) -> dict[str, str]:
        openings = sorted({len(noise.table) for noise in self.noise})
        return {
            "Model": f"{self.kind} of {listing(self.names)}",
            "Seasons": f"{self.record.period}, from season {self.first_season}"
            * (self.record.period > 1),
            "Lags kept as states": str(sum(self._depths())),
            "Noise": "a factor, so values are never negative" if self.nonnegative else "added",
            "Data": self.record.source,
            "Openings": " to ".join(map(str, dict.fromkeys([openings[0], openings[-1]]))),
        }


def _aged(past: Array, now: Array) -> Array:
    return np.concatenate([now[:, None], past], axis=1)[:, :-1]


def forecasts_of(record: Record, intercepts: Array, weights: Array) -> Array:
    """What the model would have forecast for each row of the record; NaN just after a gap."""
    before, forecasts = record.lagged(weights.shape[1]), np.empty(record.values.shape)
    for season in range(record.period):
        rows, used = record.seasons == season, weights[season] != 0
        forecast = np.einsum("kij,rkj->ri", weights[season], np.nan_to_num(before[rows]))
        blind = np.einsum("kij,rkj->ri", used, np.isnan(before[rows]))
        forecasts[rows] = np.where(blind, np.nan, intercepts[season] + forecast)
    return forecasts
