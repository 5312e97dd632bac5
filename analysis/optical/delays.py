"""Fit TDTR's delay scans."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from thermotwin.analysis import curves
from thermotwin.analysis.alternatives import ends_left_out
from thermotwin.analysis.artefacts import Artefact, artefact_findings, corrections_left_out
from thermotwin.analysis.findings import Finding
from thermotwin.analysis.fitting import Fit, Stage, fit_from_best_start
from thermotwin.analysis.optical.controls import spot_findings
from thermotwin.analysis.optical.edge import Measurand
from thermotwin.analysis.optical.phase import TOLERANCE, unchecked_phase
from thermotwin.analysis.optical.scans import Scan, TdtrSetup
from thermotwin.analysis.optical.structure import layer_alternatives
from thermotwin.analysis.reduction import Reduction
from thermotwin.analysis.report.blocks import Block, Figure, Panel, Series
from thermotwin.analysis.result import Columns, Estimate
from thermotwin.errors import AnalysisError, InputError
from thermotwin.physics.arrays import Array, Floats, Mask
from thermotwin.physics.parameters import parameters

STAGE = "delay scan"
_X = "Delay (ps)"
_PHASE_CURE = "V_in and V_out from before time zero would let the phase be corrected."


def window(setup: TdtrSetup, scan: Scan) -> Mask:
    return (scan.delay >= 0.99 * setup.fit.earliest) & (scan.delay <= setup.fit.latest)


def echo_stage(setup: TdtrSetup, echo: Measurand, *, observed: bool = True) -> Stage[Any]:
    """The stage that gives the first layer's thickness d from the round trip 2d/v of sound."""
    return Stage(
        "acoustic echo",
        [f"{setup.below[0].name}.thickness"],
        lambda section, _: np.array([section.round_trip]),
        np.array([echo.value]) if observed else None,
        echo.uncertainty,
    )


def delay_stage(setup: TdtrSetup, scans: Sequence[Scan]) -> Stage[Any]:
    """The stage that fits the lag −arg(V_in + iV_out) of all scans.

    A noise σ in each part of the signal V gives the lag a noise σ/|V|, as long as that is small.
    """
    masks = [window(setup, scan) for scan in scans]
    if not all(mask.any() for mask in masks):
        raise AnalysisError("no delay lies between fit.earliest and fit.latest; check the unit")
    signals = [scan.turned(scan.raw.signal) for scan in scans]
    if any((signal[mask] == 0).any() for signal, mask in zip(signals, masks, strict=True)):
        raise AnalysisError("the signal is zero at a delay that is fitted")

    def joined(rows: Sequence[Array]) -> Array:
        return np.concatenate([row[..., mask] for row, mask in zip(rows, masks, strict=True)], -1)

    lag, size = -np.angle(joined(signals)), np.abs(joined(signals))
    if np.median(lag) < 0 < np.median(setup.lag(joined([scan.delay for scan in scans]))):
        raise InputError(
            "V_in and V_out have the same sign, but a lag counts as negative here; set scale = -1 "
            "for out_of_phase (or ratio) in [data.columns]"
        )
    correlated_errors: dict[str, list[Array]] = {}
    for scan, signal in zip(scans, signals, strict=True):
        for label, rows in _shared_errors(setup, scan, signal).items():
            blocks = [rows if x is scan else np.zeros((len(rows), x.delay.size)) for x in scans]
            correlated_errors.setdefault(label, []).append(joined(blocks))

    def predict(section: TdtrSetup, _: object) -> Floats:
        pairs = zip(scans, masks, strict=True)
        return np.concatenate([section.for_set(s.raw.data_set).lag(s.delay[m]) for s, m in pairs])

    # Unknown noise is taken as even in volts, or as a share of the ratio.
    scatter = [
        np.abs(np.sin(2 * np.angle(signal))) + 0.01
        if scan.raw.ratios_only
        else np.median(np.abs(signal[mask])) / np.maximum(np.abs(signal), 1e-300)
        for scan, signal, mask in zip(scans, signals, masks, strict=True)
    ]
    noise = joined([np.full(scan.delay.size, scan.raw.noise) for scan in scans]) / size
    shared = {label: np.vstack(rows) for label, rows in correlated_errors.items()}
    return Stage(STAGE, setup.free, predict, lag, noise, joined(scatter), {}, shared, 1e-5)


