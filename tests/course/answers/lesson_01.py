WRONG = [
    ("stored_energy_mwh", "joules / 3.6e9", "joules / 3.6e6", "look at the units"),
    ("stored_energy_mwh", " * efficiency\n", "\n", "efficiency is missing"),
    ("best_sales", ", sense=pyo.maximize", "", "sense"),
    ("best_sales", "bounds=(0, limit)", "bounds=(0, None)", "turbine's range"),
    ("best_sales", "pyo.value(m.sell[d])", "m.sell[d]", "pyo.value"),
    ("water_value_with_pump", "efficiency * m.pump", "m.pump", "loses nothing"),
    ("water_value_with_pump", "=income, sense=pyo.maximize", "=-income", "wrong sign"),
]
ALSO_RIGHT = [
    ("best_sales", "prices[d] * m.sell[d]", "(prices[d] + 1e-3 * d) * m.sell[d]"),
    ("best_sales", "prices[d] * m.sell[d]", "(prices[d] - 1e-3 * d) * m.sell[d]"),
]
