"""Fit autoregressions by least squares, one season and one series at a time.

To keep a series non-negative, its noise multiplies the forecast, and no coefficient may be
negative. The stage stays linear in its states, so cuts remain valid, and no penalty is needed.
"""

from typing import Any

import numpy as np
from scipy.optimize import nnls

from hydrolab.arrays import Array
from hydrolab.errors import InputError
from hydrolab.limits import require_count, require_memory
from hydrolab.uncertainty.autoregression import Autoregression, forecasts_of
from hydrolab.uncertainty.noise import fitted_noise
from hydrolab.uncertainty.record import Record, checked_record

SPARE_ROWS = 3  # beyond one for each weight: for the intercept, and to leave some noise
FIRM = 1e6  # the weight of an equation that least squares must meet
MOST_OPENINGS = 100


def fit_ar(
    history: Any, *, order: int = 1, nonnegative: bool = True, openings: int = MOST_OPENINGS
) -> Autoregression:
    """AR(p): each series remembers its own last `order` values, alike all year.

    The arguments are those of `fit_par`.
    """
    record = checked_record(history, 1, nonnegative)
    orders = [require_count("order", order, at_least=0)]
    return _fit(f"AR({order})", record, orders, False, nonnegative, openings)


def fit_par(
    history: Any,
    *,
    period: int,
    order: int | None = None,
    max_order: int = 6,
    nonnegative: bool = True,
    openings: int = MOST_OPENINGS,
) -> Autoregression:
    """Periodic AR(p): each of `period` seasons has its own mean, memory and noise.

    Args:
        history: A series in the order of time, or a DataFrame with a column for each site. Gaps
            are NaN. With dates, season 0 is the year's first month or week; else, the first row.
        period: The seasons in a year: 12 for months, 52 for weeks.
        order: The number of lags. By default each season of each series gets the order up to
            `max_order` with the best Bayesian information criterion.
        nonnegative: False lets values and weights be negative, and adds the noise.
        openings: The most outcomes that a stage has. Each is the forecast errors of one date at
            all sites, which keeps their correlation. Beyond this many, similar ones are merged.
    """
    record = checked_record(history, period, nonnegative)
    if order is not None:
        orders, kind = [require_count("order", order, at_least=0)], f"PAR({order})"
    else:
        longest = min(require_count("max_order", max_order, at_least=0), len(record.values))
        orders, kind = list(range(longest + 1)), "PAR(p)"
    return _fit(kind, record, orders, False, nonnegative, openings)


def fit_var(
    history: Any, *, period: int = 1, nonnegative: bool = True, openings: int = MOST_OPENINGS
) -> Autoregression:
    """VAR(1): each series remembers the last value of every series.

    The arguments are those of `fit_par`.
    """
    record = checked_record(history, period, nonnegative)
    return _fit("VAR(1)", record, [1], True, nonnegative, openings)


def _fit(
    kind: str, record: Record, orders: list[int], crossed: bool, nonnegative: bool, openings: int
) -> Autoregression:
    require_count("openings", openings, at_least=2)
    period, lags, count = record.period, orders[-1], len(record.names)
    require_memory(
        32 * (lags + 1) * count * (len(record.values) + period * count),
        f"The fit has {lags:,} lags of {count:,} series",
        "Use a lower order, or fewer series.",
    )
    means, before, seasons = record.means(), record.lagged(lags), record.seasons
    intercepts, weights = np.empty((period, count)), np.zeros((period, lags, count, count))
    for season, i in np.ndindex(period, count):
        sources, rows = list(range(count)) if crossed else [i], seasons == season
        usual = means[(season - 1 - np.arange(lags)) % period][:, sources].ravel()
        past = before[rows][:, :, sources].reshape(rows.sum(), -1) - usual
        present = record.values[rows, i] - means[season, i]
        sizes = [order * len(sources) for order in orders]
        best = _best_weights(past, present, sizes, (usual, float(means[season, i])), nonnegative)
        if best is None:
            raise InputError(
                f"`{record.names[i]}` has too few values{f' in season {season}' * (period > 1)} "
                f"for {kind}: it needs {sizes[0] + SPARE_ROWS} that have all their lags. Use a "
                "longer history, longer stages or a lower order."
            )
        weights[season, :, i][:, sources] = best.reshape(lags, len(sources))
        intercepts[season, i] = means[season, i] - np.nan_to_num(usual) @ best
    if nonnegative:
        intercepts = intercepts.clip(min=0)  # rounding may leave −1e-12
    noise = fitted_noise(record, forecasts_of(record, intercepts, weights), nonnegative, openings)
    model = Autoregression(
        kind, record, intercepts, weights, noise, nonnegative, 0, np.zeros((lags, count))
    )
    return model.starting(
        int(seasons[-1] + 1) % period,
        after=dict(zip(record.names, record.values.T, strict=True))
        if record.is_table
        else record.values,
    )


def _best_weights(
    past: Array, present: Array, sizes: list[int], means: tuple[Array, float], nonnegative: bool
) -> Array | None:
    """Regress on the first so many columns of `past`, for whichever of `sizes` has the least BIC.

    Both are deviations from their `means`. Returns None if there are too few rows.
    """

    def whole(size: int) -> Any:
        return ~np.isnan(present) & ~np.isnan(past[:, :size]).any(axis=1)

    def fitted(size: int, rows: Any) -> Array:
        if not size:
            return np.empty(0)
        if nonnegative:
            return _nonnegative_weights(past[rows, :size], present[rows], means[0][:size], means[1])
        return np.linalg.lstsq(past[rows, :size], present[rows], rcond=None)[0]

    # A short record can be matched by many lags without their meaning anything.
    sizes = [n for n in sizes if whole(n).sum() >= (n if n == sizes[0] else 4 * n) + SPARE_ROWS]
    if not sizes:
        return None
    rows = whole(sizes[-1])  # criteria are comparable only on the same rows
    negligible = 1e-12 * np.mean(present[rows] ** 2) + np.finfo(float).tiny

    def criterion(size: int) -> float:
        errors = present[rows] - past[rows, :size] @ fitted(size, rows)
        return rows.sum() * np.log(np.mean(errors**2) + negligible) + size * np.log(rows.sum())

    size = min(sizes, key=criterion)
    return np.pad(fitted(size, whole(size)), (0, past.shape[1] - size))


def _nonnegative_weights(past: Array, present: Array, past_means: Array, mean: float) -> Array:
    """Least squares with no negative weight, and no negative intercept `mean − past_means @ w`."""
    scales = np.where(past.any(axis=0), np.linalg.norm(past, axis=0), np.inf)
    weights = nnls(past / scales, present)[0] / scales
    if past_means @ weights > mean:  # then the best intercept that is allowed is 0
        matrix = np.vstack([past, FIRM * past_means]) / scales
        weights = nnls(matrix, np.append(present, FIRM * mean))[0] / scales
    return weights
