"""One simulated film on its sample: its resistance, its impedance, and its memory of past power."""

import math

import numpy as np

from thermotwin.physics.arrays import Array, Complexes, Floats
from thermotwin.physics.films import Film
from thermotwin.twin.generator import HARMONICS, Drive
from thermotwin.twin.planar.memory import Memory
from thermotwin.twin.planar.sample import Sample

ORDERS = np.arange(HARMONICS + 2)  # the heater mixes the drive's highest harmonic upwards
CLOSE_ENOUGH = 3e-4  # K between the mean temperature and that at which Z was taken


class Heater:
    def __init__(self, sample: Sample, film: Film) -> None:
        self.sample, self.film = sample, film
        self.memory = Memory()
        self._impedance: tuple[float, float, bool, Complexes] | None = None

    def transient(self, times: Floats, drive: Drive, power: Complexes, bath: float) -> Array:
        """Its temperature above the periodic state."""
        return self.memory.transient(times, drive, power, self.sample.mode_weights(bath))

    def impedance_near(self, drive: Drive, temperature: float, time: float) -> tuple[float, Array]:
        """Z at each harmonic, and where it was taken. The last serves if nothing has changed."""
        faults, filled = self.sample.world.faults, self.sample.filled_at is not None
        if self._impedance and not any(fault in faults for fault in Sample.FAULTS):
            frequency, known, was_filled, z = self._impedance
            same = (frequency, was_filled) == (drive.frequency, filled)
            if same and abs(known - temperature) < CLOSE_ENOUGH:
                return known, z
        s = 1j * math.tau * drive.frequency * ORDERS
        z = self.sample.impedance(s, temperature, time)
        self._impedance = drive.frequency, temperature, filled, z
        return temperature, z
