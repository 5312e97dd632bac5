"""Checks of the multimeter's path, from the spectra of the bursts alone."""

from collections.abc import Iterator, Sequence

import numpy as np

from thermotwin.analysis.findings import Finding, warning
from thermotwin.analysis.planar.non_thermal import usual_harmonic
from thermotwin.analysis.planar.phasors import Bursts
from thermotwin.analysis.planar.source_checks import ORDINALS, SourceChecks
from thermotwin.analysis.three_omega.demodulation import line_amplitude
from thermotwin.analysis.thresholds.planar import PlanarThresholds
from thermotwin.points.planar import QUIET
from thermotwin.record import Reading

_LOOK_ALIKE = 10  # the harmonic that is read may be so many times the idle one that was seen
_SECOND_DIFFERENCE = 2.5  # about √6, by which a second difference scatters more than a value
_JITTER_SAMPLES, _JITTER_BURSTS = 500, 3  # the fewest from which jitter can be told


def mains_lines(readings: Sequence[Reading], hertz: float) -> list[float]:
    """The amplitude at this frequency in each burst that was taken with the drive off."""
    return [
        line_amplitude(r.arrays["v"], r.values["interval"], r.values["aperture"], hertz)
        for r in QUIET.among(readings)
        if np.isfinite(r.arrays["v"]).all()
    ]


def check_pickup(
    readings: Sequence[Reading], mains: float, limits: PlanarThresholds
) -> Iterator[Finding]:
    lines = [(volts, f) for f in {mains, 50.0, 60.0} for volts in mains_lines(readings, f)]
    volts, hertz = max(lines, default=(0.0, mains))
    if volts > limits.mains_pickup:
        done = (
            "The mains lines were fitted and taken out of each burst, and what is left counts as "
            "noise."
            if hertz == mains
            else f"The scenario has circuit.mains = {mains:g} Hz, so they stay in; correct it."
        )
        yield warning(
            "ground-loop",
            f"With the drive off, the heater's leads carry {1e3 * volts:.2g} mV at {hertz:g} Hz: "
            "a ground loop. It affects the points above 1 Hz, and so the fast heat capacity. "
            f"{done} Ground the shields at one point only.",
        )


