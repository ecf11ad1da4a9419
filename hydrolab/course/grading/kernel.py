"""A Jupyter kernel in a scratch folder, with limits on time and memory."""

import ast
import contextlib
import os
import queue
import subprocess
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

from hydrolab.errors import HydrolabError

POLL_SECONDS = 0.02
START_SECONDS = 120
START_TRIES = 3  # kernels that start together may pick the same port
LONGEST_ERROR = 300
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
# The usual imports stand ready, in case a learner has deleted their cell. Output goes nowhere.
PREAMBLE = """
import functools, itertools, math, os, sys
import numpy as np, pandas as pd, pyomo.environ as pyo
import hydrolab as hl
from hydrolab.course.exercise import exercises as _exercises
_exercises()
check = hint = lambda *_: None
sys.stdout = sys.stderr = open(os.devnull, "w", encoding="utf-8")
"""


@dataclass(frozen=True)
class Limits:
    """`seconds` is for one statement or one check. Setting `cancelled` stops every kernel."""

    seconds: float
    megabytes: float
    cancelled: threading.Event = field(default_factory=threading.Event)


class CodeError(Exception):
    """The code raised an error, and the kernel lives on."""


class KernelLost(Exception):
    """The kernel died, or had to be stopped. The message completes "It …"."""


class Kernel:
    def __init__(self, folder: Path, limits: Limits) -> None:
        self._limits = limits
        for _ in range(START_TRIES):
            try:
                self._start(folder)
                return
            except (KernelLost, CodeError) as failure:
                self.stop()
                cause = failure
            except BaseException:
                self.stop()
                raise
        raise HydrolabError(
            f"A kernel {cause} while it started. Raise --memory, or run `hydrolab doctor`."
        )

    def run(self, code: str, seconds: float) -> None:
        self._await(self._client.execute(code, silent=True, stop_on_error=False), seconds)

    def evaluate(self, expression: str, seconds: float) -> str:
        """The value of an expression that gives a string."""
        request = self._client.execute("", silent=True, user_expressions={"value": expression})
        value = _unless_error(self._await(request, seconds)["user_expressions"]["value"])
        return ast.literal_eval(value["data"]["text/plain"])

    def stop(self) -> None:
        if hasattr(self, "_client"):
            self._client.stop_channels()
        if self._manager.has_kernel:
            self._manager.shutdown_kernel(now=True)

    def _start(self, folder: Path) -> None:
        # With no folders to search, the kernel is this Python, whatever else is installed.
        self._manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        private = {"IPYTHONDIR": str(folder / ".ipython")}
        self._manager.start_kernel(
            cwd=folder,
            env=os.environ | ONE_THREAD | private,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self._process = psutil.Process(self._manager.provisioner.pid)  # type: ignore[union-attr]
        self._client = self._manager.blocking_client()
        self._client.allow_stdin = False
        self._client.start_channels(iopub=False, stdin=False, hb=False, control=False)
        self.run(PREAMBLE, START_SECONDS)

    def _await(self, request: str, seconds: float) -> dict[str, Any]:
        deadline = time.monotonic() + seconds
        while not self._limits.cancelled.is_set():
            with contextlib.suppress(queue.Empty):
                reply = self._client.get_shell_msg(timeout=POLL_SECONDS)
                if reply["parent_header"].get("msg_id") == request:
                    if any(
                        x.get("source") == "ask_exit" for x in reply["content"].get("payload", [])
                    ):
                        raise KernelLost("ended the kernel")
                    return _unless_error(reply["content"])
            if not self._manager.is_alive():
                raise KernelLost("crashed the kernel")
            if self._megabytes() > self._limits.megabytes:
                raise KernelLost(f"took over {self._limits.megabytes:,.0f} MB of memory")
            if time.monotonic() > deadline:
                raise KernelLost(f"did not finish in {seconds:g} s")
        raise KeyboardInterrupt

    def _megabytes(self) -> float:
        try:
            family = [self._process, *self._process.children(recursive=True)]
            return sum(process.memory_info().rss for process in family) / 1e6
        except psutil.Error:  # one of them has just ended
            return 0


def _unless_error(content: dict[str, Any]) -> dict[str, Any]:
    if content["status"] != "ok":
        raise CodeError(f"raised {content.get('ename')}: {content.get('evalue')}"[:LONGEST_ERROR])
    return content
