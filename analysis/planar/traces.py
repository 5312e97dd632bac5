"""The recorded bursts as harmonics, without the points that a fault has ruined."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thermotwin.analysis.findings import Finding
from thermotwin.analysis.harmonics import Burst, Timing, demodulate
from thermotwin.analysis.planar.inversion import Inversion, referred
from thermotwin.errors import AnalysisError
from thermotwin.physics.arrays import Array, Complexes, Floats
from thermotwin.record import Reading

_RUINED = {
    "meter-clipping": "overloaded the meter. Lower the drive",
    "relay-stuck": (
        "have the same voltage in U and V, or none: the relay did not switch, or the heater is "
        "open. Test the relay, and replace it"
    ),
    "missed-triggers": (
        "jump in phase within a burst, as when the meter misses a trigger. Check the level and "
        "the cable of the sample clock"
    ),
}


@dataclass(frozen=True)
class Traces:
    readings: Sequence[Reading]
    u_bursts: Sequence[Burst]
    v_bursts: Sequence[Burst]

    def __getitem__(self, key: str) -> Array:
        """A setting or a single measured value, for every point."""
        return np.array([reading.values[key] for reading in self.readings])

    def of_u(self, key: str) -> Array:
        return np.array([getattr(burst, key) for burst in self.u_bursts])

    def of_v(self, key: str) -> Array:
        return np.array([getattr(burst, key) for burst in self.v_bursts])

    @cached_property
    def u(self) -> Complexes:
        return self.of_u("harmonics")

    @cached_property
    def v(self) -> Complexes:
        return self.of_v("harmonics")

    @cached_property
    def time(self) -> Floats:
        """Of the middle of the V burst."""
        seconds = self["count"] / self["samples_per_period"] / self["drive_frequency"]
        return np.asarray([reading.end for reading in self.readings] - seconds / 2)

    @cached_property
    def white_noise(self) -> Floats:
        """Of a harmonic of V once U's share is taken off."""
        share = np.abs(self.v[:, 1] / self.u[:, 1])
        return np.asarray(np.hypot(self.of_v("noise"), share * self.of_u("noise")))

    def mismatch(self, inversion: Inversion) -> Complexes:
        """The harmonics of V that the circuit does not explain."""
        return referred(self.v) - referred(inversion.v)

    def noise(self, inversion: Inversion) -> Floats:
        """Errors that repeat each period do not average out. The high odd harmonics show them."""
        periodic = np.sqrt(np.mean(np.abs(self.mismatch(inversion)[:, 7::2]) ** 2, axis=1) / 2)
        return np.where(periodic > 2 * self.white_noise, periodic, self.white_noise)

    def v_in_frame_of_u(self) -> Complexes:
        """The two bursts start at different triggers, a whole number of samples apart."""
        step = 2 * np.pi / self["samples_per_period"]
        offset = np.round(np.angle(self.v[:, 1] / self.u[:, 1]) / step) * step
        return np.asarray(self.v * np.exp(-1j * np.outer(offset, np.arange(self.v.shape[1]))))


def read_traces(readings: Sequence[Reading], mains: float) -> tuple[Traces, list[Finding]]:
    taken = [reading for reading in readings if reading.kind == "ac"]
    kept, dropped = [], dict.fromkeys(_RUINED, 0)
    for reading in taken:
        if not all(np.isfinite(samples).all() for samples in reading.arrays.values()):
            dropped["meter-clipping"] += 1
            continue
        keys = "drive_frequency", "samples_per_period", "aperture", "bandwidth"
        timing = Timing(**{key: reading.values[key] for key in keys}, mains=mains)
        u, v = (demodulate(reading.arrays[name], timing) for name in "uv")
        if cause := _ruin(u, v, reading.values["drive"]):
            dropped[cause] += 1
        else:
            kept.append((reading, u, v))
    findings = [
        Finding(
            code, "warning", f"{count} of {len(taken)} points {_RUINED[code]}. They were left out."
        )
        for code, count in dropped.items()
        if count
    ]
    if not kept:
        raise AnalysisError("the record has no usable point", findings)
    return Traces(*zip(*kept, strict=True)), findings


def _ruin(u: Burst, v: Burst, drive: float) -> str | None:
    u1, v1 = abs(u.harmonics[1]), abs(v.harmonics[1])
    if min(u1, v1) < 1e-4 * drive:
        return "relay-stuck"
    # Noise has the same size at every phase. A slip of one sample is worst where the slope is.
    if any(b.scatter > 2e-3 * abs(b.harmonics[1]) and b.jitter_share > 0.4 for b in (u, v)):
        return "missed-triggers"
    return "relay-stuck" if v1 > 0.998 * u1 else None
