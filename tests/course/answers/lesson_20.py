WRONG = [
    ("safe_gap", "- 1.96", "+ 1.96", "Subtract"),
    ("values_from_cuts", "argmin", "argmax", "highest cut"),
    ("mean_without_luck", "slope * expected", "slope * np.mean(inflows)", "plain mean"),
    ("gap_parts", "/ weak", "/ np.array([weak, tight, relaxed])", "add up"),
    ("hatch_income", "bounds=(0, bypass)", "bounds=(0, 0)", "no bypass"),
]
ALSO_RIGHT = [("safe_gap", "ddof=1", "ddof=0")]
HARMLESS = [
    ("safe_gap", "ddof=1", "With hundreds of paths, n − 2 is as good as n − 1."),
]
