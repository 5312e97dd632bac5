"""The layer kernel against limits, invariants and plain quadrature."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import erf, j1

from thermotwin.physics.kernel import has_steady_state, impedance, step_response
from thermotwin.physics.layers import Layer, LayeredSample
from thermotwin.physics.relaxation import ColeDavidson
from thermotwin.physics.sources import Disk, Gaussian, Rectangle, Strip, Uniform

GLASS = Layer(name="glass", conductivity=0.9, heat_capacity=1.3e6)


def decades(low, high):
    return st.floats(low, high).map(lambda exponent: 10.0**exponent)


@st.composite
def stacks(draw, side, least=0):
    return tuple(
        Layer(
            name=f"{side}{index}",
            conductivity=draw(decades(-2, 3)),
            in_plane_conductivity=draw(st.none() | decades(-2, 3)),
            heat_capacity=draw(decades(4, 7)),
            thickness=draw(decades(-8, 0)),
            contact_resistance=draw(st.just(0.0) | decades(-9, -3)),
        )
        for index in range(draw(st.integers(least, 3)))
    )


SIZES = decades(-5, -2)
SOURCES = st.one_of(
    st.builds(Uniform, area=SIZES),
    st.builds(Strip, width=SIZES, length=SIZES),
    st.builds(Rectangle, width=SIZES, length=SIZES),
    st.builds(Disk, radius=SIZES),
    st.builds(Gaussian, pump_radius=SIZES, probe_radius=SIZES),
)
SAMPLES = st.builds(LayeredSample, source=SOURCES, below=stacks("b", 1), above=stacks("a"))
FREQUENCIES = decades(-3, 5)


@given(SAMPLES, FREQUENCIES)
def test_the_phase_lies_between_minus_ninety_degrees_and_zero(sample, frequency):
    assert -np.pi / 2 - 1e-7 <= np.angle(impedance(sample, frequency)) <= 1e-7


@given(SAMPLES, FREQUENCIES, st.floats(0.1, 0.9))
def test_splitting_a_layer_changes_nothing(sample, frequency, share):
    whole = sample.below[0]
    near = whole.model_copy(update={"thickness": share * whole.thickness})
    far = whole.model_copy(
        update={"thickness": (1 - share) * whole.thickness, "contact_resistance": 0.0}
    )
    split = sample.model_copy(update={"below": (near, far, *sample.below[1:])})
    assert impedance(split, frequency) == pytest.approx(impedance(sample, frequency), rel=1e-9)


@given(SIZES, SIZES, FREQUENCIES, st.floats(1, 30))
def test_scaling_lengths_and_frequency_scales_the_impedance(width, length, frequency, factor):
    def z(scale):
        source = Rectangle(width=width * scale, length=length * scale)
        layer = GLASS.model_copy(update={"thickness": 1e-3 * scale})
        return scale * impedance(LayeredSample(source=source, below=[layer]), frequency / scale**2)

    assert z(factor) == pytest.approx(z(1), rel=1e-7)


@given(SAMPLES, decades(-9, 12))
def test_extreme_frequencies_do_not_overflow(sample, frequency):
    assert np.isfinite(impedance(sample, [0, frequency])).all()


@given(SAMPLES)
def test_the_step_response_rises_towards_the_dc_impedance(sample):
    rise = step_response(sample, np.geomspace(1e-6, 1e4, 30))
    assert np.all(np.diff(rise) > -1e-6 * rise[-1])
    assert rise[-1] <= impedance(sample, 0).real * (1 + 1e-6)


def test_a_uniform_source_sees_the_sum_of_the_effusivities():
    liquid = Layer(name="liquid", conductivity=0.3, heat_capacity=2e6)
    sample = LayeredSample(source=Uniform(area=1e-4), below=[GLASS], above=[liquid])
    effusivity = np.sqrt(0.9 * 1.3e6) + np.sqrt(0.3 * 2e6)
    assert impedance(sample, 3) == pytest.approx(1e4 / effusivity / np.sqrt(6j * np.pi))


def test_a_narrow_line_follows_the_logarithmic_law():
    sample = LayeredSample(source=Strip(width=2e-6, length=1e-3), below=[GLASS])
    bracket = 0.5 * np.log(0.9 / 1.3e6 / 1e-12 / (0.02j * np.pi)) + 1.5 - np.euler_gamma
    assert impedance(sample, 0.01) == pytest.approx(bracket / (np.pi * 0.9e-3), rel=1e-6)


def test_a_square_on_a_half_space_has_the_known_spreading_resistance():
    sample = LayeredSample(source=Rectangle(width=1e-3, length=1e-3), below=[GLASS])
    exact = 2 / np.pi * (np.arcsinh(1) + (1 - np.sqrt(2)) / 3) / 0.9e-3
    assert impedance(sample, 0) == pytest.approx(exact, rel=1e-7)


def test_a_disk_matches_direct_quadrature():
    q2 = 0.2j * np.pi * 1.3e6 / 0.9 * 1e-6
    pieces = [
        quad(lambda x: j1(x) ** 2 / x / np.sqrt(x * x + q2), a, a + 20, complex_func=True)[0]
        for a in range(0, 4000, 20)
    ]
    sample = LayeredSample(source=Disk(radius=1e-3), below=[GLASS])
    assert impedance(sample, 0.1) == pytest.approx(2 * sum(pieces) / np.pi / 0.9e-3, rel=1e-6)


def test_an_oblong_step_response_matches_the_real_space_integral():
    diffusivity = 0.9 / 1.3e6

    def kept(side, time):
        x = side / np.sqrt(4 * diffusivity * time)
        return erf(x) - (1 - np.exp(-x * x)) / (x * np.sqrt(np.pi))

    direct = quad(lambda root: kept(1e-4, root**2) * kept(2e-2, root**2), 0, 10, epsrel=1e-10)[0]
    sample = LayeredSample(source=Rectangle(width=1e-4, length=2e-2), below=[GLASS])
    expected = 2 * direct / (2e-6 * np.sqrt(np.pi * 0.9 * 1.3e6))
    assert step_response(sample, [-1, 0, 100]) == pytest.approx([0, 0, expected], rel=1e-6)


def test_the_heater_itself_takes_the_heat_at_high_frequency():
    source = Rectangle(width=1e-3, length=1e-3, areal_heat_capacity=50)
    z = impedance(LayeredSample(source=source, below=[GLASS]), 1e9)
    assert z == pytest.approx(1 / (2e9j * np.pi * 50e-6), rel=1e-3)


def test_a_relaxing_liquid_heats_as_a_glass_first_and_as_a_liquid_later():
    relaxing = ColeDavidson(fast=1e6, slow=2e6, beta=0.6, peak_frequency=1)
    layer = Layer(name="liquid", conductivity=0.3, heat_capacity=relaxing)
    time = np.array([1e-9, 1e5])
    rise = step_response(LayeredSample(source=Uniform(area=1), above=[layer]), time)
    assert rise == pytest.approx(2 * np.sqrt(time / np.pi / 0.3 / [1e6, 2e6]), rel=1e-4)


def test_a_steady_state_needs_a_sink_or_room_to_spread():
    slab = GLASS.model_copy(update={"thickness": 1e-3})
    strip, square = Strip(width=1, length=1), Rectangle(width=1, length=1)
    assert has_steady_state(LayeredSample(source=strip, below=[slab]))
    assert has_steady_state(LayeredSample(source=square, below=[GLASS]))
    assert not has_steady_state(LayeredSample(source=strip, below=[GLASS]))
    assert not has_steady_state(LayeredSample(source=square, above=[slab]))
