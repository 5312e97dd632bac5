"""Ring sensors and finite cylinders against real-space integrals and plain series."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import i0e, i1e, j0, j1, jn_zeros

from thermotwin.physics.kernel import laplace_impedance, step_response
from thermotwin.physics.laplace import step_from_transfer
from thermotwin.physics.layers import Layer, LayeredSample
from thermotwin.physics.sensor import SensorModel, SensorSample
from thermotwin.physics.sources import Disk, Rings, Uniform

RADIUS, KAPPA, CAPACITY = 6.4e-3, 0.2, 2e6
THETA = RADIUS**2 * CAPACITY / KAPPA
SCALE = np.pi**1.5 * RADIUS * KAPPA


def between(source, **entries):
    layers = [
        (Layer(name=name, conductivity=KAPPA, heat_capacity=CAPACITY, **entries),) for name in "ab"
    ]
    return LayeredSample(source=source, below=layers[0], above=layers[1])


def in_cylinder(sample, radius, s):
    finite = SensorSample(**vars(sample), cell={"width": 2 * radius})
    return SensorModel(finite, "analytic", None).impedance(finite, s)


def line_rings(tau, radii):
    """dD/dτ of circular line sources, in real space."""
    a, b = np.meshgrid(radii, radii)
    terms = a * b * np.exp(-((a - b) ** 2) / (4 * tau**2)) * i0e(a * b / (2 * tau**2))
    return terms.sum() / (2 * radii.sum() * tau) ** 2


def test_the_disk_follows_its_closed_form_down_to_the_shortest_times():
    def slope(tau):
        return 1 - i0e(1 / (2 * tau**2)) - i1e(1 / (2 * tau**2))

    taus = np.array([0.003, 0.03, 0.3, 1.0])
    shape = SCALE * step_response(between(Disk(radius=RADIUS)), THETA * taus**2)
    assert shape == pytest.approx([quad(slope, 0, tau)[0] for tau in taus], rel=1e-5)
    assert (shape[0] - taus[0]) / taus[0] ** 2 == pytest.approx(-1 / np.sqrt(np.pi), rel=0.01)


@pytest.mark.parametrize(("rings", "fill"), [(1, 0.3), (4, 0.9), (16, 0.5), (16, 0.02)])
def test_tracks_are_many_line_rings_side_by_side(rings, fill):
    nodes, weights = np.polynomial.legendre.leggauss(10)
    radii = ((np.arange(1, rings + 1)[:, None] + fill * nodes / 2) / rings).ravel()
    share = radii * np.tile(weights, rings)
    a, b = np.meshgrid(radii, radii)

    def slope(tau):
        green = np.exp(-((a - b) ** 2) / (4 * tau**2)) * i0e(a * b / (2 * tau**2))
        return share @ green @ share / (2 * share.sum() * tau) ** 2

    sensor = Rings(radius=RADIUS, rings=rings, fill=fill)
    early, late = SCALE * step_response(between(sensor), THETA * np.array([0.1, 0.8]) ** 2)
    assert late - early == pytest.approx(quad(slope, 0.1, 0.8)[0], rel=1e-5)


def test_narrow_tracks_give_the_differences_of_the_published_ring_sum():
    sample = between(Rings(radius=RADIUS, rings=16, fill=0.01))
    early, late = SCALE * step_response(sample, THETA * np.array([0.03, 1.0]) ** 2)
    published = quad(line_rings, 0.03, 1.0, args=(np.arange(1, 17) / 16,))[0]
    assert late - early == pytest.approx(published, rel=1e-5)


def test_at_first_each_track_heats_straight_into_the_specimen():
    sensor = Rings(radius=RADIUS, rings=16)
    flat = between(Uniform(area=sensor.heated_area))
    assert step_response(between(sensor), 1e-7) == pytest.approx(
        step_response(flat, 1e-7), rel=1e-3
    )


@pytest.mark.parametrize("ratio", [1.06, 1.5, 2.4, 8])
def test_a_finite_cylinder_matches_its_unaccelerated_series(ratio):
    radius, thickness = ratio * RADIUS, 5e-3
    roots = np.append(1e-12, jn_zeros(1, 20_000))
    k = roots / radius

    def series(s):
        u = np.sqrt(k**2 + s[:, None] * CAPACITY / KAPPA)
        form = (2 * j1(k * RADIUS) / (k * RADIUS * j0(roots) * radius)) ** 2 / np.pi
        return 1 / (2 * KAPPA * u * np.tanh(u * thickness)) @ form

    sample = between(Disk(radius=RADIUS), thickness=thickness, back="adiabatic")
    time = np.array([20.0, 120, 1000])
    found = step_from_transfer(lambda s: in_cylinder(sample, radius, s), time)
    assert found == pytest.approx(step_from_transfer(series, time), rel=1e-5)


def test_an_insulated_cylinder_ends_by_warming_as_one_heat_capacity():
    sensor = Rings(radius=RADIUS, rings=16, areal_heat_capacity=4000.0)
    sample = between(sensor, thickness=9e-3, back="adiabatic")
    rise = step_from_transfer(lambda s: in_cylinder(sample, 0.015, s), [5e3, 6e3])
    capacity = 2 * np.pi * 0.015**2 * 9e-3 * CAPACITY + 4000 * sensor.heated_area
    assert np.diff(rise) == pytest.approx(1e3 / capacity, rel=1e-4)


def test_a_side_that_the_heat_has_not_reached_changes_nothing():
    sample = between(Rings(radius=RADIUS, rings=16))
    s = 1j * np.array([0.3, 30])
    wide = in_cylinder(sample, 0.015, s)
    assert wide == pytest.approx(laplace_impedance(sample, s), rel=1e-6)


def test_a_specimen_no_wider_than_the_sensor_is_refused():
    with pytest.raises(ValueError, match="at least"):
        in_cylinder(between(Disk(radius=RADIUS)), RADIUS, 1j)
