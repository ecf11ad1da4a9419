WRONG = [
    ("stored_energy_mwh", "joules / 3.6e9", "joules / 3.6e6", "look at the units"),
    ("stored_energy_mwh", " * efficiency\n", "\n", "efficiency is missing"),
    ("best_sales", ", sense=pyo.maximize", "", "sense"),
    ("best_sales", "bounds=(0, limit)", "bounds=(0, None)", "turbine's range"),
    ("best_sales", "pyo.value(m.sell[d])", "m.sell[d]", "pyo.value"),
    ("water_value_with_pump", "efficiency * m.pump", "m.pump", "loses nothing"),
    ("water_value_with_pump", "=income, sense=pyo.maximize", "=-income", "wrong sign"),
    ("water_value_with_pump", ", sense=pyo.maximize", "", "sense"),
    ("water_value_with_pump", " - m.pump[d]) for", ") for", "is free"),
    ("water_value_with_pump", "efficiency * m.pump[d]", "m.pump[d] / efficiency", "must multiply"),
    (
        "water_value_with_pump",
        "pump = pyo.Var(days, bounds=(0, limit))",
        "pump = pyo.Var(days, bounds=(0, None))",
        "pump has no limit",
    ),
    ("water_value_with_pump", '.duals["water"]', ".objective", "That is the objective"),
]
ALSO_RIGHT = [
    ("best_sales", "prices[d] * m.sell[d]", "(prices[d] + 1e-3 * d) * m.sell[d]"),
    ("best_sales", "prices[d] * m.sell[d]", "(prices[d] - 1e-3 * d) * m.sell[d]"),
]
