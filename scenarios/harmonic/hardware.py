"""What the points of a line or wire measurement show of the heater, for a real bench's limits."""

import math
from collections.abc import Mapping

import numpy as np

from thermotwin.analysis.lockin import Points
from thermotwin.record import Reading
from thermotwin.scenarios.hardware.hooks import HardwareHooks
from thermotwin.scenarios.harmonic.schema import HarmonicScenario


class HarmonicHardware(HardwareHooks):
    def __init__(self, scenario: HarmonicScenario) -> None:
        self._circuit = scenario.circuit

    def observe(self, reading: Reading) -> Mapping[str, float]:
        with np.errstate(all="ignore"):
            signals = Points.of([reading.values]).signals(self._circuit)
        volts, amperes = float(abs(signals.v1[0])), float(abs(signals.i1[0]))
        return {
            "resistance": volts / amperes if amperes else math.inf,
            "voltage": volts,
            "current": amperes,
            "power": volts * amperes / 2,
        }
