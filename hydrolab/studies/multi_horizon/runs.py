"""The paper's experiment: train one formulation on a known year, and operate the plant by it."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydrolab import sddp
from hydrolab.cases.swiss import STORAGE
from hydrolab.horizons import FORMULATIONS, formulate, operate
from hydrolab.sddp.policy import CutPolicy
from hydrolab.sddp.training import training
from hydrolab.studies.stock import stock
from hydrolab.system.system import System
from hydrolab.system.units import MM3_PER_M3S_HOUR

GAP_PERCENT = 0.5
RELAXED_GAP_PERCENT = 0.1  # forward passes vary, and whole numbers cost a little
CUTS = {
    "integer_cuts": "lagrangian",
    "lagrangian_steps": 3,
    "selection": "level1_age",
    "max_age": 10,
}
DAY_MIP_GAP = 1e-5  # of the profit-to-go. The smaller models' MILPs are solved exactly.
SIMULATED_AFTER = (5, 15, 45)  # iterations, and after the last

Result = dict[str, Any]


@dataclass(frozen=True)
class Size:
    first_day: int
    days: int
    relaxed_iterations: dict[str, int]  # at most
    integer_iterations: int  # at most
    stochastic_iterations: int
    held_out_years: int
    years_with_foresight: int


def trained(system: System, formulation: str, size: Size) -> tuple[CutPolicy, Result]:
    """Dualised DDP: iterations on the relaxation, and then with MILPs and Lagrangian cuts."""
    clock, rng, start = _Clock(), np.random.default_rng(0), stock(system)
    form = FORMULATIONS[formulation]
    options = CUTS | ({"mip_gap": DAY_MIP_GAP} if form.stage != form.block else {})
    with clock:
        problem, most = formulate(system, formulation), size.relaxed_iterations[formulation]
        policy = sddp.start(problem, relaxed_iterations=most, **options)
    names = "cpu_seconds", "gap_percent", "estimated_profit", "simulated_at", "simulated_profit"
    curves: dict[str, list[float]] = {name: [] for name in names}

    def simulate() -> Any:
        run = operate(policy)
        curves["simulated_at"].append(round(clock.seconds, 2))
        curves["simulated_profit"].append(round(run.total - start))
        return run

    with training(policy, False, None) as record:
        while True:
            with clock:
                path = sddp.forward_pass(policy, rng)
                sddp.backward_pass(policy, path)
                record(path.total)
            gap = 100 * (policy.value - path.total) / abs(path.total - start)
            curves["cpu_seconds"].append(round(clock.seconds, 2))
            curves["gap_percent"].append(round(gap, 3))
            curves["estimated_profit"].append(round(path.total - start))
            if policy.is_relaxed and gap <= RELAXED_GAP_PERCENT:
                policy.end_relaxation()
            whole = policy.iterations - policy.options.relaxed_iterations
            if whole > 0 and (gap <= GAP_PERCENT or whole == size.integer_iterations):
                break
            if policy.iterations in SIMULATED_AFTER:
                simulate()
    run, relaxed = simulate(), policy.log[policy.options.relaxed_iterations - 1]
    estimated, simulated = path.total - start, run.total - start
    spill = run.flows_m3s[[f"{lake} spill" for lake in STORAGE]]
    return policy, {
        "gap_percent": gap,
        "cpu_seconds": clock.seconds,
        "iterations": policy.iterations,
        "integer_iterations": whole,
        "bound": policy.value - start,
        "relaxed_bound": relaxed.bound - start,
        "estimated_profit": estimated,
        "simulated_profit": simulated,
        "error_percent": 100 * (estimated - simulated) / simulated,
        "storage_spill": float(spill.to_numpy().sum() * MM3_PER_M3S_HOUR),
        "curves": curves,
    }


def profits(policy: CutPolicy, years: Sequence[System]) -> list[float]:
    return [operate(policy, year).total - stock(year) for year in years]


class _Clock:
    """CPU time. It runs only inside `with`, so that simulations do not count as training."""

    seconds = 0.0

    def __enter__(self) -> None:
        self._began = time.process_time()

    def __exit__(self, *_: object) -> None:
        self.seconds += time.process_time() - self._began
