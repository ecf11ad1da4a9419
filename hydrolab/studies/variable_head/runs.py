"""One run: train a policy, simulate it, and keep what the study reports."""

import math
import time
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydrolab import sddp
from hydrolab.cases.norway import CAPACITY_MM3, Norway
from hydrolab.sddp.policy import CutPolicy
from hydrolab.studies.runner import Result, cached, policy_file
from hydrolab.studies.stock import stock
from hydrolab.studies.variable_head import scenarios
from hydrolab.studies.variable_head.plan import MIP_GAP, Run

MAIN = "volume[main]"
TRICKLE_M3S = 1e-3  # less is the solver's rounding
VALUE_LEVELS = np.linspace(0, CAPACITY_MM3["main"], 8)
VALUE_WEEKS = 13  # at most so many, evenly spread


class SeededPaths(sddp.RandomPaths):
    """Each iteration has its own seed, so a resumed run draws what an unbroken one would."""

    def sample(self, policy: CutPolicy, rng: np.random.Generator) -> sddp.Path:
        return super().sample(policy, np.random.default_rng([0, policy.iterations]))


def train_and_simulate(
    case: Norway, name: str, run: Run, simulations: int, folder: Path | None
) -> Result:
    """Training and each batch of paths are kept in the `folder`, so none is done twice."""
    if folder:
        folder.mkdir(exist_ok=True)
    case = replace(case, model=run.model, reserve=run.reserve)
    settings = repr(case), run._replace(simulated_on=()), MIP_GAP
    problem = cache(partial(case.problem, run.uncertainty, nodes=run.nodes))
    trained: list[CutPolicy] = []

    def train(file: Path | None) -> Result:
        if run.slopes == run.model:
            relaxation = problem().relaxed()
        else:
            relaxation = replace(case, model=run.slopes).problem(run.uncertainty).relaxed()
        wall, cpu = time.perf_counter(), time.process_time()
        policy = sddp.solve(
            problem(),
            relaxation=relaxation,
            iterations=run.iterations,
            sampling=SeededPaths(run.paths, on=relaxation if run.relaxed_paths else None),
            price_lattice={"var.price[energy]": run.price_grid} if run.price_grid else None,
            integer_cuts=run.cuts,
            mip_gap=MIP_GAP,
            checkpoint=file,
        )
        if policy.stopped_by == "interrupt":
            raise KeyboardInterrupt
        trained.append(policy)
        # A checkpoint keeps wall time. Take its earlier part to have had the same share of a core.
        busy = (time.process_time() - cpu) / (time.perf_counter() - wall)
        return _training(case, policy) | {"seconds": policy.seconds * busy}

    def simulate(on: str, seed: int, paths: int) -> Result:
        if not trained:
            trained.append(sddp.load(Path(folder or "") / f"{name}.policy.json", problem()))
        cpu = time.process_time()
        world = problem() if on == "milp" else problem().relaxed()
        table = scenarios.simulate(case, trained[0], world, seed, paths)
        return _operation(case, table) | {"seconds": [time.process_time() - cpu]}

    result = cached(folder, name, settings, partial(train, policy_file(folder, name)))
    for on in run.simulated_on:
        parts = [
            cached(folder, f"{name}.{on}.{seed}", (settings, n), partial(simulate, on, seed, n))
            for seed, n in scenarios.batches(simulations)
        ]
        result[on] = {key: [x for part in parts for x in part[key]] for key in parts[0]}
    return result


def _training(case: Norway, policy: CutPolicy) -> Result:
    history = policy.history
    start = stock(case.system)
    result = {
        "bound": policy.value - start,
        "bounds": (history["bound"] - start).tolist(),
        "forward": (history["forward"] - start).tolist(),
    }
    if policy.problem.layout.chain:
        return result
    weeks = list(range(1, case.weeks, math.ceil(case.weeks / VALUE_WEEKS)))
    return result | {"value_weeks": weeks, "water_values": [slopes(policy, t) for t in weeks]}


def slopes(policy: CutPolicy, week: int) -> list[float]:
    """Fig. 7: at each level of the main lake, the slope of the lowest cut, in money per Mm³.

    The other states are as they began. With objective states, only the third of the cuts that
    were made nearest to the mean prices count.
    """
    cuts = policy.cuts(week)
    problem = policy.problem
    if prices := [f"at {name}" for name in problem.objective_states]:
        distances = ((cuts[prices] - 1) ** 2).sum(axis=1)
        cuts = cuts[distances <= distances.quantile(1 / 3)]
    levels = pd.Series(problem.initial, problem.states).drop([MAIN, *problem.objective_states])
    heights = (cuts["intercept"] + cuts[levels.index] @ levels).to_numpy()
    own = cuts[MAIN].to_numpy()
    return own[(heights + np.outer(VALUE_LEVELS, own)).argmin(axis=1)].tolist()


def _operation(case: Norway, table: pd.DataFrame) -> Result:
    """For each path: its profit and levels, and by how much it breaks the rules, if it does."""
    paths = table["path"].nunique()

    def by_path(values: Any) -> np.ndarray:
        return np.asarray(values, float).reshape(paths, -1)

    held = table.filter(regex=r"^reserve\[")
    result = {
        "profit": by_path(table["objective"]).sum(axis=1) - stock(case.system),
        "levels": by_path(table["volume.end[main]"]),
        "reserve_mw": by_path(held.sum(axis=1)).mean(axis=1) / case.steps,
    }
    if case.model != "linear":
        excess, hatches = breaches(case, table)
        result["reserve_excess_mw"] = by_path(excess).max(axis=1)
        result["open_hatches"] = by_path(hatches).max(axis=1)
    return {name: values.tolist() for name, values in result.items()}


def breaches(case: Norway, table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Check each row of a simulation against the plant's rules, at its worst step.

    Returns:
        The MW of reserve beyond the room above or below the set point, and the number of the lower
        station's intakes that carry water.
    """
    model = case.system.stage(0)
    excess = [np.zeros(len(table))]
    is_open = {}

    def column(component: Any) -> np.ndarray:
        return table[component.name].to_numpy()

    for name, curves in case.system.water.curves.items():
        for b in model.blocks:
            is_open[name, b] = column(model.flow[name, b]) > TRICKLE_M3S
            power = least = most = np.zeros(len(table))
            for region in curves.regions:
                on = column(model.region[name, region.units, b]).round()
                least = least + on * region.min_mw
                most = most + on * region.max_mw
                for k, mw in enumerate(region.powers_mw):
                    power = power + mw * column(model.station[name].weight[region.units, k, b])
            held = column(model.reserve["reserve", name, b]) if case.reserve else 0
            excess.append(held - np.minimum(power - least, most - power))
    intakes = [is_open["from main", b].astype(int) + is_open["from small", b] for b in model.blocks]
    return np.max(excess, axis=0), np.max(intakes, axis=0)
