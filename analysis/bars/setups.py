"""What the analysis knows of a heated bar."""

from typing import Annotated

from thermotwin.analysis.fitting import FitSection
from thermotwin.physics.bar import Bar
from thermotwin.physics.schema import Power, Quantity, Resistance, Section, Temperature


class Heater(Section):
    """The resistor on the bar's end. Only a run needs it."""

    resistance: Resistance
    power: Power
    """While it is on, or at the highest step."""


class Thermocouples(Section):
    """Both are of one kind."""

    sensitivity: Annotated[float, Quantity("V/K", 1e-7, 1e-1)] = 4.1e-5


class BarSetup(Section):
    bar: Bar
    heater: Heater | None = None
    thermocouples: Thermocouples = Thermocouples()
    temperature: Temperature | None = None
    """Of the surroundings: where laws are evaluated, and radiation. By default 20 °C."""
    fit: FitSection = FitSection()

    @property
    def resistor(self) -> Heater:
        if self.heater is None:
            raise ValueError('heater: a run needs this table; give "resistance" and "power"')
        return self.heater
