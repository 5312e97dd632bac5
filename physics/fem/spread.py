"""The steady rise across the heater of a finite cell."""

from thermotwin.physics.fem.model import ReducedModel
from thermotwin.physics.planar import PlanarCell
from thermotwin.physics.spread import Spread


def heater_spread(
    model: ReducedModel, sample: PlanarCell, power: float, temperature: float | None
) -> Spread:
    weights = model.pictures.heater_weights
    rise = power * model.field(sample, sample.cell, 0, temperature).surface.real
    return Spread(rise[weights > 0], weights[weights > 0])
