"""From the lock-in's readings of A and A − B to sweeps, and to each heater's R(T)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from thermotwin.analysis.fitting import Stage, Unknown, Unknowns
from thermotwin.analysis.harmonic.setup import Circuit, HarmonicSetup, Probe
from thermotwin.analysis.harmonic.sweep import Electrical, Sweep, Thermal, invert, warmed
from thermotwin.physics.arrays import Array, Complexes, Floats
from thermotwin.physics.films import MetalFilm
from thermotwin.physics.wire import ROOM_TEMPERATURE

THERMOMETRY = 0.01
"""K; how far the heater's surroundings may be from the holder's sensor, anew at each setting."""
LOCK_IN_DISTORTION = 1.5e-5
"""In 1/V², with high reserve: −90 dB of a fundamental of 1 V rms."""
_CHANNELS = ("a1", "d1", "a3", "d3")


@dataclass(frozen=True)
class Points:
    """The values of several points of one heater, as columns."""

    heater: str
    rows: Sequence[Mapping[str, Any]]
    volts: Mapping[str, Complexes]

    @classmethod
    def of(cls, rows: Sequence[Mapping[str, Any]]) -> Self:
        volts = {
            name: np.array(
                [complex(r.get(f"{name}_real", 0), r.get(f"{name}_imag", 0)) for r in rows]
            )
            for name in _CHANNELS
        }
        return cls(rows[0]["heater"], rows, volts)

    def column(self, name: str, default: float = 0.0) -> Floats:
        return np.array([row.get(name) or default for row in self.rows], float)

    def moved(self, channel: str) -> Self:
        """With one standard deviation added to a channel, in phase with the heater's voltage."""
        phase = np.exp(1j * np.angle(self.volts["a1"]))
        noise = _pooled(self.column(f"{channel}_noise")) * phase
        return replace(self, volts={**self.volts, channel: self.volts[channel] + noise})

    def distorted(self) -> Self:
        """With the third harmonic that the lock-in may make of each fundamental."""
        made = {f"{key}3": self.volts[f"{key}1"] ** 3 * LOCK_IN_DISTORTION for key in "ad"}
        return replace(self, volts={n: v + made.get(n, 0) for n, v in self.volts.items()})

    def signals(self, circuit: Circuit) -> Electrical:
        a1, d1, a3, d3 = (self.volts[name] / circuit.gain for name in _CHANNELS)
        b1, b3 = a1 - d1, a3 - d3
        if circuit.drive == "bridge":  # B is a share of the voltage over both resistors
            whole = 1 + circuit.other_arm_resistance / self.column("decade")
            b1, b3 = b1 * whole - a1, b3 * whole - a3
        series = circuit.series_resistance or np.nan
        return Electrical(a1, b1 / series, a3, b3 / series)

    def impurity(self, circuit: Circuit) -> Floats:
        """The source's third harmonic over its fundamental."""
        s = self.signals(circuit)
        if circuit.drive == "current":
            return np.abs(s.i3 / s.i1)
        outside = (circuit.series_resistance or 0.0) + circuit.source_resistance
        return np.abs((s.v3 + s.i3 * outside) / (s.v1 + s.i1 * outside))

    def resistance(self, circuit: Circuit) -> Floats:
        signals = self.signals(circuit)
        return (signals.v1 / signals.i1).real


def sweep_of(points: Points, setup: HarmonicSetup) -> Sweep:
    f = 2 * points.column("drive_frequency")

    def measure(setup: HarmonicSetup, points: Points = points) -> Thermal:
        return invert(f, points.signals(setup.circuit), setup.film(points.heater))

    here = measure(setup)
    shifts = [measure(setup, points.moved(name)).impedance - here.impedance for name in _CHANNELS]
    temperature = warmed(points.column("holder_temperature", ROOM_TEMPERATURE), here)
    noise = np.linalg.norm(shifts, axis=0)
    shared = {
        "lock-in distortion": measure(setup, points.distorted()).impedance - here.impedance,
        # It is not measured. It acts threefold, and is taken as a third of the third harmonic.
        "fifth harmonic of the source": here.impedance * points.impurity(setup.circuit),
    }
    bath = points.rows[0]["bath_temperature"]
    return Sweep(Probe(points.heater), f, measure, noise, bath, temperature, "both", shared)


def calibration_stage(points: Points, setup: HarmonicSetup, *, ageing: bool = False) -> Stage[Any]:
    """R(T) of one heater. Its self-heating is fitted too, which extrapolates to zero power."""
    name, film = setup.film_name(points.heater), setup.film(points.heater)
    owner = name.removesuffix(".resistance")
    holder, bath = points.column("holder_temperature"), points.column("bath_temperature")
    observed, signals = points.resistance(setup.circuit), points.signals(setup.circuit)
    power = (signals.v1 * signals.i1.conj()).real / 2
    age = points.column("time") - points.column("time").max()
    unknowns = {f"{owner}.self_heating": Unknown(0.0, 1 / power.max(), "K/W")}
    if ageing:
        unknowns[f"{owner}.ageing"] = Unknown(0.0, 1e-7, "1/s")

    def predict(section: HarmonicSetup, values: Unknowns) -> Array:
        rise = power * values[f"{owner}.self_heating"]
        resistance = section.film(points.heater).resistance(holder + rise)
        resistance = resistance * (1 + values.get(f"{owner}.ageing", 0.0) * age)
        return np.asarray(resistance * observed / points.resistance(section.circuit))

    shifts = [points.moved(channel).resistance(setup.circuit) - observed for channel in _CHANNELS]
    slope = film.resistance(holder) * film.coefficient(holder)
    keys = ("value", "slope") if isinstance(film, MetalFilm) else ("r0", "t0")
    return Stage(
        f'calibration of the heater "{points.heater}"',
        [f"{name}.{key}" for key in keys],
        predict,
        observed,
        np.hypot(np.linalg.norm(shifts, axis=0), 0.1 * THERMOMETRY * slope),
        unknowns=unknowns,
        influences={"thermometry": THERMOMETRY * slope * (bath == np.unique(bath)[:, None])},
        negligible=THERMOMETRY * np.abs(slope),
    )


def _pooled(noise: Floats) -> Floats:
    """A few readings tell their scatter poorly, so neighbours share it. Outliers keep their own."""
    typical = median_filter(noise, 5, mode="nearest")
    shared = np.sqrt(uniform_filter1d(np.minimum(noise, 2 * typical) ** 2, 5, mode="nearest"))
    return np.where(noise > 2 * typical, noise, np.minimum(shared, 2 * typical))
