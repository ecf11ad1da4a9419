WRONG = [
    ("transition_matrix", ", keepdims=True", "", "keepdims"),
    ("transition_matrix", "axis=1", "axis=0", "not each column"),
    ("value_for_ever", "while change > 1e-9", "for _ in range(100)", "not settled after 100"),
    ("value_for_ever", "discount * ", "", "discount is missing"),
    ("endless_income", ", repeat_from=0", "", "one year"),
    ("lake_values", "min(limit, water) + 1", "min(limit, water + 1)", "is allowed"),
    ("lake_values", "np.dot(moves, values)", "np.dot(np.transpose(moves), values)", "comes from"),
]
ALSO_RIGHT = [
    (
        "endless_income",
        "sddp.solve(problem, iterations=50)",
        "sdp.solve(problem, grid=capacity + 1)",
    )
]
