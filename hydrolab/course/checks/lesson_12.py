"""From water to power."""

from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import linprog

from hydrolab.course.answer import Answer
from hydrolab.course.comparing import Mistakes, Wrong, in_turn, is_close, numbers
from hydrolab.course.exercise import exercise
from hydrolab.production import concave_hull
from hydrolab.text import number_text


@exercise(
    "The net head is the forebay level, less the tailrace level, less the loss.",
    "Turbine flow and spill both raise the tailrace, but only the turbine flow makes power.",
)
def plant_output_mw(answer: Answer) -> None:
    """Spilled water earns nothing, and costs head as well."""
    for forebay, rise, loss, flow, spill in [
        (92, 0.012, 1.5, 310, 0),
        (61, 0.02, 0.8, 240, 400),
        (140, 0.004, 3, 900, 650),
    ]:
        head = forebay - rise * (flow + spill) - loss
        mistakes = {
            "The spill must raise the tailrace too.": 0.009 * (head + rise * spill) * flow,
            "Only the turbine flow makes power.": 0.009 * head * (flow + spill),
            "The loss is missing.": 0.009 * (head + loss) * flow,
        }
        result = answer(forebay_m=forebay, rise=rise, loss_m=loss, flow=flow, spill=spill)
        answer.expect(result, 0.009 * head * flow, mistakes)


@exercise(
    "Draw the line through every pair of points, neighbours or not.",
    "Keep a line only if no point lies above it. Allow 1e-9 for rounding.",
)
def roof_lines(answer: Answer) -> None:
    """Your lines are the lowest concave function that covers the points."""
    for flows, powers in [
        ([0, 50, 100, 150], [0, 48, 90, 120]),
        ([0, 20, 40, 60, 80], [0, 8, 36, 50, 56]),
        ([10, 30, 45, 70, 90], [5, 40, 42, 70, 64]),
    ]:
        result = answer(flows=flows, powers=powers)
        if not isinstance(result, list | tuple | np.ndarray) or not len(result):
            raise Wrong("Return a list of one or more pairs (intercept, slope).")
        lines = numbers(result, (len(result), 2))
        between = np.linspace(flows[0], flows[-1], 241)
        for flow, power in zip(flows, powers, strict=True):
            if (allowed := (lines @ [1, flow]).min()) < power - 1e-6:
                raise Wrong(
                    f"At {flow} m³/s your lines allow {number_text(allowed)} MW, but the plant "
                    f"gives {power}. Each is (intercept, slope), and none may pass below a point."
                )
        roof = (lines[:, :1] + lines[:, 1:] * between).min(axis=0)
        if not is_close(roof, concave_hull(flows, powers)(between)):
            raise Wrong("Your lines cover the points, but a lower roof exists: a line is missing.")


@exercise(
    "Minimise the sum of (α × roof − exact)² over α: set its derivative to zero.",
    "That gives α = Σ roof × exact / Σ roof².",
)
def best_alpha(answer: Answer) -> None:
    """With α, the planes are wrong in both directions, and by less."""
    for exact, roof in [([10, 40, 90], [22, 50, 90]), ([5, 60, 70, 200], [20, 58, 95, 204])]:
        y = np.array(exact, float)
        x = np.array(roof, float)
        mistakes = {
            "That scales the exact values to the roof. Turn it round.": x @ y / (y @ y),
            "That matches the means. Least squares weighs large values more.": y.sum() / x.sum(),
        }
        answer.expect(answer(exact=exact, roof=roof), x @ y / (x @ x), mistakes)


@exercise(
    "Give each week a storage at its end, a turbine flow, a spill and a power.",
    "Add one water balance for each week, and one inequality for each week and plane.",
    "The income is 168 × price × power. Do not forget the last week's storage.",
)
def income_under_planes(answer: Answer) -> None:
    """The LP now knows that a full lake gives more."""
    planes = [(0, 0, 0.8, 0), (2, 0.05, 0.55, -0.05), (30, 0.08, 0.42, -0.1)]
    cases = in_turn(
        "start inflows prices planes",
        (800, [250, 1100, 100, 250], [45, 20, 70, 50], planes),
        (100, [60, 40, 500], [90, 80, 15], planes),
        (500, [300, 100, 200], [10, 60, 55], planes[:2]),
    )
    mistakes: Mistakes = {
        "Use the week's mean storage, and not that at its end.": partial(_income, end_share=1),
        "That is for one hour of each week.": lambda **inputs: _income(**inputs) / 168,
    }
    answer.expect_on_all(cases, _income, mistakes)


def _income(start: float, inflows: Any, prices: Any, planes: Any, end_share: float = 0.5) -> float:
    """The columns are the flows, the spills and the powers. Storage is a sum of what has passed."""
    own = np.eye(len(prices))
    to_end = 0.6048 * np.tri(len(prices))
    to_mean = to_end - 0.6048 * (1 - end_share) * own
    untouched = start + to_end @ inflows
    released = np.c_[to_end, to_end, 0 * own]
    rows, limits = [released, -released], [untouched - start * own[-1], 1000 - untouched]
    for intercept, by_storage, by_flow, by_spill in planes:
        lowering = by_storage * to_mean
        rows.append(np.c_[lowering - by_flow * own, lowering - by_spill * own, own])
        limits.append(intercept + by_storage * (start + to_mean @ inflows))
    bounds = [(0, 400)] * len(own) + [(0, np.inf)] * 2 * len(own)
    costs = np.r_[np.zeros(2 * len(own)), prices]
    return float(-168 * linprog(-costs, np.vstack(rows), np.concatenate(limits), bounds=bounds).fun)
