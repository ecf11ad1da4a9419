WRONG = [
    ("cost_estimate", "[0] + ", "", "never below 0"),
    ("make_cut", "slope = solution", "slope = -solution", "sign of the dual"),
    ("make_cut", " - slope * volume", "", "height at v = 0"),
    ("make_cut", "slope = solution", "slope = 0.5 * solution", "not valid"),
    ("safe_intercept", "return min", "return max", "above every point"),
]
ALSO_RIGHT = [
    ("make_cut", "m.hydro <= volume", "m.hydro <= volume + 1e-5"),
    ("make_cut", 'solution.duals["water"]', '-40 if volume == 60 else solution.duals["water"]'),
]
