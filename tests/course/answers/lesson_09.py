WRONG = [
    ("expected_inflows", "range(1, months + 1)", "range(months)", "begin with next month"),
    ("noise_factors", "/ forecast", "- forecast", "noise to add"),
    ("noise_factors", "polyfit(before, after", "polyfit(after, before", "wrong way round"),
    ("cost_with_two_lags", "initial=recent", "initial=recent[::-1]", "start the wrong way"),
    ("cost_with_two_lags", "== m.lag.start[1]", "== m.lag.end[1]", "not its end"),
    (
        "par_path",
        "in_order[seasons + season - 1 : -1 : seasons]",
        "record[1:, season - 1]",
        "year before",
    ),
    ("par_path", " * openings[season][pick]", "", "noise is missing"),
]
ALSO_RIGHT = [("cost_with_two_lags", "hl.extensive.solve", "hl.ddp.solve")]
