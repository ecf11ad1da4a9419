"""The study's sizes, and its runs in the order of their importance."""

from dataclasses import dataclass, replace
from typing import NamedTuple

MIP_GAP = 0.005  # of a week's profit and all that follows it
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
    energy_levels: int  # the reserve price hardly persists, so it is left to the paths
    lattice_iterations: int
    lattice_nodes: int  # each holds a solver for each week, so they set the peak of memory
    picture_weeks: int  # few: with 26, one curve takes minutes
    picture_levels: int
    exact_weeks: int  # of the instance that the extensive form can check
    exact_iterations: int
    steps: int = 21
    long: "Size | None" = None  # a second case, on which only our best method runs


PAPER = Size(
    weeks=104,
    branches=15,
    iterations=50,
    paths=3,
    simulations=300,
    best_iterations=150,
    best_price_iterations=50,
    energy_levels=15,
    lattice_iterations=60,
    lattice_nodes=6,
    picture_weeks=8,
    picture_levels=11,
    exact_weeks=2,
    exact_iterations=12,
)
SIZES = {
    "quick": Size(
        weeks=8,
        branches=4,
        iterations=2,
        paths=3,
        simulations=12,
        best_iterations=8,
        best_price_iterations=3,
        energy_levels=7,
        lattice_iterations=2,
        lattice_nodes=4,
        picture_weeks=4,
        picture_levels=4,
        exact_weeks=2,
        exact_iterations=4,
    ),
    "year": Size(
        weeks=52,
        branches=4,
        iterations=50,
        paths=3,
        simulations=40,
        best_iterations=60,
        best_price_iterations=16,
        energy_levels=9,
        lattice_iterations=15,
        lattice_nodes=12,
        picture_weeks=8,
        picture_levels=7,
        exact_weeks=2,
        exact_iterations=12,
        long=replace(
            PAPER, simulations=60, best_iterations=80, best_price_iterations=69, energy_levels=7
        ),
    ),
    "full": PAPER,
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
    for cuts in ["strengthened", "benders"]:
        for kind in UNCERTAINTIES:
            own[f"{kind}.{cuts}"] = Run(
                kind, size.iterations, size.paths, slopes="planes", cuts=cuts, relaxed_paths=False
            )
    linear = best._replace(model="linear", slopes="linear", simulated_on=("relaxation",))
    own["energy_only"] = best._replace(reserve=False)
    own["linear"] = linear
    own["linear_energy_only"] = linear._replace(reserve=False)
    for kind in UNCERTAINTIES:
        own[f"{kind}.hull"] = Run(kind, size.iterations, size.paths, simulated_on=())
    own["all.lattice"] = Run("lattice", size.lattice_iterations, nodes=size.lattice_nodes)
    return own


def solves(run: Run, size: Size) -> float:
    """The number of stage problems in all of a run's backward passes: a measure of its work."""
    price_points = run.nodes * (run.price_grid or 1)
    return run.iterations * run.paths * size.weeks * size.branches * price_points
