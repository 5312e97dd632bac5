"""The suspended wire against the reference tables, its Fourier series and the fin equation."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from thermotwin.physics.schema import FROM_FILE
from thermotwin.physics.wire import WireSample, impedance, laplace_impedance, step_response

REFERENCE = Path(__file__).parents[1] / "reference"
LENGTH, DIAMETER = 1.08e-3, 9.17e-6
AREA = np.pi * DIAMETER**2 / 4


def reference(name):
    entries = tomllib.loads((REFERENCE / f"{name}.toml").read_text("utf-8"))
    sample = {key: entries[key] for key in ("source", "wire")}
    table = np.loadtxt(REFERENCE / f"{name}.csv", delimiter=",", skiprows=1, unpack=True)
    return WireSample.model_validate(sample, context=FROM_FILE), table


def fibre(**wire):
    return WireSample(
        source={"length": LENGTH, "diameter": DIAMETER},
        wire={"conductivity": 1.1, "heat_capacity": 1.66e6, **wire},
    )


def test_the_reference_spectrum_is_reproduced():
    sample, (frequency, real, imaginary) = reference("wire-platinum")
    assert impedance(sample, frequency) == pytest.approx(real + 1j * imaginary, rel=1e-8)


def test_the_reference_step_is_reproduced():
    sample, (time, rise) = reference("tet-platinum")
    assert step_response(sample, time) == pytest.approx(rise, rel=1e-7)


def test_a_step_with_side_losses_follows_the_fourier_series():
    loss = (30 + 4 * 0.9 * 5.670374419e-8 * 350**3) * 4 / DIAMETER
    n = np.arange(1, 4000, 2)[:, None]
    rate = (1.1 * (n * np.pi / LENGTH) ** 2 + loss) / 1.66e6
    time = np.geomspace(1e-3, 10, 9)
    terms = 8 / (n * np.pi) ** 2 * -np.expm1(-rate * time) / (rate * 1.66e6 * AREA * LENGTH)
    sample = fibre(emissivity=0.9, heat_transfer_coefficient=30.0)
    assert step_response(sample, time, 350.0) == pytest.approx(terms.sum(0), rel=1e-7)


@given(st.floats(-12, 12))
def test_no_frequency_cancels_or_overflows(exponent):
    s = 1j * 10.0**exponent
    n = np.arange(1, 400_000, 2)
    terms = 8 / (n * np.pi) ** 2 / (1.1 * (n * np.pi / LENGTH) ** 2 + s * 1.66e6)
    tolerance = 1e-11 if exponent < 2 else 1e-5
    expected = terms.sum() / (AREA * LENGTH)
    assert laplace_impedance(fibre(), s) == pytest.approx(expected, rel=tolerance, abs=0)


def test_a_coating_conducts_by_the_wiedemann_franz_law():
    effective = 1.1 + 2.45e-8 * 300 * LENGTH / (1070 * AREA)
    steady = laplace_impedance(fibre(coating={"resistance": 1070.0}), 0, 300.0)
    assert steady == pytest.approx(LENGTH / (12 * effective * AREA))


def test_a_coating_of_the_same_substance_makes_a_thicker_wire():
    coating = {"thickness": 1e-6, "conductivity": 1.1, "heat_capacity": 1.66e6}
    coated = fibre(emissivity=0.5, coating=coating)
    thick = fibre(emissivity=0.5).model_copy(
        update={"source": coated.source.model_copy(update={"diameter": DIAMETER + 2e-6})}
    )
    assert impedance(coated, [0.1, 10]) == pytest.approx(impedance(thick, [0.1, 10]))


def test_each_frequency_may_have_its_own_temperature():
    sample = fibre(emissivity=0.9, coating={"material": "gold", "thickness": 2e-8})
    each = [complex(impedance(sample, 1.0, temperature)) for temperature in (200.0, 400.0)]
    assert impedance(sample, [1.0, 1.0], np.array([200.0, 400.0])) == pytest.approx(each)


def test_a_coating_that_says_too_little_is_refused():
    with pytest.raises(ValidationError, match="resistance"):
        fibre(coating={"material": "gold"})
