"""What surrounds a training loop: its log, its progress bar, and a soft landing on interrupt."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from tqdm import tqdm

from hydrolab.sddp.passes import forward_pass
from hydrolab.sddp.policy import CutPolicy, Iteration
from hydrolab.text import number_text

BAR = "{desc} {n_fmt}/{total_fmt} [{elapsed}]{postfix}"


@contextmanager
def training(
    policy: CutPolicy, progress: bool, iterations: int | None
) -> Iterator[Callable[[float], None]]:
    """Gives a function that records an iteration, from its forward pass's total."""
    bar = tqdm(
        total=iterations, desc=policy.method, disable=not progress, bar_format=BAR, mininterval=0.5
    )

    def record(forward: float) -> None:
        seconds = time.perf_counter() - policy.started
        policy.log.append(Iteration(policy.value, forward, policy.lp_solves, seconds))
        policy.iterations = len(policy.log)
        if progress:
            bar.set_postfix_str(_status(policy), refresh=False)
            bar.update()

    try:
        yield record
        if policy.leans_on_guess:
            for visit in forward_pass(policy, np.random.default_rng(0)).visits:
                policy.check_guess(*visit)
    except KeyboardInterrupt:
        policy.stopped_by = "interrupt"  # every cut so far is valid, and so is the bound
    finally:
        policy.seconds = time.perf_counter() - policy.started
        policy.release_solvers()
        bar.close()


def _status(policy: CutPolicy) -> str:
    bound = f"{policy.meaning} {number_text(policy.value)}"
    if policy.method == "ddp":
        return f"{bound} | policy's expectation {number_text(policy.log[-1].forward)}"
    return f"{bound} | {policy.recent_paths(policy.iterations)}"
