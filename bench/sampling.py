"""How to digitise one drive frequency: samples a period, aperture, and number of periods.

Where a period is too short for 32 samples, they are spread over an odd number of periods. They
then fall on the same 32 phases, in another order.
"""

import math
from dataclasses import dataclass

from thermotwin.bench.drivers.hp3458a import SHORTEST_APERTURE, longest_aperture, memory_size

_FEWEST_PER_PERIOD = 32  # harmonics up to the 15th stay apart
_LONGEST_INTERVAL = 0.25  # s; slower drives get more samples a period, up to 512
_SHORTEST_INTERVAL = 20e-6  # s, of readings with more than 16 bits
_MAINS_ORDERS = (1, 3, 5)
_CLEARANCE = 1.5  # spectral bins between a mains line and a harmonic that is read


@dataclass(frozen=True)
class Sampling:
    drive_frequency: float
    samples_per_period: float
    """A fraction, where they are spread over several periods."""
    count: int
    aperture: float

    @property
    def seconds(self) -> float:
        return self.count / self.samples_per_period / self.drive_frequency


def choose_sampling(
    drive_frequency: float,
    mains: float,
    *,
    periods: int,
    dwell: float,
    most_samples: int,
    samples_per_period: int | None = None,
    shortest_aperture: bool = False,
    harmonic: int = 3,
) -> Sampling:
    """At least `periods` periods, and more to fill `dwell` seconds while the samples last.

    The aperture is the longest that the meter manages, cut to whole mains cycles where it can be.
    Otherwise the frequency moves by up to 3 %, so that no mains line falls on the signal.
    """
    wanted = math.ceil(-math.log2(drive_frequency * _LONGEST_INTERVAL))
    per_period = samples_per_period or min(max(2**wanted, _FEWEST_PER_PERIOD), 512)

    def at(frequency: float) -> Sampling:
        spread = 1
        if not (samples_per_period or shortest_aperture):
            spread = math.ceil(_SHORTEST_INTERVAL * frequency * per_period * (1 + 1e-6)) | 1
        aperture = longest_aperture(spread / (frequency * per_period))
        if aperture is None:
            raise ValueError(
                f"{per_period} samples a period at {frequency:g} Hz is more than the meter's "
                "96,000 a second; lower the frequency, or leave out samples_per_period and "
                "sixteen_bits_above"
            )
        if shortest_aperture:
            aperture = SHORTEST_APERTURE
        elif spread > 1:  # a longer one would blur the higher harmonics
            aperture = min(aperture, round(1 / (frequency * per_period), 7))
        elif aperture * mains >= 1:
            aperture = round(math.floor(aperture * mains) / mains, 7)
        if periods * per_period > memory_size(aperture):
            raise ValueError(
                f"{periods} periods of {per_period} samples exceed the meter's memory of "
                f"{memory_size(aperture)}; lower periods or samples_per_period"
            )
        room = min(most_samples, memory_size(aperture)) // per_period
        taken = max(periods, min(math.ceil(dwell * frequency / spread), room))
        # The generator's clock, too, must come to whole microhertz.
        exact = round(spread * round(frequency / spread, 6), 6)
        return Sampling(exact, per_period / spread, taken * per_period, aperture)

    best = at(drive_frequency)
    for step in range(1, 31):
        if best.aperture * mains > 0.99 or _clearance(best, mains, harmonic) >= _CLEARANCE:
            break
        trial = at(drive_frequency * (1 - 0.001 * step))
        best = max(best, trial, key=lambda sampling: _clearance(sampling, mains, harmonic))
    return best


def _clearance(sampling: Sampling, mains: float, harmonic: int) -> float:
    per_period = sampling.samples_per_period
    gap = min(
        abs(math.remainder(m * mains / sampling.drive_frequency - order, per_period))
        for m in _MAINS_ORDERS
        for order in (1, -1, harmonic, -harmonic)
    )
    return gap * sampling.count / per_period
