WRONG = [
    ("income_with_minimum", "pyo.Binary", "pyo.UnitInterval", "relaxation"),
    ("strengthened_intercept", "max(", "min(", "lies below"),
    ("lagrangian_cut", "pyo.Var(), pyo.Var()", "pyo.Var(bounds=(0, None)), pyo.Var()", "negative"),
    ("lagrangian_cut", ">= profit", ">= profit - 100", "not valid"),
]
ALSO_RIGHT = [
    ("lagrangian_cut", "m.slope * trial", "m.slope * (trial + 0.01)"),
    ("lagrangian_cut", "m.slope * trial", "m.slope * (trial - 0.01)"),
]
