WRONG = [
    ("income_with_minimum", "pyo.Binary", "pyo.UnitInterval", "relaxation"),
    ("strengthened_intercept", "max(", "min(", "lies below"),
    ("lagrangian_cut", "pyo.Var(), pyo.Var()", "pyo.Var(bounds=(0, None)), pyo.Var()", "negative"),
    ("lagrangian_cut", ">= profit", ">= profit - 100", "not valid"),
    ("committed_profit", "d + min_up]", "d + min_up - 1]", "too short"),
    ("committed_profit", " - start_cost * m.starts[d]", "", "Starts are free"),
]
ALSO_RIGHT = [
    ("lagrangian_cut", "m.slope * trial", "m.slope * (trial + 0.01)"),
    ("lagrangian_cut", "m.slope * trial", "m.slope * (trial - 0.01)"),
]
