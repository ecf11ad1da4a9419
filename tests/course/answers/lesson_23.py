WRONG = [
    ("cascade_value_per_mwh", "sum(kwh_per_m3)", "kwh_per_m3[0]", "only the first station"),
    ("cascade_value_per_mwh", " / 1000", "", "look at the units"),
    ("block_prices", "sorted(prices, reverse=True)", "prices", "order of the clock"),
    ("block_prices", ", reverse=True", "", "highest prices"),
    ("block_prices", "first += count", "pass", "where the last one ended"),
    ("cost_of_minimum_flow", "return free - bound", "return bound", "income with the rule"),
    ("cost_of_minimum_flow", "return free - bound", "return bound - free", "sign"),
    ("worth_of_a_pump", ".value - without", ".value", "Subtract that without"),
]
ALSO_RIGHT = [("cost_of_minimum_flow", 'through=["Bypass"]', 'through=["Lake spill"]')]