def fit_scans(
    setup: TdtrSetup,
    scans: Sequence[Scan],
    before: Sequence[Stage[Any]] = (),
    findings: Sequence[Finding] = (),
) -> tuple[Reduction, TdtrSetup]:
    """The result, and the description at its best values."""
    stage = delay_stage(setup, scans)
    echoes = [echo_stage(setup, scan.echo) for scan in scans if scan.echo][:1]
    start = curves.best_start(setup, setup.free[0], lambda x: stage.predict(x, {}) - stage.observed)
    found = fit_from_best_start([start, setup], curves.in_turn(*before, *echoes, stage))
    seen = [item for scan in scans for item in scan.findings] + spot_findings(setup, found)
    delay = np.concatenate([scan.delay[window(setup, scan)] for scan in scans])
    turn = np.concatenate([np.full(window(setup, x).sum(), 0.0 if x.phase else -1) for x in scans])
    artefacts = [_phase_offset(turn)] if turn.any() else []
    notes = [*unchecked_phase(setup, found, turn, _PHASE_CURE)] if artefacts else []
    structures = layer_alternatives(found, setup.train.modulation, 1 / (math.pi * np.median(delay)))
    notes += artefact_findings(found, artefacts, structures)
    seen += _thickness_findings(setup, found) if echoes else []
    extra = {}
    for scan in scans:
        prefix = f"{scan.raw.name}." if len(scans) > 1 else ""
        named = {"time_zero": (scan.time_zero, "s"), "phase_offset": (scan.phase, "rad")}
        for name, (item, unit) in (named | {"echo_time": (scan.echo, "s")}).items():
            if item:
                extra[prefix + name] = Estimate(
                    item.value, item.uncertainty, item.uncertainty, unit
                )
    result = Reduction(
        found,
        main=setup.main,
        headline=setup.headline(),
        estimates=found.estimates(setup.derived()) | extra,
        reciprocals=setup.reciprocals(),
        derived=setup.derived(),
        free=setup.free,
        findings=[*findings, *seen, *notes, *found.section.heating_findings(setup.fit.thresholds)],
        alternatives=[
            *corrections_left_out(found, artefacts),
            *structures,
            *ends_left_out(delay, "delays", "s", ("fit.earliest", "fit.latest")),
        ],
        tables=lambda: {"scan": _columns(found.section, scans)},
        figures=lambda: _figures(found, scans, setup.free),
    )
    return result, found.section


def _shared_errors(setup: TdtrSetup, scan: Scan, signal: Array) -> dict[str, Array]:
    """How the lag shifts with each error that a scan's delays share: δ lag = −Im(δV/V)."""
    errors = {
        label: -(scan.turned(rows) / np.where(signal == 0, 1, signal)).imag
        for label, rows in scan.raw.errors.items()
    }
    if scan.phase:
        errors["noise in the phase correction"] = np.full((1, signal.size), scan.phase.uncertainty)
    elif setup.fit.phase_tolerance:
        errors[TOLERANCE] = np.full((1, signal.size), setup.fit.phase_tolerance)
    if scan.time_zero:
        delay = np.maximum(scan.delay, 0.99 * setup.fit.earliest)
        late, on_time = setup.for_set(scan.raw.data_set).lag(
            np.array([delay + scan.time_zero.uncertainty, delay])
        )
        errors["time zero"] = (late - on_time)[None]
    return errors


def _thickness_findings(setup: TdtrSetup, found: Fit[Any]) -> list[Finding]:
    name = f"{setup.below[0].name}.thickness"
    declared, heard = parameters(setup)[name], found.estimates()[name]
    spread = math.hypot(declared.tolerance or 0.05 * declared.value, heard.uncertainty)
    message = (
        f"The echo gives {name} = {heard}, far from the scenario's {declared.value:.3g} m. The "
        "results use the echo. Check its mark in the report, and echo.sound_speed."
    )
    far = abs(heard.value - declared.value) > setup.fit.thresholds.echo_significance * spread
    return [Finding("echo-disagrees", "warning", message)] if far else []


