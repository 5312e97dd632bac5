"""The simulated heater in its divider: the unexpanded circuit against the thermal impedance.

The periodic state comes from harmonic balance: resistance and power are multiplied out over one
period, and each harmonic of the power meets the impedance at its own frequency. The bath's drift
and the transient move the heater about that state.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from thermotwin.errors import BenchError
from thermotwin.physics.arrays import Array, Complexes, Floats
from thermotwin.physics.films import Film
from thermotwin.physics.planar import Circuit
from thermotwin.twin.generator import HARMONICS, Drive, Generator
from thermotwin.twin.planar.memory import Memory
from thermotwin.twin.planar.sample import Sample

_PHASES = 32
_ORDERS = np.arange(HARMONICS + 2)  # the heater mixes the drive's highest harmonic upwards
_SYNTHESIS = np.exp(1j * np.outer(np.arange(_PHASES) * math.tau / _PHASES, _ORDERS))
_ANALYSIS = _SYNTHESIS.conj().T * np.where(_ORDERS, 2, 1)[:, None] / _PHASES
_CLOSE_ENOUGH = 3e-4  # K between the mean temperature and that at which Z was taken
_SHIELD_CORNER = 30.0  # Hz


@dataclass(frozen=True)
class Cycle:
    """One period of the steady state. Arrays hold the complex peak amplitude of each harmonic."""

    drive: Drive
    base: float
    """The temperature that the heater would have without this drive."""
    rise: Complexes
    power: Complexes
    current: Complexes
    heater_voltage: Complexes

    @property
    def mean_temperature(self) -> float:
        return self.base + float(self.rise[0].real)


class Cell:
    FAULTS: ClassVar[dict[str, str]] = {
        "floating-shield": "the V path loses 0.2 % against the U path above 30 Hz",
        "series-resistor-drift": "the series resistor rises by 2e-4 an hour",
        "heater-ageing": "the heater's resistance rises by 2e-4 an hour",
    }

    def __init__(
        self,
        sample: Sample,
        film: Film,
        circuit: Circuit,
        generator: Generator,
        bath: Callable[[Floats], Array],
    ) -> None:
        self.world = sample.world
        self.sample, self.film, self.circuit = sample, film, circuit
        self._generator, self._bath = generator, bath
        self._memory = Memory()
        self._last: Cycle | None = None
        self._last_time = -math.inf
        self._impedance: tuple[float, float, bool, Complexes] | None = None
        generator.before_change.append(self._remember)

    def connect(self, film: Film) -> None:
        """Put another resistor in the heater's place."""
        self._remember()
        self.film = film

    def across_both(self, times: Floats, aperture: float) -> Floats:
        """U"""
        return self._voltage(times, aperture, with_resistor=True)

    def across_heater(self, times: Floats, aperture: float) -> Floats:
        """V"""
        return self._voltage(times, aperture, with_resistor=False)

    def cycle(self, time: float) -> Cycle:
        """The periodic state about which the heater moves at a time since the last change."""
        drive, moment = self._generator.drive(time), np.array([time])
        bath = float(self._bath(moment)[0])
        weights = self.sample.mode_weights(bath)
        transient = self._memory.transient(moment, drive, self._power(drive, time), weights)
        base = bath + float(transient[0])
        rise = np.zeros(_ORDERS.size, complex) if self._last is None else self._last.rise
        for _ in range(30):
            temperature, z = self._impedance_near(drive, base + float(rise[0].real), time)
            cycle = self._balance(drive, base, z, rise, time)
            if abs(cycle.mean_temperature - temperature) < _CLOSE_ENOUGH:
                self._last, self._last_time = cycle, time
                return cycle
            rise = cycle.rise
        raise BenchError("the simulated heater runs away; lower the drive")

    def _resistances(self, temperature: float | Array, time: float) -> tuple[Array, float]:
        """Of the heater and the series resistor."""
        ageing, drift = (
            1 + 2e-4 / 3600 * self.world.faults.exposure(fault, time)
            for fault in ("heater-ageing", "series-resistor-drift")
        )
        return self.film.resistance(temperature) * ageing, self.circuit.series_resistance * drift

    def _impedance_near(self, drive: Drive, temperature: float, time: float) -> tuple[float, Array]:
        """Z at each harmonic. That of the burst before serves if nothing has changed."""
        faults, filled = self.world.faults, self.sample.filled_at is not None
        if self._impedance and not any(fault in faults for fault in Sample.FAULTS):
            frequency, known, was_filled, z = self._impedance
            same = (frequency, was_filled) == (drive.frequency, filled)
            if same and abs(known - temperature) < _CLOSE_ENOUGH:
                return known, z
        z = self.sample.impedance(1j * math.tau * drive.frequency * _ORDERS, temperature, time)
        self._impedance = drive.frequency, temperature, filled, z
        return temperature, z

    def _balance(self, drive: Drive, base: float, z: Array, rise: Array, time: float) -> Cycle:
        source = (_SYNTHESIS[:, :HARMONICS] @ drive.amplitudes).real
        for _ in range(100):
            heater, series = self._resistances(base + (_SYNTHESIS @ rise).real, time)
            current = source / (heater + series + self.circuit.source_resistance)
            power = _ANALYSIS @ (current**2 * heater)
            rise, previous = z * power, rise
            if not np.abs(rise).max() < 1e3 or heater.min() <= 0:
                break
            if np.abs(rise - previous).max() < 1e-7:
                voltage = _ANALYSIS @ (current * heater)
                return Cycle(drive, base, rise, power, _ANALYSIS @ current, voltage)
        raise BenchError("the simulated heater runs away; lower the drive")

    def _power(self, drive: Drive, time: float) -> Complexes:
        """The power's harmonics: as last solved, or else for a heater of constant resistance."""
        if self._last and self._last_time > self._memory.since:
            return self._last.power
        temperature = self._last.mean_temperature if self._last else self._bath(np.array([time]))
        heater, series = self._resistances(temperature, time)
        total = heater + series + self.circuit.source_resistance
        return np.asarray(
            _ANALYSIS
            @ ((_SYNTHESIS[:, :HARMONICS] @ drive.amplitudes).real ** 2 * heater / total**2)
        )

    def _remember(self) -> None:
        now = self.world.now()
        if now > self._memory.since:
            drive = self._generator.drive(now)
            self._memory.advance(now, drive, self._power(drive, now))

    def _voltage(self, times: Floats, aperture: float, with_resistor: bool) -> Floats:
        centres = times + aperture / 2
        middle = float(centres[centres.size // 2])
        cycle = self.cycle(middle)
        drive, frequencies = cycle.drive, cycle.drive.frequency * _ORDERS
        weights = self.sample.mode_weights(float(self._bath(np.array([middle]))[0]))
        shift = self._bath(centres) + self._memory.transient(centres, drive, cycle.power, weights)
        temperatures = cycle.mean_temperature + np.append(shift - cycle.base, 0)
        heater, series = self._resistances(temperatures, middle)
        total = heater + series + self.circuit.source_resistance
        share = (heater + with_resistor * series) / total

        amplitudes = cycle.heater_voltage + with_resistor * series * cycle.current
        if not with_resistor and (level := self.world.faults.level("floating-shield", middle)):
            rising = 1j * frequencies / (_SHIELD_CORNER + 1j * frequencies)
            amplitudes = amplitudes * (1 - 2e-3 * level * rising)
        averaging, turn = np.sinc(frequencies * aperture), drive.turn(centres)
        periodic = np.polyval((amplitudes * averaging)[::-1], turn).real
        source = (drive.amplitudes[0] + drive.amplitudes[1] * averaging[1] * turn).real
        return np.asarray(periodic + source * (share[:-1] - share[-1]))
