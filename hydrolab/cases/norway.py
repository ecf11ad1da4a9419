"""The Norwegian system of Hjelmeland, Helseth and Korpås (2019): three lakes and two stations.

The paper names no plant, and gives few numbers. Lysebotn II and Breiava fit its description, so
their published facts fill some gaps. The rest is assumed: see docs/papers/variable-head.md.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from hydrolab.cases.end_curve import EndCurve
from hydrolab.cases.norway_records import STEPS, WEEKS, Records, at_one_level, records
from hydrolab.errors import InputError
from hydrolab.files.data import DataFolder
from hydrolab.model.components import Random
from hydrolab.model.corrections import NORWAY
from hydrolab.model.markov import MarkovChain
from hydrolab.model.problem import Problem
from hydrolab.production.head import head_curve
from hydrolab.system import (
    Gate,
    Hatch,
    Horizon,
    Market,
    Part,
    Profile,
    ReserveMarket,
    Reservoir,
    Scaled,
    Spillway,
    Station,
    System,
    Turbine,
)
from hydrolab.system.series import Factor
from hydrolab.text import Summarised, suggestion
from hydrolab.uncertainty.chains import fit_markov_chain
from hydrolab.uncertainty.normalised import NormalisedVar, fit_normalised_var

# The paper gives the upper lake 7% of the storage and 51% of the inflow. The totals are Lysebotn's.
CAPACITY_MM3 = {"upper": 40, "main": 490, "small": 26}
INFLOW_M3S = {"upper": 0.51 * 27.6, "main": 0.24 * 27.6, "small": 0.25 * 27.6}
HEADS_M = {"main": (636.4, 686.4), "small": (618.6, 636.4)}
MAIN_SHAPES = {"constant": "valley", "concave": "funnel", "actual": "valley", "non-concave": "cave"}
EFFICIENCY = {"35%": "87%", "50%": "91.3%", "65%": "93.7%", "80%": "95%", "100%": "93.5%"}
END_SHARES = (1.5, 1.3, 1.1, 0.9, 0.7)  # of the mean energy price, in each fifth of a lake
FIRST_LEVEL = "60%"
RESERVE_DEMAND = "50 MW"
WINDOWS = {"inflow": 3, "energy": 17, "reserve": 17}  # weeks pooled for a mean and a deviation
PRICES = ["energy", "reserve"]
LATTICE_PATHS = 5_000
ANY_MOVE = 1e-5
CHOICES = {
    "head": list(MAIN_SHAPES),
    "model": ["hull", "planes", "linear"],
    "steps": [1, 3, 7, STEPS],
    "uncertainty": ["none", "inflow", "all", "lattice"],
}


@dataclass(frozen=True, repr=False, eq=False)
class Norway(Summarised):
    """What `norway` returns: the `system`, the `var` of its inflow and prices, and its problems.

    Args:
        records: The weekly inflows and prices, and where they come from.
        weeks: The number of stages.
        steps: The number of blocks in a week.
        branches: The number of outcomes in a week.
        head: The main lake's head curve, as in `norway`.
        model: How the stations' production is written, as in `norway`.
        reserve: Whether the plant may sell reserve.

    Example:
        >>> case = hl.cases.norway(weeks=2, steps=1, branches=4)
        >>> case.problem("inflow").scenarios, case.problem("none").scenarios
        (16, 1)
    """

    records: Records
    weeks: int
    steps: int
    branches: int
    head: str
    model: str
    reserve: bool

    @cached_property
    def var(self) -> NormalisedVar:
        """The vector autoregression of the inflow and the two prices."""
        weekly = self.records.weekly.assign(energy=at_one_level(self.records.weekly["energy"]))
        weekly.attrs["source"] = self.records.source
        return fit_normalised_var(
            weekly, period=WEEKS, prices=PRICES, branches=self.branches, windows=WINDOWS
        )

    @cached_property
    def system(self) -> System:
        """With the mean inflows and prices of each week."""
        return self._system({})

    def problem(self, uncertainty: str = "all", *, nodes: int = 9) -> Problem:
        """The case as a multistage problem.

        Args:
            uncertainty: In "all" three series, in "inflow" alone, or "none". A "lattice" has the
                prices as a Markov chain, in place of objective states.
            nodes: How many states the lattice has in each week.

        Returns:
            The problem, for any method.
        """
        _check("uncertainty", uncertainty)
        if uncertainty == "none":
            return self.system.problem()
        names = ["inflow"] if uncertainty == "inflow" else ["inflow", *PRICES]
        system = self._system({name: partial(self._share, name, uncertainty) for name in names})
        problem = Problem(
            system.write_stage,
            self.weeks,
            chain=self._price_chain(nodes) if uncertainty == "lattice" else None,
            currency="EUR",
            source=self.records.source,
        )
        problem.corrections += system.corrections
        return problem.relaxed() if self.model == "linear" else problem

    def _share(self, name: str, uncertainty: str, m: Any, t: int) -> Any:
        """A series in week t, as a share of its mean. The first that asks declares all three."""
        if not hasattr(m, "var"):
            m.var = self.var.block(t, None if uncertainty == "all" else ["inflow"])
            if uncertainty == "lattice":
                m.energy_share = Random()
                m.reserve_share = Random()
        return m.var.share[name] if name in m.var.share else m.component(f"{name}_share")

    def _system(self, shares: Mapping[str, Factor]) -> System:
        """Each series is its weekly mean, times its share if it has one."""

        def series(name: str, mean: Profile) -> Profile | Scaled:
            return Scaled(mean, by=shares[name]) if name in shares else mean

        means = self.var.means["inflow"]
        season = (means / means.mean()).to_numpy()[self._seasons]
        plant: list[Part] = [
            Reservoir(
                name,
                capacity=f"{mm3} Mm3",
                initial=FIRST_LEVEL,
                end_value=f"{self.var.means['energy'].mean():.2f} EUR/MWh",
                inflow=series("inflow", Profile(INFLOW_M3S[name] * season, "m3/s")),
            )
            for name, mm3 in CAPACITY_MM3.items()
        ]
        plant += [
            self._station(
                "upper station", 13.8, 1, 100, intake="upper", outlet="main", head="50 m"
            ),
            # The lower station appears once for each intake, and the hatch lets one of them run.
            self._station("from main", 365, 2, 1_000, intake="main", **self._head("main")),
            self._station("from small", 365, 2, 1_000, intake="small", **self._head("small")),
            Gate("bypass", intake="main", outlet="small", max_flow="20 m3/s"),
            Spillway("upper spill", intake="upper", outlet="main"),
            Spillway("main spill", intake="main"),
            Spillway("small spill", intake="small"),
            Hatch("hatch", between=["from main", "from small"]),
            EndCurve("end curve", shares=END_SHARES),
            Market("energy", price=series("energy", self._price("energy", "EUR/MWh"))),
        ]
        if self.reserve:
            price = series("reserve", self._price("reserve", "EUR/MW/h"))
            plant.append(ReserveMarket("reserve", price=price, max_sale=RESERVE_DEMAND))
        horizon = Horizon(start="2024-01-01", stages=self.weeks, blocks=self.steps)
        system = System(plant, horizon, name="Norway", source=self.records.source)
        system.corrections.append(NORWAY)
        return system

    def _price_chain(self, nodes: int) -> MarkovChain:
        """Every move keeps a tiny chance, so that one node's backward step gives a cut to all."""
        taken = np.random.RandomState(0).randint(0, self.branches, (LATTICE_PATHS, self.weeks))
        paths = self.var.shares(taken)
        seen = fit_markov_chain({f"{x}_share": paths[x] for x in PRICES}, states=nodes)
        moves = [(1 - ANY_MOVE) * p + ANY_MOVE / p.shape[1] for p in seen.transitions]
        values = {name: [x[:, i] for x in seen.values] for i, name in enumerate(seen.names)}
        return MarkovChain(values, moves, initial=seen.initial)

    @property
    def _seasons(self) -> np.ndarray:
        return np.arange(self.weeks) % WEEKS

    def _price(self, name: str, unit: str) -> Profile:
        """Fewer steps than 21 are the means of neighbours."""
        shape = self.records.shapes[name].to_numpy().reshape(self.steps, -1).mean(axis=1)
        return Profile(np.outer(self.var.means[name].to_numpy()[self._seasons], shape), unit)

    def _station(self, name: str, mw: float, units: int, start_eur: int, **place: Any) -> Part:
        if self.model == "linear":
            return Turbine(name, max_power=f"{mw} MW", efficiency="95%", **place)
        return Station(
            name,
            max_power=f"{mw} MW",
            units=units,
            efficiency_curve=EFFICIENCY,
            start_cost=f"{start_eur} EUR",
            formulation=self.model,
            **place,
        )

    def _head(self, lake: str) -> dict[str, Any]:
        """The `head` or the `head_curve` of the lower station, when it draws from this lake."""
        lowest, highest = HEADS_M[lake]
        if self.model == "linear" or self.head == "constant":
            return {"head": f"{(lowest + highest) / 2} m"}
        shape = MAIN_SHAPES[self.head] if lake == "main" else "shaft"
        curve = head_curve(shape, CAPACITY_MM3[lake], lowest, highest)
        points = zip(curve.volumes_mm3, curve.heads_m, strict=True)
        return {"head_curve": {f"{mm3} Mm3": f"{metres} m" for mm3, metres in points}}

    def _facts(self) -> dict[str, str]:
        return {
            "Case": "Norway: three lakes, and stations of 13.8 and 365 MW",
            "Horizon": f"{self.weeks} weeks of {self.steps} steps, with {self.branches} branches",
            "Model": f"{self.model}, with the {self.head} head curve",
            "Sells": "energy and reserve" if self.reserve else "energy",
            "Data": self.records.source,
        }


