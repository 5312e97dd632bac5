"""From U and V to the heater's mean resistance and its thermal response, without expansion.

The first-order formula reads the heater up to a kelvin too warm, because V₁ holds a thermal term
as large as V₃. Here it only steers: each pass multiplies the circuit out over one period, and
corrects R and its oscillation until V₁ and V₃ come out as measured. U and V need no common phase.
"""

import math
from dataclasses import dataclass

import numpy as np

from thermotwin.physics.arrays import Array, Complexes, Floats, Mask
from thermotwin.physics.films import Film

_PHASES = 48
_PASSES = 10


@dataclass(frozen=True)
class Inversion:
    """One entry for each point."""

    ratio: Floats
    """R at the mean temperature, over the series resistance."""
    response: Complexes
    """α Z, in 1/W."""
    sensitivity: Floats
    """|V₃| for a unit of response."""
    power: Floats
    """The mean."""
    v: Complexes
    """All the harmonics of V that these values imply, in the frame in which U₁ is real."""


def referred(harmonics: Complexes) -> Complexes:
    """Each row shifted in time so that its first harmonic is real."""
    orders = np.arange(harmonics.shape[1])
    return np.asarray(harmonics * np.exp(-1j * np.angle(harmonics[:, 1:2]) * orders))


def invert(
    u: Complexes,
    v: Complexes,
    series: float,
    film: Film | None = None,
    slope: Complexes | None = None,
) -> Inversion:
    """`u` and `v` have a row of harmonics 0, 1, 2, … for each point. No film means R is linear.

    `slope` is that of ln Z against ln f over the octave above each point; NaN where not known.
    """
    u, v, orders = referred(u), referred(v), np.arange(u.shape[1])
    waves = np.exp(1j * math.tau / _PHASES * np.outer(orders, np.arange(_PHASES)))
    spectrum = waves.conj().T * np.where(orders, 2, 1) / _PHASES
    source, u1 = (u @ waves).real, u[:, 1].real
    share = v[:, 1].real / u1
    swing = np.zeros_like(u)  # α times the temperature's harmonics
    for _ in range(_PASSES):
        mean = series * share / (1 - share)
        resistance = _resistance(film, mean[:, None], (swing @ waves).real)
        voltage = source * resistance / (resistance + series)
        model, power = voltage @ spectrum, (voltage**2 / resistance) @ spectrum
        lever = u1 * share * (1 - share) / 2
        missing = (v[:, 3] - referred(model)[:, 3]) / lever
        response = (swing[:, 2] + missing) / power[:, 2]
        share = share * v[:, 1].real / np.abs(model[:, 1] + lever * missing)
        # Other harmonics of the power are weak. For them Z follows a power law: the measured one,
        # if that is anywhere near the one that its phase implies.
        exponent = -2 / math.pi * np.arctan2(np.abs(response.imag), np.abs(response.real))
        if slope is not None:
            exponent = np.where(np.abs(slope - exponent) < 0.3, slope, exponent)
        swing[:, 1:] = power[:, 1:] * response[:, None]
        swing[:, 1:] *= (orders[1:] / 2) ** exponent[:, None]
    sensitivity = lever * np.abs(power[:, 2])
    return Inversion(share / (1 - share), response, sensitivity, power[:, 0].real, model)


def octave_slopes(response: Complexes, frequency: Floats, scan: Array, sweep: Mask) -> Complexes:
    """For `invert`, from a first pass. Without them, Z is off by about 1e-5."""
    slopes, x = np.full(response.size, np.nan, complex), np.log2(frequency)
    for name in set(scan[sweep]):
        own = np.flatnonzero((scan == name) & sweep)
        own = own[np.argsort(x[own])]
        curve = x[own], np.log(response[own] / response[own[0]])
        here, above = (np.interp(x[scan == name] + up, *curve, right=np.nan) for up in (0, 1))
        slopes[scan == name] = (above - here) / math.log(2)
    return slopes


def _resistance(film: Film | None, mean: Floats, swing: Floats) -> Array:
    if film is None:
        return mean * (1 + swing)
    temperature = film.temperature(mean)
    return film.resistance(temperature + swing / film.coefficient(temperature))
