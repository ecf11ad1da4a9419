WRONG = [
    ("weekly_inflows", "efficiency * np.array(pumping)", "0", "counts pumped water"),
    ("model_days", "sums[-1] += matrix[count * n :].sum(axis=0)", "pass", "left over"),
    ("daily_minimum_mwh", "168", "169", "169 hours"),
    ("release_correlation", "inflows - np.diff(levels)", "np.diff(levels)", "hold the inflow"),
    ("guided_costs", "0, turbine)", "0, None)", "at most `turbine`"),
]
ALSO_RIGHT = [("release_correlation", "inflows - np.diff(levels)", "np.diff(levels) - inflows")]
