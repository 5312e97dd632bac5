"""The whole planar analysis, of a run or of a table.

A run goes through these steps: voltages (`circuits`), a first inversion, R(T) (`calibration`), the
inversion with that R(T), impedances (`spectra`), and the fit (`campaign`). Each has its checks.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from thermotwin.analysis.calibration import LEAST_SPAN
from thermotwin.analysis.findings import Finding
from thermotwin.analysis.fitting import Fit, Unknowns, fit
from thermotwin.analysis.planar import calibration as calibrating
from thermotwin.analysis.planar.alternatives import cell_alternatives, fitted_liquid
from thermotwin.analysis.planar.attribution import attributed
from thermotwin.analysis.planar.calibration import Calibration
from thermotwin.analysis.planar.campaign import fit_campaign
from thermotwin.analysis.planar.circuits import Signals, read_signals
from thermotwin.analysis.planar.false_signal import with_non_thermal
from thermotwin.analysis.planar.local_fit import fit_cell
from thermotwin.analysis.planar.outcome import PlanarAnalysis
from thermotwin.analysis.planar.phasors import Phasors
from thermotwin.analysis.planar.setup import PlanarSetup
from thermotwin.analysis.planar.signal_checks import check_pickup
from thermotwin.analysis.planar.spectra import Spectra, from_voltages, with_fifth_harmonic
from thermotwin.analysis.planar.spectrum_checks import (
    check_causality,
    check_conventions,
    check_residuals,
    check_swing,
)
from thermotwin.analysis.planar.table import gives_only_the_bath, read_spectra, steady_rise
from thermotwin.analysis.planar.table_calibration import check_declared_heater, table_calibration
from thermotwin.analysis.planar.table_checks import check_columns, without_clipped
from thermotwin.analysis.planar.thermal_checks import check_bath, check_settling
from thermotwin.analysis.reduction import Reduction
from thermotwin.analysis.relaxation.review import with_liquid
from thermotwin.analysis.tables import Table
from thermotwin.analysis.three_omega.inversion import Inversion, octave_slopes
from thermotwin.errors import AnalysisError, InputError
from thermotwin.physics.arrays import Array, Complexes
from thermotwin.physics.planar import Solver
from thermotwin.points.bath import FILL
from thermotwin.record import Reading

_UNMIXING_ROUNDS = {3: (), 2: (fit_campaign, fit_campaign, fit_cell)}
"""Trial fits before the last, by harmonic. A quarter of V₂ comes from Z an octave above the point,
which only a fit knows. Each round leaves about a third of the error; two would leave 0.2 % in κ."""


def reduce_run(setup: PlanarSetup, readings: Sequence[Reading], solver: Solver) -> PlanarAnalysis:
    findings: list[Finding] = []
    try:
        with np.errstate(all="ignore"):  # ruined data end in an AnalysisError, not in warnings
            return _reduce_run(setup, readings, solver, findings)
    except AnalysisError as error:
        raise AnalysisError(str(error), [*attributed(findings), *error.findings]) from error


def reduce_table(setup: PlanarSetup, table: Table, solver: Solver) -> PlanarAnalysis:
    table, findings = without_clipped(setup, table)
    spectra, limits = read_spectra(setup, table), setup.fit.thresholds
    if not spectra.heating_frequency.any():
        raise InputError(f"{table.path} has no frequency above zero; check the column")
    findings += check_columns(setup, table)
    calibrations: list[Calibration] = []
    if spectra.ratio is not None:  # voltages
        draft = fit_campaign(setup, _within_range(setup, spectra), solver)
        calibration = table_calibration(draft.fit.section, spectra, solver)
        if setup.fit.calibrate_heater:
            if not (calibration and calibration.has_slope):
                raise InputError(
                    f"fit.calibrate_heater: {table.path} needs a column bath_temperature with "
                    f"values at least {LEAST_SPAN:g} K apart"
                )
            calibrations = [calibration]
            setup = fit(calibration.start(setup), [calibration.stage(setup)]).section
        elif calibration:
            findings += check_declared_heater(setup, calibration)
        spectra = read_spectra(setup, table, draft.slopes)
        for trial in _UNMIXING_ROUNDS[setup.heater_circuit.harmonic][1:]:
            draft = trial(setup, _within_range(setup, spectra), solver)
            spectra = read_spectra(setup, table, draft.slopes)
    spectra = _within_range(setup, spectra)
    if setup.fit.properties == "local" and gives_only_the_bath(table, spectra):
        assert spectra.temperature is not None
        rise = steady_rise(spectra, fit_campaign(setup, spectra, solver).fit.section, solver)
        spectra = replace(spectra, temperature=spectra.temperature + rise)
    periodic = spectra[spectra.heating_frequency > 0]
    findings += list(check_conventions(periodic, limits)) or check_causality(periodic, limits)
    stages = [calibration.stage(setup) for calibration in calibrations]
    filled_at = float(spectra.time[spectra.filled].min()) if spectra.filled.any() else 0.0
    campaign = fit_cell(setup, spectra, solver, stages, filled_at)
    return PlanarAnalysis(campaign, spectra, findings, calibrations)


def _within_range(setup: PlanarSetup, spectra: Spectra) -> Spectra:
    """The points between the lowest and the highest heating frequency of [fit]."""
    low, high = setup.fit.lowest_heating_frequency, setup.fit.highest_heating_frequency
    frequency = spectra.heating_frequency
    kept = spectra[(frequency >= (low or 0.0)) & (frequency <= (high or np.inf))]
    if not kept.heating_frequency.any():
        raise InputError(
            "fit.lowest_heating_frequency and fit.highest_heating_frequency leave no point; the "
            f"data reach from {frequency.min():.3g} to {frequency.max():.3g} Hz"
        )
    return kept


def _reduce_run(
    setup: PlanarSetup, readings: Sequence[Reading], solver: Solver, findings: list[Finding]
) -> PlanarAnalysis:
    """Analyse a run. Adds to `findings` as it goes, so that they outlive a failure."""
    circuit, limits = setup.heater_circuit, setup.fit.thresholds
    findings += check_pickup(readings, circuit.mains, limits)
    signals, dropped = read_signals(readings, setup)
    heaters, phasors = signals.heaters, signals.heaters[0]
    findings += [*dropped, *check_bath(phasors, readings, limits)]

    # The film's curvature is not known yet, and hardly matters on the ladders.
    rough = [own.inverted(circuit) for own in heaters]
    calibrations, calibrated = _calibrate(setup, heaters, rough)
    stages = [calibration.stage(calibrated.section) for calibration in calibrations]
    setup, films = calibrated.section, calibrated.section.films().values()
    findings += calibrating.findings(calibrations[0])
    filled_at = next((reading.end for reading in FILL.among(readings)), 0.0)

    def inverted(slopes: Sequence[Complexes]) -> list[Inversion]:
        return [a.inverted(circuit, b, c) for a, b, c in zip(heaters, films, slopes, strict=True)]

    scans = phasors.points.drive_frequency, phasors.points.scan, phasors.points.sweep
    slopes = [octave_slopes(own.response, *scans) for own in rough]
    for trial in _UNMIXING_ROUNDS[circuit.harmonic]:
        draft = _spectra(setup, calibrated.values, signals, inverted(slopes), 0.0)
        found = trial(setup, draft, solver, stages, filled_at).slopes(draft)
        slopes = np.split(found, len(heaters))
    inversions = inverted(slopes)

    direct, second = signals.direct, heaters[1] if len(heaters) > 1 else None
    film = setup.heater_film
    seen = inversions[0] if direct is phasors else direct.inverted(circuit, film, slopes[0])
    checks = signals.checks(direct, seen, setup, second)
    drift = calibrated.values.get(calibrating.DRIFT, 0.0)
    findings += checks.findings(drift, not calibrated.misfits(stages[0].name))
    spectra = _spectra(setup, calibrated.values, signals, inversions, checks.nonlinearity())
    if source_distortion := checks.source_distortion():
        spectra = replace(spectra, source_distortion=np.full(len(spectra), source_distortion))
    first = spectra[: len(phasors.readings)]
    findings += check_settling(setup, solver, readings, phasors, first)
    findings += check_causality(spectra[np.tile(~phasors.points.ladder, len(heaters))], limits)
    spectra = _within_range(setup, spectra)
    campaign = fit_cell(setup, spectra, solver, stages, filled_at)
    return PlanarAnalysis(campaign, spectra, findings, calibrations, signals, readings)


def _calibrate(
    setup: PlanarSetup, heaters: Sequence[Phasors], inversions: Sequence[Inversion]
) -> tuple[list[Calibration], Fit[PlanarSetup]]:
    """Fit each heater's R(T). The first may drift, if its ladders show that."""
    ladders = map(calibrating.extrapolate, heaters, inversions)
    calibrations = list(map(partial(calibrating.calibration_of, setup), setup.films(), ladders))
    for calibration in calibrations:
        setup = calibration.start(setup)
    calibrations[0] = calibrations[0].with_drift_if_any(setup, setup.fit.thresholds)
    return calibrations, fit(setup, [calibration.stage(setup) for calibration in calibrations])


