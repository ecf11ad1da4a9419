"""HiGHS writes the files, and GLPK reads and solves them by its own code."""

import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hydrolab as hl
from hydrolab.errors import InputError, TooLargeError
from tests.problems import cascade, cascades, reservoir

glpk = pytest.importorskip("swiglpk")
FORMATS = pytest.mark.parametrize("suffix", [".lp", ".mps"])


def solved_by_glpk(file):
    """The optimum, and the value of each column by its name."""
    glpk.glp_term_out(glpk.GLP_OFF)
    lp = glpk.glp_create_prob()
    if file.suffix == ".lp":
        assert glpk.glp_read_lp(lp, None, str(file)) == 0
    else:
        head, rest = file.read_text().split("ROWS\n", 1)
        file.write_text("NAME\nROWS\n" + rest)  # GLPK knows no OBJSENSE
        assert glpk.glp_read_mps(lp, glpk.GLP_MPS_FILE, None, str(file)) == 0
        glpk.glp_set_obj_dir(lp, glpk.GLP_MAX if "MAX" in head else glpk.GLP_MIN)
    assert glpk.glp_simplex(lp, None) == glpk.glp_intopt(lp, None) == 0
    assert glpk.glp_mip_status(lp) == glpk.GLP_OPT
    columns = range(1, glpk.glp_get_num_cols(lp) + 1)
    values = {glpk.glp_get_col_name(lp, j): glpk.glp_mip_col_val(lp, j) for j in columns}
    optimum = glpk.glp_mip_obj_val(lp)
    glpk.glp_delete_prob(lp)
    return optimum, values


@FORMATS
@settings(max_examples=12)
@given(cascades(), st.sampled_from([hl.Risk(), hl.Risk(worst_share=0.4, weight_on_worst=0.5)]))
def test_another_solver_finds_the_extensive_forms_optimum(tmp_path_factory, suffix, case, risk):
    problem = cascade(**case).with_risk(risk)
    file = tmp_path_factory.mktemp("lp") / f"tree{suffix}"
    hl.write_extensive_form(problem, file)
    assert solved_by_glpk(file)[0] == pytest.approx(hl.extensive.solve(problem).value, rel=1e-7)


@FORMATS
@pytest.mark.parametrize(
    ("make", "optimum"),
    [
        (hl.cases.two_seats, 8),
        (hl.cases.markov_climate, 8072.916667),
    ],
)
def test_another_solver_finds_the_known_optima(tmp_path, suffix, make, optimum):
    hl.write_extensive_form(make(), tmp_path / f"tree{suffix}")
    assert solved_by_glpk(tmp_path / f"tree{suffix}")[0] == pytest.approx(optimum)


@FORMATS
def test_a_stage_has_its_outcome_its_start_and_the_users_names(tmp_path, suffix):
    file = tmp_path / f"week{suffix}"
    hl.write_stage_lp(hl.cases.three_weeks(), file, 2, outcome=1, start={"volume": 70})
    optimum, values = solved_by_glpk(file)
    assert optimum == pytest.approx(150 * (150 - 70 - 50))
    assert [values["t2.volume.start"], values["t2.thermal"]] == pytest.approx([70, 30])


@FORMATS
def test_integers_ranges_constants_prices_and_odd_names_survive(tmp_path, suffix):
    lakes = ["Blåsjø", "Bløsjå", "a: b + c\nend"]

    def stage(m, t):
        m.price = hl.ObjectiveState(initial=10)
        m.shock = hl.Random([1, 2])
        m.fee = hl.Random([100, 200, 300])
        m.walk = pyo.Constraint(expr=m.price.end == m.price.start + m.shock)
        m.units = pyo.Var(lakes, within=pyo.Integers, bounds=(-2.5, None))
        m.free = pyo.Var()
        m.debt = pyo.Var(bounds=(None, -4))
        m.band = pyo.Constraint(lakes, rule=lambda m, lake: (-9, 2 * m.units[lake], 7))
        m.inf = pyo.Constraint(expr=(-6, m.free, 1))
        m.idle = pyo.Constraint(expr=(m.shock - m.shock) * m.free <= 1)
        sold = m.units[lakes[0]] + m.units[lakes[1]] - m.units[lakes[2]]
        m.profit = pyo.Objective(expr=m.price.end * sold - m.free + m.debt - m.fee, sense=-1)

    file = tmp_path / f"stage{suffix}"
    hl.write_stage_lp(hl.Problem(stage, 1), file, 0, outcome=4, start={"price": 20})
    assert solved_by_glpk(file)[0] == pytest.approx(22 * (3 + 3 + 2) + 6 - 4 - 200)


@FORMATS
@pytest.mark.parametrize("price", [0, 3])
def test_a_stage_needs_no_constraint_and_no_cost(tmp_path, suffix, price):
    def stage(m, t):
        m.sale = pyo.Var(bounds=(1, 2))
        m.cost = pyo.Objective(expr=price * m.sale)

    hl.write_stage_lp(hl.Problem(stage, 1), tmp_path / f"bare{suffix}", 0)
    assert solved_by_glpk(tmp_path / f"bare{suffix}")[0] == price


@pytest.mark.parametrize(
    ("name", "stage", "options", "message"),
    [
        ("week.txt", 0, {}, r"must end in \.lp or \.mps"),
        ("week.lp", 3, {}, "no stage 3"),
        ("week.lp", 0, {"outcome": 3}, "from 0 to 2"),
        ("week.lp", 0, {"start": {"volum": 1}}, "Did you mean 'volume'"),
        ("week.lp", 0, {"start": {"volume": float("nan")}}, "finite levels"),
        ("week.lp", 0, {"start": 70}, "finite levels"),
    ],
)
def test_a_wrong_argument_is_named_and_nothing_is_written(tmp_path, name, stage, options, message):
    with pytest.raises(InputError, match=message):
        hl.write_stage_lp(hl.cases.three_weeks(), tmp_path / name, stage, **options)
    assert not list(tmp_path.iterdir())


def test_a_tree_that_is_endless_or_too_large_is_refused(tmp_path):
    with pytest.raises(InputError, match="no last stage"):
        hl.write_extensive_form(hl.cases.no_last_stage(), tmp_path / "tree.lp")
    with pytest.raises(TooLargeError):
        hl.write_extensive_form(
            hl.Problem(lambda m, t: reservoir(m, hl.Random([0, 50])), 60), tmp_path / "tree.lp"
        )
