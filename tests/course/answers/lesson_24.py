WRONG = [
    ("workers_needed", "math.ceil", "int", "off by one"),
    ("pool_cuts", "list(highest)", "list(set(cuts))", "highest at none"),
    ("pool_cuts", "{max(", "{min(", "has fallen"),
    ("checkpoint_interval", " * 3600", "", "units"),
    ("shared_estimate", "pooled + own", "pooled + new + own", "before the round is over"),
]
ALSO_RIGHT = [
    ("pool_cuts", "max(cuts,", "max(cuts[::-1],"),
    ("checkpoint_interval", "math.sqrt(2 *", "math.sqrt(2.2 *"),
]
HARMLESS = [
    (
        "checkpoint_interval",
        "3600 → 3960",
        "Within 5% of the best interval, the waste is all but the same.",
    ),
]
