WRONG = [
    ("mean_interval", " / np.sqrt(len(costs))", "", "spread of single paths"),
    ("expected_cut", "np.dot(probabilities, solved)", "solved.mean(axis=0)", "probabilities"),
    ("expected_cut", "cost - slope * volume, slope", "cost + slope * volume, -slope", "sign"),
    ("may_stop", "high <= bound * (1 + gap)", "low <= bound <= high", "noise"),
    ("may_stop", "high <=", "(low + high) / 2 <=", "top of the interval"),
    ("sddp_cuts", "cost - slope * volumes[t]", "cost - 2 * slope * volumes[t]", "not valid"),
    ("sddp_cuts", "range(20)", "range(1)", "lower bound from your cuts"),
]
ALSO_RIGHT = [("mean_interval", ", ddof=1", "")]
HARMLESS = [
    ("mean_interval", "ddof=1", "With hundreds of paths, n − 2 is as good as n − 1."),
    ("sddp_cuts", "default_rng(0)", "Any seed will do."),
    ("sddp_cuts", "range(20)", "More iterations only add valid cuts."),
    ("sddp_cuts", "reversed(weeks[1:])", "The cuts are still valid, and enough."),
]
