"""The stock problem's extensive form, 111,110 nodes, on both solvers. GLPK takes minutes."""

import hydrolab as hl

OPTIMUM = -1.471075

if __name__ == "__main__":
    for solver in ("highs", "glpk"):
        policy = hl.extensive.solve(hl.cases.stock(), solver=solver)
        print(f"{solver:6}{policy.value:.6f} in {policy.seconds:.0f} s", flush=True)
        assert abs(policy.value - OPTIMUM) < 1e-6
