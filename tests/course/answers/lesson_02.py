WRONG = [
    ("wait_and_see_profit", "np.dot(probabilities, profits)", "profits.mean()", "probabilities"),
    ("best_promise", "probabilities[j] * m.buy[j]", "m.buy[j]", "probabilities"),
    ("best_promise", "m.promise.value", "np.minimum(inflows, 100)", "looks into the future"),
    (
        "best_promise",
        "m.promise.value",
        "min(np.dot(inflows, probabilities), 100)",
        "plan on the mean",
    ),
    ("forecast_worth", " - best(dry | ~dry)", "", "Subtract the profit without it"),
    ("wait_and_see_profit", "np.minimum(inflows, 100)", "np.array(inflows)", "at most 100"),
    ("best_promise", "(0, 100)", "(0, None)", "outside the turbine"),
    ("forecast_worth", "< threshold", "<= threshold", "not below it"),
]
ALSO_RIGHT = [
    ("best_promise", "price * m.promise", "(price + 1e-4) * m.promise"),
    ("best_promise", "price * m.promise", "(price - 1e-4) * m.promise"),
]
