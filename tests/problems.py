"""Small problems that several tests share."""

import numpy as np
import pyomo.environ as pyo
from hypothesis import strategies as st

import hydrolab as hl


def reservoir(m, inflow, *, capacity=200, initial=200, price=100, turbine=pyo.Var):
    """A reservoir and a thermal plant that meet a demand of 150."""
    m.volume = hl.State(bounds=(0, capacity), initial=initial)
    m.inflow = inflow
    m.turbine = turbine(within=pyo.NonNegativeReals)
    m.spill = pyo.Var(within=pyo.NonNegativeReals)
    m.thermal = pyo.Var(within=pyo.NonNegativeReals)
    m.water = pyo.Constraint(expr=m.volume.end == m.volume.start + m.inflow - m.turbine - m.spill)
    m.demand = pyo.Constraint(expr=m.turbine + m.thermal == 150)
    m.cost = pyo.Objective(expr=price * m.thermal)


@st.composite
def cascades(draw, max_reservoirs=2):
    """The arguments of `cascade`."""
    return {
        "seed": draw(st.integers(0, 10_000)),
        "stages": draw(st.integers(1, 3)),
        "reservoirs": draw(st.integers(1, max_reservoirs)),
        "maximise": draw(st.booleans()),
        "here_and_now": draw(st.booleans()),
        "on_tree": draw(st.booleans()),
    }


def cascade(
    seed, stages, reservoirs, maximise, here_and_now, on_tree, water=1.0, money=1.0, layout=None
):
    """Reservoirs in a row, with random values in right-hand sides, bounds, prices and the matrix.

    `water` and `money` restate it in other units. `layout` replaces the arguments of `Problem`.
    """
    rng, lakes = np.random.default_rng(seed), range(reservoirs)
    capacity = water * rng.uniform(5, 20, reservoirs)
    initial = capacity * rng.uniform(size=reservoirs)
    tree = hl.ScenarioTree({"demand": rng.choice([4.0, 9.0], (4, stages))}, [0.1, 0.2, 0.3, 0.4])

    def stage(m, t):
        count = rng.integers(1, 4)
        weights = rng.uniform(1, 2, count)
        m.volume = hl.State(lakes, bounds=lambda _, r: (0, capacity[r]), initial=initial)
        m.luck = hl.Random(
            {
                "inflow": water * rng.uniform(0, 6, count),
                "price": money * rng.uniform(1, 10, count),
                "yield": rng.uniform(0.7, 1.3, count) / water,
                "export": rng.uniform(0, 3, count),
            },
            probabilities=weights / weights.sum(),
        )
        m.demand = hl.Random() if on_tree or "chain" in (layout or ()) else hl.Random([6])
        m.turbine = (hl.HereAndNow if here_and_now else pyo.Var)(lakes, bounds=(0, 7 * water))
        m.spill = pyo.Var(lakes, within=pyo.NonNegativeReals)
        m.thermal = pyo.Var(within=pyo.NonNegativeReals)
        m.export = pyo.Var(bounds=(0, m.luck["export"]))

        @m.Constraint(lakes)
        def balance(m, r):
            arriving = m.luck["inflow"] + (m.turbine[r - 1] + m.spill[r - 1] if r else 0)
            return m.volume.end[r] == m.volume.start[r] + arriving - m.turbine[r] - m.spill[r]

        hydro = m.luck["yield"] * sum(m.turbine.values())
        m.supply = pyo.Constraint(expr=hydro + m.thermal >= m.demand + m.export)
        cost = m.luck["price"] * (m.thermal + 1) - 4 * money * m.export + 50 * money
        m.total = pyo.Objective(expr=-cost if maximise else cost, sense=-1 if maximise else 1)

    if layout:
        return hl.Problem(stage, **layout)
    return hl.Problem(stage, stages, tree=tree if on_tree else None, discount=0.9)
