"""From the runs' results to the study's figures and curves."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from hydrolab.arrays import Array
from hydrolab.cases.norway import CAPACITY_MM3, Norway
from hydrolab.policy.control_variates import estimate_with_controls
from hydrolab.policy.estimate import Estimate
from hydrolab.studies.runner import Result
from hydrolab.studies.study import Figure
from hydrolab.studies.variable_head import plan, scenarios
from hydrolab.studies.variable_head.plan import UNCERTAINTIES, Size
from hydrolab.studies.variable_head.runs import VALUE_LEVELS
from hydrolab.system.units import mwh_per_mm3

KNOK_PER_EUR = 0.01  # assumed, so that our sums stand in the paper's unit
METHODS = ["benders", "strengthened", "best"]
PERCENTILES = [0, 25, 50, 75, 100]
# Table 1: the upper bound and the statistical lower bound in kNOK, the gap in %, and the minutes.
TABLE_1 = {
    "all.benders": (1_209_510, 502_838, 58.4, 317),
    "all.strengthened": (820_466, 525_493, 36.0, 1_439),
    "inflow.benders": (1_017_580, 537_808, 47.1, 352),
    "inflow.strengthened": (614_616, 563_280, 8.4, 2_071),
}


class Report:
    def __init__(self, case: Norway, size: Size, results: dict[str, Result]) -> None:
        self._case = case
        self._size = size
        self._results = results
        self._controls = {
            kind: scenarios.control_variates(case, kind, size.simulations) for kind in UNCERTAINTIES
        }

    def figures(self) -> Iterator[Figure]:
        for kind in UNCERTAINTIES:
            for method in METHODS:
                yield from self.table_1(kind, f"{kind}.{method}")
        for kind in UNCERTAINTIES:
            yield from self._compared(kind)
        yield from self._markov_lattice()
        for kind in UNCERTAINTIES:
            yield from self._breakdown(kind)
        for name, excess in self._results["small"].items():
            yield Figure(f"small.{name}.bound_above_optimum", None, excess, "%")
        yield from self._reserve()
        for market in ["with_reserve", "energy_only"]:
            for head, own in self._results[f"picture.{market}"].items():
                for key in ["non_concavity", "tolerance"]:
                    yield Figure(f"future_{market}.{head}.{key}", None, 100 * own[key], "%")
        milps = [own["milp"] for own in self._results.values() if "milp" in own]
        for key, unit in [("reserve_excess_mw", "MW"), ("open_hatches", "")]:
            yield Figure(f"checks.most_{key}", None, max(max(own[key]) for own in milps), unit)
        yield from self._projection()

    def curves(self) -> dict[str, list[float]]:
        """Money is in kNOK, and a water value in EUR for each MWh that the main lake can give."""
        curves: dict[str, Array] = {"water_value_levels": VALUE_LEVELS}
        mwh = mwh_per_mm3(self._case.system.water.kwh_per_m3["main"])
        for name in [f"{kind}.{method}" for kind in UNCERTAINTIES for method in METHODS]:
            own = self._results[name]
            curves["water_value_weeks"] = own["value_weeks"]
            curves[f"{name}.bounds"] = KNOK_PER_EUR * np.array(own["bounds"])
            curves[f"{name}.forward"] = KNOK_PER_EUR * np.array(own["forward"])
            curves[f"{name}.water_values"] = np.ravel(own["water_values"]) / mwh
            for p in PERCENTILES:
                curves[f"{name}.level_p{p}"] = np.percentile(own["milp"]["levels"], p, axis=0)
        for market in ["with_reserve", "energy_only"]:
            for head, own in self._results[f"picture.{market}"].items():
                curves[f"future_{market}.{head}"] = KNOK_PER_EUR * np.array(own["values"])
        return {name: np.round(curve, 1).tolist() for name, curve in curves.items()}

    def _totals(self, name: str, on: str = "milp") -> Array:
        return KNOK_PER_EUR * np.array(self._results[name][on]["profit"])

    def _mean(self, kind: str, totals: Array) -> Estimate:
        return estimate_with_controls(totals, self._controls[kind])

    def _bound(self, name: str) -> float:
        return KNOK_PER_EUR * self._results[name]["bound"]

    def table_1(self, kind: str, name: str) -> Iterator[Figure]:
        bound = self._bound(name)
        profit = self._mean(kind, self._totals(name))
        plain = Estimate.of(self._totals(name))
        upper, lower, gap, minutes = TABLE_1.get(name, [None] * 4)
        seconds = self._results[name]["seconds"]
        yield Figure(f"{name}.upper_bound", upper, bound, "kNOK")
        yield Figure(f"{name}.simulated_profit", lower, profit.mean, "kNOK")
        yield Figure(f"{name}.gap_percent", gap, 100 * (1 - profit.mean / bound), "%")
        yield Figure(f"{name}.seconds", minutes and 60 * minutes, seconds, "s")
        yield Figure(f"{name}.safe_lower_bound", None, profit.ci95[0], "kNOK")
        yield Figure(f"{name}.safe_gap_percent", None, 100 * (1 - profit.ci95[0] / bound), "%")
        yield Figure(f"{name}.plain_mean", None, plain.mean, "kNOK")
        yield Figure(f"{name}.plain_mean_ci95", None, plain.ci95[1] - plain.mean, "± kNOK")

    def _compared(self, kind: str) -> Iterator[Figure]:
        """The paper's two kinds of cut, path by path."""
        plain, strong = f"{kind}.benders", f"{kind}.strengthened"
        per_cent = self._mean(kind, self._totals(plain)).mean / 100
        gain = self._mean(kind, (self._totals(strong) - self._totals(plain)) / per_cent)
        levels = [np.mean(self._results[name]["milp"]["levels"]) for name in (plain, strong)]
        hoarded = 100 * float(levels[0] - levels[1]) / CAPACITY_MM3["main"]
        ratio = self._results[strong]["seconds"] / self._results[plain]["seconds"]
        paper_gain = 100 * (TABLE_1[strong][1] / TABLE_1[plain][1] - 1)
        paper_ratio = TABLE_1[strong][3] / TABLE_1[plain][3]
        yield Figure(f"compared.{kind}.gain_percent", paper_gain, gain.mean, "%")
        yield Figure(f"compared.{kind}.gain_ci95", None, gain.ci95[1] - gain.mean, "± %")
        yield Figure(f"compared.{kind}.benders_keeps_more", None, hoarded, "% of the capacity")
        yield Figure(f"compared.{kind}.time_ratio", paper_ratio, ratio, "times")

    def _markov_lattice(self) -> Iterator[Figure]:
        run = "all.lattice"
        name = "markov_lattice"
        profit = self._mean("all", self._totals(run))
        behind = self._mean("all", self._totals("all.best") - self._totals(run))
        yield Figure(f"{name}.own_bound", None, self._bound(run), "kNOK")
        yield Figure(f"{name}.simulated_profit", None, profit.mean, "kNOK")
        yield Figure(f"{name}.behind_best", None, behind.mean, "kNOK")
        yield Figure(f"{name}.behind_best_ci95", None, behind.ci95[1] - behind.mean, "± kNOK")
        yield Figure(f"{name}.seconds", None, self._results[run]["seconds"], "s")

    def _breakdown(self, kind: str) -> Iterator[Figure]:
        """Split each method's gap into the steps from its bound down to its policy's profit."""
        best = f"{kind}.best"
        causes = ["weak_relaxation", "too_few_cuts", "cuts_still_loose", "integers", "worse_policy"]
        for method in METHODS[:2]:
            name = f"{kind}.{method}"
            simulated = [self._totals(best, "relaxation"), self._totals(best), self._totals(name)]
            steps = [self._bound(each) for each in [name, f"{kind}.hull", best]]
            steps += [self._mean(kind, totals).mean for totals in simulated]
            for cause, (high, low) in zip(causes, pairwise(steps), strict=True):
                share = 100 * (high - low) / steps[0]
                yield Figure(f"gap_with_{kind}.{method}.{cause}", None, share, "% of the bound")

    def _reserve(self) -> Iterator[Figure]:
        pairs = {
            "milp": ("inflow.best", "energy_only", "milp"),
            "hull_relaxation": ("inflow.best", "energy_only", "relaxation"),
            "linear": ("linear", "linear_energy_only", "relaxation"),
        }
        gains: dict[str, float] = {}
        for model, (both, alone, on) in pairs.items():
            name = f"reserve.{model}"
            without = self._totals(alone, on)
            gain = self._mean("inflow", self._totals(both, on) - without)
            gains[model] = gain.mean
            overstated = 100 * (gain.mean / gains["milp"] - 1)
            held = np.mean(self._results[both][on]["reserve_mw"])
            yield Figure(f"{name}.energy_only", None, self._mean("inflow", without).mean, "kNOK")
            yield Figure(f"{name}.gain", None, gain.mean, "kNOK")
            yield Figure(f"{name}.gain_ci95", None, gain.ci95[1] - gain.mean, "± kNOK")
            yield Figure(f"{name}.overstated_percent", None, overstated, "%")
            yield Figure(f"{name}.mean_sale", None, float(held), "MW")

    def _projection(self) -> Iterator[Figure]:
        """CPU hours at the paper's size, if each LP and MILP took as long as it did here."""
        size = self._size
        full = plan.PAPER
        full_runs = plan.runs(full)
        hours = {}
        for name, run in plan.runs(size).items():
            own = self._results[name]
            training = plan.solves(full_runs[name], full) / plan.solves(run, size) * own["seconds"]
            measured = sum(sum(own[on]["seconds"]) for on in run.simulated_on)
            simulating = measured * full.simulations / size.simulations * (full.weeks / size.weeks)
            hours[name] = (training + simulating) / 3600
        for name in [f"{kind}.{method}" for kind in UNCERTAINTIES for method in METHODS]:
            yield Figure(f"projected_{name}.cpu_hours", None, hours[name], "h")
        yield Figure("projected.whole_study_cpu_hours", None, sum(hours.values()), "h")
