"""What surrounds a training loop: its log, progress bar, checkpoints and soft landing."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from tqdm import tqdm

from hydrolab.sddp.passes import forward_pass
from hydrolab.sddp.policy import CutPolicy, Iteration
from hydrolab.sddp.storage import FileName, as_path
from hydrolab.text import number_text

BAR = "{desc} {n_fmt}/{total_fmt} [{elapsed}]{postfix}"
CHECKPOINT_SECONDS = 1.0
CHECKPOINT_SHARE = 0.02


@contextmanager
def training(
    policy: CutPolicy, progress: bool, iterations: int | None, checkpoint: FileName | None = None
) -> Iterator[Callable[[float], None]]:
    """Gives a function that records an iteration, from its forward pass's total."""
    keep = _Checkpoints(policy, checkpoint)
    bar = tqdm(
        total=iterations, initial=policy.iterations, desc=policy.method, disable=not progress,
        bar_format=BAR, mininterval=0.5,
    )  # fmt: skip

    def record(forward: float) -> None:
        seconds = time.perf_counter() - policy.started
        policy.log.append(Iteration(policy.value, forward, policy.lp_solves, seconds))
        policy.iterations = len(policy.log)
        keep.save_if_due()
        if progress:
            bar.set_postfix_str(_status(policy), refresh=False)
            bar.update()

    try:
        yield record
        if policy.use_all_cuts():
            policy.update_bound()
        if policy.leans_on_guess:
            for visit in forward_pass(policy, np.random.default_rng(0)).visits:
                policy.check_guess(*visit)
    except KeyboardInterrupt:
        policy.stopped_by = "interrupt"  # every cut so far is valid, and so is the bound
        policy.use_all_cuts()
    finally:
        policy.seconds = time.perf_counter() - policy.started
        policy.release_solvers()
        bar.close()
    keep.save()


class _Checkpoints:
    """Saves every second, or less often where saving would take over a fiftieth of the time."""

    def __init__(self, policy: CutPolicy, file: FileName | None) -> None:
        self._policy, self._file, self._due = policy, file, np.inf
        self.save()  # a place that cannot be written shows before the work, not after it
        if file is not None and not policy.iterations:
            as_path(file).unlink()  # if the model proves faulty, no file must refuse the mended one

    def save(self) -> None:
        if self._file is not None:
            began = time.perf_counter()
            self._policy.save(self._file)
            ended = time.perf_counter()
            self._due = ended + max(CHECKPOINT_SECONDS, (ended - began) / CHECKPOINT_SHARE)

    def save_if_due(self) -> None:
        if time.perf_counter() >= self._due:
            self.save()


def _status(policy: CutPolicy) -> str:
    bound = f"{policy.meaning} {number_text(policy.value)}"
    is_neutral = policy.problem.risk.is_neutral
    if policy.method == "ddp":
        measure = "expectation" if is_neutral else "risk-adjusted value"
        return f"{bound} | policy's {measure} {number_text(policy.log[-1].forward)}"
    mean = policy.recent_paths(policy.iterations)
    return f"{bound} | {mean}" if is_neutral else f"{bound} | no bound under risk: {mean}"
