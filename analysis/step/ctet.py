"""Contact transient electrothermal method: the thermal resistance where two wires cross."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from thermotwin.analysis.findings import Finding
from thermotwin.analysis.fitting import Fit, Stage
from thermotwin.analysis.reduction import Reduction
from thermotwin.analysis.report.blocks import Block, Figure, Panel, Series
from thermotwin.analysis.result import Estimate
from thermotwin.analysis.step import wires
from thermotwin.analysis.step.outcome import curves_of, outcome
from thermotwin.analysis.step.profile import CHI_SQUARE_95, accepted_range, profile_of
from thermotwin.analysis.step.readings import Measurement
from thermotwin.analysis.step.response import Response, fit_responses, fit_timed, rescaled
from thermotwin.analysis.step.table import TableReader
from thermotwin.analysis.step.trace import Trace
from thermotwin.analysis.step.wires import WIRE, HeatedWireSetup
from thermotwin.analysis.tables import Table
from thermotwin.errors import AnalysisError, InputError
from thermotwin.physics import crossed_wires, wire
from thermotwin.physics.arrays import Complexes
from thermotwin.physics.crossed_wires import CrossedWires
from thermotwin.physics.parameters import assign

APART, TOUCHING = "apart", "touching"
CONTACT = "contact.resistance"

_WEAKEST, _STRONGEST = 1e-9, 1 - 1e-6  # couplings that stand in for none and for a perfect one


class CtetSetup(HeatedWireSetup, CrossedWires):
    def free(self, *, apart: bool) -> tuple[str, ...]:
        """The parameters to fit. Without a record of the wire alone, its κ must be known."""
        return self.fit.free or (CONTACT, *WIRE[0 if apart else 1 :])

    @property
    def headline(self) -> tuple[str, ...]:
        return self.fit.free or (CONTACT,)

    def as_measured(self, trace: Trace | None) -> CrossedWires:
        pressure, bath = trace.pressure if trace else None, self.bath.temperature
        lower = self.vacuum.around(self.lower, self.lower.outline, bath, pressure)
        return self.model_copy(update={"wire": self.heated_wire(trace), "lower": lower})


def impedance(setup: CtetSetup, trace: Trace, s: Complexes, feedback: float) -> Complexes:
    """The heated wire's impedance: alone, or Z_wire − θ²/(Z_top + R_c + Z_bottom) in contact.

    θ is the rise per watt at the contact, and Z_top and Z_bottom are the wires' impedances seen
    from there. The contact is a point without heat capacity. At DC this is equation 22 of Van
    Velson (2012).
    """
    model = wire.laplace_impedance if trace.mount == APART else crossed_wires.laplace_impedance
    return model(setup.as_measured(trace), s, setup.bath.temperature, feedback)


def from_table(setup: CtetSetup, table: Table, current: float | None) -> Measurement:
    """A column `contact` may mark rows as "apart" or "touching"."""
    states = np.char.lower(table.text("contact")) if table.has("contact") else np.array(TOUCHING)
    if odd := set(np.atleast_1d(states)) - {APART, TOUCHING}:
        raise InputError(
            f'{table.path}: "{min(odd):.40}" in "contact"; write {APART} or {TOUCHING}'
        )
    reader, traces = TableReader(setup, setup.circuit, setup.source.power, current), []
    for mount in (APART, TOUCHING):
        if np.any(states == mount):
            rows = table.rows(states == mount) if states.ndim else table
            trace = reader.trace(rows, wires.trace_names(mount)[0])
            traces.append(replace(trace, mount=mount))
    return Measurement(traces, reader.findings)


def analyse(setup: CtetSetup, measurement: Measurement) -> Reduction:
    traces = [trace.within(setup.fit.earliest, setup.fit.latest) for trace in measurement.traces]
    if traces[-1].mount != TOUCHING:
        raise AnalysisError("there is no record of the wires in contact", measurement.findings)
    apart = traces[0].mount == APART
    free, before = setup.free(apart=apart), measurement.before
    start = rescaled(setup, Response(traces[0], impedance, setup), "wire", free) if apart else setup
    start = _start(start, traces[-1]) if CONTACT in free else start
    fit, stage, traces = fit_timed(traces, impedance, setup, free, start, before)
    wires.enter_radiation(fit)
    estimates, findings = fit.estimates(), list(measurement.findings)
    findings += wires.wire_findings(fit.section, traces, losses_fitted=apart)
    figures: Callable[[], Sequence[Block]] = list
    if CONTACT in free:
        profile = _Profile(fit, stage)
        estimates[CONTACT] = replace(estimates[CONTACT], interval=profile.interval)
        estimates |= _separately(fit, setup, traces, free, before)
        findings += _open_ends(profile.interval)
        figures = profile.figures
    curves, calibration = curves_of(traces, fit), measurement.calibration
    return outcome(
        fit,
        curves,
        estimates,
        setup.headline,
        findings,
        figures,
        dict,
        calibration,
        alternatives=wires.wire_alternatives(fit, traces, impedance),
    )


def _start(setup: CtetSetup, trace: Trace) -> CtetSetup:
    """The setup with a first contact resistance, from the last rise taken as steady."""
    sample, temperature = setup.as_measured(trace), setup.bath.temperature
    if trace.gain_error or trace.other_steps:
        return setup
    rise = float(trace.rise[-1]) / trace.power
    found = crossed_wires.steady_contact_resistance(sample, rise, temperature, trace.feedback)
    scale = crossed_wires.wires_resistance(sample, temperature)
    return assign(setup, {CONTACT: min(max(found, scale / 10), 100 * scale)})


def _separately(
    fit: Fit[Any],
    stated: CtetSetup,
    traces: Sequence[Trace],
    free: Sequence[str],
    before: Sequence[Stage[Any]],
) -> dict[str, Estimate]:
    """The contact from the steady states alone and from the transients alone."""
    responses = [Response(trace, impedance, stated) for trace in traces]
    steady = [response for response in responses if response.steady]
    transient = [response for response in responses if not response.steady]
    if len(steady) != len(transient):
        return _from_plateau(fit, responses[-1]) if len(responses) == 1 else {}
    steady_free = [name for name in free if name in (CONTACT, WIRE[0])][: len(steady)]
    parts = {"steady_state": (steady, steady_free), "transient": (transient, free)}
    return {
        f"{label}.contact_resistance": fit_responses(part, names, fit.section, before)[
            0
        ].estimates()[CONTACT]
        for label, (part, names) in parts.items()
        if CONTACT in names
    }


def _from_plateau(fit: Fit[Any], response: Response) -> dict[str, Estimate]:
    """The contact's resistance from the end of a table's transient, if that has settled."""
    trace, residuals = response.trace, fit.residuals["transient"]
    late = trace.time > 8 * wires.slowest_time(fit.section.line(trace))
    if not late.any() or trace.other_steps:
        return {}
    level = fit.estimates().get(trace.label("level"), Estimate(0.0, 0.0, 0.0, "K"))
    weights, one = residuals.sigma[late] ** -2, np.ones(1)
    rise = np.average(trace.rise[late], weights=weights) - level.value
    noise = math.hypot(weights.sum() ** -0.5, level.statistical)
    plateau = replace(
        trace,
        time=np.inf * one,
        rise=rise * one,
        noise=noise * one,
        width=0 * one,
        unknowns=(),
        timing_error=0.0,
    )
    alone = fit_responses([response.of(plateau)], [CONTACT], fit.section)[0]
    return {"steady_state.contact_resistance": alone.estimates()[CONTACT]}


def _open_ends(interval: tuple[float | None, float | None]) -> list[Finding]:
    low, high = interval
    if low and high:
        return []
    seen = {
        (True, False): f"only a lower limit, {low or 0:.3g} K/W: the wires may not touch at all",
        (
            False,
            True,
        ): f"only an upper limit, {high or 0:.3g} K/W: the wires' own resistance hides it",
        (False, False): "no limit either way",
    }[bool(low), bool(high)]
    message = (
        f"For the contact's resistance the data give {seen}. Quote the interval, not the value. "
        "The method is best where the contact's thermal resistance is about that of the wires. "
        "Choose their lengths for that, and record the heated wire alone as well."
    )
    return [Finding("open-interval", "warning", message)]


class _Profile:
    """The profile likelihood of the contact's resistance, and its 95 % interval.

    It is followed along the coupling R_wires/(R_wires + R_contact), in which the rise is linear.
    The interval ends where χ² has risen by 3.84, and is open if the coupling reaches 0 or 1 first.
    """

    def __init__(self, fit: Fit[Any], stage: Stage[Any]) -> None:
        section, estimate = fit.section, fit.estimates()[CONTACT]
        self._wires = crossed_wires.wires_resistance(section, section.bath.temperature)
        self._chi_square = profile_of(fit, stage, CONTACT)
        best = self._wires / (self._wires + estimate.value)
        step = min(max(best**2 * estimate.uncertainty / self._wires, 1e-9), 0.2)
        weak, strong = accepted_range(self._at, best, step)
        self._range = weak, strong = min(weak, best), max(strong, best)
        ends = (None if end in (0, 1) else self._resistance(end) for end in (strong, weak))
        self.interval = next(ends), next(ends)

    def figures(self) -> list[Block]:
        weak, strong = self._range
        margin = 0.3 * (strong - weak)
        couplings = np.linspace(max(weak - margin, strong / 100), min(strong + margin, 0.99), 31)
        values = np.array([self._at(coupling) for coupling in couplings])
        ohms = [self._resistance(coupling) for coupling in couplings]
        series = [
            Series(ohms, values - values.min(), "profile", "line"),
            Series([ohms[0], ohms[-1]], [CHI_SQUARE_95] * 2, "95 %", "dashed", None),
        ]
        log: Literal["", "x"] = "" if ohms[0] < 5 * ohms[-1] else "x"
        panel = Panel("Contact resistance (K/W)", "Δχ²", series, log, y_limits=(0, 12))
        caption = (
            "How χ² rises when the contact resistance is held at another value, and all else "
            "is fitted again. The 95 % interval ends where the curve crosses the dashes."
        )
        return [Figure("Profile likelihood", caption, [panel])]

    def _resistance(self, coupling: float) -> float:
        return self._wires * (1 / min(max(coupling, _WEAKEST), _STRONGEST) - 1)

    def _at(self, coupling: float) -> float:
        return self._chi_square(self._resistance(coupling))
