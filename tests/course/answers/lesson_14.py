WRONG = [
    ("local_inflows", "return local", "return np.maximum(local, 0)", "can lose water"),
    ("deviation_percent", "np.abs(errors)", "errors", "cancelled"),
    ("hidden_fuel_mw", "by_level - by_month", "by_level", "all the fuel"),
    (
        "river_fuel_mw",
        "least_fuel(True), least_fuel(False)",
        "least_fuel(False), least_fuel(True)",
        "comes first",
    ),
]
ALSO_RIGHT = []
