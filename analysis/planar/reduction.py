"""The whole planar analysis, of a run or of a table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from thermotwin.analysis.findings import Finding
from thermotwin.analysis.fitting import fit
from thermotwin.analysis.planar import calibration as calibrating
from thermotwin.analysis.planar.campaign import fit_campaign
from thermotwin.analysis.planar.exhibits import PlanarExhibits
from thermotwin.analysis.planar.inversion import invert, octave_slopes
from thermotwin.analysis.planar.outcome import Outcome
from thermotwin.analysis.planar.setup import PlanarSetup
from thermotwin.analysis.planar.signal_checks import SignalChecks, check_pickup
from thermotwin.analysis.planar.spectra import from_voltages
from thermotwin.analysis.planar.spectrum_checks import (
    check_conventions,
    check_residuals,
    check_spectra,
)
from thermotwin.analysis.planar.table import read_spectra
from thermotwin.analysis.planar.thermal_checks import check_bath, check_settling
from thermotwin.analysis.planar.traces import read_traces
from thermotwin.analysis.result import Result
from thermotwin.analysis.tables import Table
from thermotwin.errors import AnalysisError, InputError
from thermotwin.physics.planar import Solver
from thermotwin.record import Reading


def reduce_run(setup: PlanarSetup, readings: Sequence[Reading], solver: Solver) -> Result:
    findings: list[Finding] = []
    try:
        with np.errstate(all="ignore"):  # ruined data end in an AnalysisError, not in warnings
            return _reduce_run(setup, readings, solver, findings)
    except AnalysisError as error:
        raise AnalysisError(str(error), [*findings, *error.findings]) from error


def reduce_table(setup: PlanarSetup, table: Table, solver: Solver) -> Result:
    spectra = read_spectra(setup, table)
    periodic = spectra[spectra.heating_frequency > 0]
    if not len(periodic):
        raise InputError(f"{table.path} has no frequency above zero; check the column")
    findings = list(check_conventions(periodic)) or list(check_spectra(periodic))
    return _result(Outcome(fit_campaign(setup, spectra, solver), spectra), findings)


def _reduce_run(
    setup: PlanarSetup, readings: Sequence[Reading], solver: Solver, findings: list[Finding]
) -> Result:
    """Adds to `findings` as it goes, so that they outlive a failure."""
    _, circuit = setup.electrical()
    findings += check_pickup(readings, circuit.mains)
    traces, dropped = read_traces(readings, circuit.mains)
    findings += [*dropped, *check_bath(traces)]

    # The film's curvature is not known yet, and hardly matters on the ladders.
    rough = invert(traces.u, traces.v, circuit.series_resistance)
    calibration = calibrating.extrapolate(traces, rough)
    setup = calibration.start(setup)
    calibration = calibrating.with_drift_if_any(calibration, setup)
    first = calibration.stage(setup)
    calibrated = fit(setup, [first])
    setup, (film, _) = calibrated.section, calibrated.section.electrical()

    slopes = octave_slopes(
        rough.response, traces["drive_frequency"], traces["scan"], traces["purpose"] == "sweep"
    )
    inversion = invert(traces.u, traces.v, circuit.series_resistance, film, slopes)
    drift = calibrated.values.get(calibrating.DRIFT, 0.0)
    findings += calibrating.findings(calibration)
    checks = SignalChecks(traces, inversion, circuit)
    findings += checks.findings(drift)
    spectra = from_voltages(
        setup,
        inversion,
        traces.noise(inversion),
        calibrated.values,
        filled=traces["cell"] == "filled",
        scan=traces["scan"],
        heating_frequency=2 * traces["drive_frequency"],
        time=traces.time,
    )
    if bend := checks.nonlinearity():
        # A cubic term adds V₁³/4 to V₃, and U₁³/4 to the U₃ that is taken off. Its size is not
        # known, so the fit may find one up to some ten times the quadratic term.
        u1, v1 = np.abs(traces.u[:, 1]), np.abs(traces.v[:, 1])
        volts = 10 * bend * v1 * (u1**2 - v1**2) / u1.max() ** 2
        alpha = film.coefficient(np.asarray(spectra.temperature))
        spectra = replace(spectra, spurious=volts / (inversion.sensitivity * alpha))
    sweeps = traces["purpose"] != "ladder"
    if np.unique(spectra.heating_frequency).size < 3:
        raise AnalysisError("fewer than three frequencies have been measured")
    findings += check_settling(readings, traces, spectra, setup.thermometer.daily_drift)
    findings += check_spectra(spectra[sweeps])
    filled_at = next((reading.end for reading in readings if reading.kind == "fill"), 0.0)
    campaign = fit_campaign(setup, spectra, solver, [first], filled_at)
    return _result(Outcome(campaign, spectra, calibration, traces, readings), findings)


def _result(outcome: Outcome, findings: list[Finding]) -> Result:
    campaign = outcome.campaign
    findings = [*findings, *campaign.findings]
    for name, model in campaign.models.items():
        findings += check_residuals(name, model.spectra, campaign.fit.residuals[name])
    if (approximation := campaign.fit.section.fit.model) != "full":
        message = (
            f'The filled cell was analysed with the approximation "{approximation}". Its bias is '
            'not in the uncertainties. Leave fit.model at "full" for a result to publish.'
        )
        findings.append(Finding("approximation", "warning", message))
    estimates = campaign.fit.estimates()
    ordered = {name: estimates[name] for name in (*campaign.headline, *campaign.free, *estimates)}
    return Result(ordered, findings, campaign.headline, outcome.tables, PlanarExhibits(outcome))
