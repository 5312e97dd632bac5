"""The heater in its circuit, and the two voltages that reach the lock-in.

Input A has the heater's voltage. Input B has that of the series resistor or, in a bridge, that of
the balancing decade.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from thermotwin.physics.arrays import Complexes, Floats
from thermotwin.twin.generator import HARMONICS, Drive
from thermotwin.twin.harmonic.heater import SelfHeatedResistor, Specimen, harmonics, waveform
from thermotwin.twin.lockin import Tones
from thermotwin.twin.world import World

_BOLTZMANN = 1.380649e-23
_AMPLIFIER_NOISE = 8e-9  # V/√Hz
_ORDERS = np.arange(HARMONICS, dtype=float)
_MAINS_ORDERS = np.array([1.0, 2.0, 3.0])


@dataclass(frozen=True)
class Wiring:
    series_resistance: float
    gain: float
    """Of the amplifiers ahead of the lock-in."""
    drive: Callable[[float], Drive]
    """In amperes, or in volts where there is a `source_resistance`."""
    source_resistance: float | None = None
    compliance: Callable[[], float] = lambda: math.inf
    other_arm: Callable[[], tuple[float, float]] | None = None
    """Of a bridge: its fixed resistor and its decade."""


class Cell:
    FAULTS: ClassVar[dict[str, str]] = {
        "mains-pickup": "100 µV of mains hum and its harmonics reach the heater's leads",
        "excess-noise": "the amplifiers have 2 µV/√Hz of noise",
        "heater-drift": "the heater's resistance ages by 1e-4 an hour",
        "contact-nonlinearity": "a poor contact adds a third harmonic of 2e-5 of the fundamental",
    }

    def __init__(
        self,
        world: World,
        specimens: Mapping[str, Specimen],
        wiring: Wiring,
        ambient: Callable[[float], float],
        mains_frequency: float,
    ) -> None:
        self.world, self.wiring = world, wiring
        self._clamped = False
        self._heaters = {name: SelfHeatedResistor(item) for name, item in specimens.items()}
        self._heater = next(iter(self._heaters.values()))
        self._ambient = ambient
        self._mains = mains_frequency * _MAINS_ORDERS
        self._temperature = ambient(0.0)
        self._impedance: tuple[object, Complexes] | None = None
        self._solved: tuple[float, Tones, Tones] | None = None
        self._contact = np.exp(1j * world.random("contact").uniform(0.5, 1.2))

    def before_change(self) -> None:
        self.solve(self.world.now())
        self._heater.remember(self.world.now())
        self._solved = None

    def mount(self, name: str) -> None:
        self.before_change()
        self._heater = self._heaters[name] = SelfHeatedResistor(self._heaters[name].specimen)
        self._heater.remember(self.world.now())
        self._impedance = None

    def in_compliance(self) -> bool:
        self.solve(self.world.now())
        return self._clamped

    def input_a(self, time: float) -> Tones:
        return self.solve(time)[0]

    def input_b(self, time: float) -> Tones:
        return self.solve(time)[1]

    def solve(self, time: float) -> tuple[Tones, Tones]:
        if self._solved is None or self._solved[0] != time:
            self._solved = time, *self._inputs(time)
        return self._solved[1:]

    def _inputs(self, time: float) -> tuple[Tones, Tones]:
        wiring, faults, drive = self.wiring, self.world.faults, self.wiring.drive(time)
        source, series = waveform(drive.amplitudes), wiring.series_resistance
        share = 1.0  # of the source's voltage that the other arm leaves
        if wiring.other_arm and wiring.source_resistance:
            share /= 1 + wiring.source_resistance / sum(wiring.other_arm())

        def supply(resistance: Floats) -> Floats:
            if wiring.source_resistance is not None:
                return share * source / (resistance + series + share * wiring.source_resistance)
            most = wiring.compliance() / (resistance + series)
            self._clamped = bool((np.abs(source) > most).any())
            return np.clip(source, -most, most)

        ageing = 1 + 1e-4 / 3600 * faults.exposure("heater-drift", time)
        z = self._impedance_at(drive.frequency)
        period = self._heater.solve(time, self._ambient(time), supply, z, ageing)
        self._temperature = period.temperature
        a, b = harmonics(period.voltage), harmonics(period.current * series)
        if wiring.other_arm:
            fixed, decade = wiring.other_arm()
            b = (a + b) * decade / (fixed + decade)
        if (level := faults.level("contact-nonlinearity", time)) and a[1]:
            a[3] += 2e-5 * level * self._contact * a[1] ** 3 / abs(a[1]) ** 2
        turns, f = drive.turn(time) ** _ORDERS, drive.frequency * _ORDERS
        resistance = float(self._heater.specimen.film.resistance(period.temperature))
        noise = math.hypot(
            math.sqrt(4 * _BOLTZMANN * period.temperature * abs(resistance)),
            _AMPLIFIER_NOISE + 2e-6 * faults.level("excess-noise", time),
        )
        first = Tones(f, wiring.gain * a * turns, wiring.gain * noise)
        if level := faults.level("mains-pickup", time):
            hum = (
                1e-4 * level * wiring.gain / _MAINS_ORDERS * np.exp(2j * np.pi * self._mains * time)
            )
            first = Tones(np.append(f, self._mains), np.append(first.phasors, hum), first.noise)
        return first, Tones(f, wiring.gain * b * turns, wiring.gain * _AMPLIFIER_NOISE)

    def _impedance_at(self, drive_frequency: float) -> Complexes:
        key = drive_frequency, round(self._temperature, 2)
        if self._impedance is None or self._impedance[0] != key:
            z = self._heater.specimen.impedance(drive_frequency * _ORDERS[1:], self._temperature)
            self._impedance = key, z
        return self._impedance[1]
