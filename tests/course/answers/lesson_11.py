WRONG = [
    ("worst_mean_profit", "strict=True))", "strict=True), reverse=True)", "best outcomes"),
    ("worst_mean_profit", "total / worst_share", "total", "Divide by the share"),
    ("risk_averse_cut", "cost - slope * level", "cost", "height at 0"),
    ("risk_averse_cut", "np.array(slopes)[dearest]", "np.sort(slopes)[:worst]", "not the steepest"),
    ("total_and_nested_risk", "cvar(totals), nested", "nested, nested", "List every path"),
    ("risk_averse_cost", "np.mean(dearest)", "np.mean(costs)", "plain mean"),
    ("worst_mean_profit", "total / worst_share", "min(profits)", "worst case"),
]
ALSO_RIGHT = [("total_and_nested_risk", "cvar(totals), nested", "[cvar(totals), nested]")]
