"""Fit autoregressions by least squares, one season and one series at a time.

To keep a series non-negative, its noise multiplies the forecast, and no coefficient may be
negative. The stage stays linear in its states, so cuts remain valid, and no penalty is needed.
"""

from typing import Any

import numpy as np

from hydrolab.errors import InputError
from hydrolab.limits import require_count, require_memory
from hydrolab.uncertainty.autoregression import Autoregression, forecasts_of
from hydrolab.uncertainty.noise import fitted_noise
from hydrolab.uncertainty.record import Record, checked_record
from hydrolab.uncertainty.regression import SPARE_ROWS, Regression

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

    With `nonnegative`, a weight on another series stays only if it improves the Bayesian
    information criterion. The arguments are those of `fit_par`.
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
        past = before[rows][:, :, sources].reshape(rows.sum(), -1)
        regression = Regression(past, record.values[rows, i], usual, nonnegative)
        candidates = [list(range(order * len(sources))) for order in orders]
        if not regression.has_rows(candidates[0], per_weight=1):
            raise InputError(
                f"`{record.names[i]}` has too few values{f' in season {season}' * (period > 1)} "
                f"for {kind}: it needs {len(candidates[0]) + SPARE_ROWS} that have all their "
                "lags. Use a longer history, longer stages or a lower order."
            )
        columns = regression.best_of(candidates)
        if crossed and nonnegative:
            # Chance weights no longer cancel when only the positive ones are allowed.
            columns = regression.pruned(columns, keep=i)
        best = regression.weights(columns)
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
