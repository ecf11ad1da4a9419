"""Random cascades of two lakes, padded with numbers that cannot change their optimum.

The oracle never sees the padding. It writes the plain problem's tree by hand, in units near 1, and
gives it to SciPy. All amounts are multiples of STEP, so that a grid of that step is exact.
"""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
from scipy.optimize import LinearConstraint, milp

import hydrolab as hl
from tests.conftest import SOLVERS

STAGES, LAKES, STEP, TURBINE, MANY = 3, range(2), 20, 40, 9
LEAST_FUEL, START_COST = 20, 400
METHODS = ["extensive", "rolling", "sdp", "ddp", "sddp", "sddp multi"]


class Cascade:
    """The plain problem. Fuel has no limit, so there is always a plan."""

    def __init__(self, rng):
        self.capacity = STEP * rng.integers(2, 4, 2)
        self.initial = STEP * rng.integers(0, 3, 2)
        self.inflow = STEP * rng.integers(0, 3, (STAGES, 2, 2))  # by stage, outcome and lake
        self.chance = rng.dirichlet([2, 2], STAGES)
        self.load = STEP * rng.integers(4, 7, STAGES)
        self.fuel = rng.uniform(20, 150, STAGES)
        self.end_value = rng.choice([0, rng.uniform(0, 60)])
        self.target = self.initial[1] * (rng.random() < 0.3)  # standing still reaches it
        self.discount = rng.choice([1, 0.9])
        self.worst_share = rng.choice([1, 1, 1, 0.4])
        self.has_switch = rng.random() < 0.2
        self.sense = rng.choice([1, -1])


@dataclass
class Padding:
    """`penalty` and `tie` are in the padded problem's own money. Counts of 0 leave a kind out."""

    money: float
    water: float
    penalty: float
    slacks: int
    bound: float
    loose: int
    loose_as_rows: bool
    tie: float
    ties: int
    spread: float  # by which the penalties differ from each other, and the tie-breaks
    big_m: float

    @classmethod
    def drawn(cls, rng):
        money, water = 10 ** rng.uniform(-4, 6), rng.choice([1, 1, 1e-2, 1e4])
        price = np.log10(money / water)
        return cls(
            money=money,
            water=water,
            penalty=10 ** rng.choice([12, rng.uniform(min(price + 4, 12), 12)]),
            slacks=rng.choice([0, 1, MANY]),
            bound=10 ** rng.choice([30, rng.uniform(8, 14), rng.uniform(8, 30)]),
            loose=rng.choice([0, 1, MANY]),
            loose_as_rows=rng.random() < 0.4,
            tie=10 ** rng.choice([-9, rng.uniform(-9, max(price - 5, -9))]),
            ties=rng.choice([0, 1, 3 * MANY]),
            spread=rng.choice([0, 0.01]),
            big_m=water * 10 ** rng.uniform(3, 12),
        )


def draw(seed):
    rng = np.random.default_rng(seed)
    return Cascade(rng), Padding.drawn(rng)


def padded_problem(plain, pad):
    unit, price = pad.water, pad.money / pad.water

    def stage(m, t):
        m.volume = hl.State(
            LAKES, bounds=lambda _, i: (0, unit * plain.capacity[i]), initial=unit * plain.initial
        )
        m.inflow = hl.Random(unit * plain.inflow[t], plain.chance[t])
        m.hydro = pyo.Var(LAKES, bounds=(0, unit * TURBINE))
        m.spill = pyo.Var(LAKES, bounds=(0, None))
        m.fuel = pyo.Var(range(max(pad.loose, 1)), bounds=(0, None))
        m.slack = pyo.Var(range(pad.slacks), bounds=(0, None))
        m.waste = pyo.Var(range(pad.ties), bounds=(0, None))
        m.net = pyo.Var()
        slacks = [sum(m.slack[k] for k in m.slack if k % 3 == row) for row in range(3)]
        m.rules = pyo.ConstraintList()
        for i in LAKES:
            arriving = m.inflow[i] + slacks[1 + i] + (m.hydro[0] + m.spill[0] if i else 0)
            m.rules.add(m.volume.end[i] == m.volume.start[i] + arriving - m.hydro[i] - m.spill[i])
        fuel = sum(m.fuel.values())
        supply = sum(m.hydro.values()) + fuel + slacks[0] - sum(m.waste.values())
        m.rules.add(supply >= unit * plain.load[t])
        m.rules.add(m.net == fuel - m.hydro[0])

        unlimited = [m.fuel[0], m.net, *m.fuel.values(), *m.spill.values(), *m.slack.values()]
        for variable in unlimited if pad.loose == MANY else unlimited[: pad.loose]:
            if pad.loose_as_rows:
                m.rules.add(variable <= pad.bound)
            else:
                variable.bounds = -pad.bound if variable is m.net else 0, pad.bound

        cost = price * sum((plain.fuel[t] + k) * m.fuel[k] for k in m.fuel)
        cost += sum(pad.penalty * (1 - pad.spread * k) * m.slack[k] for k in m.slack)
        cost += sum(pad.tie * (1 + pad.spread * k) * m.waste[k] for k in m.waste)
        if plain.has_switch:
            m.on = pyo.Var(within=pyo.Binary)
            m.most = pyo.Constraint(expr=fuel <= pad.big_m * m.on)
            m.least = pyo.Constraint(expr=fuel >= unit * LEAST_FUEL * m.on)
            cost += pad.money * START_COST * m.on
        if t == STAGES - 1:
            cost -= price * plain.end_value * sum(m.volume.end.values())
            if plain.target:  # only foresight avoids this penalty, so cuts get to know it
                m.short = pyo.Var(bounds=(0, None))
                m.rules.add(m.volume.end[1] + m.short >= unit * plain.target)
                cost += pad.penalty * m.short
        sense = pyo.minimize if plain.sense > 0 else pyo.maximize
        m.objective_ = pyo.Objective(expr=plain.sense * cost, sense=sense)

    risk = hl.Risk(worst_share=plain.worst_share)
    return hl.Problem(stage, STAGES, discount=plain.discount, risk=risk)


