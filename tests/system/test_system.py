"""Small systems whose optima can be found on paper. 1 m³/s for an hour is 3.6 MWh at 1 kWh/m³."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import hydrolab as hl
from hydrolab.errors import InputError, TooLargeError
from hydrolab.system import (
    Area,
    Demand,
    Gate,
    Horizon,
    Line,
    Market,
    MinimumFlow,
    Openings,
    Profile,
    Pump,
    Reservoir,
    Spillway,
    System,
    Thermal,
    Tier,
    Turbine,
    plan_on_the_mean,
)
from hydrolab.system.river_layout import ends, lay_out

LAKE = Reservoir("Lake", capacity="200 MWh", initial="150 MWh")
PLANT = Turbine("Plant", intake="Lake", max_power="100 MW", energy_equivalent="2 kWh/m3")
MARKET = Market("Spot", price=Profile([10, 30, 20], "EUR/MWh"))
POND = Reservoir("Pond", capacity="0 Mm3")


def hours(stages=3, **options):
    return Horizon(start="2025-01-01", stages=stages, step="hour", **options)


def run(*parts, horizon=None, extra=None):
    system = System(parts, horizon or hours())
    policy = hl.sddp.solve(system.problem(extra), iterations=8)
    return policy.value, system.simulate(policy, 2)


def first_path(table, column, **labels):
    for key, label in {"path": 0, **labels}.items():
        table = table[table[key] == label]
    return pytest.approx(table[column].tolist(), abs=1e-7)


@pytest.fixture(scope="module")
def three_weeks():
    lake = replace(LAKE, initial="100%", inflow=Openings([[0, 50, 100]] * 3, "MWh"))
    parts = [
        lake,
        replace(PLANT, max_power="1 GW"),
        Spillway("Weir", intake="Lake", penalty="0 EUR/m3"),
        Thermal("Gas", capacity="150 MW", cost=Profile([50, 100, 150], "EUR/MWh")),
        Demand("Town", load="150 MW", deficit=[Tier("1000 EUR/MWh")]),
    ]
    return System(parts, hours())


@pytest.mark.parametrize("method", ["extensive", "sdp", "ddp", "sddp"])
def test_the_three_week_problem_keeps_its_known_optimum(three_weeks, method):
    assert getattr(hl, method).solve(three_weeks.problem()).value == pytest.approx(25000 / 3)


@pytest.mark.glpk  # ties, which HiGHS breaks in another way
def test_planning_on_the_mean_plans_afresh_from_the_level_that_it_reaches(three_weeks):
    # It expects 50 MWh a stage, so it keeps 200 MWh for two stages and 100 MWh for the last.
    planner = plan_on_the_mean(three_weeks.problem())
    table = three_weeks.simulate(planner, 30).reservoirs
    table = table[table["stage"] < 2]
    at_hand, wanted = table["start_Mm3"] + table["inflow_Mm3"], np.take([0.1, 0.05], table["stage"])
    kept = np.clip(wanted, at_hand - 0.075, at_hand)  # the town takes 0.075 Mm³ at most
    assert table["end_Mm3"].tolist() == pytest.approx(kept.tolist())
    assert table["inflow_Mm3"].nunique() == 3


def test_water_is_sold_in_the_dearest_hours():
    value, operation = run(LAKE, PLANT, MARKET)
    assert value == pytest.approx(100 * 30 + 50 * 20)
    assert first_path(operation.dispatch, "MW", name="Plant") == [0, 100, 50]
    assert first_path(operation.prices, "per_MWh") == [10, 30, 20]


def test_water_values_come_per_m3_and_per_mwh():
    lower = replace(PLANT, name="Lower", intake="Pond", energy_equivalent="1 kWh/m3")
    system = System([LAKE, POND, replace(PLANT, outlet="Pond"), lower, MARKET], hours())
    policy = hl.extensive.solve(system.problem())
    table = system.water_values(policy, 0, levels=[0.01, 0.06])
    assert table["per_MWh"].tolist() == pytest.approx([30, 20])
    assert table["per_m3"].tolist() == pytest.approx([0.09, 0.06])  # 3 kWh on the way to the sea


def test_a_head_gives_the_textbook_power():
    plant = Turbine("Plant", intake="Lake", max_flow="10 m3/s", head="100 m", efficiency="90%")
    _, operation = run(replace(LAKE, capacity="1 Mm3", initial="100%"), plant, MARKET)
    assert first_path(operation.dispatch, "MW", name="Plant") == [9.81 * 10 * 100 * 0.9 / 1e3] * 3


def test_a_pump_runs_when_the_spread_pays_its_losses():
    pump = Pump(
        "Pump", intake="sea", outlet="Lake", max_power="50 MW", energy_equivalent="2.5 kWh/m3"
    )
    value, operation = run(replace(LAKE, initial="0%"), PLANT, pump, MARKET)
    assert value == pytest.approx(40 * 30 - 50 * 10)
    assert first_path(operation.dispatch, "MW", name="Pump") == [-50, 0, 0]


def test_an_intake_cannot_move_water_from_night_to_day():
    market = Market("Spot", price=Profile([[40, 10]], "EUR/MWh"))
    horizon = hours(1, blocks={"day": "25%", "night": "75%"})
    lake = replace(LAKE, initial="0%", inflow="20 MW")
    assert run(lake, PLANT, market, horizon=horizon)[0] == pytest.approx(20 * 40)
    intake = replace(lake, capacity="0 Mm3")
    assert run(intake, PLANT, market, horizon=horizon)[0] == pytest.approx(5 * 40 + 15 * 10)


def test_a_flood_is_spilled_into_the_next_reservoir():
    lake = replace(LAKE, capacity="1 Mm3", initial="100%", inflow="1000 m3/s", end_value="1 EUR/m3")
    plant = replace(PLANT, outlet="Pond", max_power="720 MW")
    _, operation = run(lake, POND, plant, MARKET, horizon=hours(1))
    assert first_path(operation.reservoirs, "spill_Mm3") == [0.9 * 3.6, 3.6]


def test_deficit_fills_its_cheapest_tier_first_and_a_full_line_splits_the_price():
    tiers = [Tier("200 EUR/MWh", "10%"), Tier("900 EUR/MWh")]
    value, operation = run(
        Area("Hills"),
        Area("Coast"),
        Line("Cable", between=["Coast", "Hills"], capacity="1 MW", capacity_back="30 MW"),
        replace(LAKE, end_value="5 EUR/MWh"),
        replace(PLANT, area="Hills"),
        Thermal("Gas", capacity="50 MW", cost="80 EUR/MWh", area="Coast"),
        Demand("Town", load="100 MW", deficit=tiers, area="Coast"),
        horizon=hours(1),
    )
    assert value == pytest.approx(50 * 80 + 10 * 200 + 10 * 900 - 120 * 5)
    assert first_path(operation.prices, "per_MWh") == [5, 900]
    assert first_path(operation.shortfalls, "amount") == [10, 10]
    money = operation.money.loc[0, ["fuel", "deficit", "end_value"]]
    assert money.tolist() == pytest.approx([4000, 11000, -600])


def test_a_target_out_of_reach_is_reported_as_a_shortfall():
    value, operation = run(replace(LAKE, end_target="100%", penalty="50 EUR/MWh"), PLANT, MARKET)
    assert value == pytest.approx(-50 * 50)
    assert first_path(operation.shortfalls, "amount", kind="end target") == [0, 0, 0.025]


def test_a_minimum_flow_comes_before_sales_and_before_the_end_target():
    rule = MinimumFlow("Fish", through=["Ladder"], flow="10 m3/s")
    lake = replace(LAKE, end_target="50%")
    _, operation = run(lake, PLANT, Gate("Ladder", intake="Lake"), rule, MARKET)
    missing = operation.shortfalls.query("path == 0").groupby("kind")["amount"].sum()
    assert missing.to_dict() == pytest.approx({"end target": 0.05, "minimum flow": 0.108 - 0.075})


def test_money_a_year_away_is_discounted_by_the_yearly_rate():
    horizon = Horizon(start="2025-01-01", stages=12, step="month", discount_rate="5%")
    assert horizon.discount**12 == pytest.approx(1 / 1.05)
    assert horizon.hours[:2].tolist() == [31 * 24, 28 * 24]


def test_a_learner_can_print_a_stage_and_add_a_constraint(capsys):
    System([LAKE, PLANT, MARKET], hours()).stage(1).pprint()
    assert "volume.start[Lake]" in capsys.readouterr().out

    def cap(m, t):
        m.cap = pyo.Constraint(expr=m.power_mw["Plant", "all"] <= 60)

    assert run(LAKE, PLANT, MARKET, extra=cap)[0] == pytest.approx(60 * 30 + 60 * 20 + 30 * 10)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ([replace(LAKE, initial="201 MWh")], "'Lake', initial: '201 MWh' is above the capacity"),
        ([replace(LAKE, minimum="90%")], "below the minimum"),
        ([replace(LAKE, initial=None)], "initial: it is missing"),
        ([replace(LAKE, capacity="-1 Mm3")], "negative"),
        ([replace(LAKE, inflow=Profile([1, 2], "m3/s"))], "too short: it has 2 values for 3"),
        ([replace(LAKE, inflow=Profile([1, np.nan, 2], "m3/s"))], "no gap"),
        ([replace(LAKE, inflow=Openings([[1], [-2], [1]], "m3/s"))], r"negative \(-2\) in stage 1"),
        ([replace(LAKE, end_value="3 NOK/MWh")], "in NOK, but other prices are in EUR"),
        ([replace(PLANT, intake="Lak")], "no reservoir 'Lak'. Did you mean 'Lake'"),
        ([replace(PLANT, outlet="Lake")], "loop"),
        ([replace(PLANT, energy_equivalent=None)], "Give two of"),
        ([replace(PLANT, energy_equivalent="2 MWh/m3")], "Check the numbers and their units"),
        ([replace(PLANT, area="NO2")], "no area 'NO2'"),
        ([Reservoir("Tarn", capacity="1 GWh", initial="0%")], "passes no turbine"),
        ([POND, Gate("Tunnel", intake="Lake", outlet="Pond")], "where does it spill"),
        (
            [POND, replace(PLANT, outlet="Pond"), Gate("Up", intake="Pond", outlet="Lake")],
            "loop, (Lake → Pond → Lake|Pond → Lake → Pond), through 'Plant' and 'Up'",
        ),
        (
            [Pump("P", intake="sea", outlet="Lake", max_flow="1 m3/s", max_power="1 MW")],
            "energy from nothing",
        ),
        ([Market("Other", price="15 EUR/MWh")], "without limit"),
        ([Demand("D", load="1 MW", deficit=[Tier("9 EUR/MWh", "5%")])], "cover 5%"),
        ([MinimumFlow("F", through=["Plan"], flow="1 m3/s")], "Did you mean 'Plant'"),
        ([Area("A"), Area("B")], "area: it is missing"),
    ],
)
def test_a_fault_names_its_part_and_its_fix(parts, message):
    by_name = {part.name: part for part in [LAKE, PLANT, MARKET, *parts]}
    with pytest.raises(InputError, match=message):
        System(by_name.values(), hours())


def test_two_pumps_in_a_row_cannot_make_energy_either():
    size = {"max_flow": "1 m3/s", "energy_equivalent": "0.9 kWh/m3"}
    pumps = [
        Pump("First", intake="sea", outlet="Pond", **size),
        Pump("Second", intake="Pond", outlet="Lake", **size),
    ]
    with pytest.raises(InputError, match=r"uses 1\.8 kWh .* gives 2 kWh .* energy from nothing"):
        System([LAKE, POND, PLANT, MARKET, *pumps], hours())


def test_a_list_that_is_too_long_gets_a_note():
    assert "has 3 values for 2 stages" in System([LAKE, PLANT, MARKET], hours(2)).notes[0]


def test_the_charge_on_spill_only_breaks_ties_however_dear_a_deficit_is():
    town = Demand("Town", load="130 MW", deficit=[Tier("1e9 EUR/MWh")])
    gas = Thermal("Gas", capacity="100 MW", cost="50 EUR/MWh")
    cost, _ = run(replace(LAKE, inflow="400 MW"), PLANT, gas, town)
    assert cost == pytest.approx(3 * 30 * 50, rel=0.01)


def test_a_policy_from_another_level_warns_until_it_plans_again():
    def plant(level):
        lake = Reservoir(
            "Lake", capacity="100 Mm3", initial=level, inflow=Openings([[5, 15]] * 4, "m3/s")
        )
        turbine = Turbine("G", intake="Lake", max_flow="40 m3/s", energy_equivalent="1 kWh/m3")
        spot = Market("Spot", price=Profile([30, 20, 50, 40], "EUR/MWh"))
        return System([lake, turbine, spot], Horizon(start="2025-01-06", stages=4))

    stale = hl.sddp.solve(plant("50%").problem(), iterations=30)
    low = plant("10%")
    with pytest.warns(UserWarning, match="at 50 Mm³, and may decide badly from 10"):
        low.simulate(stale, 1)
    again = hl.sddp.solve(low.problem(), iterations=30, start_from=stale)
    assert low.water_values(again, 0, levels=[10])["per_MWh"].item() == pytest.approx(41.25)
    with pytest.raises(InputError, match=r"no water value at 500"):
        low.water_values(again, 0, levels=[500])


def test_a_policy_with_other_states_is_told_how_to_add_them():
    system = System([LAKE, PLANT, MARKET], hours())

    def write_stage(m, t):
        system.write_stage(m, t)
        m.own = hl.State(bounds=(0, 1), initial=0)

    with pytest.raises(InputError, match=r"volume\[Lake\] and own.*system\.problem\(extra\)"):
        system.simulate(hl.sddp.solve(hl.Problem(write_stage, 3), iterations=1))


def test_too_many_stages_times_openings_are_refused():
    lake = replace(LAKE, inflow=Openings(np.ones((3, 700_000)), "m3/s"))
    with pytest.raises(TooLargeError, match="3 stages × 700,000 openings"):
        System([lake, PLANT, MARKET], hours())


@pytest.mark.parametrize("plants", [3, pytest.param(30, marks=pytest.mark.slow)])
@pytest.mark.parametrize("branches", [1, 2, 30])
def test_the_drawing_fits_a_page_and_no_labels_meet(plants, branches):
    parts = [MARKET]
    for k in range(plants):
        below = f"Lake {(k - 1) // branches}" if k else "sea"
        parts += [
            replace(LAKE, name=f"Lake {k}"),
            replace(PLANT, name=f"$Plant_{k}^$", intake=f"Lake {k}", outlet=below),
        ]
    figure = System(parts, hours()).draw()
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert len(boxes) == 2 * plants + 1 and figure.get_figwidth() < 8
    assert [text.get_text() for text in figure.axes[0].texts].count("Sea") == 1
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_every_waterway_of_the_swiss_scheme_is_drawn_downwards_and_the_norwegian_hatch_shows():
    river = hl.cases.swiss_pumped_storage(days=1).water.river
    sizes = dict.fromkeys(river.reservoirs, 1)
    layout = lay_out(river, sizes, sizes)
    depth = {"sea": layout.sea} | {lake: y for lake, (_, y) in layout.places.items()}
    assert all(depth[upper] < depth[lower] for upper, lower in map(ends, river.waterways.values()))
    texts = hl.cases.norway(weeks=1, steps=1).system.draw().axes[0].texts
    assert any(text.get_text().startswith("hatch") for text in texts)


def test_a_figure_of_a_system_has_dates_on_its_time_axis():
    weeks = Horizon(start="2025-03-03", stages=8, step="week")
    policy = hl.sddp.solve(
        System([LAKE, PLANT, Market("Spot", price="50 EUR/MWh")], weeks).problem(), iterations=1
    )
    for figure in (policy.plot_simulation(paths=2), policy.plot_water_values()):
        assert figure.axes[0].xaxis.get_major_formatter()(2) == "17 Mar\n2025"