def _spectra(
    setup: PlanarSetup,
    unknowns: Unknowns,
    signals: Signals,
    inversions: Sequence[Inversion],
    nonlinearity: float,
) -> Spectra:
    """Z at each point, one heater after the other, with the errors that the detector may add."""
    heaters = signals.heaters
    circuit, frequency, parts = setup.heater_circuit, heaters[0].points.drive_frequency, []
    if np.unique(frequency).size < 3:
        raise AnalysisError("fewer than three frequencies have been measured")
    for second, (phasors, inversion) in enumerate(zip(heaters, inversions, strict=True)):
        columns: dict[str, Array] = {
            "filled": phasors.points.filled & (not second),
            "scan": np.char.add("second heater, " * second, phasors.points.scan),
            "heating_frequency": circuit.heating_order * frequency,
            "time": phasors.time,
            **({"second": np.full(frequency.size, bool(second))} if len(heaters) > 1 else {}),
        }
        spectra = from_voltages(setup, inversion, phasors.noise(inversion), unknowns, **columns)
        if circuit.harmonic == 3 and phasors.v[:, 5].any():  # a lock-in does not read it
            spectra = with_fifth_harmonic(spectra, inversion, phasors.u, phasors.v)
        per_volt = np.abs(spectra.impedance / (inversion.response * inversion.sensitivity))
        spectra = replace(spectra, periodic_error=phasors.periodic_error(inversion) * per_volt)
        if nonlinearity:
            spurious = nonlinearity * phasors.distortion(circuit.harmonic) * per_volt
            spectra = replace(spectra, spurious=spurious)
        if (shift := signals.roll_off(circuit.harmonic)) is not None:
            spectra = replace(spectra, roll_off=shift * spectra.impedance)
        parts.append(with_non_thermal(setup, spectra, phasors.terms))
    return reduce(Spectra.__add__, parts)