def norway(
    data: DataFolder = None,
    *,
    weeks: int = 104,
    steps: int = STEPS,
    branches: int = 15,
    head: str = "actual",
    model: str = "hull",
    reserve: bool = True,
) -> Norway:
    """Three lakes and two stations that sell energy and reserve, with heads that vary.

    It is the case of Hjelmeland, Helseth and Korpås (2019), from New Year on, and at the paper's
    size unless a smaller one is given.

    Args:
        data: A folder of real data. By default HYDROLAB_DATA or a fetch, or else a stand-in.
        weeks: The number of stages.
        steps: In each week: 21, 7, 3 or 1.
        branches: The outcomes of each week's inflow and prices.
        head: The main lake's curve: "actual", "concave" or "non-concave"; or "constant" heads.
        model: The regions as their convex "hull", or as the paper's "planes"; or "linear", in
            which a station makes any power up to its most, at its best efficiency.
        reserve: Whether it sells spinning reserve too.

    Returns:
        The case, with its `system`, the `var` of its series, and `problem(uncertainty)`.

    Example:
        >>> case = hl.cases.norway(weeks=2, steps=1, branches=4)
        >>> case.problem("all").objective_states
        ['var.price[energy]', 'var.price[reserve]']
    """
    for name, given in {"head": head, "model": model, "steps": steps}.items():
        _check(name, given)
    return Norway(records(data), weeks, steps, branches, head, model, reserve)


def _check(name: str, given: object) -> None:
    choices: Any = CHOICES[name]
    if given not in choices:
        hint = suggestion(str(given), map(str, choices))
        raise InputError(f"{name} cannot be {given!r}. {hint}")
