WRONG = [
    ("count_nodes", "= 0, 1", "= 1, 1", "off by one"),
    ("count_nodes", "return total", "return in_this_stage", "scenarios"),
    ("tree_cost", "probabilities[j] for", "1 / len(inflows) for", "probabilities are missing"),
    ("looks_ahead", "[: t + 1]", "[:t]", "off by one"),
    ("looks_ahead", "[: t + 1]", "[t]", "whole histories"),
    (
        "looks_ahead",
        "combinations(range(len(inflows)), 2)",
        "pairwise(range(len(inflows)))",
        "only neighbours",
    ),
]