def _phase_offset(turn: Floats) -> Artefact:
    """A wide tolerance lets the fit find the phase, as far as the data show it."""
    words = "The phase is off by", _PHASE_CURE, "fit.phase_tolerance=10 deg"
    return Artefact("phase-offset", "rad", lambda size: size * turn, math.radians(2), *words)


def _ratio(lag: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(1 / np.tan(lag))


def _columns(best: TdtrSetup, scans: Sequence[Scan]) -> Columns:
    def joined(column: Callable[[Scan], Any]) -> Array:
        return np.concatenate([column(scan) for scan in scans])

    signal = joined(lambda scan: scan.turned(scan.raw.signal))
    parts = {"in_phase [1]": signal.real, "out_of_phase [1]": signal.imag}
    return {
        "set": joined(lambda scan: [scan.raw.name] * scan.delay.size),
        "delay [s]": joined(lambda scan: scan.delay),
        **({} if any(scan.raw.ratios_only for scan in scans) else parts),
        "ratio [1]": _ratio(-np.angle(signal)),
        "fitted_ratio [1]": joined(lambda s: _ratio(best.for_set(s.raw.data_set).lag(s.delay))),
        "used": joined(lambda scan: window(best, scan).astype(int)),
    }


def _figures(found: Fit[TdtrSetup], scans: Sequence[Scan], free: Sequence[str]) -> list[Block]:
    best, residuals, fitted = found.section, found.residuals[STAGE], []
    ends = np.cumsum([window(best, scan).sum() for scan in scans])
    # The ratio falls as the lag rises.
    for scan, left in zip(scans, np.split(-residuals.in_noise_units, ends[:-1]), strict=True):
        mask = window(best, scan)
        model = best.for_set(scan.raw.data_set).lag(scan.delay[mask])
        data = -np.angle(scan.turned(scan.raw.signal[mask]))
        fitted.append((scan.raw.name, scan.delay[mask] * 1e12, _ratio(data), _ratio(model), left))
    first = scans[0]
    used = first.delay[window(best, first)]
    delay = np.geomspace(used[0], used[-1], 40)
    slopes = curves.sensitivities(
        best, free, lambda x: np.log(np.abs(_ratio(x.for_set(first.raw.data_set).lag(delay))))
    )
    caption = f"The {best.train.delayed_arm} is delayed. Circles are the data, the line the fit."
    blocks: list[Block] = [
        Figure("Delay scan", caption, curves.fit_panels(_X, "−V_in / V_out", fitted, residuals)),
        curves.sensitivity_figure(delay * 1e12, _X, "∂ ln ratio / ∂ ln parameter", slopes),
    ]
    return blocks + ([_start_figure(first)] if first.phase else [])


def _start_figure(scan: Scan) -> Figure:
    near = np.abs(scan.delay) < 1e-10
    x, signal = scan.delay[near] * 1e12, scan.turned(scan.raw.signal[near])
    top = np.abs(signal).max()
    raw = scan.raw.signal[near] * math.copysign(1, np.median(scan.raw.signal.real))
    in_phase = [Series(x, signal.real / top, "", "points")]
    if scan.echo:
        in_phase.append(Series([scan.echo.value * 1e12] * 2, [0, 1], "echo", "dashed", 1))
    out_of_phase = [
        Series(x, raw.imag / top, "as read", "open", 1),
        Series(x, signal.imag / top, "corrected", "points"),
    ]
    caption = (
        "The lock-in's in-phase and out-of-phase signals around zero delay, over the peak of "
        "V_in. If the phase is right, V_out has no step at zero."
    )
    panels = [Panel(_X, "V_in", in_phase), Panel(_X, "V_out", out_of_phase)]
    return Figure("Time zero", caption, panels)
