"""Thermoreflectance against the reference tables, the sum over harmonics and limits."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy.special import erfc

from thermotwin.physics import light, tdtr
from thermotwin.physics.layers import Layer, LayeredSample
from thermotwin.physics.schema import FROM_FILE
from thermotwin.physics.sources import Gaussian, Uniform

REFERENCE = Path(__file__).parents[1] / "reference"
SPOT = Gaussian(pump_radius=3e-6, probe_radius=2e-6)
METAL = Layer(name="metal", conductivity=200, heat_capacity=2.4e6, thickness=8e-8)
GRAPHITE = Layer(
    name="graphite",
    conductivity=6,
    in_plane_conductivity=1900,
    heat_capacity=1.6e6,
    contact_resistance=2e-8,
)
WATER = Layer(name="water", conductivity=0.6, heat_capacity=4.2e6, contact_resistance=1e-8)


def reference(name):
    entries = tomllib.loads((REFERENCE / f"{name}.toml").read_text("utf-8"))
    sample = {key: entries[key] for key in ("source", "below")}
    table = np.loadtxt(REFERENCE / f"{name}.csv", delimiter=",", skiprows=1, unpack=True)
    return LayeredSample.model_validate(sample, context=FROM_FILE), entries.get("laser"), table


def test_the_fdtr_reference_is_reproduced():
    sample, _, (frequency, real, imaginary) = reference("fdtr-silicon")
    assert light.impedance(sample, frequency) == pytest.approx(real + 1j * imaginary, rel=1e-7)


@pytest.mark.parametrize("arm", ["pump", "probe"])
def test_the_tdtr_references_are_reproduced(arm):
    sample, laser, (delay, ratio) = reference(f"tdtr-silicon-{arm}")
    train = tdtr.PulseTrain.model_validate(laser, context=FROM_FILE)
    assert tdtr.ratio(sample, train, delay) == pytest.approx(ratio, rel=1e-6)


@pytest.mark.parametrize("modulation", [2e4, 2e6, 2.7e7, 4e7])
def test_a_hard_sample_follows_the_sum_over_harmonics(modulation):
    metal = METAL.model_copy(update={"absorption_length": 2e-8})
    sample = LayeredSample(source=SPOT, below=(metal, GRAPHITE), above=(WATER,))
    delay = np.array([-5e-10, 4e-10, 3e-9, 1.2e-8, 1.4e-8])
    m = np.arange(-600, 601)
    z = light.impedance(sample, m * 8e7 + modulation) * erfc((np.abs(m) - 300) / 60) / 2
    expected = np.exp(2j * np.pi * 8e7 * np.outer(delay, m)) @ z
    for arm, turns in (("probe", 0), ("pump", modulation * delay)):
        train = tdtr.PulseTrain(modulation=modulation, repetition=8e7, delayed_arm=arm)
        values = tdtr.signal(sample, train, delay) * np.exp(-2j * np.pi * turns)
        assert values == pytest.approx(expected, rel=3e-6)


def test_only_the_in_phase_signal_jumps_at_zero_delay():
    metal = METAL.model_copy(update={"absorption_length": 1e-8})
    sample = LayeredSample(source=SPOT, below=(metal, GRAPHITE))
    train = tdtr.PulseTrain(modulation=1e7, repetition=8e7, delayed_arm="pump")
    before, after = tdtr.signal(sample, train, [0, 1e-15])
    # The surface starts at β/c per energy, and heat has moved √(Dt) = 0.3 nm since.
    start = 1e8 / 2.4e6 / SPOT.heated_area / 8e7
    depth = 1e8 * np.sqrt(200 / 2.4e6 * 1e-15)
    assert after - before == pytest.approx(start * np.exp(depth**2) * erfc(depth), rel=1e-5)


def test_the_steady_rise_of_an_anisotropic_half_space():
    sample = LayeredSample(
        source=SPOT, below=(GRAPHITE.model_copy(update={"contact_resistance": 0}),)
    )
    expected = 1 / np.sqrt(2 * np.pi * 13e-12 * 6 * 1900)
    assert tdtr.steady_rise(sample) == pytest.approx(expected, rel=1e-6)


def test_a_metal_over_an_insulating_film_decays_exponentially():
    film = Layer(name="film", conductivity=0.1, heat_capacity=10, thickness=1e-7)
    metal = METAL.model_copy(update={"conductivity": 1e5})  # so that it is evenly warm
    sample = LayeredSample(source=Uniform(area=1e-6), below=(metal, film))
    decay = tdtr.film_decay_time(METAL, film)
    assert decay == pytest.approx(8e-8 * 1e-7 * 2.4e6 / 0.1)
    ages = np.array([0.1, 1, 3])
    expected = np.exp(-ages) / (1e-6 * 8e-8 * 2.4e6)
    assert tdtr.single_pulse(sample, ages * decay) == pytest.approx(expected, rel=3e-5)


def test_the_delayed_arm_has_no_default():
    with pytest.raises(ValueError, match="delayed_arm"):
        tdtr.PulseTrain(modulation=1e6, repetition=8e7)
