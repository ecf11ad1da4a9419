"""Time and memory of one solve of the lecture's Example 2.

Each solve gets a process of its own, because a process reuses the memory of earlier work.
"""

import json
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import NamedTuple

import psutil

from hydrolab import extensive, sdp
from hydrolab.cases import lecture_example_2
from hydrolab.errors import HydrolabError
from hydrolab.model.problem import Problem
from hydrolab.policy.policy import Policy

GRID_POINTS = 11
POLL_SECONDS = 0.002
METHODS: dict[str, Callable[[Problem], Policy]] = {
    "decomposed": lambda problem: sdp.solve(problem, grid=GRID_POINTS),
    "single_lp": extensive.solve,
}


class Measurement(NamedTuple):
    profit: float
    seconds: float
    megabytes: float


def timed_solve(method: str, scenarios: int) -> Measurement:
    """Solve Example 2 by one of `METHODS` in a new process, and measure it there."""
    command = [sys.executable, "-m", __name__, method, str(scenarios)]
    child = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    if child.returncode:
        last_line = child.stderr.strip().rpartition("\n")[2]
        cause = last_line or "it was stopped, perhaps for lack of memory"
        raise HydrolabError(f"Example 2 failed with {scenarios:,} scenarios ({method}): {cause}")
    return Measurement(*json.loads(child.stdout))


def _measure(method: str, scenarios: int) -> Measurement:
    METHODS[method](lecture_example_2(2))  # loading the solvers' code is no part of the solve
    problem = lecture_example_2(scenarios)
    process = psutil.Process()
    done = threading.Event()
    before = peak = process.memory_info().rss

    def watch() -> None:
        nonlocal peak
        while not done.wait(POLL_SECONDS):
            peak = max(peak, process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    policy = METHODS[method](problem)
    done.set()
    peak = max(peak, process.memory_info().rss)
    return Measurement(policy.value, policy.seconds, (peak - before) / 1e6)


if __name__ == "__main__":
    print(json.dumps(_measure(sys.argv[1], int(sys.argv[2]))))
