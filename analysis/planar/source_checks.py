"""Checks of the source and of slow changes, which every detector allows.

A check speaks where its sign passes its threshold and also stands clear of the noise.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from thermotwin.analysis.findings import Finding, warning
from thermotwin.analysis.planar.phasors import Phasors, shifted
from thermotwin.analysis.planar.setup import PlanarSetup
from thermotwin.analysis.three_omega.inversion import Inversion, referred
from thermotwin.analysis.three_omega.lockin import LOCK_IN_DISTORTION
from thermotwin.physics.arrays import Array, Floats

ORDINALS = {2: "second", 3: "third"}
_OFTEN = 90  # percentile: a sign like noise counts if it shows in a tenth of the points
_IN_STEP = 0.5  # the share of one change's size that the other may leave unexplained
_AT_TIMES = 3  # points: a sign that nothing else makes counts from so few


class SourceChecks:
    """Rebuilds the source's open-circuit voltage, U + R_i·(U − V)/R_s, and looks for faults in it.

    R_i is the supply's inner resistance. A second heater's voltage is added.
    """

    def __init__(
        self, phasors: Phasors, inversion: Inversion, setup: PlanarSetup, second: Phasors | None
    ) -> None:
        circuit, self.limits = setup.heater_circuit, setup.fit.thresholds
        self.phasors, self.inversion, self.circuit = phasors, inversion, circuit
        self.setup = setup
        self.strong = ~phasors.points.ladder
        self.u1 = np.abs(phasors.u[:, 1])
        self.noise = phasors.noise(inversion) / self.u1
        gain, inner = circuit.topology.thevenin(phasors.points.decade)
        loading = inner / circuit.series_resistance + 0 * self.u1
        u = referred(phasors.u)
        volts = u + loading[:, None] * (u - inversion.v)
        if second:
            volts += shifted(second.v, np.angle(phasors.u[:, 1]))
        self.source = (volts.T / gain).T
        self.leverage = (1 + loading) * self.u1 / np.abs(volts[:, 1])
        """The source's relative change over U's. A current is known only through U − V."""
        self.source_noise = self.noise * self.leverage
        self._inner_share = np.abs(loading * (u - inversion.v)[:, 1] / volts[:, 1])
        settings = np.column_stack([phasors.points.drive, phasors.points.drive_frequency])
        self._groups = np.unique(settings, axis=0, return_inverse=True)[1].ravel()

    def findings(self, drift: float, calibrated: bool) -> list[Finding]:
        """`drift` is the relative change of R/R_s per second, if any.

        `calibrated` says whether R/R_s follows the heater's law, with that drift.
        """
        if not self.strong.any():
            return []
        return [*self._own(), *self._slow_changes(drift, calibrated)]

    def idle_harmonic(self) -> float:
        """The detector's own harmonic over U₁, where it can be seen."""
        return 0.0

    def nonlinearity(self) -> float:
        """One standard deviation of the harmonic that the detector makes of 1 V, in V."""
        return LOCK_IN_DISTORTION

    def source_distortion(self) -> float | None:
        """The relative size of the source's unread harmonics: taken to be that of the read one."""
        shares = np.abs(self.source[:, self.circuit.harmonic] / self.source[:, 1])
        return float(np.median(shares))

    def _own(self) -> Iterator[Finding]:
        return self._generator(self.circuit.harmonic)

    def _typical(self, values: Array) -> float:
        return float(np.percentile(values[self.strong], _OFTEN))

    def _significant(self, values: Floats, noise: Floats | float) -> Floats:
        """The values, with zero for each that its noise explains."""
        return np.where(values > self.limits.significance * noise, values, 0)

    def _above_noise(self, values: Floats, noise: Floats) -> float:
        return self._typical(self._significant(values, noise))

    def _at_times(self, values: Floats, noise: Floats | float = 0.0) -> float:
        """The size that a few points reach, clear of their noise. A fault may begin late."""
        clear = self._significant(values, noise)[self.strong]
        return float(np.sort(clear)[-min(_AT_TIMES, clear.size)])

    def _departures(self, values: Array) -> Array:
        """Each value less the median of the points with the same drive and frequency."""
        result = np.zeros_like(values)
        for group in np.unique(self._groups):
            own = values[self._groups == group]
            centre = np.median(own.real) + (1j * np.median(own.imag) if own.dtype == complex else 0)
            result[self._groups == group] = own - centre
        return result

    @cached_property
    def _level_changes(self) -> Floats:
        """The departures of the log of the source's amplitude."""
        return self._departures(np.log(np.abs(self.source[:, 1])))

    def _source_trend(self) -> float:
        """The change of the log of the source's amplitude per second."""
        time = self._departures(self.phasors.time)
        return float((time * self.strong) @ self._level_changes / max(time**2 @ self.strong, 1.0))

    def _source_scatter(self) -> Floats:
        """The log of the source's amplitude, less the medians of its scan and of its settings.

        The scans come first, so that a step between two of them leaves nothing.
        """
        level, scan = np.log(np.abs(self.source[:, 1])), self.phasors.points.scan
        for own in (scan == name for name in set(scan)):
            level[own] -= np.median(self._level_changes[own])
        return self._departures(level)

    def _generator(self, order: int) -> Iterator[Finding]:
        source_distortion, nth = self.source[:, order] / self.source[:, 1], ORDINALS[order]
        size = self._at_times(np.abs(source_distortion), self.source_noise)
        changes = self._departures(source_distortion)
        change = self._above_noise(np.abs(changes), self.source_noise)
        drifts = change > self.limits.distortion_drift
        if size > self.limits.source_distortion or (drifts and self._compresses(changes)):
            yield warning(
                "generator-overload",
                f"The source has {100 * size:.2g} % of {nth} harmonic, in U and V alike: its "
                "output stage is overloaded. The harmonic was taken out, but any change in it "
                "between two readings is mistaken for the thermal signal. Lower the drive, or "
                "raise the series resistance.",
            )
        if drifts:
            yield warning(
                "harmonic-drift",
                f"The source's {nth} harmonic changes between scans by {change:.1g} of the first. "
                "Its change between two readings is mistaken for the thermal signal, and the "
                "scatter widens every uncertainty. Let the generator warm up, and keep it out of "
                "draughts.",
            )
        if (
            excess := self._at_times(np.abs(self.source[:, 1]) / self.phasors.points.drive - 1)
        ) > self.limits.excess_drive:
            yield warning(
                "overdrive",
                f"The drive is {100 * excess:.0f} % above what was set. The analysis uses the "
                "measured voltage, but the heater is warmer and swings more than planned. Check "
                "the generator's load setting, any amplifier, and circuit.source_resistance.",
            )

    def _compresses(self, changes: Array) -> bool:
        """Whether the source's amplitude moves in step with these changes of its harmonic.

        A stage that saturates as x − εx³ loses three times as much amplitude as it makes harmonic.
        A meter that is not linear looks alike, and has a sign of its own.
        """
        level = self._level_changes[self.strong]
        shape = np.column_stack([changes.real, changes.imag])[self.strong]
        slopes = np.linalg.lstsq(shape, level)[0]
        in_step = np.linalg.norm(level - shape @ slopes) < _IN_STEP * np.linalg.norm(level)
        return bool(in_step and 1 < np.hypot(*slopes) < 9 and not self.idle_harmonic())

    def _slow_changes(self, drift: float, calibrated: bool) -> Iterator[Finding]:
        """Findings about drifts. The source's load tells the series resistor from the heater."""
        trend = self._source_trend()
        share = float(np.median(self._inner_share))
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
                "At equal temperatures, the ratio of the heater's resistance to the series "
                f"resistor's changes by {3600 * drift:.1g} an hour. The load on the generator "
                f"points to the {part}; a drifting thermometer would look the same. The fit "
                "allows for a steady drift; an unsteady one biases every result. Anneal the "
                "heater, and keep the resistor at a steady temperature.",
            )
        if abs(change := trend * np.ptp(self.phasors.time)) <= self.limits.gain_drift:
            return
        seen = (
            f"The reading of the same drive changes by {100 * change:+.2g} % from the start of the "
            "run to its end."
        )
        if calibrated:
            yield warning(
                "meter-gain-drift",
                f"{seen} If the generator drifted, that is harmless. If the meter did, the power "
                "is wrong by twice that, and the heat capacities by up to ten times that. Run the "
                "meter's self-calibration.",
            )
        else:  # a slow change of the gain cancels in V/U, and so leaves the calibration alone
            yield warning(
                "not-repeatable",
                f"{seen} The heater's calibration does not repeat either, so every result may be "
                "biased. Check the series resistor, the contacts and the meter's gain.",
            )
