"""How the methods go about their work."""

from itertools import pairwise

from hydrolab.course.drawings.sketch import Sketch
from hydrolab.plots.style import BOUND, DEFICIT, GREY, PRICE, SPILL, WATER


def deciding_and_learning() -> Sketch:
    s = Sketch(
        90,
        38,
        "Three orders of deciding and learning. Here and now decides before each inflow, wait and "
        "see after each, and perfect foresight after all of them.",
    )
    orders = {
        "Here and now\n(decision–hazard)": ["Decide 1", "Inflow 1", "Decide 2", "Inflow 2"],
        "Wait and see\n(hazard–decision)": ["Inflow 1", "Decide 1", "Inflow 2", "Decide 2"],
        "Perfect foresight\n(not possible)": ["Inflow 1", "Inflow 2", "Decide 1", "Decide 2"],
    }
    for y, (name, events) in zip([31, 20, 9], orders.items(), strict=True):
        s.write((1, y), name, ha="left")
        s.arrow((22, y), (89, y))
        for x, event in zip([31, 46, 61, 76], events, strict=True):
            is_news = event.startswith("Inflow")
            words = f"See inflow {event[-1]}" if is_news else event
            s.box((x, y), words, WATER if is_news else PRICE)
    s.write(
        (54, 2.5), "Time, over two stages. A decision may use only what lies to its left.", GREY
    )
    return s


def bellman_step() -> Sketch:
    s = Sketch(
        90,
        42,
        "A Bellman step. From one level of this week, each sale leads to a level of next week, "
        "whose worth is known. The best sum of income and that worth is this level's worth.",
    )
    heights = {100: 31, 50: 20, 0: 9}
    s.write((8, 38.5), "Volume\n(MWh)", GREY)
    s.write((24, 38.5), "Start of week 1:\nto be filled in")
    s.write((72, 38.5), "Start of week 2:\nalready known")
    for (level, y), worth in zip(heights.items(), [6000, 6000, 3000], strict=True):
        sale = 100 - level
        is_best = sale == 50
        colour = PRICE if is_best else GREY
        s.write((8, y), str(level), GREY)
        s.box((24, y), "7,500 €" if is_best else "    ?    ", BOUND if is_best else GREY)
        s.box((72, y), f"{worth:,} €", BOUND)
        s.arrow((29, 20 + (y - 20) / 8), (67, y), colour, lw=3 if is_best else 1.2)
        words = f"Sell {sale}, earn {30 * sale:,} €"
        s.write((52, 20 + (y - 20) * 0.66), words, backgroundcolor="white")
        s.write((78, y), f"Sum: {30 * sale + worth:,}", ha="left", weight=700 if is_best else 400)
    s.arrow((72, 2), (24, 2), BOUND)
    s.write((48, 4), "The tables are filled backwards in time", BOUND)
    return s


def two_passes() -> Sketch:
    s = Sketch(
        90,
        50,
        "The two passes of SDDP. The forward pass follows one drawn inflow a week. The backward "
        "pass solves all inflows at each volume that was met, and makes one cut of their mean.",
    )
    weeks = [8, 34, 60, 86]
    s.write((1, 48), "Forward: draw one inflow a week, and note the volumes", WATER, ha="left")
    s.write((1, 24), "Backward: at each of them solve every inflow, and average", BOUND, ha="left")
    path = list(zip(weeks, [38, 34, 38, 34], strict=True))
    for t, ((x, y), drawn) in enumerate(pairwise(path)):
        for rise in (-4, 0, 4):
            s.line([(x, y), (x + 26, y + rise)], SPILL, lw=1, ls=":")
        s.arrow((x, y), drawn, WATER, lw=3, shrinkB=4)
        s.write((x + 13, 44), f"Week {t}", GREY)
        s.write((x - 1, y - 3), f"$\\hat v_{t}$", size=13)
    for point in path:
        s.dot(point, WATER)
    for t, x in [(1, 34), (2, 60)]:
        s.dot((x, 15), WATER)
        s.write((x - 1, 18), f"$\\hat v_{t}$", size=13)
        for rise in (-4, 0, 4):
            s.arrow((x + 18, 15 + rise), (x + 1, 15 + rise / 6), BOUND, lw=1.5)
            s.write((x + 20, 15 + rise), "LP", size=10)
        s.arrow((x - 0.5, 14), (x - 7, 7), BOUND)
        s.box((x - 12, 4), f"A new cut for\nweek {t - 1}'s LP", BOUND, size=10)
    return s


def rolling_windows() -> Sketch:
    s = Sketch(
        90,
        36,
        "Rolling windows. Each is solved alone, keeps its first decisions, and hands its level to "
        "the next, which decides the overlap again.",
    )
    left, month = 14, 6
    for k in range(12):
        s.write((left + month * (k + 0.5), 33), "ONDJFMAMJJAS"[k], GREY)
    for k, y in enumerate([27, 20.5, 14, 7.5]):
        start = left + 3 * month * k
        kept, seen = start + 3 * month, min(start + 5 * month, left + 12 * month)
        s.write((1, y), f"Window {k + 1}", ha="left")
        for a, b, colour in [(start, kept, WATER), (kept, seen, SPILL)]:
            s.area([(a, y - 2), (b, y - 2), (b, y + 2), (a, y + 2)], colour)
        s.write((start + 1.5 * month, y), "Kept", "white")
        if seen > kept:
            s.write((kept + month, y), "Overlap")
            s.arrow((kept - 4, y - 2), (kept, y - 6.5), PRICE, connectionstyle="arc3,rad=0.4")
    s.write((26.5, 20.5), "Hands on\nits level", ha="right", size=10)
    s.line([(44, 24.5), (44, 29.5)], DEFICIT, lw=3)
    s.write((45.5, 27), "It sees nothing beyond its end", ha="left", size=10)
    s.write((50, 2), "A year from October, in windows of five months with an overlap of two", GREY)
    return s


DRAWINGS = {
    draw.__name__: draw
    for draw in (deciding_and_learning, bellman_step, two_passes, rolling_windows)
}
