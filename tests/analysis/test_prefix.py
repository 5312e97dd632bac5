import pytest

from thermotwin.analysis.result import with_prefix


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (44850.0, "Hz", "44.8 kHz"),
        (999.9, "Hz", "1 kHz"),
        (1.87e-6, "m", "1.87 µm"),
        (-2e-10, "s", "-200 ps"),
        (2500.0, "s", "2500 s"),
        (0.0, "W", "0 W"),
        (1e-20, "m", "1e-20 m"),
    ],
)
def test_a_value_gets_the_prefix_that_suits_it(value, unit, text):
    assert with_prefix(value, unit) == text
