WRONG = [
    ("mean_interval", " / np.sqrt(len(costs))", "", "spread of single paths"),
    ("expected_cut", "np.dot(probabilities, solved)", "solved.mean(axis=0)", "probabilities"),
    ("expected_cut", "cost - slope * volume, slope", "cost + slope * volume, -slope", "sign"),
    ("may_stop", "high <= bound * (1 + gap)", "low <= bound <= high", "noise"),
    ("may_stop", "high <=", "(low + high) / 2 <=", "top of the interval"),
]
ALSO_RIGHT = [("mean_interval", ", ddof=1", "")]
