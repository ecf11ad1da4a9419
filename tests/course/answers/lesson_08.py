WRONG = [
    ("stored_twh", "1e6", "1e3", "units"),
    ("hydro_needed", "else least", "else 0", "minimum"),
    ("extra_cost", '** table["stage"]', '** (table["stage"] + 1)', "off by one"),
    (
        "extra_cost",
        "extra.sem()",
        "np.hypot(totals(first).sem(), totals(second).sem())",
        "path by path",
    ),
    ("two_regions_cost", "0.9 * m.sent", "m.sent", "loses a tenth"),
    ("two_regions_cost", ", discount=0.9", "", "discount is missing"),
]
