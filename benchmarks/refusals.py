"""Time the refusal of input that is past a limit.

Run `python benchmarks/refusals.py`. It fails if anything is accepted, or takes over 2 seconds.
"""

import gzip
import sys
import tempfile
import time
import tracemalloc
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import hydrolab as hl
from hydrolab.cases.own_plant import example_files
from hydrolab.errors import HydrolabError

MOST_SECONDS = 2
MEGABYTE = b"2024-01-01,1.250000\n" * 50_000


def write_inputs(folder: Path) -> dict[str, Callable[[], object]]:
    with (folder / "large.csv").open("wb") as file:
        file.truncate(10**9)
    (folder / "large.csv.gz").write_bytes(gzip.compress(MEGABYTE) * 1_000)
    with (
        zipfile.ZipFile(folder / "large.zip", "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("large.csv", "w") as member,
    ):
        for _ in range(250):
            member.write(MEGABYTE)
    files = example_files()
    case = files.pop("case.toml")
    lake = '[[reservoir]]\nname = "{}"\ncapacity = "0 m3"\ninflow = "synthetic_inflow.csv"\n'
    files["stages.toml"] = case.replace("stages = 52", "stages = 1_000_000_000")
    files["outcomes.toml"] = case.replace("stages = 52", "stages = 5_000") + "".join(
        map(lake.format, range(20))
    )
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    readers = dict.fromkeys(["large.csv", "large.csv.gz", "large.zip"], hl.read_series)
    readers |= dict.fromkeys(["stages.toml", "outcomes.toml"], hl.read_case)
    return {name: partial(read, folder / name) for name, read in readers.items()}


def refusal(read: Callable[[], object]) -> str:
    try:
        read()
    except HydrolabError as error:
        return str(error).partition(": ")[2]
    raise SystemExit("Input past a limit was accepted.")


def main() -> int:
    slowest = 0.0
    with tempfile.TemporaryDirectory() as folder:
        for name, read in write_inputs(Path(folder)).items():
            start = time.process_time()
            message = refusal(read)
            seconds = time.process_time() - start
            tracemalloc.start()
            refusal(read)
            megabytes = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            print(f"{name:14} {seconds:5.2f} s {megabytes:4.0f} MB  {message}")
            slowest = max(slowest, seconds)
    return int(slowest > MOST_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
