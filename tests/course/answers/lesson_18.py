WRONG = [
    ("least_flow", "best = max(", "best = min(", "Another number"),
    ("volumes_below", "(areas[:-1] + areas[1:]) / 2", "areas[1:]", "not its top"),
    ("most_power", "pyo.Binary", "pyo.UnitInterval", "relaxation"),
    ("distance_from_concave", "(max(profits) - min(profits))", "max(profits)", "range"),
    ("profit_with_head", "(heads[volume] + heads[left]) / 2", "heads[volume]", "mean of the heads"),
]
ALSO_RIGHT = [("distance_from_concave", "(max(profits) - min(profits))", "np.ptp(profits)")]
