"""Grade 10 submissions, then 100: the time, and the peak memory of the grader with its kernels."""

import contextlib
import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from hydrolab.course.material import material_root

LESSON = "01_one_reservoir.ipynb"


def grade(count: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as scratch:
        (folder := Path(scratch, "class")).mkdir()
        for number in range(count):
            source = material_root() / ("solutions" if number % 2 else "exercises") / LESSON
            shutil.copy(source, folder / f"learner {number}.ipynb")
        command = [sys.executable, "-m", "hydrolab", "grade", "class", "--jobs", "2", "--json"]
        started, peak = time.perf_counter(), 0
        with Path(scratch, "result").open("w+", encoding="utf-8") as result:
            grader = psutil.Popen(command, cwd=scratch, stdout=result, stderr=subprocess.DEVNULL)
            while grader.poll() is None:
                with contextlib.suppress(psutil.Error):
                    family = [grader, *grader.children(recursive=True)]
                    peak = max(peak, sum(process.memory_info().rss for process in family))
                time.sleep(0.1)
            result.seek(0)
            totals = [row["total"] for row in json.load(result)["submissions"]]
        assert sorted(totals) == [0] * (count // 2) + [3] * (count // 2)
    return time.perf_counter() - started, peak / 1e6


if __name__ == "__main__":
    for count in (10, 100):
        seconds, megabytes = grade(count)
        print(f"{count:3} submissions: {seconds:5.1f} s, {megabytes:.0f} MB", flush=True)
