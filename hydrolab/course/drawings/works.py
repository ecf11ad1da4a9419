"""Dams, lakes and machines. None is to scale."""

from hydrolab.course.drawings.sketch import CONCRETE, ROCK, Sketch
from hydrolab.plots.style import BOUND, DEFICIT, GREY, SPILL, WATER


def plant() -> Sketch:
    s = Sketch(
        90,
        42,
        "A plant in cross-section. Water falls from the forebay through the penstock and the "
        "turbine to the tailrace. The head is the height between the two surfaces. The spillway "
        "leads past the turbine.",
    )
    s.area([(4, 32), (36, 32), (36, 14), (18, 18)], SPILL, alpha=0.7)
    s.area([(56, 9), (90, 9), (90, 3), (56, 3)], SPILL, alpha=0.7)
    ground = [(0, 36), (4, 32), (18, 18), (36, 14), (50, 10.5), (59, 10.5), (61, 4), (90, 4)]
    s.area([*ground, (90, 0), (0, 0)], ROCK)
    s.area([(35, 13), (35, 33.5), (38.5, 33.5), (49, 10)], CONCRETE)
    s.line([(4, 32), (35, 32)], WATER, lw=2)
    s.line([(59.5, 9), (90, 9)], WATER, lw=2)
    s.pipe([(34.5, 19), (38, 19), (49, 6.5), (60.5, 6.5)], 7)
    s.machine((54, 6.5))
    spill = [(33, 33), (35, 34.7), (39.5, 34.7), (50, 14), (62, 13), (65, 10.5)]
    s.line(spill, SPILL, lw=3, ls=(0, (2, 1)))
    s.arrow((64.5, 11), (66, 9.2), SPILL)
    s.arrow((1, 38), (7, 33), WATER)
    s.write((8.5, 38), "Inflow", WATER)
    s.write((22, 25.5), "Reservoir")
    s.name((22, 38), "Forebay", (22, 32))
    s.name((55, 26), "Spillway", (45.5, 23))
    s.name((29, 7), "Penstock", (43, 13))
    s.write((54, 2.5), "Turbine")
    s.write((39.5, 23), "Dam", "white")
    s.name((84, 14), "Tailrace", (84, 9))
    s.line([(42, 32), (76, 32)], GREY, lw=1, ls=":")
    s.arrow((74, 9), (74, 32), "black", arrowstyle="<|-|>", lw=1.5)
    s.write((75.5, 22), "Head", ha="left", weight="bold")
    return s


def pumped_storage() -> Sketch:
    s = Sketch(
        90,
        40,
        "A pumped-storage scheme. A turbine lets water down from a large lake to a small basin "
        "when prices are high, and a pump lifts it back when they are low.",
    )
    s.area([(0, 35), (29, 35), (56, 15), (70, 15), (84, 3), (90, 3), (90, 0), (0, 0)], ROCK)
    s.lake(2, 28, 27, 35)
    s.lake(57, 69, 11, 15)
    s.pipe([(21, 27.5), (30, 27.5), (48, 13), (59, 13)])
    s.machine((42, 17.8))
    s.line([(14, 27.5), (14, 24), (33, 7), (62, 7), (62, 11.5)], BOUND, lw=5, zorder=2)
    s.machine((42, 7), BOUND)
    s.pipe([(67, 12.5), (70, 12.5), (79, 4), (89, 4)], 3)
    s.machine((75, 7.8))
    s.arrow((32, 29), (39, 23.4), WATER)
    s.arrow((27, 9), (20, 15.3), BOUND)
    s.write((15, 37.5), "Storage reservoir: holds a season")
    s.name((74, 22), "Balancing reservoir, or\nbasin: holds a few hours", (64, 15))
    s.name((55, 32), "Turbine: sells when\nthe price is high", (43, 19.5))
    s.write((42, 2.5), "Pump: buys when the price is low")
    s.write((84, 10), "Lower\nturbine")
    return s


def multi_plant() -> Sketch:
    s = Sketch(
        90,
        40,
        "A multi-plant. One reservoir decides the release, and two run-of-river plants below it "
        "pass that water on, with what a brook adds.",
    )
    river = [(27, 21), (46, 21), (53, 13), (68, 13), (75, 6), (90, 6)]
    s.area([(0, 30), (22, 30), *river, (90, 0), (0, 0)], ROCK)
    s.lake(1, 22, 23, 30)
    s.pipe([(18, 24), (23, 24), *river])
    for name, (x, y), kind in [
        ("Top", (25, 22.5), "reservoir"),
        ("Middle", (49.5, 17), "run-of-river"),
        ("Low", (71.5, 9.5), "run-of-river"),
    ]:
        s.machine((x, y))
        s.write((x - 4, y - 5.5), f"{name}\n{kind}")
    for x, y in [(45, 22), (67, 14)]:
        s.arrow((x, y), (x + 11, y - 8), SPILL, connectionstyle="arc3,rad=-0.5", ls="--")
        s.write((x + 11, y + 0.5), "spill", WATER, size=10)
    s.arrow((41, 29), (41, 22), WATER)
    s.write((42, 28), "A brook", WATER, ha="left")
    s.write((32.5, 24), "Release $d$", weight="bold")
    s.line([(1, 33), (1, 35), (82, 35), (82, 33)], BOUND, lw=2)
    s.write((42, 37.5), "One multi-plant: one storage, one decision $d$, and one function $G(d)$")
    return s


def hatch() -> Sketch:
    s = Sketch(
        90,
        46,
        "The Norwegian system. An upper lake feeds the main lake through a small station. A hatch "
        "lets either the main lake or a small one feed the large station, and never both.",
    )
    s.lake(4, 18, 37, 41)
    s.lake(17, 47, 23, 31)
    s.lake(58, 70, 21, 25)
    s.pipe([(11, 37.5), (11, 34), (24, 34), (24, 31)], 3)
    s.machine((17, 34))
    s.pipe([(32, 23.5), (32, 18), (43, 15)])
    s.pipe([(64, 21.5), (64, 18), (53, 15)])
    s.pipe([(48, 11), (48, 3)])
    s.line([(48, 11), (43, 15)], DEFICIT, lw=6, zorder=4)
    s.line([(48, 11), (53, 15)], DEFICIT, lw=2, ls=":", zorder=4)
    s.machine((48, 7))
    s.area([(0, 0), (0, 3), (90, 3), (90, 0)], SPILL, alpha=0.7)
    s.arrow((46, 28.5), (61, 25.5), WATER, connectionstyle="arc3,rad=-0.3")
    s.write((56, 31), "Bypass", WATER)
    s.write((4, 43.5), "Upper lake: 7% of the storage, 51% of the inflow", ha="left")
    s.name((34, 37.5), "Station of 13.8 MW", (18.5, 35))
    s.write((32, 27.5), "Main lake")
    s.write((71, 23), "Small lake,\nat a lower head", ha="left")
    s.name((20, 12), "Hatch: one intake\nis open at a time", (45.5, 12.5))
    s.write((51, 7), "Station of 365 MW, with two units", ha="left")
    s.write((6, 1.4), "Sea")
    return s


DRAWINGS = {draw.__name__: draw for draw in (plant, pumped_storage, multi_plant, hatch)}
