WRONG = [
    ("reserve_room", "min(", "max(", "alone"),
    ("lowest_bid", "(least + reserve)", "reserve", "least power"),
    ("two_market_income", "least * m.z[t]", "0", "linear model"),
]
ALSO_RIGHT = [("saddle_bound", ", sense=pyo.minimize", "")]
