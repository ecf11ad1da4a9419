"""The study's sizes, and its runs in the order of their importance."""

from dataclasses import dataclass
from typing import NamedTuple

MIP_GAP = 0.005  # of a week's profit and all that follows it
RESERVE_LEVELS = 2  # its price hardly persists, so the future is nearly linear in it
UNCERTAINTIES = ["inflow", "all"]


@dataclass(frozen=True)
class Size:
    weeks: int
    branches: int
    iterations: int  # of Algorithm 1, each with so many `paths`
    paths: int
    simulations: int
    best_iterations: int  # of one path each, with inflow alone
    best_price_iterations: int  # and with all uncertainty
    energy_levels: int
    lattice_iterations: int
    lattice_nodes: int  # each holds a solver for each week, so they set the peak of memory
    picture_weeks: int  # few: with 26, one curve takes minutes
    picture_levels: int
    exact_weeks: int  # of the instance that the extensive form can check
    exact_iterations: int
    steps: int = 21


SIZES = {
    "quick": Size(8, 4, 2, 3, 12, 8, 3, 7, 2, 4, 4, 4, 2, 4),
    "year": Size(52, 4, 15, 3, 60, 60, 12, 11, 15, 12, 8, 7, 3, 12),
    "full": Size(104, 15, 50, 3, 300, 150, 50, 15, 60, 6, 8, 11, 3, 12),
}


class Run(NamedTuple):
    """A policy for the case with this `model`, whose cuts have the slopes of the model `slopes`."""

    uncertainty: str
    iterations: int
    paths: int = 1
    model: str = "hull"
    slopes: str = "hull"
    cuts: str = "benders"
    relaxed_paths: bool = True
    price_grid: int = 0  # the levels of the energy price at which cuts are made, if any
    nodes: int = 1  # of a Markov lattice, each week
    reserve: bool = True
    simulated_on: tuple[str, ...] = ("milp",)  # and "relaxation"


def runs(size: Size) -> dict[str, Run]:
    both = ("milp", "relaxation")
    best = Run("inflow", size.best_iterations, simulated_on=both)
    own = {
        "inflow.best": best,
        "all.best": Run(
            "all", size.best_price_iterations, price_grid=size.energy_levels, simulated_on=both
        ),
    }
    for cuts in ["benders", "strengthened"]:
        for kind in UNCERTAINTIES:
            own[f"{kind}.{cuts}"] = Run(
                kind, size.iterations, size.paths, slopes="planes", cuts=cuts, relaxed_paths=False
            )
    linear = best._replace(model="linear", slopes="linear", simulated_on=("relaxation",))
    return own | {
        "energy_only": best._replace(reserve=False),
        "linear": linear,
        "linear_energy_only": linear._replace(reserve=False),
        **{
            f"{k}.hull": Run(k, size.iterations, size.paths, simulated_on=()) for k in UNCERTAINTIES
        },
        "all.lattice": Run("lattice", size.lattice_iterations, nodes=size.lattice_nodes),
    }


def solves(run: Run, size: Size) -> float:
    """In proportion to the work of training: the stage problems of all its backward passes."""
    price_points = run.nodes * (run.price_grid or 1)
    return run.iterations * run.paths * size.weeks * size.branches * price_points
