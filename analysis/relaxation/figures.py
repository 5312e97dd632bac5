"""Figures of a liquid's heat capacity: its spectra, its Cole–Cole plot and its master curve."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from thermotwin.analysis.relaxation.spectra import CapacitySpectra, Curve
from thermotwin.analysis.report.blocks import Figure, Panel, Series
from thermotwin.physics.arrays import Array, Floats, Mask
from thermotwin.physics.laws import Law, evaluate
from thermotwin.physics.layers import Layer
from thermotwin.physics.relaxation import Relaxation

_FREQUENCY = "Heating frequency (Hz)"
_REAL, _LOSS = "c′ (MJ/m³/K)", "c″ (MJ/m³/K)"
_LINE_POINTS = 100
_NOISIEST = 0.1  # of the step; noisier points would only cloud a plot that overlays all scans


@dataclass(frozen=True)
class SpectrumFigures:
    liquid: Layer
    data: CapacitySpectra
    curves: Sequence[Curve]
    truth: Layer | None = None

    def all(self, remark: str = "") -> Iterator[Figure]:
        """`remark` says which heat capacity the method measures."""
        if not self.curves:  # a run that has only just begun
            return
        yield self._spectra(remark)
        if isinstance(law := self.liquid.heat_capacity, Relaxation):
            yield self._cole_cole()
            if len(self.curves) > 1 and isinstance(law.peak_frequency, Law):
                yield self._master_curve(law)

    def _line(self, layer: Layer, own: Array) -> tuple[Floats, Array]:
        """Frequencies across a scan, and the layer's c there in MJ/m³/K."""
        scan = self.data[own]
        line = np.geomspace(scan.heating_frequency[0], scan.heating_frequency[-1], _LINE_POINTS)
        return line, layer.wave_capacity(2j * np.pi * line, scan.usual_temperature) / 1e6

    def _extent(self) -> tuple[float, float, float, float]:
        """The fit's least and greatest c′, its greatest c″, and a margin for the points."""
        fitted = np.concatenate([self._line(self.liquid, own)[1] for _, own in self.curves])
        low, high = float(fitted.real.min()), float(fitted.real.max())
        margin = 0.12 * max(high - low, 0.1 * abs(high))
        return low, high, max(float(-fitted.imag.min()), 0.0), margin

    def _spectra(self, remark: str) -> Figure:
        real, loss = [], []
        for colour, (label, own) in enumerate(self.curves):
            scan = self.data[own]
            x, c, noise = scan.heating_frequency, scan.values / 1e6, scan.noise / 1e6
            real.append(Series(x, c.real, label, colour=colour, error=noise))
            loss.append(Series(x, -c.imag, colour=colour, error=noise))
            line, c = self._line(self.liquid, own)
            real.append(Series(line, c.real, "", "line", colour))
            loss.append(Series(line, -c.imag, "", "line", colour))
            if self.truth:
                line, c = self._line(self.truth, own)
                real.append(Series(line, c.real, "", "dashed", None))
                loss.append(Series(line, -c.imag, "", "dashed", None))
        low, high, peak, margin = self._extent()
        dashed = " Dashed: the twin's truth." if self.truth else ""
        return Figure(
            "Heat capacity",
            "c = c′ − ic″ per volume. Points: each measurement on its own, with its noise. Lines: "
            f"the global fit.{dashed} {remark}".strip(),
            [
                Panel(_FREQUENCY, _REAL, real, "x", y_limits=(low - margin, high + margin)),
                Panel(_FREQUENCY, _LOSS, loss, "x", y_limits=(-margin / 2, peak + margin)),
            ],
        )

    def _clear(self, own: Array) -> Mask:
        """Which of these points are precise, and within the frame of the fitted curves."""
        low, high, peak, margin = self._extent()
        c, noise = self.data.values[own] / 1e6, self.data.noise[own] / 1e6
        inside = (np.abs(c.real - (low + high) / 2) < (high - low) / 2 + margin) & (
            np.abs(c.imag + peak / 2) < peak / 2 + margin
        )
        limit = max(_NOISIEST * (high - low), 2 * float(np.nanmedian(self.data.noise)) / 1e6)
        return np.asarray(inside & (noise < limit))

    def _left_out(self) -> str:
        count = int(np.sum(~self._clear(np.concatenate([own for _, own in self.curves]))))
        return f" Left out, as noisy or far from the fit: {count} of the points." if count else ""

    def _cole_cole(self) -> Figure:
        arcs = []
        for colour, (_, own) in enumerate(self.curves):
            shown, fitted = self.data[own[self._clear(own)]], self._line(self.liquid, own)[1]
            c = shown.values / 1e6
            arcs.append(Series(c.real, -c.imag, colour=colour, error=shown.noise / 1e6))
            arcs.append(Series(fitted.real, -fitted.imag, "", "line", colour))
        caption = (
            "The loss c″ against c′. If the shape of the relaxation does not depend on "
            "temperature, the arcs differ only in size."
        )
        panel = Panel(_REAL, _LOSS, arcs, equal=True)
        return Figure("Cole–Cole plot", caption + self._left_out(), [panel])

    def _master_curve(self, law: Relaxation) -> Figure:
        def normalised(c: Array, kelvin: Floats | float | None) -> Array:
            fast, slow = (evaluate(item, kelvin) for item in (law.fast, law.slow))
            return np.asarray((c - fast) / (slow - fast))

        real, loss = [], []
        for colour, (label, own) in enumerate(self.curves):
            scan = self.data[own[self._clear(own)]]
            x = scan.heating_frequency / evaluate(law.peak_frequency, scan.temperature)
            c = scan.values + self.liquid.clamping(scan.s, scan.temperature)
            phi = normalised(c, scan.temperature)
            noise = np.abs(normalised(c + scan.noise, scan.temperature) - phi)
            real.append(Series(x, phi.real, label, colour=colour, error=noise))
            loss.append(Series(x, -phi.imag, colour=colour, error=noise))
        reduced, kelvin = np.concatenate([item.x for item in real]), self.data.usual_temperature
        if reduced.size:
            line = np.geomspace(reduced.min(), reduced.max(), 2 * _LINE_POINTS)
            s = np.asarray(2j * np.pi * line * evaluate(law.peak_frequency, kelvin), complex)
            phi = law.relaxed_share(s, kelvin)
            real.append(Series(line, phi.real, "", "line", None))
            loss.append(Series(line, -phi.imag, "", "line", None))
        axis = "Heating frequency / peak frequency"
        return Figure(
            "Master curve",
            "φ = (c − c∞)/(c₀ − c∞), with each scan shifted by the fitted law of the "
            "loss peak. Points that fall on one curve obey time–temperature superposition. Line: "
            f"the fit at the middle temperature.{self._left_out()}",
            [Panel(axis, "φ′", real, "x"), Panel(axis, "φ″", loss, "x")],
        )
