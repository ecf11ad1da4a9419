WRONG = [
    ("basin_income", "m.level[hours[-1]] == capacity / 2", "m.level[hours[-1]] >= 0", "emptier"),
    ("basin_income", "bounds=(0, capacity)", "bounds=(None, None)", "every hour"),
    ("bundle_count", "(1 + hour // every)", "(hour // every)", "hour 0"),
    ("bundle_count", "sum(", "max(", "scenarios"),
    ("tree_profit", "m.release[0] == 0", "m.release[0] <= 1000", "same release"),
    ("sdp_subproblems", "np.prod", "np.sum", "multiply"),
    ("pumped_income", "1.25 * m.pump[b] for", "m.pump[b] for", "1.25 MWh"),
]
ALSO_RIGHT = [("basin_income", "== capacity / 2)", ">= capacity / 2)")]
