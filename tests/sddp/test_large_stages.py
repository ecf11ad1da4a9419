"""The short cuts for large stages, switched on for stages that the extensive form can check."""

import numpy as np
import pyomo.environ as pyo
import pytest

import hydrolab as hl
from hydrolab.sddp import smoothing
from hydrolab.solvers import working_set
from hydrolab.subproblem import subproblems

LAKES = range(3)
FLOWS = np.linspace(1, 60, 25)


def lakes(seed, hard_target=None):
    """Power is concave in the flow, by tangents whose slopes change with the weather."""
    rng = np.random.default_rng(seed)
    weather = {"inflow": rng.uniform(0, 30, 6), "head": rng.uniform(0.7, 1.3, 6)}
    sizes = rng.uniform(40, 120, len(LAKES))

    def month(m, t):
        m.volume = hl.State(LAKES, bounds=lambda m, i: (0, sizes[i]), initial=30)
        m.weather = hl.Random(weather)
        m.flow = pyo.Var(LAKES, bounds=(0, 60))
        m.power = pyo.Var(LAKES, bounds=(0, None))
        m.fuel = pyo.Var(bounds=(0, None))
        m.rules = pyo.ConstraintList()
        for i in LAKES:
            m.rules.add(m.volume.end[i] <= m.volume.start[i] + m.weather["inflow"] - m.flow[i])
            for flow in FLOWS:
                tangent = (flow + m.flow[i]) / (2 * np.sqrt(flow))
                m.rules.add(m.power[i] <= (i + 1) * m.weather["head"] * tangent)
        m.rules.add(sum(m.power.values()) + m.fuel >= 40)
        if hard_target and t == 2:
            m.rules.add(m.volume.end[0] >= hard_target)
        m.cost = pyo.Objective(expr=10 * (t + 1) * m.fuel)

    return hl.Problem(month, stages=3)


@pytest.fixture
def working_sets(monkeypatch):
    """Every stage counts as large. Gives the share of its rows that each solve held."""
    monkeypatch.setattr(working_set, "STAGE_SIZES", range(10**6))
    monkeypatch.setattr(working_set, "IDLE_SOLVES", 2)
    monkeypatch.setattr(subproblems, "OWN_SOLVER_FROM_SIZE", 0)
    monkeypatch.setattr(subproblems, "OWN_SOLVER_FROM_RANDOM_ENTRIES", 1)
    shares, solve = [], working_set.WorkingSetHighs.solve

    def watched(self):
        status = solve(self)
        shares.append(np.count_nonzero(self._held != working_set.ADDED) / len(self._lower))
        return status

    monkeypatch.setattr(working_set.WorkingSetHighs, "solve", watched)
    return shares


@pytest.mark.slow
@pytest.mark.parametrize("seed, hard_target", [(0, None), (2, 30)])
def test_working_sets_reach_the_extensive_forms_optimum(working_sets, seed, hard_target):
    problem = lakes(seed, hard_target)
    policy = hl.sddp.solve(problem, solver="highs", gap=1e-7)
    assert policy.value == pytest.approx(hl.extensive.solve(problem).value, rel=1e-6)
    assert np.median(working_sets) < 0.5


@pytest.mark.glpk
def test_a_working_set_changes_no_cut(working_sets):
    state = {f"volume[{i}]": 11.3 + i for i in LAKES}
    whole = hl.sddp.add_cut(hl.sddp.start(lakes(0), solver="glpk"), 2, state)
    assert not working_sets
    few = hl.sddp.add_cut(hl.sddp.start(lakes(0), solver="highs"), 2, state)
    assert len(working_sets) >= 6
    assert few.intercept == pytest.approx(whole.intercept)
    assert few.slopes == pytest.approx(whole.slopes)


@pytest.mark.slow
@pytest.mark.parametrize("hard_target", [None, 30])
def test_smoothing_moves_the_first_cuts_and_not_the_optimum(monkeypatch, hard_target):
    problem = lakes(2, hard_target)
    plain = hl.sddp.solve(problem, iterations=3)
    monkeypatch.setattr(smoothing, "MANY_STATES", 1)
    monkeypatch.setattr(smoothing, "LARGE_STAGE", 1)
    assert not hl.sddp.solve(problem, iterations=3).cuts(1).equals(plain.cuts(1))
    unsmoothed = hl.sddp.solve(problem, iterations=3, sampling=hl.sddp.RandomPaths())
    assert unsmoothed.cuts(1).equals(plain.cuts(1))
    policy = hl.sddp.solve(problem, gap=1e-7)
    assert policy.value == pytest.approx(hl.extensive.solve(problem).value, rel=1e-6)
