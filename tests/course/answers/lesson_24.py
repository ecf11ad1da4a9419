WRONG = [
    ("workers_needed", "math.ceil", "int", "off by one"),
    ("pool_cuts", "list(highest)", "list(set(cuts))", "highest at none"),
    ("pool_cuts", "{max(", "{min(", "has fallen"),
    ("checkpoint_interval", " * 3600", "", "units"),
]
ALSO_RIGHT = [
    ("pool_cuts", "max(cuts,", "max(cuts[::-1],"),
    ("checkpoint_interval", "math.sqrt(2 *", "math.sqrt(2.2 *"),
]
