"""Absorption in depth against finite volumes and closed forms."""

import numpy as np
import pytest
from scipy.linalg import solve_banded

from thermotwin.physics import kernel, light
from thermotwin.physics.layers import Layer, LayeredSample
from thermotwin.physics.sources import Gaussian, Uniform

CELLS = 1500
STACK = (
    Layer(name="a", conductivity=90, heat_capacity=3e6, thickness=2e-8, absorption_length=3e-8),
    Layer(
        name="b",
        conductivity=4,
        heat_capacity=2e6,
        thickness=2e-6,
        absorption_length=1.5e-6,
        contact_resistance=5e-8,
    ),
    Layer(name="c", conductivity=20, heat_capacity=1e6, thickness=4e-6, contact_resistance=2e-7),
)
CLEAR = (*STACK[:2], STACK[2].model_copy(update={"absorption_length": 5e-6}))


def finite_volumes(layers, s, front, back):
    """The temperatures of both faces per incident flux. Each layer has a node on either face."""
    links, storage, heat, arriving = [], [], [], 1.0
    for layer in layers:
        step = layer.thickness / CELLS
        edges = np.r_[0, (np.arange(CELLS) + 0.5) * step, layer.thickness]
        left = arriving * np.exp(-edges / (layer.absorption_length or 1e-30))
        if links:
            links.append([1 / layer.contact_resistance])
        links.append(np.full(CELLS, layer.conductivity / step))
        storage.append(layer.heat_capacity * np.diff(edges))
        heat.append(-np.diff(left))
        arriving = left[-1]
    links = np.concatenate(links)
    diagonal = s * np.concatenate(storage) + np.r_[front, links] + np.r_[links, back]
    bands = np.array([np.r_[0, -links], diagonal, np.r_[-links, 0]])
    return solve_banded((1, 1), bands, np.concatenate(heat).astype(complex))[[0, -1]]


@pytest.mark.parametrize("layers", [STACK, CLEAR])
@pytest.mark.parametrize("frequency", [1e4, 1e6, 1e7])
def test_both_faces_agree_with_finite_volumes(layers, frequency):
    s = 2j * np.pi * frequency
    sample = LayeredSample(source=Uniform(area=1), below=layers)
    front = finite_volumes(layers, s, 0, 1e18)[0]
    assert light.impedance(sample, frequency) == pytest.approx(front, rel=3e-5)
    rear = finite_volumes(layers, s, 3e4, 3e4)[1]
    assert light.rear_temperature(layers, 3e4, s) == pytest.approx(rear, rel=3e-5)


def test_an_absorbing_half_space_shares_its_heat_with_the_gas_above():
    solid = Layer(name="solid", conductivity=2, heat_capacity=2e6, absorption_length=1e-5)
    gas = Layer(name="gas", conductivity=0.6, heat_capacity=4e6)
    s = 2j * np.pi * np.geomspace(1, 1e8, 9)
    q = np.sqrt(s * 1e6)
    expected = 1e5 / (1e5 + q) / (2 * q + np.sqrt(s * 2.4e6))
    sample = LayeredSample(source=Uniform(area=1), below=(solid,), above=(gas,))
    assert light.laplace_impedance(sample, s) == pytest.approx(expected, rel=1e-12)


def test_a_short_absorption_length_is_absorption_at_the_face():
    def under(length):
        top = STACK[0].model_copy(update={"absorption_length": length})
        spot = Gaussian(pump_radius=3e-6, probe_radius=2e-6)
        return LayeredSample(source=spot, below=(top, *STACK[1:]))

    frequency = np.geomspace(1e2, 1e9, 8)
    expected = kernel.impedance(under(None), frequency)
    assert light.impedance(under(1e-15), frequency) == pytest.approx(expected, rel=1e-6)


def test_nothing_breaks_where_the_thermal_wave_fades_like_the_light():
    film = Layer(name="f", conductivity=1, heat_capacity=1, thickness=2, absorption_length=1)
    sample = LayeredSample(source=Uniform(area=1), below=(film,))
    values = light.laplace_impedance(sample, [1 - 1e-4, 1, 1 + 1e-4, 1e12])
    assert values[1] == pytest.approx((values[0] + values[2]) / 2, rel=1e-7)
    assert values[3] == pytest.approx(1e-12, rel=1e-5)
