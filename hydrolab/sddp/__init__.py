"""Stochastic dual dynamic programming (Pereira and Pinto, 1991).

Each iteration follows one random path forwards, then goes back along it and adds a cut at each
state that it passed. `solve` runs the loop; `start`, `forward_pass`, `backward_pass` and
`add_cut` are its steps.
"""

import numpy as np

from hydrolab.limits import require_count
from hydrolab.model.problem import Problem
from hydrolab.sddp.passes import add_cut, backward_pass, forward_pass
from hydrolab.sddp.policy import CutPolicy
from hydrolab.sddp.stopping import Stopping
from hydrolab.sddp.training import training

__all__ = ["add_cut", "backward_pass", "forward_pass", "solve", "start"]


def start(
    problem: Problem, *, solver: str = "auto", future_bound: float | None = None
) -> CutPolicy:
    """A policy with no cuts yet. It cares for the present stage alone."""
    return CutPolicy(problem, "sddp", solver, future_bound)


def solve(
    problem: Problem,
    *,
    iterations: int | None = None,
    seconds: float | None = None,
    stall: int | None = None,
    gap: float | None = None,
    seed: int = 0,
    solver: str = "auto",
    progress: bool = False,
    future_bound: float | None = None,
) -> CutPolicy:
    """Improve a policy until the first of the given rules is met, or until it is interrupted.

    - `iterations`, `seconds`: stop after so many.
    - `stall`: stop when so many iterations in a row have moved the bound by under a millionth.
    - `gap`: stop when a fresh simulation's whole 95% interval is within this share of the bound.

    With no rule, `stall` is 100. With no limit on iterations or seconds, `iterations` is 1,000.
    `future_bound` is a value that no stage's cost-to-go falls below (or profit-to-go rises above).
    It is needed only where the model implies none, and an error says so.
    """
    stop = Stopping(iterations, seconds, stall, gap)
    rng = np.random.default_rng(require_count("seed", seed, at_least=0))
    policy = start(problem, solver=solver, future_bound=future_bound)
    with training(policy, progress, iterations) as record:
        while not stop(policy, rng):
            path = forward_pass(policy, rng)
            backward_pass(policy, path)
            record(path.total)
    return policy
