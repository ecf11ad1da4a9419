import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import hydrolab as hl
from hydrolab.errors import InfeasibleError, UnboundedError
from tests.conftest import SOLVERS


def two_hours():
    m = pyo.ConcreteModel()
    m.turbine = pyo.Var([0, 1], bounds=(0, 100))
    m.water = pyo.Constraint(expr=m.turbine[0] + m.turbine[1] <= 150)
    m.profit = pyo.Objective(expr=30 * m.turbine[0] + 80 * m.turbine[1] + 5, sense=pyo.maximize)
    return m


@pytest.mark.glpk
def test_a_plain_model_solves_with_glpk_and_duals_and_no_glpsol(monkeypatch):
    monkeypatch.setenv("PATH", "")
    m = two_hours()
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solution = hl.solve_lp(m)
    assert (solution.solver, solution.objective, pyo.value(m.profit)) == ("glpk", 9505, 9505)
    assert solution.duals["water"] == m.dual[m.water] == pytest.approx(30)
    assert solution.reduced_costs["turbine[1]"] == pytest.approx(50)


@given(st.integers(0, 10_000), st.sampled_from(SOLVERS))
def test_values_and_duals_match_scipy_on_random_lps(seed, solver):
    rng = np.random.default_rng(seed)
    matrix, sides, cost = rng.normal(size=(4, 5)), rng.uniform(1, 5, 4), rng.normal(size=5)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(5), bounds=(-3, 8))
    m.rows = pyo.Constraint(
        range(4), rule=lambda m, i: sum(matrix[i, j] * m.x[j] for j in m.x) <= sides[i]
    )
    m.cost = pyo.Objective(expr=sum(cost[j] * m.x[j] for j in m.x))
    ours, theirs = hl.solve_lp(m, solver), linprog(cost, matrix, sides, bounds=(-3, 8))
    assert ours.values.to_numpy() == pytest.approx(theirs.x, abs=1e-6)
    assert ours.duals.to_numpy() == pytest.approx(theirs.ineqlin.marginals, abs=1e-6)


def test_integers_fixed_variables_and_empty_rows(solver):
    m = two_hours()
    m.units = pyo.Var(within=pyo.NonNegativeIntegers)
    m.steps = pyo.Constraint(expr=m.turbine[1] == 30 * m.units)
    m.factor = pyo.Var()
    m.factor.fix(0)
    m.empty = pyo.Constraint(expr=m.factor * m.turbine[0] <= 1)
    solution = hl.solve_lp(m, solver)
    assert (solution.objective, m.units.value) == (pytest.approx(30 * 60 + 80 * 90 + 5), 3)
    assert solution.duals.isna().all()


def test_an_infeasible_or_unbounded_model_names_its_parts(solver):
    m = two_hours()
    m.contract = pyo.Constraint(expr=m.turbine[0] + m.turbine[1] >= 160)
    with pytest.raises(InfeasibleError, match=r"hold: `water` and `contract`\."):
        hl.solve_lp(m, solver)
    m.water.deactivate()
    m.turbine[1].setub(None)
    with pytest.raises(UnboundedError, match=r"`turbine\[1\]` grows"):
        hl.solve_lp(m, solver)
