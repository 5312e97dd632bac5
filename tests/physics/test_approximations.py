"""The older planar analyses against their known errors."""

import numpy as np
import pytest
from scipy.optimize import newton

from thermotwin.physics.approximations import APPROXIMATIONS
from thermotwin.physics.kernel import laplace_impedance
from thermotwin.physics.layers import Layer
from thermotwin.physics.planar import PlanarCell
from thermotwin.physics.sources import Rectangle

CELL = PlanarCell(
    source=Rectangle(width=3e-3, length=3e-3),
    below=[Layer(name="substrate", conductivity=0.9, heat_capacity=1.3e6)],
    above=[Layer(name="liquid", conductivity=0.29, heat_capacity=2.2e6)],
)


def z(model, cell, hertz):
    return APPROXIMATIONS[model](laplace_impedance, cell, np.array([2j * np.pi * hertz]), None)[0]


@pytest.mark.parametrize(
    ("model", "multiple"),
    [("cvm1", 0.932 + 0.067j), ("vvm", 1.073 - 0.077j), ("cvm2", 1.261 - 0.319j)],
)
def test_the_one_dimensional_analyses_return_these_multiples_of_c(model, multiple):
    def gap(x):
        return z(model, CELL.with_liquid(heat_capacity=2.2e6 * x), 2) - z("full", CELL, 2)

    assert newton(gap, 1 + 0j) == pytest.approx(multiple, abs=0.002)


def test_adding_the_admittances_is_off_by_1_2_percent_at_20_millihertz():
    error = abs(z("added-admittance", CELL, 0.02) / z("full", CELL, 0.02) - 1)
    assert error == pytest.approx(0.012, abs=0.001)


def test_the_edge_approximation_has_its_closed_form_for_one_side():
    s = 2j * np.pi * 0.5
    closed = (1 - 2 / np.pi * np.sqrt(0.9 / 1.3e6 / s) * 2 / 3e-3) / (
        9e-6 * np.sqrt(s * 0.9 * 1.3e6)
    )
    assert z("edge", CELL.emptied(), 0.5) == pytest.approx(closed, rel=1e-4)


def test_the_edge_approximation_lacks_only_the_corners():
    errors = [abs(z("edge", CELL, hertz) / z("full", CELL, hertz) - 1) for hertz in (2, 20)]
    assert errors[0] < 0.004
    assert errors[0] / errors[1] == pytest.approx(10, rel=0.1)
