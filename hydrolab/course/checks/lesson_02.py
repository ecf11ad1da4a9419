"""Not knowing the inflow."""

from typing import Any

import numpy as np

from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Wrong, numbers
from hydrolab.course.exercise import exercise
from hydrolab.text import number_text

LIMIT_MWH = 100
RIVERS = [
    ([10, 60, 180], [0.2, 0.5, 0.3]),
    ([30, 45, 80, 150], [0.05, 0.15, 0.2, 0.6]),
    ([20, 70, 130], [0.4, 0.35, 0.25]),
]
UNWEIGHTED = "The probabilities are missing: you treat the scenarios as equally likely."


@exercise(
    "In each scenario the plant sells the inflow or 100 MWh, whichever is less.",
    "Multiply each scenario's profit by its probability, and add them up.",
)
def wait_and_see_profit(answer: Answer) -> None:
    """First the best decision in each scenario, then the mean."""
    for (inflows, odds), price in zip(RIVERS, [48, 35, 62], strict=True):
        profits = price * np.minimum(inflows, LIMIT_MWH)
        mistakes = {
            UNWEIGHTED: profits.mean(),
            "The probabilities are missing: this is a plain sum.": profits.sum(),
            "The turbine makes at most 100 MWh.": price * np.dot(inflows, odds),
            "That is the profit of the mean inflow, not the mean profit.": price
            * min(np.dot(inflows, odds), LIMIT_MWH),
        }
        answer.expect(
            answer(inflows=inflows, probabilities=odds, price=price), profits @ odds, mistakes
        )


@exercise(
    "One variable is the promise. Each scenario has a variable for what it buys.",
    "In each scenario, promise − buy ≤ inflow. Weight the cost of buying by the probability.",
    "Or need no LP: the best promise is 0, 100 or one of the inflows, so try them all.",
)
def best_promise(answer: Answer) -> None:
    """No promise has a higher expected profit."""
    # At 50 and 125 in the last river, every promise from 20 to 70 is equally good.
    rivers = [*RIVERS, ([90, 140, 260], [0.1, 0.3, 0.6]), ([0, 35], [0.7, 0.3])]
    for (inflows, odds), buying in zip(rivers, [160, 200, 125, 70, 90], strict=True):
        result = answer(inflows=inflows, probabilities=odds, price=50, buying=buying)
        if np.shape(result) == np.shape(inflows):
            raise Wrong("A promise for each scenario looks into the future. Make one for all.")
        if not -1e-6 <= (promise := float(numbers(result))) <= LIMIT_MWH + 1e-6:
            raise Wrong(f"A promise of {number_text(promise)} is outside the turbine's range.")
        even = np.ones(len(odds))
        promises = {
            "That is the plan on the mean.": min(np.dot(inflows, odds), LIMIT_MWH),
            UNWEIGHTED: _best_promise(inflows, even / len(odds), 50, buying),
            "It never risks buying. Are the purchases weighted by their probabilities?": min(
                inflows
            ),
        }
        mistakes = {text: _profit(x, inflows, odds, 50, buying) for text, x in promises.items()}
        ours = _profit(promise, inflows, odds, 50, buying)
        what = f"The expected profit of promising {number_text(promise)}"
        answer.expect(ours, _best(inflows, odds, 50, buying), mistakes, what=what)


@exercise(
    "After the forecast you know that the day is dry, or that it is not. Treat each by itself.",
    "Within a group, find the best single promise. Unscaled probabilities already weight it.",
    "Add the two groups' profits, and subtract the best profit with no forecast.",
)
def forecast_worth(answer: Answer) -> None:
    """A partial forecast is worth between nothing and perfect information."""
    rivers = [*RIVERS, *RIVERS[:2], ([0, 15, 120, 160], [0.4, 0.1, 0.1, 0.4])]
    for (inflows, odds), threshold in zip(rivers, [100, 60, 50, 60, 80, 130], strict=True):
        water = np.array(inflows)
        weights = np.array(odds)
        blind = _best(water, weights, 50, 160)
        dry = water < threshold
        told, told_too = (
            sum(_best(water[group], weights[group], 50, 160) for group in (low, ~low))
            for low in (dry, water <= threshold)
        )
        mistakes = {
            "An inflow that equals the threshold is not below it.": told_too - blind,
            "That is the profit with the forecast. Subtract the profit without it.": told,
            "That is perfect information: you look further into the future than the forecast "
            "does.": 50 * np.minimum(water, LIMIT_MWH) @ weights - blind,
        }
        result = answer(
            inflows=inflows, probabilities=odds, price=50, buying=160, threshold=threshold
        )
        answer.expect(result, told - blind, mistakes)


def _profit(promise: float, inflows: Any, odds: Any, price: float, buying: float) -> float:
    return float((price * promise - buying * np.maximum(promise - np.array(inflows), 0)) @ odds)


def _best_promise(inflows: Any, odds: Any, price: float, buying: float) -> int:
    return max(range(LIMIT_MWH + 1), key=lambda x: _profit(x, inflows, odds, price, buying))


def _best(inflows: Any, odds: Any, price: float, buying: float) -> float:
    return _profit(_best_promise(inflows, odds, price, buying), inflows, odds, price, buying)
