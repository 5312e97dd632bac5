"""Each scan fitted on its own, beside the global fit: loss peak, Angell plot, shape and limits."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from thermotwin.analysis.fitting.residuals import flat
from thermotwin.analysis.relaxation.adjusting import adjusted
from thermotwin.analysis.relaxation.results import glass_transition, relaxation_time
from thermotwin.analysis.relaxation.spectra import CapacitySpectra, Curve, count_temperatures
from thermotwin.analysis.report.blocks import Figure, Panel, Series
from thermotwin.errors import AnalysisError
from thermotwin.physics.arrays import Floats
from thermotwin.physics.laws import Law, evaluate
from thermotwin.physics.layers import Layer
from thermotwin.physics.relaxation import Relaxation

_PANELS = {
    "peak_frequency": ("Peak heating frequency (Hz)", 1.0, 0.5),
    "alpha": ("α", 1.0, 0.15),
    "beta": ("β", 1.0, 0.15),
    "fast": ("c∞ (MJ/m³/K)", 1e6, 0.05),
    "slow": ("c₀ (MJ/m³/K)", 1e6, 0.05),
}
"""By key: the axis, its unit, and the relative uncertainty beyond which a point says nothing."""
_PHONON_DECADES = 16  # from τ = 100 s down to the 1e-14 s of a molecular vibration
Points = dict[str, Floats]
"""By key: rows of temperatures, values and uncertainties."""


def _panel(key: str) -> tuple[str, float, float]:
    """A parameter of a user's form is drawn as β is."""
    return _PANELS.get(key, (key.replace("_", " "), *_PANELS["beta"][1:]))


@dataclass(frozen=True)
class ScanFigures:
    liquid: Layer
    data: CapacitySpectra
    curves: Sequence[Curve]
    truth: Layer | None = None

    def all(self) -> Iterator[Figure]:
        law = self.liquid.heat_capacity
        if not isinstance(law, Relaxation) or self.data.temperature is None or not self.curves:
            return
        if isinstance(law.peak_frequency, Law):
            yield from self._loss_peak(law)
        if self._temperatures() > 1:
            yield from self._each_scan(law)

    def _temperatures(self) -> int:
        return count_temperatures(self.data.scan, self.data.temperature)

    def _own_fits(self, law: Relaxation, keys: Sequence[str]) -> Points:
        rows: dict[str, list[tuple[float, float, float]]] = {key: [] for key in keys}
        for _, own in self.curves:
            scan = self.data[own]

            def misfit(trial: Relaxation, scan: CapacitySpectra = scan) -> Floats:
                layer = self.liquid.model_copy(update={"heat_capacity": trial})
                return flat(
                    (layer.wave_capacity(scan.s, scan.temperature) - scan.values) / scan.noise
                )

            with suppress(AnalysisError):
                best, kelvin = adjusted(law, keys, misfit), scan.usual_temperature or math.nan
                for key, error in best.uncertainties().items():
                    value = float(evaluate(getattr(best.law, key), kelvin))
                    if (share := abs(error / (best.state.values[key] or math.nan))) < _panel(key)[
                        2
                    ]:
                        rows[key].append((kelvin, value, abs(share * value)))
        return {key: np.reshape(found, (-1, 3)).T for key, found in rows.items()}

    def _lines(self, key: str, kelvin: Floats) -> Iterator[tuple[Floats, Series]]:
        """The values of the global fit and of the truth, each with a series that has its look."""
        looks = Series(0, 0, "global fit", "line"), Series(0, 0, "truth", "dashed", None)
        for layer, look in zip((self.liquid, self.truth), looks, strict=True):
            if layer and hasattr(layer.heat_capacity, key):
                yield evaluate(getattr(layer.heat_capacity, key), kelvin) + 0 * kelvin, look

    def _span(self, *more: float) -> Floats:
        kelvin = [self.data[own].usual_temperature or math.nan for _, own in self.curves]
        return np.linspace(min(*kelvin, *more, math.inf) - 1, max(*kelvin, *more, 0) + 1)

    def _loss_peak(self, law: Relaxation) -> Iterator[Figure]:
        kelvin, peak, error = self._own_fits(law, ["peak_frequency"])["peak_frequency"]
        line = self._span()
        series = [Series(1e3 / kelvin, peak, "each scan", error=error)]
        for values, look in self._lines("peak_frequency", line):
            series.append(replace(look, x=1e3 / line, y=values))
        panels = [Panel("1000 / T (1/K)", _PANELS["peak_frequency"][0], series, "y")]
        caption = (
            "Points: the frequency of each scan's loss peak, found by sliding the fitted "
            "spectrum along the frequency axis until it matches that scan."
        )
        caption += " These are the peaks of c_p." if self.liquid.mechanics else ""
        yield Figure("Loss peak", caption, panels)
        if self._temperatures() < 2 or math.isnan(glass := glass_transition(law.peak_frequency)):
            return
        line, decades = self._span(glass), np.log10(1 / (math.tau * peak))
        strong = 2 + _PHONON_DECADES * (glass / line - 1)
        series = [
            Series(glass / kelvin, decades, "each scan", error=error / peak / math.log(10)),
            Series(
                glass / line,
                np.log10(relaxation_time(law.peak_frequency, line)),
                "global fit",
                "line",
            ),
            Series(glass / line, strong, "m = 16", "dashed", 6),
        ]
        caption = (
            f"τ = 1/(2π fₚ), with Tg = {glass:.1f} K. The slope at Tg is the fragility m. "
            "Where the line has no points, it is extrapolated."
        )
        yield Figure("Angell plot", caption, [Panel("Tg / T", "log₁₀(τ / s)", series)])

    def _each_scan(self, law: Relaxation) -> Iterator[Figure]:
        found = self._own_fits(law, ["peak_frequency", *law.exponents(), "fast", "slow"])
        line, panels = self._span(), list[Panel]()
        same_form = self.truth and type(self.truth.heat_capacity) is type(law)
        for key, (kelvin, values, errors) in found.items():
            label, unit, _ = _panel(key)
            series = [Series(kelvin, values / unit, "each scan", error=errors / unit)]
            for curve, look in self._lines(key, line):
                if look.style == "line" or same_form or key not in law.exponents():
                    series.append(replace(look, x=line, y=curve / unit))
            series = [replace(item, label="") for item in series] if panels else series
            if kelvin.size:
                log: Literal["", "y"] = "y" if key == "peak_frequency" else ""
                panels.append(Panel("Temperature (K)", label, series, log))
        if panels:
            caption = (
                "Points: each scan fitted alone, with the uncertainty from its noise. Errors that "
                "the scans share may shift them all alike. A value that a scan hardly determines "
                "is left out. A trend away from the line asks for another law, or for a slope."
            )
            yield Figure("Each scan against the global fit", caption, panels)
