"""A producer's week."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from hydrolab import producer, sddp
from hydrolab.arrays import Array
from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Mistakes
from hydrolab.course.exercise import exercise
from hydrolab.system import Horizon, Market, Profile, Pump, Reservoir, System, Turbine

Cuts = Sequence[tuple[int, int]]


@exercise(
    "A m³ that passes loses the upper lake's value, and gains the lower one's.",
    "Divide that cost by the energy of a m³. A MWh is 1,000 kWh.",
)
def turbine_break_even(answer: Answer) -> None:
    """A turbine pays only for the drop in the water's value."""

    def right(above: float, below: float, kwh_per_m3: float) -> float:
        return 1000 * (above - below) / kwh_per_m3

    cases = [
        {"above": 0.09, "below": 0.03, "kwh_per_m3": 1.2},
        {"above": 0.05, "below": 0.035, "kwh_per_m3": 0.4},
        {"above": 0.02, "below": 0.0, "kwh_per_m3": 0.7},
    ]
    mistakes: Mistakes = {
        "The water keeps a value in the lake below.": lambda below, **rest: right(below=0, **rest),
        "Divide by the energy: the more a m³ gives, the less each MWh costs.": (
            lambda kwh_per_m3, **rest: right(kwh_per_m3=1 / kwh_per_m3, **rest)
        ),
    }
    answer.expect_on_all(cases, right, mistakes)


@exercise(
    "Maximise price × sale + future, where the future lies below every cut.",
    "The cuts are on what is left, volume − sale. The sale cannot pass `most`, nor `volume`.",
)
def sale_on_cuts(answer: Answer) -> None:
    """Try it at rising prices, and you have a bid curve."""
    on_paper = [(0, 70), (200, 50), (600, 30)]
    steeper = [(900, 20), (0, 90), (300, 40)]
    cases = [
        {"price": price, "volume": volume, "most": most, "cuts": cuts}
        for price, volume, most, cuts in [
            (40, 25, 20, on_paper),
            (60, 25, 20, on_paper),
            (80, 25, 20, on_paper),
            (15, 50, 30, steeper),
            (55, 50, 30, steeper),
            (95, 12, 30, steeper),
            (99, 4, 20, on_paper),
        ]
    ]

    def by_one_slope(price: int, volume: int, most: int, cuts: Cuts) -> int:
        lowest = min(cuts, key=lambda cut: cut[0] + cut[1] * volume)
        return _best_sale(price, volume, most, [lowest])

    mistakes: Mistakes = {
        "It uses only the water value at the start. That value rises as we sell.": by_one_slope,
        "The turbine's limit is missing.": lambda most, **rest: _best_sale(most=1000, **rest),
        "It sells more than the lake holds.": partial(_best_sale, overdraws=True),
    }
    answer.expect_on_all(cases, _best_sale, mistakes)


@exercise(
    'The market takes Profile([forecast], "EUR/MWh"): one stage, with a price for each block. A '
    "Pump has an intake and an outlet, and otherwise the keys of a Turbine.",
    "One iteration of hl.sddp.solve is enough for one stage. The bid's `curves` has a row for each "
    "step, with its hour, price and power_mw.",
    "An hour trades the power of its last step whose price is not above the cleared one.",
)
def traded_mw(answer: Answer) -> None:
    """The curves follow the prices, though they were made before anyone knew them."""
    hours = np.arange(24)
    cases = []
    for level, water_value, swing in [(50, 52, 25), (15, 44, 18), (90, 61, 30)]:
        forecast = (50 + swing * np.sin(hours / 2 + level)).round(1)
        cleared = forecast + (15 * np.cos(hours * level)).round(1) + 0.037  # never on a step
        prices = {"forecast": forecast.tolist(), "cleared": cleared.round(3).tolist()}
        cases.append({**prices, "level": level, "water_value": water_value})
    mistakes: Mistakes = {
        "That is the plan for the forecast. Read each curve at the cleared price.": (
            lambda forecast, cleared, **rest: _traded(forecast, forecast, **rest)
        ),
        "The bid must be made from the forecast: the cleared prices come later.": (
            lambda forecast, cleared, **rest: _traded(cleared, cleared, **rest)
        ),
        "The pump is missing.": partial(_traded, pump_mw=0),
    }
    answer.expect_on_all(cases, _traded, mistakes, tolerance=0.005)


def _best_sale(price: int, volume: int, most: int, cuts: Cuts, overdraws: bool = False) -> int:
    """The cuts cross at whole numbers, so it is enough to try those."""
    return max(
        range(1 + (most if overdraws else min(most, volume))),
        key=lambda sale: price * sale + min(b + slope * (volume - sale) for b, slope in cuts),
    )


def _traded(
    forecast: list[float], cleared: list[float], level: int, water_value: int, pump_mw: int = 8
) -> Array:
    worth = f"{water_value} EUR/MWh"
    parts = [
        Reservoir("Lake", capacity="100 MWh", initial=f"{level} MWh", end_value=worth),
        Turbine("Turbine", intake="Lake", max_power="10 MW", energy_equivalent="1 kWh/m3"),
        Pump(
            "Pump",
            intake="sea",
            outlet="Lake",
            max_power=f"{pump_mw} MW",
            energy_equivalent="1.25 kWh/m3",
        ),
        Market("Spot", price=Profile([forecast], "EUR/MWh")),
    ]
    system = System(parts, Horizon(start="2025-09-01", stages=1, step="day", blocks=24))
    curves = producer.bid(sddp.solve(system.problem(), iterations=1)).curves
    reached = curves[curves["price"] <= np.take(cleared, curves["hour"])]
    return reached.groupby("hour")["power_mw"].last().to_numpy()