def summarise(outcome: PlanarAnalysis) -> Reduction:
    """Gather the estimates, findings and tables of an analysis."""
    campaign, limits = outcome.campaign, outcome.campaign.fit.section.fit.thresholds
    findings, from_residuals = [*outcome.findings, *campaign.doubts], list(campaign.fifth_doubts)
    if campaign.damage and not campaign.fit.failed:
        findings.append(campaign.damage.finding(campaign.fit))
    for name, model in campaign.models.items():
        left = campaign.fit.residuals[name]
        thermal = replace(left, observed=outcome.less_false_signal(name)[0])
        findings += check_swing(model.spectra, left.predicted, limits)
        from_residuals += check_residuals(name, model.spectra, thermal, limits)
    if (approximation := campaign.fit.section.fit.model) != "full":
        message = (
            f'The filled cell was analysed with the approximation "{approximation}". Its bias is '
            'not in the uncertainties. Leave fit.model at "full" for a result to publish.'
        )
        findings.append(Finding("approximation", "warning", message))
    plain = Reduction(
        campaign.fit,
        campaign.headline,
        attributed(findings),
        campaign.estimates(),
        tables=outcome.tables,
        alternatives=cell_alternatives(campaign),
        free=campaign.free,
        from_residuals=from_residuals,
    )
    liquid = fitted_liquid(campaign)
    return with_liquid(plain, liquid) if liquid else plain
