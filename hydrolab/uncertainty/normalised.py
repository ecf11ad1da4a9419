"""One VAR(1) for inflows and prices (Hjelmeland, Helseth and Korpås, 2019, eq. 14 and 15):

    nₜ = Φ nₜ₋₁ + ξₜ        rₜ = μₜ + σₜ nₜ

Cuts need the future to be concave in an inflow and convex in a price, so neither kind may remember
the other: those weights of Φ are zero. Their shocks ξ still move together. An inflow's shock grows
with its forecast, which leaves the forecast as it is and keeps the inflow above zero.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from scipy.special import ndtri

from hydrolab.arrays import Array, Indices
from hydrolab.errors import InputError
from hydrolab.limits import require_count
from hydrolab.model.components import ObjectiveState, Random, State
from hydrolab.text import Summarised, listing, suggestion
from hydrolab.uncertainty.noise import factors_with_variance
from hydrolab.uncertainty.record import Record, checked_record

FEWEST_PAIRS = 10
SHUFFLES = 30


@dataclass(frozen=True, repr=False, eq=False)
class NormalisedVar(Summarised):
    """Made by `fit_normalised_var`. Stage 0 is in season 0, and follows a stage at the mean."""

    means: pd.DataFrame  # μ: seasons × series
    deviations: pd.DataFrame  # σ
    weights: pd.DataFrame  # Φ: a row for each series, a column for each that it remembers
    covariance: pd.DataFrame  # of ξ
    pairs: pd.DataFrame  # how many stages each covariance rests on
    prices: list[str]
    branches: int
    source: str

    @property
    def names(self) -> list[str]:
        return list(self.means.columns)

    def law(self, t: int) -> Array:
        """Branches × series × (1 + series). In branch j the shares of the mean, rₜ / μₜ, are
        `law[j]` @ [1, *the shares of the stage before]."""
        spreads = (self.deviations / self.means).to_numpy()
        now, before = spreads[t % len(spreads)], spreads[(t - 1) % len(spreads)]
        weights = now[:, None] * self.weights.to_numpy() / before
        law = np.tile(np.c_[1 - weights.sum(axis=1), weights], (self.branches, 1, 1))
        shocks, odds = now * self._shocks(t), np.full(self.branches, 1 / self.branches)
        for i, name in enumerate(self.names):
            if name in self.prices:
                law[:, i, 0] += shocks[:, i]
            else:  # the factor's variance is magnified by the mean square of the forecast
                variance = shocks[:, i].var() / (1 + ((weights[i] * before) ** 2).sum())
                law[:, i] *= factors_with_variance(np.exp(shocks[:, i]), odds, variance)[:, None]
        return law

    def block(self, t: int, names: Collection[str] | None = None) -> Any:
        """The model's part of stage t, for all series or for those named. After
        `m.var = model.block(t)`, a series is `m.var.share[name]` times its season's mean."""
        chosen = [name for name in self.names if names is None or name in names]
        places, law = [self.names.index(name) for name in chosen], self.law(t)
        b, states = pyo.Block(concrete=True), dict[str, Any]()
        for label, kind, bounds in [("inflow", State, (0, None)), ("price", ObjectiveState, None)]:
            if own := [name for name in chosen if (name in self.prices) == (label == "price")]:
                b.add_component(label, kind(own, bounds=bounds, initial=dict.fromkeys(own, 1.0)))
                states |= dict.fromkeys(own, b.component(label))
        # A price's noise is its whole constant; an inflow's is the factor on its forecast.
        mean = law.mean(axis=0)
        noise = {
            name: law[:, i, 0] if name in self.prices else law[:, i].sum(axis=1)
            for name, i in zip(chosen, places, strict=True)
        }
        b.noise, b.law = Random(noise), pyo.ConstraintList()
        for name, i in zip(chosen, places, strict=True):
            memory = sum(
                float(mean[i, 1 + j]) * states[other].start[other]
                for other, j in zip(chosen, places, strict=True)
                if mean[i, 1 + j]
            )
            if name in self.prices:
                b.law.add(states[name].end[name] == b.noise[name] + memory)
            else:
                b.law.add(states[name].end[name] == b.noise[name] * (float(mean[i, 0]) + memory))
        b.share = pyo.Expression(chosen, rule=lambda _, name: states[name].end[name])
        return b

    def shares(self, branches: Indices) -> dict[str, Array]:
        """Each series as a share of its mean, on paths that take these branches: a row for each
        path and a column for each stage."""
        now, paths = np.ones((len(branches), len(self.names))), []
        for t, taken in enumerate(branches.T):
            now = np.einsum("pij,pj->pi", self.law(t)[taken], np.c_[np.ones(len(now)), now])
            paths.append(now)
        return dict(zip(self.names, np.transpose(paths), strict=True))

    def _shocks(self, t: int) -> Array:
        """Normal quantiles, paired at random, with a mean of zero and the fitted variances. With
        more branches than series they have the fitted covariances too."""
        count, rng = len(self.names), np.random.RandomState(t % len(self.means))
        scores = ndtri((np.arange(self.branches) + 0.5) / self.branches)
        tries = [np.array([rng.permutation(scores) for _ in range(count)]) for _ in range(SHUFFLES)]
        # The least correlated pairing spans the most volume.
        white = max(tries, key=lambda x: np.linalg.det(x @ x.T + 1e-3 * np.eye(count)).round(9))
        if self.branches > count:
            white = np.linalg.solve(np.linalg.cholesky(white @ white.T), white)
        covariance = self.covariance.to_numpy()
        shocks = (np.linalg.cholesky(covariance) @ white).T
        return shocks * np.sqrt(covariance.diagonal()) / shocks.std(axis=0)

    def _facts(self) -> dict[str, str]:
        return {
            "Model": f"normalised VAR(1) of {listing(self.names)}",
            "Seasons": str(len(self.means)),
            "Objective states": listing(self.prices),
            "Branches": str(self.branches),
            "Data": self.source,
        }


