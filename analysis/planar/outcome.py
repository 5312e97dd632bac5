"""All that the planar analysis found, point by point, and its tidy tables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from thermotwin.analysis.findings import Finding
from thermotwin.analysis.planar.calibration import Calibration
from thermotwin.analysis.planar.campaign import CampaignFit
from thermotwin.analysis.planar.circuits import Signals
from thermotwin.analysis.planar.liquid import pointwise
from thermotwin.analysis.planar.non_thermal import wiring_factor
from thermotwin.analysis.planar.phasors import Phasors
from thermotwin.analysis.planar.spectra import FILLED, Spectra
from thermotwin.analysis.result import Columns
from thermotwin.physics.arrays import Array, Complexes, Floats
from thermotwin.physics.planar import PlanarCircuit
from thermotwin.points.planar import AC, SETTLE
from thermotwin.record import Reading


@dataclass(frozen=True)
class PlanarAnalysis:
    campaign: CampaignFit
    spectra: Spectra
    findings: Sequence[Finding]
    """Of the checks that come before the fit."""
    calibrations: Sequence[Calibration] = ()
    signals: Signals | None = None
    readings: Sequence[Reading] = ()

    @cached_property
    def heat_capacity(self) -> tuple[Complexes, Floats]:
        """The liquid's c at each point, with the uncertainty of either part.

        What the electronics add to Z is taken out first.
        """
        fit, model = self.campaign.fit, self.campaign.models[FILLED]
        z, sigma = self.less_false_signal(FILLED)
        thermal = replace(model, spectra=replace(model.spectra, impedance=z))
        with np.errstate(all="ignore"):  # at 0 Hz there is none
            values, slope = pointwise(thermal, fit.section, fit.values)
        return values, slope * sigma

    @cached_property
    def correction_effects(self) -> Columns:
        """The headline without corrections, how far each moves it, and where it ends."""
        campaign, names = self.campaign, self.campaign.headline
        assert campaign.uncorrected
        no_swing = {
            name: replace(model, corrections=model.corrections and model.corrections.steady_only())
            for name, model in campaign.models.items()
        }
        fits = (
            campaign.uncorrected,
            campaign.refitted(campaign.fit.section, no_swing).fit,
            campaign.fit,
        )
        plain, steady, both = (np.array([fit.values[name] for name in names]) for fit in fits)
        estimates = campaign.fit.estimates()
        return {
            "parameter": names,
            "uncorrected": plain,
            "steady_field": steady - plain,
            "swing": both - steady,
            "corrected": both,
            "unit": [estimates[name].unit for name in names],
        }

    @cached_property
    def temperature_log(self) -> dict[str, Floats]:
        """The controller's readings, while settling and at each point."""
        rows = []
        for reading in self.readings:
            if SETTLE.matches(reading):
                log, bath = reading.arrays, reading.values["bath"]
                time = reading.start + log["time"]
                columns = time, bath, log["control"], log["holder"], log["heater_percent"]
                rows.append(np.column_stack(np.broadcast_arrays(*columns)))
            elif AC.matches(reading):
                at = reading.values
                row = reading.end, at["bath"], at["control"], at["holder"], at["heater_percent"]
                rows.append(np.array(row))
        names = "time [s]", "setpoint [K]", "control [K]", "holder [K]", "heater_output [%]"
        return dict(zip(names, np.vstack(rows).T, strict=True))

    def less_false_signal(self, stage: str) -> tuple[Complexes, Floats]:
        """Each Z without what the fit puts down to meter and film, and its uncertainty."""
        false, left = self.campaign.false_signal(stage), self.campaign.fit.residuals[stage]
        return left.observed - false.impedance, np.hypot(left.sigma, false.uncertainty)

    def tables(self) -> dict[str, Columns]:
        spectra, sigma = self.spectra, np.zeros(len(self.spectra))
        z = spectra.impedance.astype(complex)
        for name in self.campaign.models:
            own = spectra.filled == (name == FILLED)
            z[own], sigma[own] = self.less_false_signal(name)
        if (ratio := spectra.ratio) is not None:
            fit, hertz = self.campaign.fit, spectra.heating_frequency
            z /= wiring_factor(fit.section, ratio, hertz)
            lags = fit.shifts(lambda trial, _: np.angle(wiring_factor(trial, ratio, hertz)))
            sigma = np.hypot(sigma, np.abs(z) * np.linalg.norm(lags, axis=0))
        tables = {"impedance": _complex_table(spectra, "impedance", "K/W", z, sigma)}
        if spectra.power is not None:
            tables["impedance"] = {**tables["impedance"], "power [W]": spectra.power}
        if self.campaign.uncorrected:
            tables["corrections"] = self.correction_effects
        if FILLED in self.campaign.models:
            filled, found = spectra[spectra.filled], self.heat_capacity
            tables["heat_capacity"] = _complex_table(filled, "heat_capacity", "J/m^3/K", *found)
        if self.signals:
            circuit = self.campaign.fit.section.heater_circuit
            tables["harmonics"] = _harmonics(self.signals, circuit)
            tables["temperature_log"] = self.temperature_log
            for name, calibration in zip(("", "second_"), self.calibrations, strict=False):
                tables[f"{name}calibration"] = {
                    "time [s]": calibration.time,
                    "temperature [K]": calibration.reading,
                    "resistance [ohm]": calibration.observed * circuit.series_resistance,
                    "resistance_uncertainty [ohm]": np.multiply(
                        calibration.noise, circuit.series_resistance
                    ),
                }
        return tables


def _complex_table(
    spectra: Spectra, name: str, unit: str, values: Complexes, sigma: Floats
) -> Columns:
    temperature = {} if spectra.temperature is None else {"temperature [K]": spectra.temperature}
    return {
        "cell": np.where(spectra.filled, "filled", "empty"),
        "scan": spectra.scan,
        **temperature,
        "heating_frequency [Hz]": spectra.heating_frequency,
        f"{name}_real [{unit}]": values.real,
        f"{name}_imag [{unit}]": values.imag,
        f"{name}_real_uncertainty [{unit}]": sigma,
        f"{name}_imag_uncertainty [{unit}]": sigma,
    }


def _harmonics(signals: Signals, circuit: PlanarCircuit) -> Columns:
    """The voltages in the form that `thermotwin fit` reads, with U and V on a common phase."""
    parts = [_harmonics_of(own, circuit, signals.orders(circuit)) for own in signals.heaters]
    if len(parts) > 1:
        count = len(signals.direct.readings)
        parts[0]["heater"], parts[1]["heater"] = np.full(count, "main"), np.full(count, "second")
        parts[1]["cell"] = np.full(count, "empty")
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _harmonics_of(phasors: Phasors, circuit: PlanarCircuit, orders: list[int]) -> dict[str, Array]:
    columns = {
        "cell": phasors.points.cell,
        "purpose": phasors.points.purpose,
        "time [s]": phasors.time,
        "bath_temperature [K]": phasors.points.bath,
        "holder_temperature [K]": phasors.points.holder,
        "drive_frequency [Hz]": phasors.points.drive_frequency,
    }
    if 0 in orders:
        columns["u0 [V]"] = phasors.u[:, 0].real
    for name, harmonics in (("u", phasors.u), ("v", phasors.v)):
        for order in filter(None, orders):
            columns[f"{name}{order}_real [V]"] = circuit.gain * harmonics[:, order].real
            columns[f"{name}{order}_imag [V]"] = circuit.gain * harmonics[:, order].imag
    noise = circuit.gain * phasors.white_noise
    return columns | {
        f"v{circuit.harmonic}_{part}_uncertainty [V]": noise for part in ("real", "imag")
    }
