"""The resistors around a heater that a current source drives."""

from dataclasses import dataclass

import numpy as np

from thermotwin.physics.arrays import Array


@dataclass(frozen=True)
class Wiring:
    """The heater and its two leads are in series with `reference`.

    A bridge adds a `divider` across the whole, whose first resistor faces the heater.
    """

    lead: float
    reference: float = 0.0
    divider: tuple[float, float] | None = None

    def arm(self, resistance: Array | float) -> Array | float:
        return resistance + 2 * self.lead + self.reference

    def load(self, resistance: Array | float) -> Array | float:
        """What the source sees."""
        arm = self.arm(resistance)
        return arm / (1 + arm / sum(self.divider)) if self.divider else arm

    def supply(self, current: Array | float, resistance: Array | float, limit: float) -> Array:
        """The source's voltage, which cannot pass its compliance `limit`."""
        return np.asarray(np.maximum(np.minimum(current * self.load(resistance), limit), -limit))

    def first(self, supply: Array, resistance: Array) -> Array:
        """The bridge's diagonal, or else the heater's voltage on its sense leads."""
        if self.divider:
            balance = self.divider[0] / sum(self.divider)
            return np.asarray(supply * ((resistance + self.lead) / self.arm(resistance) - balance))
        return np.asarray(supply * resistance / self.arm(resistance))

    def second(self, supply: Array, resistance: Array) -> Array:
        """The bridge's supply, or else the reference resistor's voltage."""
        return supply if self.divider else supply * self.reference / self.arm(resistance)
