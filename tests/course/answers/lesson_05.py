WRONG = [
    ("sdp_hours", "levels**reservoirs", "levels * reservoirs", "multiply"),
    ("sdp_hours", " / 3600", "", "units"),
    ("expected_table", "np.dot(probabilities, ", "np.mean(", "probabilities are missing"),
    ("here_and_now_table", "np.dot(probabilities, ", "np.mean(", "probabilities are missing"),
    (
        "here_and_now_table",
        "max(expected(volume, sale) for sale in range(min(limit, volume + min(inflows)) + 1))",
        "np.dot(probabilities, [max(price * x + future[min(volume + a - x, capacity)]"
        " for x in range(min(limit, volume + a) + 1)) for a in inflows])",
        "looks into the future",
    ),
    ("two_lakes_profit", "reversed(prices)", "prices", "wrong order"),
    ("two_lakes_profit", "lower + first", "lower", "must reach the lower lake"),
]
