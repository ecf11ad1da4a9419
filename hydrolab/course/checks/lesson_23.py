"""Your own plant."""

from functools import partial
from typing import Any

import numpy as np

from hydrolab.course.answer import Answer
from hydrolab.course.checks.trees import least_expected_cost
from hydrolab.course.comparing import Mistakes, in_turn
from hydrolab.course.exercise import exercise
from hydrolab.system import Horizon, Market, Profile, Reservoir, Turbine

MWH_PER_M3S_WEEK = 604.8  # at 1 kWh/m³


@exercise(
    "Water in the top lake passes every station below it, so their energy equivalents add up.",
    "Divide the value of 1 m³ by the kWh that it gives. One MWh is 1,000 kWh.",
)
def cascade_value_per_mwh(answer: Answer) -> None:
    """A m³ is worth more high up in a cascade, because it passes more turbines."""
    for value, stations in [(0.063, [0.8, 0.25]), (0.11, [0.4, 1.3, 0.15]), (0.02, [0.55])]:
        mistakes = {
            "That counts only the first station.": 1000 * value / stations[0],
            "That takes the stations' mean: the water passes them all.": (
                1000 * value / np.mean(stations)
            ),
            "Divide by the energy; do not multiply by it.": 1000 * value * sum(stations),
        }
        result = answer(value_per_m3=value, kwh_per_m3=stations)
        answer.expect(result, 1000 * value / sum(stations), mistakes)


@exercise(
    "Sort the prices from the highest to the lowest: sorted(prices, reverse=True).",
    "The first block takes the first hours[0] of them, the second the next hours[1], and so on.",
)
def block_prices(answer: Answer) -> None:
    """Weighted by their hours, your blocks have the mean price of the stage."""
    rng = np.random.default_rng(23)
    for hours in ([2, 4], [6, 11, 7], [42, 76, 50]):
        prices = rng.normal(50, 30, sum(hours)).round(2)

        def means(ordered: np.ndarray, hours: list[int] = hours) -> list[float]:
            return [block.mean() for block in np.split(ordered, np.cumsum(hours)[:-1])]

        falling = np.sort(prices)[::-1]
        mistakes = {
            "The hours are in the order of the clock. Sort them by price.": means(prices),
            "The first block must get the highest prices.": means(falling[::-1]),
            "Those are sums. A block's price is a mean.": np.multiply(means(falling), hours),
            "Each block must start where the last one ended.": [falling[:n].mean() for n in hours],
        }
        answer.expect(answer(prices=prices.tolist(), hours=list(hours)), means(falling), mistakes)


@exercise(
    'The water needs a way past the turbine: Gate("Bypass", intake="Lake").',
    'Add MinimumFlow("River", through=["Bypass"], flow=f"{flow_m3s} m3/s").',
    "Solve both systems with hl.extensive.solve(System(...).problem()), and subtract the values.",
)
def cost_of_minimum_flow(answer: Answer) -> None:
    """The river's water is taken from the cheapest weeks in which the plant would have run."""
    for prices, stored, flow in [([40, 75, 55], 25, 2.0), ([62, 30, 48, 81], 28, 3.0)]:
        parts = [
            Reservoir("Lake", capacity="90 Mm3", initial=f"{stored * MWH_PER_M3S_WEEK} MWh"),
            Turbine("Station", intake="Lake", max_flow="10 m3/s", energy_equivalent="1 kWh/m3"),
            Market("Spot", price=Profile(prices, "EUR/MWh")),
        ]
        free, bound = (_income(prices, stored - taken * len(prices)) for taken in (0, flow))
        mistakes = {
            "Nothing is lost. Ask the flow of a waterway that passes the turbine by.": 0,
            "That is the income with the rule. Subtract it from the income without.": bound,
        }
        horizon = Horizon(start="2025-01-01", stages=len(prices))
        result = answer(parts=parts, horizon=horizon, flow_m3s=flow)
        answer.expect(result, free - bound, mistakes, tolerance=1e-3)  # a spillway serves as well


@exercise(
    'A Reservoir takes capacity, initial, inflow and end_value, each as a text such as "20 Mm3".',
    "Turbine and Pump take intake, outlet, max_flow and energy_equivalent. A pump's intake is the "
    "lower lake.",
    "Solve each System with hl.extensive.solve(system.problem()), and subtract the values.",
)
def worth_of_a_pump(answer: Answer) -> None:
    """Any investment is valued so: the same model, with it and without."""
    cases = in_turn(
        "prices upper_inflow lower_inflow",
        ([10, 15, 90, 80, 95], 1, 9),
        ([5, 8, 6, 12, 70, 60], 6, 14),
        ([85, 12, 75, 20, 100], 0.5, 2),
    )
    mistakes: Mistakes = {
        "That is the income with the pump. Subtract that without.": partial(_cascade, pump=5),
        "The pump adds nothing. Is it among the parts?": lambda **_: 0,
    }
    answer.expect_on_all(
        cases,
        lambda **inputs: _cascade(**inputs, pump=5) - _cascade(**inputs, pump=0),
        mistakes,
        tolerance=1e-3,
    )


def _income(prices: list[int], m3s_weeks: float) -> float:
    """Fill the dearest weeks first, with 10 m³/s each."""
    flows = np.clip(m3s_weeks - 10 * np.arange(len(prices)), 0, 10)
    return float(MWH_PER_M3S_WEEK * flows @ sorted(prices, reverse=True))


def _cascade(prices: Any, upper_inflow: float, lower_inflow: float, pump: float) -> float:
    """The columns are the two lakes, the two turbines, the pump and the upper spill, all in Mm³."""
    week = MWH_PER_M3S_WEEK / 1000
    costs = np.outer(prices, [0, 0, -800, -300, 1000, 0]).astype(float)
    costs[-1, :2] = -40_000, -10_000
    return -least_expected_cost(
        costs=costs,
        highest=[20, 6, 12 * week, 10 * week, pump * week, np.inf],
        rows=np.array([[1, 0, 1, 0, -1, 1], [0, 1, -1, 1, 1, 0]]),
        limits=[[week * upper_inflow, week * lower_inflow]],
        start=[10, 3],
    )
