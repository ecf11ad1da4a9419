import pytest

from hydrolab.errors import InputError
from hydrolab.system.units import Kind, factor, parse_quantity


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("120 Mm3", Kind.VOLUME, 120),
        ("120hm³", Kind.VOLUME, 120),
        ("120 000 000 m^3", Kind.VOLUME, 120),
        ("1.2e8 m3", Kind.VOLUME, 120),
        ("0,12 km3", Kind.VOLUME, 120),
        ("120 mill. m3", Kind.VOLUME, 120),
        ("1000 acre-ft", Kind.VOLUME, 1.233482),
        ("500 l/s", Kind.FLOW, 0.5),
        ("100 cfs", Kind.FLOW, 2.831685),
        ("0.6048 Mm3 per week", Kind.FLOW, 1),
        ("31.536 hm3/a", Kind.FLOW, 1),
        ("2 GWh", Kind.ENERGY, 2000),
        ("8.76 GWh/year", Kind.POWER, 1),
        ("5 MWh/h", Kind.POWER, 5),
        ("3.6 MW/(m3/s)", Kind.ENERGY_EQUIVALENT, 1),
        ("1 GWh/Mm3", Kind.ENERGY_EQUIVALENT, 1),
        ("4,5 ct/kWh", Kind.ENERGY_PRICE, 45),
        ("−3 €/MWh", Kind.ENERGY_PRICE, -3),
        ("0.05 NOK/m3", Kind.WATER_PRICE, 50_000),
        ("60 %", Kind.SHARE, 0.6),
    ],
)
def test_a_quantity_comes_to_the_models_unit(text, kind, value):
    number, unit = parse_quantity(text, [kind])
    assert number * unit.size == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "to", "value"),
    [("10 GWh", Kind.VOLUME, 5), ("7.2 MW", Kind.FLOW, 1), ("40 EUR/MWh", Kind.WATER_PRICE, 8e4)],
)
def test_energy_becomes_water_by_the_energy_equivalent(text, to, value):
    number, unit = parse_quantity(text, list(Kind))
    assert number * factor(unit, to, kwh_per_m3=2) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (120, "has no unit"),
        ("120 m3/s", "measures flow. Give the volume in Mm3, hm3 or m3"),
        ("120 buckets", "no unit that hydrolab knows"),
        ("1,200 Mm3", "decimals or for thousands"),
        ("1.200,5 Mm3", "decimals or for thousands"),
        ("1'200 Mm3", "decimals or for thousands"),
        ("nan Mm3", "not a number"),
        ("1e999 Mm3", "past the limit"),
    ],
)
def test_a_doubtful_quantity_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_quantity(text, [Kind.VOLUME])
