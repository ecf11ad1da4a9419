"""How SDDP's time per iteration on brazil4 grows with iterations, stages and openings.

    python benchmarks/sddp_scaling.py --data DIR

Times are processor milliseconds, on one thread.
"""

import argparse
import os
import time
from dataclasses import replace
from pathlib import Path

os.environ |= dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")

import numpy as np

import hydrolab as hl
from hydrolab.cases.brazil import problem_of
from hydrolab.cases.brazil_records import read_records

WINDOW = 100  # the iterations before each mark over which the time is averaged
SHORT_RUN = 50


def milliseconds(problem: hl.Problem, iterations: int) -> np.ndarray:
    policy, rng = hl.sddp.start(problem), np.random.default_rng(0)
    clock = [time.process_time()]
    for _ in range(iterations):
        hl.sddp.backward_pass(policy, hl.sddp.forward_pass(policy, rng))
        clock.append(time.process_time())
    return 1e3 * np.diff(clock)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", required=True, type=Path)
    parser.add_argument("--marks", type=int, nargs="+", default=[300, 1000, 3000])
    args = parser.parse_args()
    records = read_records(args.data / "brazil4")

    times = milliseconds(problem_of(records, 12), max(args.marks))
    for mark in args.marks:
        recent = times[max(mark - WINDOW, 0) : mark].mean()
        print(f"{mark:5} iterations: {recent:6.1f} ms", flush=True)
    for stages in (12, 24, 48, 96):
        each = milliseconds(problem_of(records, stages), SHORT_RUN).mean()
        print(f"{stages:9} stages: {each:6.1f} ms, {each / (stages - 1):5.2f} a stage", flush=True)
    for years in (10, 20, 41, 82):
        fewer = replace(records, inflows=[month.iloc[:years] for month in records.inflows])
        each = milliseconds(problem_of(fewer, 12), SHORT_RUN).mean()
        print(f"{years:7} openings: {each:6.1f} ms, {each / years:5.2f} an opening", flush=True)


if __name__ == "__main__":
    main()
