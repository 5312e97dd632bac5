"""Checks of the electrical path, from the spectra of the bursts alone.

Each limit lies several times above what sound instruments of this class show, and a check speaks
only where its sign also stands clear of the noise.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from thermotwin.analysis.findings import Finding, warning
from thermotwin.analysis.harmonics import line_amplitude
from thermotwin.analysis.planar.inversion import Inversion, referred
from thermotwin.analysis.planar.traces import Traces
from thermotwin.physics.arrays import Array, Floats
from thermotwin.physics.planar import Circuit
from thermotwin.record import Reading

_OFTEN = 90  # percentile: a fault counts if it shows in a tenth of the points


def check_pickup(readings: Sequence[Reading], mains: float) -> Iterator[Finding]:
    lines = [
        (line_amplitude(r.arrays["v"], r.values["interval"], r.values["aperture"], hertz), hertz)
        for r in readings
        if r.kind == "quiet" and np.isfinite(r.arrays["v"]).all()
        for hertz in {mains, 50.0, 60.0}
    ]
    volts, hertz = max(lines, default=(0.0, mains))
    if volts > 3e-4:
        done = (
            "The mains lines were fitted and taken out of each burst, and what is left counts as "
            "noise."
            if hertz == mains
            else f"The scenario has circuit.mains = {mains:g} Hz, so they stay in; correct it."
        )
        yield warning(
            "ground-loop",
            f"With the drive off, the heater's leads carry {1e3 * volts:.2g} mV at {hertz:g} Hz: a "
            f"ground loop. It touches the points above 1 Hz, and so the fast heat capacity. {done} "
            "Ground the shields at one point only.",
        )


class SignalChecks:
    def __init__(self, traces: Traces, inversion: Inversion, circuit: Circuit) -> None:
        self.traces, self.inversion = traces, inversion
        self.strong = traces["purpose"] != "ladder"
        self.u1 = np.abs(traces.u[:, 1])
        self.noise = traces.noise(inversion) / self.u1
        self.mismatch = traces.mismatch(inversion) / self.u1[:, None]
        # What the generator would give into an open circuit, whatever the heater does.
        u = referred(traces.u)
        self.loading = circuit.source_resistance / circuit.series_resistance
        self.source = u + self.loading * (u - inversion.v)
        settings = np.column_stack([traces["drive"], traces["drive_frequency"]])
        self._groups = np.unique(settings, axis=0, return_inverse=True)[1].ravel()

    def findings(self, drift: float) -> list[Finding]:
        """`drift` is that of R over the series resistance, per second, if there is one."""
        if not self.strong.any():
            return []
        checks = self._meter, self._clock, self._generator, self._paths, self._contacts
        return [*(item for check in checks for item in check()), *self._slow_changes(drift)]

    def _typical(self, values: Array) -> float:
        return float(np.percentile(values[self.strong], _OFTEN))

    def _above_noise(self, values: Floats) -> float:
        return self._typical(np.where(values > 6 * self.noise, values, 0))

    def _departures(self, values: Array) -> Array:
        """From the median of the points with the same drive and frequency."""
        result = np.zeros_like(values)
        for group in np.unique(self._groups):
            own = values[self._groups == group]
            centre = np.median(own.real) + (1j * np.median(own.imag) if own.dtype == complex else 0)
            result[self._groups == group] = own - centre
        return result

    def _source_level(self) -> tuple[Floats, float]:
        """How the log of the source's amplitude scatters about its trend, and that per second."""
        level = self._departures(np.log(np.abs(self.source[:, 1])))
        time = self._departures(self.traces.time)
        trend = float((time * self.strong) @ level / max(time**2 @ self.strong, 1.0))
        return level - trend * time, trend

    def nonlinearity(self) -> float:
        """The meter's second harmonic over U₁, where it has one to speak of."""
        if not self.strong.any():
            return 0.0
        often = self._above_noise(np.abs(self.mismatch[:, 2]))
        always = abs(float(np.median(self.mismatch[self.strong, 2].real)))
        noise = float(np.median(self.noise[self.strong])) / np.sqrt(np.count_nonzero(self.strong))
        return max(often * (often > 1e-6), always * (always > max(5e-8, 8 * noise)))

    def _meter(self) -> Iterator[Finding]:
        periodic = self.noise > 2 * self.traces.white_noise / self.u1
        coarse = (self.traces.of_u("repeats") > 0.75) & periodic & (self.noise > 1e-6)
        if self._typical(coarse * 1.0):
            yield warning(
                "meter-quantisation",
                "The samples repeat digit for digit from one period to the next, so the meter's "
                f"steps do not average out: they leave {self._typical(self.noise):.1g} of U in "
                "each harmonic. That is counted as noise, and weighs most on the fast heat "
                "capacity. Use a longer aperture or a smaller range.",
            )
        elif (size := self._typical(periodic * self.noise)) > 5e-5:
            yield warning(
                "meter-clipping",
                f"U has high odd harmonics, {size:.1g} of the first, that V does not share: the "
                "meter cuts off the peaks. Every result is biased, perhaps by more than its "
                "widened uncertainty. Lower the drive, or use a larger range.",
            )
        if size := self.nonlinearity():
            yield warning(
                "meter-nonlinearity",
                f"The second harmonic of V departs from what U's implies by {size:.1g} of U: the "
                "meter is not linear. It then makes a third harmonic too. The fit allows for a "
                "cubic term; any other biases the fast heat capacity and β. Calibrate the meter, "
                "and test with a fixed resistor.",
            )
        spikes = self.traces.of_u("spikes") + self.traces.of_v("spikes")
        if np.count_nonzero(spikes) >= 3:
            yield warning(
                "spikes",
                f"{spikes.sum()} samples in {np.count_nonzero(spikes)} points stand far out from "
                "their burst. They were left out, so the results should hold. Look for something "
                "that switches nearby, such as a pump or a thermostat.",
            )

    def _clock(self) -> Iterator[Finding]:
        traces = self.traces
        share, slope = traces.of_u("jitter_share"), 2 * np.pi * traces["drive_frequency"] * self.u1
        clear = (share > 0.5) & (traces["count"] >= 500)
        jitter = np.sqrt(2 * np.abs(share)) * traces.of_u("scatter") / slope
        if np.count_nonzero(clear) >= 3 and (seconds := np.median(jitter[clear])) > 5e-8:
            yield warning(
                "trigger-jitter",
                "The samples scatter most where the signal is steepest: the sample clock jitters "
                f"by {1e9 * seconds:.0f} ns. It is counted as noise at the highest frequencies, "
                "which fix the fast heat capacity. Give the clock a sharp edge and its own cable.",
            )

    def _generator(self) -> Iterator[Finding]:
        third = self.source[:, 3] / self.source[:, 1]
        shared = np.where(np.abs(third) > 6 * self.noise, np.abs(third), 0)
        if (size := self._typical(shared)) > 1.5e-3:
            yield warning(
                "generator-overload",
                f"The source has {100 * size:.2g} % of third harmonic, in U and V alike: its "
                "output stage is overloaded. The harmonic was taken out, but any change in it "
                "between the two bursts passes for signal. Lower the drive, or raise the series "
                "resistance.",
            )
        if (size := self._above_noise(np.abs(self._departures(third)))) > 1.5e-5:
            yield warning(
                "harmonic-drift",
                f"The source's third harmonic changes between scans by {size:.1g} of the first. "
                "Its change between the U and V bursts passes for signal; the scatter widens "
                "every uncertainty. Let the generator warm up, and keep it out of draughts.",
            )
        if (excess := self._typical(np.abs(self.source[:, 1]) / self.traces["drive"] - 1)) > 0.05:
            yield warning(
                "overdrive",
                f"The drive is {100 * excess:.0f} % above what was set. The analysis uses the "
                "measured voltage, but the heater is warmer and swings more than planned. Check "
                "the generator's load setting, any amplifier, and circuit.source_resistance.",
            )

    def _paths(self) -> Iterator[Finding]:
        traces = self.traces
        measured = traces.v_in_frame_of_u()[:, 1] / traces.u[:, 1]
        phase = np.angle(measured / self.inversion.v[:, 1])
        # A pure delay, such as a cable's, does no harm.
        frequency = traces["drive_frequency"]
        bent = phase - frequency * (frequency @ phase) / (frequency @ frequency)
        if (size := self._above_noise(np.abs(bent))) > 5e-5:
            yield warning(
                "floating-shield",
                f"V's phase against U is off by {1e3 * size:.2g} mrad, in a way that depends on "
                "frequency: the two paths to the meter differ. That shifts the heater's apparent "
                "temperature along a scan, and with it β. Ground the relay box and the shields.",
            )

    def _contacts(self) -> Iterator[Finding]:
        level, _ = self._source_level()
        same = self.traces["scan"][1:] == self.traces["scan"][:-1]
        jumps = np.abs(np.diff(level, 2, prepend=0, append=0)) * np.append(same, False)
        jumps *= np.append(False, same)
        if (size := self._above_noise(jumps / 2.5)) > 2e-5:
            yield warning(
                "relay-contact",
                f"U jumps by {size:.1g} from one switching to the next: a worn relay contact. The "
                "heater's temperature and its calibration scatter with it, which widens every "
                "uncertainty. Replace the relay.",
            )

    def _slow_changes(self, drift: float) -> Iterator[Finding]:
        """The source's own resistance tells a drifting series resistor from a drifting heater."""
        _, trend = self._source_level()
        share = self.loading / (1 + self.loading + float(np.median(self.inversion.ratio)))
        if drift:
            resistor = share > 0 and abs(trend + share * drift) < abs(share * drift) / 2
            trend += resistor * share * drift
            code, part = (
                ("series-resistor-drift", "series resistor")
                if resistor
                else ("heater-ageing", "heater")
            )
            yield warning(
                code,
                "At equal temperatures, R over the series resistance changes by "
                f"{3600 * drift:.1g} an hour. The load on the generator points to the {part}; a "
                "drifting thermometer would look alike. The fit allows for a steady drift; an "
                "unsteady one biases every result. Anneal the heater, and keep the resistor at a "
                "steady temperature.",
            )
        if abs(change := trend * np.ptp(self.traces.time)) > 3e-4:
            yield warning(
                "meter-gain-drift",
                f"The same drive reads {100 * change:+.2g} % at the end against the start. If the "
                "generator moved, that is harmless. If the meter did, the power is wrong by twice "
                "that, and the heat capacities by up to ten times. Run the meter's "
                "self-calibration.",
            )