class SignalChecks(SourceChecks):
    phasors: Bursts

    def nonlinearity(self) -> float:
        """The harmonic that the meter may make of 1 V, judged by the one in the idle order."""
        return (
            _LOOK_ALIKE * self.idle_harmonic() / float(self.u1.max()) ** (self.circuit.harmonic - 1)
        )

    def source_distortion(self) -> None:
        """None: the multimeter reads all the source's harmonics, so none is left unknown."""

    def _own(self) -> Iterator[Finding]:
        yield from (*self._meter(), *self._clock(), *self._generator(3))
        yield from (*self._paths(), *self._contacts())

    @property
    def _idle(self) -> int:
        """Of the second and the third harmonic, the one that is not read for the temperature."""
        return 5 - self.circuit.harmonic

    def idle_harmonic(self) -> float:
        """The meter's idle harmonic over U₁, where it has one to speak of."""
        if not self.strong.any():
            return 0.0
        mismatch = self.phasors.mismatch(self.inversion)[:, self._idle] / self.u1
        v1, terms = np.abs(self.phasors.v[:, 1]), self.phasors.terms
        usual = usual_harmonic(self.setup, terms, v1, self.inversion.ratio, self._idle) / self.u1
        often = self._above_noise(np.abs(mismatch), np.hypot(self.noise, usual))
        always = abs(float(np.median(mismatch[self.strong].real)))
        noise = float(np.median(self.noise[self.strong])) / np.sqrt(np.count_nonzero(self.strong))
        limits = self.limits
        floor = max(
            limits.idle_harmonic_median,
            limits.idle_harmonic_significance * noise,
            limits.significance * float(np.median(usual[self.strong])),
        )
        return max(often * (often > limits.idle_harmonic), always * (always > floor))

    def _meter(self) -> Iterator[Finding]:
        periodic = self.noise > 2 * self.phasors.white_noise / self.u1
        repeats = self.phasors.of("u", lambda burst: burst.repeats) > self.limits.repeated_samples
        coarse = repeats & periodic & (self.noise > self.limits.quantisation_error)
        if self._typical(coarse * 1.0):
            yield warning(
                "meter-quantisation",
                "The samples repeat digit for digit from one period to the next, so the meter's "
                f"steps do not average out: they leave {self._typical(self.noise):.1g} of U in "
                "each harmonic. That is counted as noise, and weighs most on the fast heat "
                "capacity. Use a longer aperture or a smaller range.",
            )
        elif (size := self._typical(periodic * self.noise)) > self.limits.clipping:
            yield warning(
                "meter-clipping",
                f"U, the voltage across resistor and heater, has high odd harmonics, {size:.1g} "
                "of the first, that the heater's voltage V lacks: the meter cuts off the peaks. "
                "Every result is biased, perhaps by more than its widened uncertainty. Lower the "
                "drive, or use a larger range.",
            )
        if size := self.idle_harmonic():
            yield warning(
                "meter-nonlinearity",
                f"The {ORDINALS[self._idle]} harmonic of the heater's voltage V departs from what "
                f"the total voltage U implies by {size:.1g} of U: the meter is not linear. It "
                "then adds to the signal too. The fit allows for the lowest such term; any other "
                "biases the fast heat capacity and β. Calibrate the meter, and test with a fixed "
                "resistor.",
            )
        spikes = self.phasors.of("u", lambda burst: burst.spikes) + self.phasors.of(
            "v", lambda burst: burst.spikes
        )
        if np.count_nonzero(spikes) >= max(self.limits.spiked_points, 1):
            yield warning(
                "spikes",
                f"{spikes.sum()} samples in {np.count_nonzero(spikes)} points lie far from the "
                "fitted wave. They were left out, so the results should hold. Look for something "
                "that switches nearby, such as a pump or a thermostat.",
            )

    def _clock(self) -> Iterator[Finding]:
        """A jitter δt gives a sine of amplitude U₁ a scatter of 2πf·U₁·δt/√2."""
        phasors, limits = self.phasors, self.limits
        share = phasors.of("u", lambda burst: burst.jitter_share)
        slope = 2 * np.pi * phasors.points.drive_frequency * self.u1
        long = phasors.column(lambda point: point["count"]) >= _JITTER_SAMPLES
        jitter = np.sqrt(2 * np.abs(share)) * phasors.of("u", lambda burst: burst.scatter) / slope
        clear = jitter[long & (share > limits.jitter_share)]
        if clear.size >= _JITTER_BURSTS and (seconds := np.median(clear)) > limits.jitter:
            yield warning(
                "trigger-jitter",
                "The samples scatter most where the signal is steepest: the sample clock jitters "
                f"by {1e9 * seconds:.0f} ns. It is counted as noise at the highest frequencies, "
                "which fix the fast heat capacity. Give the clock a sharp edge and its own cable.",
            )

    def _paths(self) -> Iterator[Finding]:
        phasors = self.phasors
        measured = phasors.v[:, 1] / phasors.u[:, 1]
        phase = np.angle(measured / self.inversion.v[:, 1])
        # A pure delay, such as a cable's, does no harm.
        frequency = phasors.points.drive_frequency
        bent = phase - frequency * (frequency @ phase) / (frequency @ frequency)
        if (size := self._above_noise(np.abs(bent), self.noise)) > self.limits.path_phase:
            yield warning(
                "floating-shield",
                "The phase between the heater's voltage V and the total voltage U is off by "
                f"{1e3 * size:.2g} mrad, in a way that depends on frequency: the two paths to the "
                "meter differ. That shifts the heater's apparent temperature along a scan, and "
                "with it β. Ground the relay box and the shields.",
            )

    def _contacts(self) -> Iterator[Finding]:
        level = self._source_scatter()
        same = self.phasors.points.scan[1:] == self.phasors.points.scan[:-1]
        jumps = np.abs(np.diff(level, 2, prepend=0, append=0)) * np.append(same, False)
        jumps *= np.append(False, same) / self.leverage
        if (
            size := self._above_noise(jumps / _SECOND_DIFFERENCE, self.noise)
        ) > self.limits.relay_jump:
            yield warning(
                "relay-contact",
                f"The total voltage U jumps by {size:.1g} from one switching to the next: a worn "
                "relay contact. The heater's temperature and its calibration scatter with it, "
                "which widens every uncertainty. Replace the relay.",
            )
