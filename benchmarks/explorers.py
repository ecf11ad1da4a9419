"""Time each explorer, from a slider's move to the finished picture. It fails at 200 ms."""

import statistics
import sys
import time

import numpy as np

from hydrolab.course.explorer import Explorer, explorers

TARGET_MS = 200
MOVES = 7


def redraws_ms(explorer: Explorer) -> list[float]:
    times = []
    for control in explorer.controls.values():
        steps = round((control.max - control.min) / control.step)
        for step in np.unique(np.linspace(0, steps, MOVES).round()):
            if (value := control.min + step * control.step) != control.value:
                started = time.perf_counter()
                control.value = value
                times.append(1000 * (time.perf_counter() - started))
    return times


def main() -> int:
    slowest = 0.0
    print(f"{'explorer':28}{'set-up s':>9}{'median ms':>11}{'slowest ms':>12}")
    for name, build in explorers().items():
        started, explorer = time.perf_counter(), build()
        ready = time.perf_counter() - started
        # The better of two rounds, so that a garbage collection is not blamed on one position.
        times = np.minimum(*[redraws_ms(explorer) for _ in range(3)][1:])
        slowest = max(slowest, *times)
        print(f"{name:28}{ready:9.1f}{statistics.median(times):11.0f}{max(times):12.0f}")
    return int(slowest >= TARGET_MS)


if __name__ == "__main__":
    sys.exit(main())
