"""Concave regions and head curves."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydrolab.errors import InputError
from hydrolab.production import HeadCurve, Unit, fit_regions, head_curve

UNIT = Unit(182.5, [0.35, 0.5, 0.65, 0.8, 1], [0.87, 0.913, 0.937, 0.95, 0.935])


def test_a_unit_of_lysebotn_takes_its_published_30_m3s_at_665_m():
    assert UNIT.flow_m3s(182.5, 665) == pytest.approx(30, rel=0.01)


@given(st.integers(1, 2), st.floats(0.35, 1), st.floats(636, 686))
def test_a_region_is_close_to_the_exact_function(units, load, head):
    region, power = fit_regions(UNIT, 2, [636, 686])[units - 1], load * UNIT.max_mw
    flow = units * UNIT.flow_m3s(power, head)
    assert region.planes(flow, head) == pytest.approx(units * power, rel=0.015)


def test_the_planes_pass_through_the_corners_and_rise_with_flow_and_head():
    for region in fit_regions(UNIT, 3, [600, 700], tolerance=0):
        assert region.planes(region.flows_m3s, region.heads_m) == pytest.approx(region.powers_mw)
        assert (region.planes.slopes > 0).all()


def test_a_tighter_tolerance_keeps_more_corners():
    counts = [len(fit_regions(UNIT, 1, [650], tolerance=x)[0].powers_mw) for x in (0.5, 0.005, 0)]
    assert counts[0] == 2 < counts[1] < counts[2]


def test_a_v_shaped_valley_gives_a_square_root():
    curve = head_curve(np.linspace(0, 1, 11), 100, 600, 650)
    assert curve.heads_m == pytest.approx(600 + 50 * np.sqrt(curve.volumes_mm3 / 100))


@given(st.lists(st.floats(0.1, 10), min_size=2, max_size=8))
def test_a_lake_that_widens_upwards_has_a_concave_head(areas):
    assert head_curve(sorted(areas), 100, 600, 650).is_concave


def test_a_cave_makes_the_head_non_concave():
    assert not head_curve("cave", 100, 600, 650).is_concave


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Unit(10, [0, 1], [0.8, 0.9]), "above 0%"),
        (lambda: Unit(10, [0.4, 0.9], [0.8, 0.9]), "full 100%"),
        (lambda: Unit(10, [0.4, 1], [80, 90]), "between 10% and 100%"),
        (lambda: Unit(10, [0.9, 1], [0.5, 0.9]), "less water"),
        (lambda: fit_regions(UNIT, 1, [0]), "above zero"),
        (lambda: HeadCurve([0, 1], [650, 600]), "must not fall"),
        (lambda: head_curve("bowl", 1, 1, 2), "no shape"),
    ],
)
def test_impossible_curves_are_refused(make, words):
    with pytest.raises(InputError, match=words):
        make()
