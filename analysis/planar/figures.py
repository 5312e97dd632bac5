"""The planar method's part of the report."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thermotwin.analysis.planar.correction_figures import correction_figures
from thermotwin.analysis.planar.liquid_figures import liquid_figures, main_points
from thermotwin.analysis.planar.outcome import PlanarAnalysis
from thermotwin.analysis.planar.spectra import FILLED
from thermotwin.analysis.report.blocks import Block, Figure, Panel, Series
from thermotwin.physics.planar import PlanarCell

_FREQUENCY = "Heating frequency (Hz)"
_CALIBRATION = (
    "The heater's resistance, extrapolated to zero power. Against time, the residuals show the "
    "thermometer's daily drift, which is in the budget."
)


@dataclass(frozen=True)
class PlanarFigures:
    outcome: PlanarAnalysis

    def __call__(self, beside: PlanarCell | None = None) -> list[Block]:
        """`beside` is another cell, whose liquid is drawn dashed for comparison."""
        outcome, blocks = self.outcome, list[Block]()
        if FILLED in outcome.campaign.models:
            blocks += liquid_figures(outcome, beside)
        calibrations = [
            own.figure(outcome.campaign.fit, _CALIBRATION) for own in outcome.calibrations
        ]
        blocks += [self._impedance(), *calibrations, self._residuals(), *self._log()]
        return [*blocks, *correction_figures(outcome)]

    def _impedance(self) -> Figure:
        size: list[Series] = []
        phase: list[Series] = []
        for name, model in self.outcome.campaign.models.items():
            spectra, predicted = model.spectra, self.outcome.campaign.fit.residuals[name].predicted
            thermal, _ = self.outcome.less_false_signal(name)
            for colour, (label, own) in enumerate(main_points(spectra)):
                x, z = spectra.heating_frequency[own], thermal[own]
                named = label if name == list(self.outcome.campaign.models)[-1] else ""
                for panel, part in ((size, np.abs), (phase, lambda z: np.degrees(np.angle(z)))):
                    text = named if panel is size else ""
                    panel.append(
                        Series(x, part(z), text, "points" if name == FILLED else "open", colour)
                    )
                    panel.append(Series(x, part(predicted[own]), "", "line", colour))
        return Figure(
            "Thermal impedance",
            "Open symbols: the empty cell. Filled symbols: with the liquid. Lines: the fit. Heat "
            "that flows straight through a material without relaxation gives −45°; the heater's "
            "edges raise the phase at low frequencies. What the fit puts down to the electronics "
            "is taken out of the data.",
            [
                Panel(_FREQUENCY, "|Z| (K/W)", size, "xy"),
                Panel(_FREQUENCY, "Phase of Z (°)", phase, "x"),
            ],
        )

    def _residuals(self) -> Figure:
        panels = []
        for name, model in self.outcome.campaign.models.items():
            residuals, x = (
                self.outcome.campaign.fit.residuals[name],
                model.spectra.heating_frequency,
            )
            left = residuals.in_noise_units
            series = [Series(x, left.real, "real"), Series(x, left.imag, "imaginary", "open", 1)]
            reach = max(5.0, 1.4 * float(np.abs(left).max()))
            panels.append(
                Panel(_FREQUENCY, f"Residual / σ, {name}", series, "x", y_limits=(-reach, reach))
            )
        caption = (
            "Measured less fitted Z, over each point's measured noise σ, or over the scatter if "
            "the noise is not known. Errors that the points share, and that are in the budget, "
            "are taken out."
        )
        return Figure("Residuals", caption, panels)

    def _log(self) -> Iterator[Figure]:
        spectra = self.outcome.spectra
        if not self.outcome.readings or spectra.temperature is None:
            return
        log = self.outcome.temperature_log
        hours = log["time [s]"] / 3600
        temperatures = [
            Series(hours, log["control [K]"], "control", "line", 6),
            Series(hours, log["holder [K]"], "holder", "line", 0),
            Series(spectra.time / 3600, spectra.temperature, "heater", "points", 1),
        ]
        output = Series(hours, log["heater_output [%]"], style="line")
        yield Figure(
            "Temperature log",
            "The controller's two sensors, and the heater's mean temperature from its resistance.",
            [
                Panel("Lab time (h)", "Temperature (K)", temperatures),
                Panel("Lab time (h)", "Controller's output (%)", [output]),
            ],
        )
