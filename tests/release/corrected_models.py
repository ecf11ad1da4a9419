"""Models that release 0.1.0 got wrong. Its policies for them are in tests/stored."""

import tempfile
from pathlib import Path

import pandas as pd
import pyomo.environ as pyo

import hydrolab as hl
from hydrolab.system import History, Horizon, Market, Reservoir, System, Turbine


def three_weeks(inflow, penalties=()):
    def week(m, t):
        m.volume = hl.State(bounds=(0, 200), initial=200)
        m.inflow = hl.Random(*inflow)
        m.hydro, m.fuel = pyo.Var(bounds=(0, 150)), pyo.Var(bounds=(0, None))
        m.slack = pyo.Var(range(len(penalties)), bounds=(0, None))
        m.water = pyo.Constraint(expr=m.volume.end <= m.volume.start + m.inflow - m.hydro)
        m.demand = pyo.Constraint(expr=m.hydro + m.fuel + sum(m.slack.values()) == 150)
        fines = sum(penalty * m.slack[k] for k, penalty in enumerate(penalties))
        m.cost = pyo.Objective(expr=[50, 100, 150][t] * m.fuel + fines)

    return hl.Problem(week, 3)


def with_unused_penalties():
    return three_weeks([[0, 50, 100]], penalties=[1e10, 1e10])


def with_labels_in_two_orders():
    flows = pd.Series({"dry": 0, "normal": 50, "wet": 100})
    return three_weeks([flows, pd.Series({"wet": 0.6, "normal": 0.3, "dry": 0.1})])


def with_a_shared_parameter():
    data = pyo.ConcreteModel()
    data.fuel = pyo.Param(initialize=0, mutable=True)

    def week(m, t):
        data.fuel = [50, 100, 150][t]
        m.volume = hl.State(bounds=(0, 200), initial=200)
        m.inflow = hl.Random([0, 50, 100])
        m.hydro = pyo.Var(bounds=(0, 150))
        m.water = pyo.Constraint(expr=m.volume.end <= m.volume.start + m.inflow - m.hydro)
        m.cost = pyo.Objective(expr=data.fuel * (150 - m.hydro))

    return hl.Problem(week, 3)


def with_a_disclosure_in_one_block():
    parts = [
        Reservoir("Lake", capacity="120 MWh", initial="100%"),
        Turbine("Plant", intake="Lake", max_power="10 MW", head="100 m"),
        Market("Spot", price="50 EUR/MWh"),
    ]
    days = Horizon(start="2025-01-01", stages=2, step="day", blocks=1)
    news = hl.horizons.Disclosure(1, [-10, 10])
    return hl.horizons.formulate(System(parts, days), balancing=[], disclosure=news)


def with_a_code_in_a_flow():
    days = pd.date_range("2023-01-01", "2024-12-31")
    flow = pd.Series(20.0, days, name="flow (m3/s)").mask(days == "2023-01-03", -99)
    with tempfile.TemporaryDirectory() as folder:
        flow.to_csv(file := Path(folder) / "gauge.csv", index_label="date")
        inflow = History(hl.read_series(file), min_coverage=0.8)
    parts = [
        Reservoir("Lake", capacity="5 Mm3", initial="0%", inflow=inflow),
        Turbine("Plant", intake="Lake", max_power="30 MW", head="100 m"),
        Market("Spot", price="50 EUR/MWh"),
    ]
    return System(parts, Horizon(start="2025-01-01", stages=2, step="week")).problem()


def _selling_at(price, **horizon):
    parts = [
        Reservoir("Lake", capacity="10 MWh", initial="100%"),
        Turbine("Plant", intake="Lake", max_power="10 MW", head="100 m"),
        Market("Spot", price=History(price, "EUR/MWh")),
    ]
    return System(parts, Horizon(**horizon)).problem()


def with_summer_hours():
    hours = pd.date_range("2025-01-01", "2025-12-31", freq="h", tz="Europe/Oslo")
    price = pd.Series(100.0 - 4 * hours.hour, hours).mask(hours.hour == 0, 200)
    return _selling_at(price, start="2025-07-15", stages=2, step="hour")


def with_a_record_that_ends_early():
    days = pd.date_range("2024-01-01", "2025-01-12")
    price = pd.Series(40.0, days).mask(days.year == 2025, 80)
    return _selling_at(price, start="2025-01-06", stages=2)


def with_a_prohibitive_deficit():
    parts = [
        Reservoir("Weir", capacity="1 MWh", initial="100%", inflow="20 MW"),
        Turbine("Plant", intake="Weir", max_power="10 MW", head="100 m"),
        hl.system.Thermal("Gas", capacity="100 MW", cost="50 EUR/MWh"),
        hl.system.Demand("Town", load="30 MW", deficit=[hl.system.Tier("1e9 EUR/MWh")]),
    ]
    return System(parts, Horizon(start="2025-01-01", stages=2)).problem()


def with_norwegian_prices():
    return hl.cases.norway(weeks=2, steps=1, branches=4, model="linear").problem("all")
