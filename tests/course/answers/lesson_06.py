WRONG = [
    ("cost_estimate", "[0] + ", "", "never below 0"),
    ("make_cut", "slope = solution", "slope = -solution", "sign of the dual"),
    ("make_cut", " - slope * volume", "", "height at v = 0"),
    ("make_cut", "slope = solution", "slope = 0.5 * solution", "not valid"),
    ("safe_intercept", "return min", "return max", "above every point"),
    ("ddp_bounds", "cuts[t - 1].append", "[].append", "never rises"),
    (
        "make_cut",
        "solution.objective - slope * volume, slope",
        "slope, solution.objective - slope * volume",
        "comes first",
    ),
]
ALSO_RIGHT = [
    ("make_cut", "m.hydro <= volume", "m.hydro <= volume + 1e-5"),
    ("make_cut", 'solution.duals["water"]', '-40 if volume == 60 else solution.duals["water"]'),
]
HARMLESS = [
    (
        "ddp_bounds",
        "reversed(weeks[1:])",
        "The cuts are still valid, and ten iterations are enough.",
    ),
]
