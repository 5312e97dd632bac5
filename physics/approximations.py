"""Older models of the planar cell, kept so that their bias can be seen.

Each gives the filled cell's Z. `exact` is the solver that describes the empty cell, which these
analyses measured rather than modelled. The names follow Behrens (2004), chapters 12 and 16.
"""

import math
from collections.abc import Callable

import numpy as np

from thermotwin.physics.arrays import Array, Complexes, Floats
from thermotwin.physics.kernel import longest_wave, side_admittance
from thermotwin.physics.planar import PlanarCell, Solver
from thermotwin.physics.sources import Rectangle

Approximation = Callable[[Solver, PlanarCell, Complexes, Floats | None], Array]
_LOG_STEP = 0.25


def _flux(cell: PlanarCell, k: Floats, s: Complexes, temperature: Floats | None) -> Array:
    below = side_admittance(cell.below, "isothermal", k, s, temperature)
    return np.asarray(below + side_admittance(cell.above, "adiabatic", k, s, temperature))


def _one_dimensional(cell: PlanarCell, s: Complexes, temperature: Floats | None) -> Array:
    return 1 / (cell.source.heated_area * _flux(cell, np.zeros(1), s, temperature)[:, 0])


def cvm1(exact: Solver, cell: PlanarCell, s: Complexes, temperature: Floats | None) -> Array:
    """The ratio of filled to empty is that of one-dimensional heat flow."""
    empty = cell.emptied()
    ratio = _one_dimensional(cell, s, temperature) / _one_dimensional(empty, s, temperature)
    return np.asarray(exact(empty, s, temperature) * ratio)


def cvm2(exact: Solver, cell: PlanarCell, s: Complexes, temperature: Floats | None) -> Array:
    """Heat flow is one-dimensional on both sides."""
    return _one_dimensional(cell, s, temperature)


def vvm(exact: Solver, cell: PlanarCell, s: Complexes, temperature: Floats | None) -> Array:
    """The liquid adds its one-dimensional admittance to that of the empty cell."""
    empty = cell.emptied()
    added = 1 / _one_dimensional(cell, s, temperature) - 1 / _one_dimensional(empty, s, temperature)
    return np.asarray(1 / (1 / exact(empty, s, temperature) + added))


def added_admittance(
    exact: Solver, cell: PlanarCell, s: Complexes, temperature: Floats | None
) -> Array:
    """Each side has its edges, but no heat crosses between the sides."""
    bare = cell.source.model_copy(update={"areal_heat_capacity": 0.0})
    below = exact(cell.model_copy(update={"above": ()}), s, temperature)
    above = exact(cell.model_copy(update={"below": (), "source": bare}), s, temperature)
    return 1 / (1 / below + 1 / above)


def edge(exact: Solver, cell: PlanarCell, s: Complexes, temperature: Floats | None) -> Array:
    """One-dimensional flow, less the first-order term of the edges: ∫ (G(0) − G(k))/k² dk."""
    source = cell.source
    if not isinstance(source, Rectangle):
        raise ValueError('fit.model: "edge" needs a source of the shape "rectangle"')
    k = longest_wave(cell.layers, s, temperature) * np.exp(np.arange(-10, 24, _LOG_STEP))
    flat = _one_dimensional(cell, s, temperature)
    dip = flat[:, None] - 1 / (source.heated_area * _flux(cell, k, s, temperature))
    edges = 2 / math.pi * (1 / source.width + 1 / source.length)
    return np.asarray(flat - edges * _LOG_STEP * (dip / k).sum(axis=1))


def full(exact: Solver, cell: PlanarCell, s: Complexes, temperature: Floats | None) -> Array:
    return exact(cell, s, temperature)


APPROXIMATIONS: dict[str, Approximation] = {
    "full": full,
    "edge": edge,
    "added-admittance": added_admittance,
    "cvm1": cvm1,
    "cvm2": cvm2,
    "vvm": vvm,
}
ONE_DIMENSIONAL = ("cvm1", "cvm2", "vvm")
"""These cannot tell the liquid's conductivity from its heat capacity."""
