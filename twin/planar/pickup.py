"""Mains pickup through a ground loop."""

import math
from typing import ClassVar

import numpy as np

from thermotwin.physics.arrays import Floats
from thermotwin.twin.world import Signal, World

_ORDERS = np.array([1, 3, 5])
_STRENGTHS = np.array([1, 0.3, 0.1])


class Pickup:
    FAULTS: ClassVar[dict[str, str]] = {
        "ground-loop": "5 mV of mains, with its third and fifth harmonics, reach the meter",
    }

    def __init__(self, world: World, mains: float, amplitude: float) -> None:
        random = world.random("mains")
        self.world = world
        self._frequency = mains + random.normal(0, 0.01)
        self._lines = _STRENGTHS * np.exp(1j * random.uniform(0, math.tau, _ORDERS.size))
        self._amplitude = amplitude

    def added_to(self, signal: Signal) -> Signal:
        return lambda times, aperture: signal(times, aperture) + self._volts(times, aperture)

    def _volts(self, times: Floats, aperture: float) -> Floats:
        amplitude = self._amplitude + 5e-3 * self.world.faults.levels("ground-loop", times)
        turn = np.exp(1j * math.tau * self._frequency * (times + aperture / 2))
        lines = self._lines * np.sinc(_ORDERS * self._frequency * aperture)
        return np.asarray(amplitude * (turn * np.polyval(lines[::-1], turn**2)).real)
