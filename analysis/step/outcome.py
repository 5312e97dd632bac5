"""The result of a step method, with the tables and figures that all of them share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thermotwin.analysis.calibration import HeaterCalibration
from thermotwin.analysis.curves import residual_label
from thermotwin.analysis.findings import Finding
from thermotwin.analysis.fitting import Alternative, Derived, Fit, Residuals
from thermotwin.analysis.reduction import Reduction
from thermotwin.analysis.report.blocks import Block, Figure, Panel, Series
from thermotwin.analysis.result import Columns, Estimate
from thermotwin.analysis.step.alternatives import drifts, ends
from thermotwin.analysis.step.checks import nuisance_findings
from thermotwin.analysis.step.response import STAGE
from thermotwin.analysis.step.setup import StepSetup
from thermotwin.analysis.step.trace import Trace
from thermotwin.physics.arrays import Floats

_TIME_UNITS = ((1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns"))


@dataclass(frozen=True)
class FittedTrace:
    """A trace beside its fit."""

    trace: Trace
    model: Floats
    residuals: Residuals
    """Of its own points."""
    in_noise_units: Floats
    left_out: tuple[Floats, Floats] | None = None
    """Times and residuals, in K, of the points outside the window."""

    @property
    def sigma(self) -> Floats:
        return self.residuals.sigma

    def left_out_in_noise_units(self) -> tuple[Floats, Floats]:
        """Each takes the noise and the shared errors of the nearest point in the window."""
        time, left = self.left_out or (np.zeros(0), np.zeros(0))
        on, noise = self.trace.heating, self.residuals.measured.sigma
        shared = self.residuals.values - self.in_noise_units * noise
        shift, scale = (np.interp(time, self.trace.time[on], x[on]) for x in (shared, noise))
        return time, (left - shift) / scale


def curves_of(traces: Sequence[Trace], fit: Fit[Any]) -> list[FittedTrace]:
    residuals = fit.residuals[STAGE]
    owner = np.repeat(np.arange(len(traces)), [trace.time.size for trace in traces])
    # A scope's gain is shown as it turned out.
    model = residuals.adjusted if any(x.gain_error for x in traces) else residuals.predicted
    rows = (owner == n for n in range(len(traces)))
    return [
        FittedTrace(trace, model[own], residuals.only(own), residuals.in_noise_units[own])
        for trace, own in zip(traces, rows, strict=True)
    ]


def outcome(
    fit: Fit[Any],
    curves: Sequence[FittedTrace],
    estimates: Mapping[str, Estimate],
    headline: Sequence[str],
    findings: Sequence[Finding],
    figures: Callable[[], Sequence[Block]] = list,
    tables: Callable[[], Mapping[str, Columns]] = dict,
    calibration: HeaterCalibration[StepSetup] | None = None,
    *,
    derived: Mapping[str, Derived] | None = None,
    alternatives: Sequence[Alternative] = (),
    try_drifts: bool = True,
) -> Reduction:
    """The reduction of a step method. `figures`, `tables` and `alternatives` add its own."""
    traces = [curve.trace for curve in curves]
    own = nuisance_findings(fit.section, traces, calibration, estimates)

    def blocks() -> list[Block]:
        caption = (
            "The heater's resistance against the bath's temperature, and the residuals against "
            "time. The run returns to the first temperature at the end, so that a drift would "
            "show."
        )
        last = (
            [calibration.figure(fit, caption, "Calibration of the heater")] if calibration else []
        )
        return [*_figures(curves), *figures(), *last]

    return Reduction(
        fit,
        headline,
        findings,
        estimates,
        tables=lambda: {"transients": _table(curves), **tables()},
        figures=blocks,
        alternatives=[*ends(traces), *(drifts(fit, traces) if try_drifts else ()), *alternatives],
        derived=derived or {},
        free=fit.stages[-1].free,
        from_residuals=own,
    )


def _table(curves: Sequence[FittedTrace]) -> Columns:
    return {
        "trace": [curve.trace.name for curve in curves for _ in curve.model],
        "time [s]": np.concatenate([curve.trace.time for curve in curves]),
        "temperature_rise [K]": np.concatenate([curve.trace.rise for curve in curves]),
        "uncertainty [K]": np.concatenate([curve.sigma for curve in curves]),
        "model [K]": np.concatenate([curve.model for curve in curves]),
    }


def _figures(curves: Sequence[FittedTrace]) -> list[Block]:
    figures: list[Block] = []
    for curve in curves:
        trace = curve.trace
        if np.isinf(trace.time[-1]):
            continue
        size, unit = next((u for u in _TIME_UNITS if trace.time[-1] >= u[0]), _TIME_UNITS[-1])
        time, label = trace.time / size, f"Time after the step ({unit})"
        rise = [Series(time, trace.rise, "measured"), Series(time, curve.model, "fit", "line", 1)]
        left, limits = [Series(time, curve.in_noise_units)], None
        outside, departures = curve.left_out_in_noise_units()
        if outside.size:
            left = [
                Series(time, curve.in_noise_units, "fitted"),
                Series(outside / size, departures, "left out", "open", 2),
            ]
            reach = max(1.5 * np.abs(curve.in_noise_units).max(), min(np.abs(departures).max(), 30))
            limits = -1.1 * reach, 1.1 * reach
        caption = f"A step of {trace.power * 1e3:.4g} mW."
        if trace.width[-1] > 1.5 * trace.width[0]:
            caption += " Points are means over spans that grow with time."
        if "offset" in trace.unknowns and trace.gain_error:
            caption += " The fit includes the scope's own offset and gain."
        panels = [
            Panel(label, "Temperature rise (K)", rise),
            Panel(label, residual_label(curve.residuals), left, y_limits=limits),
        ]
        figures.append(Figure(trace.name[:1].upper() + trace.name[1:], caption, panels))
    return figures
