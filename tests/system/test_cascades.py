"""Facts that hold on any cascade."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import hydrolab as hl
from hydrolab.system import (
    Demand,
    Gate,
    Horizon,
    Market,
    MinimumFlow,
    Openings,
    Profile,
    Pump,
    Reservoir,
    Spillway,
    System,
    Tier,
    Turbine,
)

STAGES, WEEK = 3, 168 * 3600
# How many of each unit make one of the first, worked out apart from the library's tables.
UNITS = {
    "volume": {"Mm3": 1, "hm³": 1, "m3": 1e6, "km3": 1e-3, "acre-ft": 1e6 / 1233.48183754752},
    "flow": {"m3/s": 1, "l/s": 1e3, "Mm3/week": WEEK / 1e6, "cfs": 1 / 0.028316846592},
    "power": {"MW": 1, "kW": 1e3, "GWh/year": 8.76},
    "equivalent": {"kWh/m3": 1, "MW/(m3/s)": 3.6, "MWh/hm3": 1e3},
    "price": {"EUR/MWh": 1, "ct/kWh": 0.1, "€/GWh": 1e3},
}
USUAL = {kind: next(iter(names)) for kind, names in UNITS.items()}
cascades = st.tuples(st.integers(0, 2**32), st.integers(1, 6))
other_units = st.fixed_dictionaries({k: st.sampled_from(list(v)) for k, v in UNITS.items()})


def cascade(seed, size, units=USUAL, by_energy=False):
    """With `by_energy`, lakes are stated in GWh, inflows in MWh a stage, and turbines in MW."""
    rng = np.random.default_rng(seed)
    draw = rng.uniform

    def text(kind, number):
        return f"{number * UNITS[kind][units[kind]]!r} {units[kind]}"

    prices = draw(-5, 90, (STAGES, 2)) * UNITS["price"][units["price"]]
    parts = [Market("Spot", price=Profile(prices, units["price"]), max_purchase=text("power", 20))]
    if draw() < 0.5:
        parts.append(Demand("Town", load=text("power", 60), deficit=[Tier(text("price", 400))]))
    to_sea, capacities = {"sea": 0}, {}
    for k in range(size):
        lake, below = f"Lake {k}", str(rng.choice(list(to_sea)))
        own, flow = draw(0.05, 1.5), draw(5, 80)
        mm3 = capacities[lake] = 0 if k and draw() < 0.3 else 10 ** draw(-1, 3.5)
        to_sea[lake] = kwh = own + to_sea[below]
        m3s = draw(0, 60, (STAGES, 3))
        parts += [
            Reservoir(
                lake,
                capacity=f"{mm3 * kwh!r} GWh" if by_energy else text("volume", mm3),
                initial=text("volume", mm3 * float(rng.choice([0, draw(), 1]))),
                end_target=text("volume", mm3 * draw()),
                end_value=text("price", draw(1, 40)),
                inflow=Openings(m3s * WEEK * kwh / 1e3, "MWh")
                if by_energy
                else Openings(m3s * UNITS["flow"][units["flow"]], units["flow"]),
            ),
            Turbine(
                f"Plant {k}",
                intake=lake,
                outlet=below,
                energy_equivalent=text("equivalent", own),
                max_power=text("power", flow * own * 3.6) if by_energy else None,
                max_flow=None if by_energy else text("flow", flow),
            ),
        ]
        if draw() < 0.4:
            lift = {"max_flow": text("flow", 9), "max_power": text("power", 9 * own * 4.5)}
            parts.append(Pump(f"Pump {k}", intake=below, outlet=lake, **lift))
        if draw() < 0.4:
            parts += [
                Gate(f"Gate {k}", intake=lake, max_flow=text("flow", 8)),
                Spillway(f"Weir {k}", intake=lake, outlet=below),
                MinimumFlow(f"Fish {k}", through=[f"Gate {k}"], flow=text("flow", draw(0, 10))),
            ]
    blocks = {"day": "40%", "night": "60%"}
    horizon = Horizon(start="2025-01-01", stages=STAGES, blocks=blocks, discount_rate="30%")
    return SimpleNamespace(system=System(parts, horizon), capacities=capacities)


def check_balances(seed, size):
    case = cascade(seed, size)
    system = case.system
    operation = system.simulate(hl.sddp.solve(system.problem(), iterations=5), paths=8)
    flows = operation.flows
    moved = flows["flow_m3s"] * flows["block"].map({"day": 0.4, "night": 0.6}) * WEEK / 1e6
    moved = moved.groupby([flows["waterway"], flows["path"], flows["stage"]]).sum()
    for lake, rows in operation.reservoirs.groupby("reservoir"):
        terms = [rows["start_Mm3"], rows["inflow_Mm3"], -rows["end_Mm3"]] + [
            moved[name] * ((way.outlet == lake) - (way.intake == lake))
            for name, way in system.water.river.waterways.items()
        ]
        assert (abs(np.sum(terms, axis=0)) <= 1e-9 * np.abs(terms).max(axis=0)).all()
        gain = rows.eval("inflow_Mm3 + arriving_Mm3 - released_Mm3 - spill_Mm3")
        assert (rows["start_Mm3"] + gain).tolist() == pytest.approx(
            rows["end_Mm3"].tolist(), abs=1e-9
        )
        start, end = (rows[name].to_numpy().reshape(8, -1) for name in ("start_Mm3", "end_Mm3"))
        assert start[:, 1:] == pytest.approx(end[:, :-1], rel=1e-9)
        assert 0 <= end.min() <= end.max() <= case.capacities[lake]
    power = operation.dispatch.groupby(["path", "stage", "block"])["MW"].sum()
    assert abs(power).max() < 1e-7
    money = operation.money.set_index("path")
    assert money.drop(columns="total").sum(axis=1).tolist() == pytest.approx(
        money["total"].tolist()
    )


@settings(max_examples=6)
@given(cascades)
@pytest.mark.slow
def test_water_power_and_money_balance_in_every_path(shape):
    check_balances(*shape)


@pytest.mark.slow
@settings(max_examples=100)
@example((52, 4))  # a warm basis drifts on these three
@example((94, 4))
@example((141, 4))
@given(cascades)
def test_they_balance_on_many_more_cascades(shape):
    check_balances(*shape)


@pytest.mark.slow
@given(cascades, other_units, st.booleans())
def test_other_units_change_no_result(shape, units, by_energy):
    results = []
    for case in (cascade(*shape), cascade(*shape, units, by_energy)):
        policy = hl.extensive.solve(case.system.problem())
        levels = [case.capacities["Lake 0"] / 3]
        worth = case.system.water_values(policy, 1, reservoir="Lake 0", levels=levels)
        operation = case.system.simulate(policy, 5)
        results.append([policy.value, *worth["per_m3"], *worth["per_MWh"]])
        results[-1] += [*operation.reservoirs["inflow_Mm3"], *operation.money["total"]]
    assert results[1] == pytest.approx(results[0], rel=1e-7)


@pytest.mark.slow
@settings(max_examples=15)
@given(cascades)
def test_cuts_reach_the_optimum_of_the_extensive_form(shape):
    problem = cascade(*shape).system.problem()
    assert hl.ddp.solve(problem).value == pytest.approx(hl.extensive.solve(problem).value, rel=1e-5)
