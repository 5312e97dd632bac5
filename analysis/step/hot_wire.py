"""Transient hot wire: a medium's conductivity from the warming of a wire or a needle in it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from thermotwin.analysis.alternatives import freed
from thermotwin.analysis.biases import KnownBias
from thermotwin.analysis.findings import Finding, warning
from thermotwin.analysis.fitting import Alternative, Derived, Fit
from thermotwin.analysis.neglected import neglected
from thermotwin.analysis.reduction import Reduction
from thermotwin.analysis.step import conversion
from thermotwin.analysis.step.line_source import LineSource
from thermotwin.analysis.step.outcome import curves_of, outcome
from thermotwin.analysis.step.readings import Measurement, log_trace
from thermotwin.analysis.step.response import STAGE, Response, fit_responses
from thermotwin.analysis.step.setup import FourLeadCircuit, StepSetup
from thermotwin.analysis.step.table import TableReader, signal_of
from thermotwin.analysis.step.trace import Trace
from thermotwin.analysis.step.window import Window, choose_window, has_trend, trimmed, wanders
from thermotwin.analysis.tables import Table
from thermotwin.errors import AnalysisError
from thermotwin.physics.arrays import Complexes
from thermotwin.physics.hot_wire import HotWireSample, laplace_impedance
from thermotwin.physics.laws import evaluate
from thermotwin.physics.parameters import assign, parameters, replace_at
from thermotwin.physics.relaxation import heat_capacity_at
from thermotwin.points.step import LOG
from thermotwin.record import Reading

TRACE = "transient"
CONDUCTIVITY, CAPACITY = "medium.conductivity", "medium.heat_capacity"
CONTACT = "medium.contact_resistance"

_ROUNDS = 4  # of narrowing the window
_LIKELY = 3.0  # a factor; a heat capacity that is lower by more may hide a contact resistance


class HotWireSetup(HotWireSample, StepSetup):
    circuit: FourLeadCircuit = FourLeadCircuit()

    @property
    def free(self) -> tuple[str, ...]:
        """A contact resistance that is given without a tolerance is a first guess."""
        known = parameters(self)
        usual = [name for name in (CONDUCTIVITY, CAPACITY) if name in known]
        guessed = known[CONTACT].value and not known[CONTACT].tolerance
        return self.fit.free or (*usual, *[CONTACT] * bool(guessed))

    @property
    def headline(self) -> tuple[str, ...]:
        return self.fit.free or (CONDUCTIVITY,)

    def diffusivity(self) -> float:
        """Of the medium, for slow heating."""
        medium, bath = self.medium, self.bath.temperature
        capacity = heat_capacity_at(medium.heat_capacity, np.array([1e-9j]), bath)[0]
        return float(evaluate(medium.conductivity, bath) / abs(capacity))

    def derived(self) -> Mapping[str, Derived]:
        both = {CONDUCTIVITY, CAPACITY} <= set(self.free)
        return {"medium.diffusivity": Derived("m^2/s", HotWireSetup.diffusivity)} if both else {}


def impedance(setup: HotWireSetup, trace: Trace, s: Complexes, feedback: float) -> Complexes:
    return laplace_impedance(setup, s, setup.bath.temperature, feedback)


def on_sense_leads(setup: HotWireSetup, trace: Trace) -> Trace:
    """With the errors of a log that compares the heating with a baseline at a smaller current."""
    error = setup.circuit.linearity / abs(setup.coefficient)
    return replace(trace, offset_error=error, circuit_gain=conversion.current_gain)


def from_readings(setup: HotWireSetup, readings: Sequence[Reading]) -> Measurement:
    if not (logs := LOG.among(readings)):
        raise AnalysisError("the run holds no transient yet")
    values, arrays = logs[0].values, logs[0].arrays
    currents = {"baseline": values["probe"], "heating": values["current"]}
    parts = [(arrays[part] / amps, arrays[part] * amps) for part, amps in currents.items()]
    trace = on_sense_leads(setup, log_trace(setup, TRACE, logs[0], parts))
    trace = replace(trace, warmth=float(np.ptp(trace.rise)))
    return Measurement([trace], conversion.mismatch(setup, trace.resistance or 0.0))


def from_table(setup: HotWireSetup, table: Table, current: float | None) -> Measurement:
    """Without a baseline, a rise counts from zero, unless it is so large as to be a temperature."""
    reader = TableReader(setup, setup.circuit, setup.source.power, current)
    trace = reader.trace(table, TRACE)
    baseline, unknowns = trace.time[~trace.heating], []
    from_zero = "rise" in signal_of(table) and 0 < trace.rise[0] < 5 * np.ptp(trace.rise)
    if baseline.size or not from_zero:
        unknowns.append("level")
    if baseline.size >= 10 and -baseline[0] > 0.2 * trace.time[-1]:
        unknowns.append("drift")
    if trace.heating.sum() >= 10:
        unknowns.append("time_correction")
    if trace.gain_error:  # the record of a scope, which has lost its baseline with the edge
        unknowns = ["offset", "time_correction"]
    return Measurement([replace(trace, unknowns=tuple(unknowns))], reader.findings)


@dataclass(frozen=True)
class _Attempt:
    """A fit of a part of the transient."""

    fit: Fit[Any]
    trace: Trace

    @property
    def has_trend(self) -> bool:
        return has_trend(self.trace, self.fit.residuals[STAGE])

    @property
    def window(self) -> Window:
        return Window(float(self.trace.time[self.trace.heating][0]), float(self.trace.time[-1]))


def analyse(setup: HotWireSetup, measurement: Measurement) -> Reduction:
    """Fit all of the transient. If that leaves a trend, try a contact, a level or a window."""
    [whole], findings = measurement.traces, list(measurement.findings)
    trace, free = trimmed(whole, setup.fit.earliest, setup.fit.latest), setup.free
    if not {CAPACITY, CONTACT} & set(free) and not setup.fit.free:
        trace = replace(trace, unknowns=(*trace.unknowns, "offset"))
    widest = _attempt(setup, trace, free)
    best = _narrowed(setup, widest, free)
    if _may_hide_contact(setup, widest, best):
        other = _attempt(setup, trace, (*free, CONTACT))
        contact = other.fit.estimates()[CONTACT]
        clear = contact.value > setup.fit.thresholds.nuisance_significance * contact.uncertainty
        if clear and not other.has_trend:
            widest = best = other
            findings.append(_poor_contact(str(contact)))
    if widest.has_trend and not {"level", "offset"} & set(trace.unknowns):
        lifted = _attempt(setup, replace(trace, unknowns=(*trace.unknowns, "level")), free)
        if not lifted.has_trend:  # the rise was not counted from the temperature before the step
            widest = best = lifted
    fit, derived = best.fit, setup.derived()
    everything = replace(whole.within(best.window.start / 20, None), unknowns=best.trace.unknowns)
    fitted = Response(everything, impedance, setup)
    time = fitted.trace.time
    with np.errstate(all="ignore"):
        left = fitted.trace.rise - fitted.predict(fit.section, fit.values)
    outside = (time > 2 * fit.values.get(trace.label("time_correction"), 0.0)) & (time > 0)
    outside &= (time < best.window.start) | (time > best.window.end)
    curve = replace(curves_of([best.trace], fit)[0], left_out=(time[outside], left[outside]))
    findings += _window_findings(widest, best.window, left[time <= widest.window.end][-1])
    estimates = fit.estimates(derived)
    line = LineSource.of(fit, best.trace, setup.source.length)
    if CONDUCTIVITY in estimates:
        estimates["medium.slope_conductivity"] = line.estimate(estimates[CONDUCTIVITY])
    reduction = outcome(
        fit,
        [curve],
        estimates,
        setup.headline,
        [*findings, *_range_findings(fit.section, best.trace)],
        lambda: line.figures(whole, setup.bath.temperature),
        derived=derived,
        alternatives=freed(fit, CONTACT, "wire.heat_capacity"),
    )
    return replace(reduction, biases=_ends(fit, derived))


def _attempt(
    setup: HotWireSetup, trace: Trace, free: Sequence[str], start: HotWireSetup | None = None
) -> _Attempt:
    response = Response(trace, impedance, setup)
    return _Attempt(fit_responses([response], free, start or _start(setup, trace, free))[0], trace)


def _start(setup: HotWireSetup, trace: Trace, free: Sequence[str]) -> HotWireSetup:
    """The conductivity from the slope in ln t, and any contact from the rise that is then left."""
    time = trace.time
    on = trace.heating & (time <= (setup.fit.pulse_length or np.inf))
    if on.sum() < 3:
        raise AnalysisError("fewer than three points lie in the window after the step")
    slope = np.polyfit(np.log(time[on]), trace.rise[on], 1)[0]
    if not slope > 0:
        raise AnalysisError("the wire shows no warming; check the sign of the heater's slope")
    per_length = trace.power / setup.source.length
    if CONDUCTIVITY in free:
        guess = float(np.clip(per_length / (4 * math.pi * slope), 1e-3, 1e3))
        setup = assign(setup, {CONDUCTIVITY: guess})
    if CONTACT not in free or setup.medium.contact_resistance:
        return setup
    left = trace.rise - Response(trace, impedance, setup).warming(setup)
    gap = float(left[on].mean() - (0.0 if trace.heating.all() else left[~trace.heating].mean()))
    resistance = max(gap, 0.1 * slope) * math.tau * setup.outer_radius / per_length
    return assign(setup, {CONTACT: min(resistance, 0.5)})


def _narrowed(setup: HotWireSetup, best: _Attempt, free: Sequence[str]) -> _Attempt:
    """The fit of the widest window whose residuals have no trend."""
    for _ in range(_ROUNDS):
        window = choose_window(
            best.trace,
            best.fit.residuals[STAGE],
            keep_start=setup.fit.earliest is not None,
            keep_end=setup.fit.latest is not None,
            boundary=True,
        )
        if window is None:
            break
        best = _attempt(setup, best.trace.rows(window.rows(best.trace.time)), free)
    return best


def _may_hide_contact(setup: HotWireSetup, widest: _Attempt, best: _Attempt) -> bool:
    """A contact resistance lifts the whole curve, as a lower heat capacity would."""
    if setup.fit.free or CONTACT in setup.free or CAPACITY not in setup.free:
        return False
    low = _LIKELY * best.fit.values[CAPACITY] < parameters(setup)[CAPACITY].value
    return low or widest.has_trend


def _poor_contact(resistance: str) -> Finding:
    message = (
        f"The transient shows a resistance of {resistance} at the wire's surface, as from a gap, "
        "bubbles or an insulation that is not declared. It is fitted, so the conductivity holds, "
        f"but the heat capacity is much less sure. If it is expected, give a guess of {CONTACT}."
    )
    return warning("poor-contact", message)


def _window_findings(whole: _Attempt, window: Window, last_residual: float) -> list[Finding]:
    """Why the window is narrower than the record. The sign of the departure tells the cause."""
    found, widest = [], whole.window
    if window.start > widest.start:
        message = (
            f"Before {window.start:.3g} s the transient departs from the model, and is left out. "
            "The wire's heat capacity, diameter or insulation may not be as stated, or the "
            "medium's heat capacity relaxes. That affects the heat capacity most."
        )
        found.append(Finding("early-misfit", "info", message))
    if window.end < widest.end and wanders(whole.trace, whole.fit.residuals[STAGE]):
        message = (
            "Late in the record the rise wanders about the model, more roughly than a wall or "
            f"convection would make it. The fit ends at {window.end:.3g} s, and a bias may remain. "
            "Check that the bath and the meter are steady."
        )
        found.append(warning("window-ended", message))
    elif window.end < widest.end:
        code, seen = "convection", "falls below the model, as from convection or a cold wall"
        if last_residual > 0:
            code, seen = "small-specimen", "climbs above the model, as from an insulating wall"
        message = (
            f"Late in the record the rise {seen}. The fit ends at {window.end:.3g} s, and a small "
            "bias may remain. Heat for a shorter time, or give medium.radius if it is a wall."
        )
        found.append(warning(code, message))
    return found


def _range_findings(setup: HotWireSetup, trace: Trace) -> list[Finding]:
    """Whether the wire stayed cool, and the heat near it."""
    found, limits, warmth = [], setup.fit.thresholds, trace.warmth
    if warmth > limits.medium_warmth * setup.bath.temperature:
        message = (
            f"The wire warms by {warmth:.3g} K. The results are means over that range, and a "
            "liquid soon begins to flow. Lower the power."
        )
        found.append(warning("overheating", message))
    reach = math.sqrt(setup.diffusivity() * trace.time[-1])
    reach = min(reach, setup.medium.radius or math.inf)
    if setup.source.ends != "cooled" and reach > limits.axial_reach * setup.source.length:
        message = (
            f"The heat travels {reach / setup.source.length:.0%} of the wire's length. The medium "
            "then conducts along the wire too, which the endless model leaves out, so "
            "the conductivity reads high. End the window sooner with fit.latest."
        )
        found.append(warning("short-wire", message))
    return found


def _ends(fit: Fit[Any], derived: Mapping[str, Derived]) -> list[KnownBias]:
    setup: HotWireSetup = fit.section
    if setup.source.ends:
        return []
    return neglected(
        fit,
        Alternative("ends of the wire", section=replace_at(setup, ("source", "ends"), "cooled")),
        "heater-ends",
        lambda shift: (
            f"The wire is taken as endless. If its ends are cooled, {shift}. "
            'Give source.ends as "cooled" or "compensated".'
        ),
        setup.headline,
        derived,
    )
