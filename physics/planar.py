"""The planar 3ω cell: a film heater in a voltage divider, on a substrate and under a liquid."""

from collections.abc import Callable
from typing import Annotated, Self

from numpy.typing import ArrayLike

from thermotwin.physics.arrays import Complexes, Floats, Temperatures
from thermotwin.physics.fem import Cell
from thermotwin.physics.films import Heater
from thermotwin.physics.layers import Layer, LayeredSample
from thermotwin.physics.relaxation import Relaxation
from thermotwin.physics.schema import (
    Quantity,
    Resistance,
    Section,
    SmallResistance,
    TemperatureStep,
)

Solver = Callable[[LayeredSample, ArrayLike, Temperatures | None], Complexes]
"""Z of a sample at values of s and temperatures, as the kernel's `laplace_impedance` gives it."""


class Circuit(Section):
    """The source drives the series resistor and the heater. U is across both, V the heater."""

    series_resistance: Resistance
    source_resistance: SmallResistance = 50.0
    """Inside the generator."""
    mains: Annotated[float, Quantity("Hz", 10, 500)] = 50.0
    """Frequency of the mains."""


class Thermometer(Section):
    """The bath's sensor: true temperature = gain × reading + offset. Give these a tolerance."""

    gain: Annotated[float, Quantity("1", 0.9, 1.1)] = 1.0
    offset: Annotated[float, Quantity("K", -10, 10)] = 0.0
    daily_drift: TemperatureStep = 0.01
    """Amplitude of its error's daily cycle, which the budget allows for."""

    def true(self, reading: Floats) -> Floats:
        return self.gain * reading + self.offset


class PlanarCell(LayeredSample):
    heater: Heater | None = None
    """Needed for a run, and to fit a table of voltages."""
    circuit: Circuit | None = None
    """Needed for a run, and to fit a table of voltages."""
    thermometer: Thermometer = Thermometer()
    cell: Cell = Cell()
    """The finite parts of the cell, which only the solver "fem" models."""

    @property
    def liquid_index(self) -> int:
        """Its place among the layers above: the first that relaxes or is called liquid, else 0."""
        for index, layer in enumerate(self.above):
            if layer.name == "liquid" or isinstance(layer.heat_capacity, Relaxation):
                return index
        return 0

    @property
    def liquid(self) -> Layer:
        return self.above[self.liquid_index]

    def emptied(self) -> Self:
        """Without the liquid and whatever lies beyond it."""
        return self.model_copy(update={"above": self.above[: self.liquid_index]})

    def with_liquid(self, **properties: object) -> Self:
        layers = list(self.above)
        layers[self.liquid_index] = self.liquid.model_copy(update=properties)
        return self.model_copy(update={"above": tuple(layers)})

    def frozen(self) -> Self:
        """With a liquid that has lost its relaxation, as a crystal has."""
        capacity = self.liquid.heat_capacity
        return self.with_liquid(heat_capacity=getattr(capacity, "fast", capacity))
