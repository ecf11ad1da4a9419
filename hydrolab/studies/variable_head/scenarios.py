"""The scenarios that every policy meets, and their control variates."""

import numpy as np
import pandas as pd

from hydrolab.arrays import Array, Indices
from hydrolab.cases.norway import Norway
from hydrolab.model.distribution import draw
from hydrolab.model.problem import Problem
from hydrolab.policy.policy import Policy

BATCH = 20  # paths that are simulated, and kept, at a time
FIRST_SEED = 1_000
LARGE_SAMPLE = 100_000


def batches(simulations: int) -> list[tuple[int, int]]:
    """Each batch's seed and number of paths."""
    starts = range(0, simulations, BATCH)
    return [(FIRST_SEED + k, min(BATCH, simulations - done)) for k, done in enumerate(starts)]


def branches(case: Norway, seed: int, paths: int) -> Indices:
    """The branch that each path of `simulate(paths, seed=seed)` takes in each week."""
    uniforms = np.random.default_rng(seed).random((paths, case.weeks))
    return draw(np.full(case.branches, 1 / case.branches), uniforms)


def simulate(case: Norway, policy: Policy, on: Problem, seed: int, paths: int) -> pd.DataFrame:
    """A policy made on a lattice meets the VAR's own prices too, and looks to the nearest node."""
    if not policy.problem.layout.chain:
        return policy.simulate(paths, seed=seed, on=on)
    taken = branches(case, seed, paths)
    shares = case.var.shares(taken)
    noise = [case.var.law(t)[taken[:, t], 0].sum(axis=1) for t in range(case.weeks)]
    prices = {f"{name}_share": shares[name] for name in case.var.prices}
    return policy.replay({"var.noise[inflow]": np.transpose(noise), **prices})


def control_variates(case: Norway, uncertainty: str, simulations: int) -> Array:
    """For each path, how far some sums of its inflows and prices lie from their expectations."""
    taken = np.concatenate([branches(case, *batch) for batch in batches(simulations)])
    means = case.var.means.iloc[np.arange(case.weeks) % len(case.var.means)]

    def sums(taken: Indices) -> Array:
        values = {name: x * means[name].to_numpy() for name, x in case.var.shares(taken).items()}
        inflow, energy, reserve = (values[name].sum(axis=1) for name in case.var.names)
        water = np.c_[inflow, inflow**2, (values["inflow"] ** 2).sum(axis=1)]  # floods spill
        if uncertainty == "inflow":
            return water
        return np.c_[water, energy, reserve, (values["energy"] ** 2).sum(axis=1)]

    many = [sums(branches(case, seed, LARGE_SAMPLE // 10)) for seed in range(10)]
    return sums(taken) - np.concatenate(many).mean(axis=0)