def fit_normalised_var(
    history: Any,
    *,
    period: int,
    prices: Collection[str],
    branches: int,
    windows: Mapping[str, int] | None = None,
) -> NormalisedVar:
    """Fit a table with a column for each series, whose records need not overlap.

    Args:
        history: As for `fit_par`. Gaps are NaN.
        prices: The columns that are prices. Every other is an inflow, and remembers only itself.
        branches: The equally likely outcomes of a stage.
        windows: For a short record, the odd number of neighbouring seasons that are pooled for
            each season's mean and deviation.
    """
    record, windows = checked_record(history, period, nonnegative=False), windows or {}
    names = record.names
    for name in [name for name in [*prices, *windows] if name not in names]:
        raise InputError(f"The history has no column {name!r}. {suggestion(name, names)}")
    moments = {name: _moments(record, i, windows.get(name, 1)) for i, name in enumerate(names)}
    means, deviations = (pd.DataFrame({n: moments[n][k] for n in names}) for k in range(2))
    now = pd.DataFrame(record.values, columns=names) - means.to_numpy()[record.seasons]
    now /= deviations.to_numpy()[record.seasons]
    weights, errors = pd.DataFrame(0.0, names, names), now.copy()
    for name in names:
        # A short record must not shorten a long one, so a price draws only on those that cover it.
        known, before = now[name].notna() & now[name].shift().notna(), now.shift()
        others = [n for n in names if {n, name} <= {*prices} and before[n][known].notna().all()]
        sources = others or [name]
        if known.sum() < FEWEST_PAIRS:
            raise InputError(f"`{name}` has under {FEWEST_PAIRS} stages in a row. Give it more.")
        fit = np.linalg.lstsq(before[sources][known], now[name][known], rcond=None)[0]
        weights.loc[name, sources], errors[name] = fit, now[name] - before[sources] @ fit
    spread, is_known = errors.std(ddof=0), errors.notna().astype(int)
    covariance = errors.corr(min_periods=FEWEST_PAIRS).fillna(0) * np.outer(spread, spread)
    if np.linalg.eigvalsh(covariance).min() <= 1e-9:
        raise InputError("The series' shocks are tied together too closely. Leave one series out.")
    model = NormalisedVar(
        means, deviations, weights, covariance, is_known.T @ is_known,
        [name for name in names if name in prices], require_count("branches", branches, at_least=2),
        record.source,
    )  # fmt: skip
    for name in [name for name in names if name not in prices]:
        spreads, weight = (deviations[name] / means[name]).to_numpy(), weights.at[name, name]
        if weight < 0 or (weight * spreads > np.roll(spreads, 1)).any():
            raise InputError(
                f"The forecast of `{name}` can fall below zero. Give it a wider window, or use "
                "fit_par."
            )
    return model


def _moments(record: Record, column: int, window: int) -> tuple[Array, Array]:
    """Each season's mean and standard deviation, over the `window` of seasons around it."""
    values, name, period = record.values[:, column], record.names[column], record.period
    apart = (record.seasons - np.arange(period)[:, None]) % period
    near = np.minimum(apart, period - apart) <= require_count("a window", window) // 2
    pools = [values[row & ~np.isnan(values)] for row in near]
    for season, pool in enumerate(pools):
        if len(pool) < 2 or not pool.std() or pool.mean() <= 0:
            raise InputError(
                f"`{name}` needs values that vary round a mean above zero in season {season}. "
                "Give it a longer record, or a wider window."
            )
    return np.array([pool.mean() for pool in pools]), np.array([pool.std() for pool in pools])
