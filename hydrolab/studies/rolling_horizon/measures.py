"""What the study notes of a plan: its cost, its work, and its likeness to the record."""

import sys
import time
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import psutil

from hydrolab.arrays import Array
from hydrolab.cases.europe import SixCountries
from hydrolab.cases.europe.model import MWH_PER_MM3
from hydrolab.rolling.policy import RollingPolicy

Result = dict[str, Any]
T = TypeVar("T")


def timed(work: Callable[[], T]) -> tuple[T, float]:
    started = time.process_time()
    return work(), time.process_time() - started


def peak_memory_mb() -> float:
    """The most that this process has held so far."""
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def outcome(case: SixCountries, plan: RollingPolicy, seconds: float) -> Result:
    levels = case.levels(plan)
    miss = [levels[c].iloc[-1] - recorded_gwh(case, c)[-1] for c in levels]
    return {
        "cost": plan.value,
        "cpu_seconds": seconds,
        "peak_memory_mb": peak_memory_mb(),
        "missing_gwh": -float(np.minimum(miss, 0).sum()),
        "unused_gwh": float(np.maximum(miss, 0).sum()),
        "levels": {c: levels[c].tolist() for c in levels},
    }


def recorded_gwh(case: SixCountries, country: str) -> Array:
    return case.inputs.records[country].level_mwh[: case.length + 1] / MWH_PER_MM3


def likeness(case: SixCountries, country: str, daily_gwh: Sequence[float] | Array) -> Result:
    """Levels are read weekly, so they are compared on those Mondays alone. Daily changes also
    need the recorded generation. Each change holds the inflow, which the model was given, so the
    release is the harder test."""
    record, levels = case.inputs.records[country], np.asarray(daily_gwh)
    history = case.history()[country]
    days = record.days[: case.length]
    model = pd.Series(levels[:-1], days).reindex(history.index)
    release = record.inflow_mwh[: case.length] / MWH_PER_MM3 - np.diff(levels)
    return {
        "level_correlation": _correlation(model, history),
        "change_correlation": _correlation(model.diff(), history.diff()),
        "daily_change_correlation": _correlation(
            np.diff(levels), np.diff(recorded_gwh(case, country))
        ),
        "daily_release_correlation": _correlation(
            release, record.own_generation_mw[: case.length].mean(axis=1)
        ),
    }


def hourly_likeness(case: SixCountries, plan: RollingPolicy) -> dict[str, float]:
    """Where generation is measured hourly, the record's change is its week's inflow less that."""
    first = plan.problem.models[0]
    records = {c: case.inputs.records[c] for c in case.levels(plan)}
    known = {c: x for c, x in records.items() if x.own_generation_mw.shape[1] == len(first.blocks)}
    if not known:
        return {}
    table, found = plan.simulate(1), {}
    for c, record in known.items():
        levels = table[[first.level[c, b].name for b in first.blocks]].to_numpy().ravel()
        change = record.raw_inflow_mwh.to_numpy()[:, None] / 24 - record.own_generation_mw
        found[c] = _correlation(np.diff(levels), change[: case.length].ravel()[1:])
    return found


def _correlation(ours: Any, theirs: Any) -> float:
    """Zero if either never moves."""
    both = pd.DataFrame({"ours": np.asarray(ours), "theirs": np.asarray(theirs)}).dropna()
    return float(np.nan_to_num(both.round(6).corr().iloc[0, 1]))
