"""The yardstick for a stochastic policy: an operator who expects mean inflows."""

import numpy as np

from hydrolab import sddp
from hydrolab.model.policy import Policy, state_column
from hydrolab.model.problem import Problem

FIRST_ITERATIONS = 30
ROUNDS, PATHS_A_ROUND = 4, 15


def plan_on_the_mean(problem: Problem, *, seed: int = 0, solver: str = "auto") -> Policy:
    """A policy that sees each stage's real inflow, and plans afresh as if all later ones were
    at their means. Follow it with `simulate(on=problem)`.

    Cuts made along the mean path alone would leave it lost wherever real inflows take it, and
    flatter the stochastic policy. So it also gets cuts at the levels that it really reaches.
    """
    mean = problem.with_mean_outcomes()
    policy = sddp.solve(mean, iterations=FIRST_ITERATIONS, solver=solver)
    columns = [state_column(state, "start") for state in problem.states]
    for draw in np.random.default_rng(seed).integers(2**32, size=ROUNDS).tolist():
        visits = policy.simulate(PATHS_A_ROUND, seed=draw, on=problem)
        for t in range(problem.stages - 1, 0, -1):
            for levels in visits.loc[visits["stage"] == t, columns].drop_duplicates().to_numpy():
                sddp.add_cut(policy, t, dict(zip(problem.states, levels, strict=True)))
    return policy
