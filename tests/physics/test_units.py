import contextlib
import math

import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thermotwin.physics.units import parse_quantity


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("1,5 mm", "m", 1.5e-3),
        ("0,125 mm", "m", 1.25e-4),
        ("30µm", "m", 30e-6),
        ("1.4 W/mK", "W/m/K", 1.4),
        ("1.4 W/(m·K)", "W/m/K", 1.4),
        ("1.4 W/m*K", "W/m/K", 1.4),
        ("1.4 W/m/°C", "W/m/K", 1.4),
        ("1.4 W m⁻¹ K⁻¹", "W/m/K", 1.4),
        ("2 MJ/m³K", "J/m^3/K", 2e6),
        ("2 J/cm3/K", "J/m^3/K", 2e6),
        ("1e-8 m2K/W", "m^2*K/W", 1e-8),
        ("20 mK", "K", 0.02),
        ("1 rad/s", "Hz", 1 / math.tau),
        ("60 1/min", "Hz", 1),
        ("1.2 kΩ", "ohm", 1200),
        ("2 h", "s", 7200),
        ("5 %", "1", 0.05),
        ("180 deg", "rad", math.pi),
        ("25 degC", "K", 25),
    ],
)
def test_a_quantity_reads_as_its_writer_meant(text, unit, value):
    assert parse_quantity(text, unit) == pytest.approx(value)


@pytest.mark.parametrize(
    "text", ["3 mm ± 1 %", "3 mm +- 30 um", "3 +/- 0.03 mm", "(3 ± 0.03) mm", "3 mm ± 0.03"]
)
def test_an_uncertainty_has_several_spellings(text):
    value = parse_quantity(text, "m")
    assert (value, value.uncertainty) == pytest.approx((3e-3, 3e-5))


def test_celsius_shifts_a_temperature_but_not_its_uncertainty():
    value = parse_quantity("-70 °C ± 0.1 °C", "K", absolute=True)
    assert (value, value.uncertainty) == pytest.approx((203.15, 0.1))


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("1,500 mm", "ambiguous"),
        ("3", "no unit"),
        ("3 kg", "use m"),
        ("3 mmm", "not a known unit"),
        ("mm", "number"),
        ("3 m**9**9**9", "not a unit"),
        ("3 mm ± -1 %", "negative"),
    ],
)
def test_a_doubtful_quantity_is_refused_with_the_reason(text, says):
    with pytest.raises(ValueError, match=says):
        parse_quantity(text, "m")


@given(st.text("0123456789.,e+-±%/*^() mKW°C", max_size=20))
def test_any_text_gives_a_number_or_a_value_error(text):
    with contextlib.suppress(ValueError):
        assert isinstance(parse_quantity(text, "W/m/K"), float)


@pytest.mark.parametrize("unit", ["m", "s", "Hz", "K", "A", "V", "W/m/K", "J/m^3/K", "m^2/s"])
def test_a_prefix_means_what_pint_says(unit):
    for prefix in "pnuµmkM":
        theirs = pint.get_application_registry().Quantity(2.0, prefix + unit).to(unit).magnitude
        assert parse_quantity(f"2 {prefix}{unit}", unit) == pytest.approx(theirs, rel=1e-12, abs=0)
