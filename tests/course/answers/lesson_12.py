WRONG = [
    ("plant_output_mw", "(flow + spill)", "flow", "raise the tailrace"),
    ("plant_output_mw", " - loss_m", "", "loss is missing"),
    ("roof_lines", "if covers:", "if True:", "below a point"),
    ("roof_lines", "return lines", "return lines[:1]", "line is missing"),
    ("best_alpha", "np.dot(roof, roof)", "np.dot(exact, exact)", "Turn it round"),
    ("income_under_planes", "(before + m.storage[t]) / 2", "m.storage[t]", "mean storage"),
]
ALSO_RIGHT = [("roof_lines", "return lines", "return [*lines[::-1], (1000, 0)]")]
