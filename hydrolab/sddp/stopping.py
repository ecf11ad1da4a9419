"""When to stop training."""

import sys
import time
from typing import Any

import numpy as np

from hydrolab.errors import InputError
from hydrolab.limits import require_count, require_positive
from hydrolab.model.problem import Problem, require_problem
from hydrolab.sddp.policy import CutPolicy

DEFAULT_STALL = 100
DEFAULT_ITERATIONS = 1_000
STALL_TOLERANCE = 1e-6
FIRST_GAP_TEST = 10
GAP_TEST_GROWTH = 1.5  # tests get rarer and larger, so they take a steady share of the time
PATHS_PER_ITERATION = 10
RELAXED_SHARE = 0.5  # of the gap; the rest is left for what the integers cost


class Stopping:
    """Says whether a rule is met, and writes which into the policy's `stopped_by`."""

    def __init__(
        self,
        problem: Problem,
        iterations: int | None,
        seconds: float | None,
        stall: int | None,
        gap: float | None,
        client: Any = None,
        forward_on: Problem | None = None,
    ) -> None:
        if gap is not None and not require_problem(problem, "sddp").risk.is_neutral:
            raise InputError(
                "Under risk the simulated mean is no bound, so there is no gap to close. Stop by "
                "iterations, by seconds or at a stalled bound."
            )
        if iterations is None and seconds is None:
            iterations = DEFAULT_ITERATIONS
            stall = DEFAULT_STALL if stall is None and gap is None else stall
        self._iterations = None if iterations is None else require_count("iterations", iterations)
        self._seconds = None if seconds is None else require_positive("seconds", seconds)
        self._stall = None if stall is None else require_count("stall", stall)
        self._gap = None if gap is None else require_positive("gap", gap)
        self._next_gap_test = FIRST_GAP_TEST
        is_plain = gap is not None and client is None and forward_on is None
        self._is_certain = is_plain and not problem.is_cyclic and problem.scenarios == 1
        self._client, self._started = client, time.perf_counter()

    def iterations_left(self, policy: CutPolicy) -> int:
        return (self._iterations or sys.maxsize) - policy.iterations

    def __call__(self, policy: CutPolicy, rng: np.random.Generator) -> bool:
        if self._iterations and policy.iterations >= self._iterations:
            policy.stopped_by = "iterations"
        elif self._seconds and time.perf_counter() - self._started >= self._seconds:
            policy.stopped_by = "seconds"
        elif self._has_stalled(policy):
            policy.stopped_by = "stall"
        elif self._gap_is_closed(policy, rng):
            policy.stopped_by = "gap"
        else:
            return False
        return True

    def _has_stalled(self, policy: CutPolicy) -> bool:
        since = 0 if policy.is_relaxed else policy.options.relaxed_iterations
        if not self._stall or policy.iterations - since <= self._stall:
            return False
        earlier = policy.log[-1 - self._stall].bound
        is_still = abs(policy.value - earlier) <= STALL_TOLERANCE * abs(policy.value)
        if is_still and policy.is_relaxed:
            policy.end_relaxation()
            return False
        return is_still

    def _gap_is_closed(self, policy: CutPolicy, rng: np.random.Generator) -> bool:
        """Judge by the interval's far end. Asking only whether the bound lies within the
        interval would reward a noisy simulation (Shapiro, 2011)."""
        if self._gap and self._is_certain:
            return self._only_path_meets_bound(policy, self._gap)
        if not self._gap or policy.iterations < self._next_gap_test:
            return False
        self._next_gap_test = int(GAP_TEST_GROWTH * policy.iterations)
        estimate = policy.evaluate(
            PATHS_PER_ITERATION * policy.iterations,
            seed=int(rng.integers(2**32)),
            client=self._client,
        )
        return max(abs(end - policy.value) for end in estimate.ci95) <= self._gap * abs(
            policy.value
        )

    def _only_path_meets_bound(self, policy: CutPolicy, gap: float) -> bool:
        """With no chance, a forward pass is a whole plan, unless it was made with fractions."""
        if not policy.log:
            return False
        distance, allowed = abs(policy.value - policy.log[-1].forward), gap * abs(policy.value)
        repeats = len(policy.log) > 1 and policy.log[-1][:2] == policy.log[-2][:2]
        if policy.is_relaxed and (repeats or distance <= RELAXED_SHARE * allowed):
            policy.end_relaxation()
        return policy.iterations > policy.options.relaxed_iterations and distance <= allowed
