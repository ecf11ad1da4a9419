"""What a reader needs beside the study's figures."""

from collections.abc import Iterator

from hydrolab.cases.norway import END_SHARES
from hydrolab.studies.variable_head import exact
from hydrolab.studies.variable_head.plan import MIP_GAP, PAPER, Size

TARGET_PERCENT = {"inflow": 2, "all": 4}  # for the safe gap at the paper's size


def notes(size: Size, ours: dict[str, float]) -> list[str]:
    def shape(own: Size) -> str:
        return (
            f"{own.weeks} weeks of {own.steps} steps, {own.branches} branches, {own.iterations} "
            f"iterations of {own.paths} paths, and {own.simulations} simulations"
        )

    paper = "the paper's size" if size == PAPER else f"the paper has {shape(PAPER)}"
    return [
        f"This run has {shape(size)}; {paper}. The paper's data are not public, and much of our "
        "plant is assumed, so compare gaps and not sums. Money is converted at an assumed 10 NOK "
        "for 1 EUR. Profit counts the change in the stored water's value. Seconds are the CPU "
        "time of training on one core; the paper's are from Gurobi on a 28-core machine.",
        "Each year's level is taken out of the energy prices. Water that is left at the end is "
        f"worth the mean price times {END_SHARES[0]} in a lake's lowest fifth, falling to "
        f"{END_SHARES[-1]} in its highest; that is assumed. Saddle cuts have a Lipschitz bound, "
        "derived from the most that the plant can sell.",
        *_against_aims(size, ours),
        "`benders` and `strengthened` are the paper's Algorithm 1, with slopes from eq. 9 to 13 as "
        "printed. `best` takes Benders cuts from the convex hull of the regions: "
        f"{size.best_iterations} iterations of one path with inflow alone. With all uncertainty it "
        f"has {size.best_price_iterations}, and makes each cut at {size.energy_levels} energy "
        "prices. Every bound is valid for the same MILP, and every policy is "
        f"simulated on it, on the same paths. Each week's MILP is solved to within {MIP_GAP:.1%} "
        "of its objective, and a strengthened cut takes the proven bound.",
        "`simulated_profit` is a mean with control variates: the paths' luck in inflow and prices "
        "is taken out by regression. `plain_mean` leaves it in. `safe_lower_bound` is the low end "
        "of the 95% interval. The paper's figure beside `simulated_profit` is its printed lower "
        "bound, which adds the confidence term.",
        "The parts of a gap add up to it. `weak_relaxation` is what the hull takes off the bound "
        "in as many iterations. `too_few_cuts` is what `best` takes off that, and "
        "`cuts_still_loose` is from there to its simulated profit with fractions allowed; with all "
        "uncertainty, these two are the cost of the price states. `integers` is what whole numbers "
        "then cost, and so the most that real non-concavity can. `worse_policy` is how much less "
        "the method's policy earns than that of `best`.",
        f"`markov_lattice` has {size.lattice_nodes} price nodes a week and "
        f"{size.lattice_iterations} iterations. Its own bound holds for the lattice, not for the "
        "VAR. Its policy meets the VAR's prices, and looks to the nearest node.",
        f"`small` has {size.exact_weeks} weeks of {exact.SMALL_STEPS} steps and "
        f"{exact.SMALL_BRANCHES} branches, where the extensive form gives the optimum and every "
        f"MILP is solved exactly. Each kind of cut has {size.exact_iterations} iterations.",
        "`reserve` is the gain from the reserve market, with uncertain inflow. In the `linear` "
        "model a station makes any power up to its most, at its best efficiency and a constant "
        "head, with no start-ups.",
        f"The future profits are of {size.picture_weeks} weeks of one step on the mean future, at "
        f"{size.picture_levels} levels of the main lake. `non_concavity` is the widest gap to the "
        "concave envelope as a share of the function's range; `tolerance` is how much of that the "
        "solver's gap could explain.",
        "The projected hours scale each measured time by the number of stage problems at the "
        "paper's size, and include the simulations. More cuts make each problem slower, so they "
        "are a lower estimate.",
    ]


def _against_aims(size: Size, ours: dict[str, float]) -> Iterator[str]:
    best, prefix = size.long or size, "paper_size." if size.long else ""
    if size.long:
        yield (
            f"`paper_size` is `best` on {best.weeks} weeks with {best.branches} branches, and "
            f"{best.simulations} simulations. It has {best.best_iterations} iterations with inflow "
            f"alone, and with all uncertainty {best.best_price_iterations}, at "
            f"{best.energy_levels} energy prices."
        )
    for kind, aim in TARGET_PERCENT.items():
        gap = ours[f"{prefix}{kind}.best.safe_gap_percent"]
        yield (
            f"With the confidence term subtracted, the gap of `{prefix}{kind}.best` is {gap:.1f}%, "
            f"which {'meets' if gap < aim else 'misses'} our aim of under {aim}%."
        )
