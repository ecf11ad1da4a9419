WRONG = [
    ("stages_solved", "max(end - overlap, 0)", "end - overlap", "before stage 0"),
    ("myopic_levels", "min(level, capacity)", "level", "must spill"),
    ("hours_still_bound", "up if on[-1] else down", "down if on[-1] else up", "waits for"),
    ("hours_still_bound", "max(needed - served, 0)", "needed - served", "return zero"),
    ("levels_on_a_budget", "np.cumsum(errors)", "errors", "add up all"),
    (
        "rolled_cost",
        "first : first + seen",
        "first : first + kept",
        "only the stages that they keep",
    ),
    ("stages_solved", "max(end - overlap, 0)", "end - overlap if end else 0", "may reach it too"),
    ("hours_still_bound", "needed - served", "needed - len(on)", "and not all"),
]
ALSO_RIGHT = [("levels_on_a_budget", "np.cumsum(errors)", "np.add.accumulate(errors)")]
