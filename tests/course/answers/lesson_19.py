NEIGHBOURS = "np.interp(price, *zip(*sorted(zip(made_at, heights))))"
WRONG = [
    ("reserve_room", "min(", "max(", "alone"),
    ("lowest_bid", "(least + reserve)", "reserve", "least power"),
    ("two_market_income", "least * m.z[t]", "0", "linear model"),
    ("saddle_bound", "hl.solve_lp(m).objective", NEIGHBOURS, "another pair"),
    ("station_income", " - start_cost * sum(m.starts.values())", "", "Starts are free"),
    (
        "station_income",
        "sum(m.r[:, t]) <= max_sale",
        'm.r["A", t] <= max_sale',
        "both units together",
    ),
]
ALSO_RIGHT = [("saddle_bound", ", sense=pyo.minimize", "")]
