WRONG = [
    ("pumping_price", "(upper - lower)", "upper", "where it was"),
    ("pumping_price", "1000 * ", "", "units"),
    ("pump_power", " and power >= least", "", "forbidden zone"),
    ("simulated_income", "min(level - sale, capacity)", "level - sale", "spills"),
    ("daily_model_error", "/ simulated", "/ estimated", "Divide by the simulated"),
    ("operated_scheme", "m.pump >= 5 * m.on", "m.pump >= 0", "forbidden zone"),
]
ALSO_RIGHT = [("simulated_income", "price > water_value", "price >= water_value")]
HARMLESS = [
    (
        "pump_power",
        "price <= pumping_price",
        "At that very price, pumping neither gains nor loses.",
    ),
    ("simulated_income", "price >= water_value", "At that very price, either choice is right."),
]
