"""Film, substrate and film against Novelo's table 2, the layer kernel and closed forms."""

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.optimize import brentq
from scipy.special import erfcx

from thermotwin.physics import kernel
from thermotwin.physics.laplace import step_from_transfer
from thermotwin.physics.layers import Layer, LayeredSample
from thermotwin.physics.sandwich import (
    Sandwich,
    crossover_time,
    laplace_impedance,
    node_network,
    slowest_time_constant,
    time_constants,
)

AREA = 250e-6
# Metal, thickness in nm, τ₁ in ms, τ₂ in s.
TABLE_2 = [
    ("gold", 30, 0.076, 58.43),
    ("gold", 50, 0.126, 58.43),
    ("gold", 100, 0.253, 58.44),
    ("aluminium", 30, 0.074, 58.43),
    ("aluminium", 50, 0.124, 58.43),
    ("aluminium", 100, 0.248, 58.44),
    ("copper", 30, 0.105, 58.43),
    ("copper", 50, 0.176, 58.43),
    ("copper", 100, 0.352, 58.44),
]


def sandwich(metal="gold", nanometres=100, emissivity=0.0, back=True, convection=19.9):
    film = {"material": metal, "thickness": nanometres * 1e-9, "emissivity": emissivity}
    return Sandwich(
        source={"area": AREA},
        film=film,
        substrate={"material": "window-glass", "thickness": 1e-3, "emissivity": 0.92},
        back_film=film if back else None,
        surroundings={"heat_transfer_coefficient": convection},
    )


def step(sample, model, time):
    return step_from_transfer(lambda s: laplace_impedance(sample, model, s), time)


@pytest.mark.parametrize(("metal", "nanometres", "fast", "slow"), TABLE_2)
def test_table_2_follows_without_radiation(metal, nanometres, fast, slow):
    found = time_constants(sandwich(metal, nanometres))
    assert found == pytest.approx((fast * 1e-3, slow), rel=0.01)


@pytest.mark.parametrize(
    ("metal", "emissivity", "slow"),
    [("gold", 0.02, 58.1), ("copper", 0.03, 57.9), ("aluminium", 0.05, 57.6)],
)
def test_radiation_shortens_the_slow_time_constant(metal, emissivity, slow):
    found = time_constants(sandwich(metal, emissivity=emissivity), 298.0)[1]
    assert found == pytest.approx(slow, abs=0.05)


@pytest.mark.parametrize("model", ["three-node", "diffusive"])
def test_without_losses_energy_is_conserved(model):
    sample = sandwich(convection=0.0)
    capacity = AREA * (2.302e6 * 1e-3 + 2 * 2.49e6 * 1e-7)
    assert np.diff(step(sample, model, [50.0, 60.0])) == pytest.approx(10 / capacity, rel=1e-6)


def test_the_two_layer_case_matches_its_matrix_exponential():
    sample = sandwich(back=False)
    capacities, conductance = node_network(sample)
    final = np.linalg.solve(conductance, [1, 0])
    times = [1e-4, 1e-2, 30.0]
    expected = [(final - expm(-t * conductance / capacities[:, None]) @ final)[0] for t in times]
    assert step(sample, "three-node", times) == pytest.approx(expected, rel=1e-6)
    assert conductance.sum() / AREA == pytest.approx(2 * 19.9 + 4 * 0.92 * 5.670374e-8 * 293.15**3)


def test_the_diffusive_model_matches_the_layer_kernel():
    def gas(name):
        thin = {"conductivity": 19.9e-6, "heat_capacity": 0.01, "thickness": 1e-6}
        return Layer(name=name, back="isothermal", **thin)

    layered = LayeredSample(
        source={"shape": "uniform", "area": AREA, "areal_heat_capacity": 0.249},
        below=(
            Layer(material="window-glass", thickness=1e-3),
            Layer(material="gold", thickness=1e-7),
            gas("behind"),
        ),
        above=(gas("before"),),
    )
    s = 1j * np.geomspace(1e-4, 1e8, 13)
    expected = kernel.laplace_impedance(layered, s)
    assert laplace_impedance(sandwich(), "diffusive", s) == pytest.approx(expected, rel=1e-7)


def test_real_glass_swamps_the_film_within_tens_of_nanoseconds():
    sample = sandwich(convection=0.0)
    crossover = crossover_time(sample)
    assert crossover == pytest.approx(28e-9, rel=0.01)
    x = np.sqrt(1e-6 / crossover)
    closed_form = crossover / (0.249 * AREA) * (erfcx(x) - 1 + 2 * x / np.sqrt(np.pi))
    assert step(sample, "diffusive", 1e-6) == pytest.approx(closed_form, rel=1e-6)
    assert 1e-6 / closed_form > 5 * 0.249 * AREA  # the initial-slope formula, at 1 µs


@pytest.mark.parametrize("convection", [19.9, 2000.0])
def test_the_slowest_diffusive_mode_solves_the_slab_equation(convection):
    biot = convection * 0.5e-3 / 0.96
    root = brentq(lambda x: x * np.tan(x) - biot, 0, 1.57)
    expected = 0.5e-3**2 * 2.302e6 / 0.96 / root**2
    sample = sandwich(nanometres=0.1, convection=convection)
    assert slowest_time_constant(sample, "diffusive") == pytest.approx(expected, rel=1e-5)
