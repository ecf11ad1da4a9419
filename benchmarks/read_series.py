"""Time `read_series` against `pandas.read_csv` with date parsing on the clean file.

Run `python benchmarks/read_series.py [ROWS]`. It fails if a file takes 3 times as long or more.
"""

import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from hydrolab.files.series import read_series

TARGET = 3
REPEATS = 3


def write_files(folder: Path, rows: int) -> pd.Series:
    """One series, clean and in five layouts of providers."""
    times = pd.date_range("1997-01-01", periods=rows, freq="15min", tz="Europe/Oslo")
    flow = pd.Series(np.random.default_rng(0).gamma(2, 30, rows).round(2), times, name="flow")
    flow.tz_convert(None).to_csv(folder / "clean.csv", index_label="time")
    local = flow.tz_localize(None).to_csv(
        sep=";", decimal=",", date_format="%d.%m.%Y %H:%M", index_label="Tid"
    )
    (folder / "export.csv").write_text(f"Vannføring in m³/s\n\n{local}", encoding="utf-8-sig")
    clean = (folder / "clean.csv").read_text(encoding="utf-8")
    (folder / "footer.csv").write_text(
        f"{clean}\nSource: the gauge at the bridge below the lake\n", "utf-8"
    )
    utc = flow.index.tz_convert(None)
    layouts = {
        "hour column": {"date": utc.strftime("%d.%m.%Y"), "hour": utc.strftime("%H:%M")},
        "thousands": {"time": utc},
        "where": {"time": utc, "area": "NO2"},
    }
    for name, columns in layouts.items():
        values = (flow + 1000).map("{:,.2f}".format) if name == "thousands" else flow
        table = pd.DataFrame(columns | {"flow": values.to_numpy()})
        if name == "where":
            table.loc[rows // 2 :, "area"] = "NO1"
        table.to_csv(folder / f"{name}.csv", sep=";", index=False)
    return flow


def seconds(read: Callable[[], object]) -> float:
    start = time.process_time()
    read()
    return time.process_time() - start


def peak_megabytes(read: Callable[[], object]) -> float:
    tracemalloc.start()
    read()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def measure(folder: Path, rows: int) -> pd.DataFrame:
    flow = write_files(folder, rows)
    readers = {"pandas": partial(pd.read_csv, folder / "clean.csv", parse_dates=["time"])}
    expected = dict.fromkeys(("clean", "export", "footer", "hour column"), flow)
    expected |= {"thousands": (flow + 1000).round(2), "where": flow.iloc[: rows // 2]}
    for name, values in expected.items():
        where = {"area": "NO2"} if name == "where" else None
        readers[name] = partial(read_series, folder / f"{name}.csv", where=where)
        np.testing.assert_array_equal(readers[name](), values)
    runs = [{name: seconds(read) for name, read in readers.items()} for _ in range(REPEATS)]
    best = pd.DataFrame(runs).min()
    memory = {name: peak_megabytes(read) for name, read in readers.items()}
    return pd.DataFrame({"seconds": best, "ratio": best / best["pandas"], "peak MB": memory})


def main(rows: int = 1_000_000) -> int:
    with tempfile.TemporaryDirectory() as folder:
        results = {size: measure(Path(folder), size) for size in (rows // 4, rows // 2, rows)}
    print(pd.concat(results, names=["rows", "reader"]).round(2))
    return int(results[rows]["ratio"].max() >= TARGET)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