def optimum(plain):
    """The least cost. A linear form is a vector over all columns, and column 0 is the number 1."""
    width, lower, upper, whole, rows = 200, [1], [1], [0], []
    one = np.eye(width)[0]

    def column(low=0, high=np.inf, is_whole=False):
        lower.append(low), upper.append(high), whole.append(is_whole)
        return np.eye(width)[len(lower) - 1]

    def cost_from(t, start):
        totals = []
        for inflow in plain.inflow[t]:
            hydro, spill = [column(0, TURBINE) for _ in LAKES], [column() for _ in LAKES]
            end, fuel = [column(0, size) for size in plain.capacity], column()
            arriving = [inflow[0] * one, inflow[1] * one + hydro[0] + spill[0]]
            rows.extend((start[i] + arriving[i] - hydro[i] - spill[i] - end[i], 0) for i in LAKES)
            rows.append((sum(hydro) + fuel - plain.load[t] * one, np.inf))
            total = plain.fuel[t] * fuel
            if plain.has_switch:
                on = column(0, 1, True)
                rows.extend([(200 * on - fuel, np.inf), (fuel - LEAST_FUEL * on, np.inf)])
                total += START_COST * on
            if t == STAGES - 1:
                rows.append((end[1] - plain.target * one, np.inf))
                totals.append(total - plain.end_value * sum(end))
            else:
                totals.append(total + plain.discount * cost_from(t + 1, end))
        if plain.worst_share == 1:
            return plain.chance[t] @ totals
        threshold, excesses = column(-np.inf), [column() for _ in totals]
        rows.extend((x + threshold - y, np.inf) for x, y in zip(excesses, totals, strict=True))
        return threshold + plain.chance[t] @ excesses / plain.worst_share

    cost, used = cost_from(0, [level * one for level in plain.initial]), len(lower)
    forms, ceilings = zip(*rows, strict=True)
    return milp(
        cost[:used],
        constraints=LinearConstraint(np.array(forms)[:, :used], 0, ceilings),
        bounds=(lower, upper),
        integrality=whole,
        options={"mip_rel_gap": 0},
    ).fun


def applies(method, plain):
    if method in ("sdp", "ddp") and plain.has_switch:
        return False
    return plain.worst_share == 1 or method not in ("rolling", "sdp")


def verdict(problem, plain, pad, best, method, solver):
    """ "right", "refused", or what is wrong. With integers, SDDP promises only a bound."""
    tolerance = 1e-6 * (abs(best) + 1_000)

    def error(value):
        return plain.sense * value / pad.money - best

    try:
        if method.startswith("sddp"):
            policy = hl.sddp.start(problem, solver=solver, cuts=method[5:] or "single")
            rng = np.random.default_rng(0)
            for iteration in range(4 if plain.has_switch else 400):
                hl.sddp.backward_pass(policy, hl.sddp.forward_pass(policy, rng))
                if iteration >= 4 and error(policy.value) > -tolerance:
                    break
            errors = [max(error(policy.value), 0) if plain.has_switch else error(policy.value)]
        elif method == "sdp":
            grid = {f"volume[{i}]": 1 + plain.capacity[i] // STEP for i in LAKES}
            errors = [error(hl.sdp.solve(problem, grid=grid, solver=solver).value)]
        elif method == "ddp":
            policy = hl.ddp.solve(problem, solver=solver)
            errors = [error(policy.value), error(policy.history["forward"].iloc[-1])]
        else:
            errors = [error(getattr(hl, method).solve(problem, solver=solver).value)]
    except hl.errors.SolverError:
        return "refused"
    return "right" if np.abs(errors).max() <= tolerance else f"off by {errors} in {best}"


def verdicts(seed):
    """Of each method that takes the problem, on each solver."""
    plain, pad = draw(seed)
    problem, best = padded_problem(plain, pad), optimum(plain)
    return {
        (method, solver): verdict(problem, plain, pad, best, method, solver)
        for method in METHODS
        if applies(method, plain)
        for solver in SOLVERS
    }
