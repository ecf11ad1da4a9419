WRONG = [
    ("table_slopes", " / np.diff(levels)", "", "units"),
    ("bellman_table", "min(limit, water) + 1", "min(limit, water + 1)", "off by one"),
    ("bellman_table", "range(capacity + 1)", "range(capacity)", "off by one"),
    ("plan_with_starts", "starting = 45", "starting = 0", "if starts were free"),
    ("plan_with_starts", "if x <= water", "if x <= water + 1", "not there"),
]
ALSO_RIGHT = [("plan_with_starts", "max(options)", "max(options, key=lambda option: option[0])")]
