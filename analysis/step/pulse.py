"""Pulse calorimetry: a film's heat capacity from its first warming on a substrate."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from thermotwin.analysis.findings import Finding
from thermotwin.analysis.fitting import Derived, Fit
from thermotwin.analysis.reduction import Reduction
from thermotwin.analysis.report.blocks import Block, Figure, Panel, Series
from thermotwin.analysis.step import conversion
from thermotwin.analysis.step.alternatives import lagging_capacity
from thermotwin.analysis.step.outcome import curves_of, outcome
from thermotwin.analysis.step.readings import (
    Measurement,
    compliance,
    log_trace,
    scope_trace,
    with_calibration,
)
from thermotwin.analysis.step.response import (
    STAGE,
    Response,
    fit_responses,
    fit_timed,
    with_feedback,
)
from thermotwin.analysis.step.setup import FourLeadCircuit, StepFit, StepSetup
from thermotwin.analysis.step.table import TableReader
from thermotwin.analysis.step.trace import Trace
from thermotwin.analysis.tables import Table
from thermotwin.errors import AnalysisError
from thermotwin.physics import sandwich
from thermotwin.physics.arrays import Complexes, Floats
from thermotwin.physics.laplace import step_from_transfer
from thermotwin.physics.sandwich import Sandwich, SandwichModel
from thermotwin.points.step import LOG, TRACE
from thermotwin.record import Reading

BIAS, PULSE = "bias", "pulse"
FILM = "film.heat_capacity"
_FAST = (FILM, "substrate.conductivity")
_SLOW = ("substrate.heat_capacity", "surroundings.heat_transfer_coefficient")
_CURE = "For a result, put the film on a membrane that stores no more heat than the film."


class PulseFit(StepFit):
    """How to analyse."""

    model: SandwichModel = "three-node"
    """"three-node" is the published model, and "diffusive" that of a real substrate."""


class PulseSetup(Sandwich, StepSetup):
    circuit: FourLeadCircuit = FourLeadCircuit()
    fit: PulseFit = PulseFit()

    @property
    def tau1(self) -> float:
        return sandwich.time_constants(self, self.bath.temperature)[0]

    @property
    def tau2(self) -> float:
        return sandwich.slowest_time_constant(self, self.fit.model, self.bath.temperature)

    def specific_heat(self) -> float:
        mass = self.film.thickness * (self.film.density or math.nan)
        return self.film.storage(self.bath.temperature) / mass

    def derived(self) -> Mapping[str, Derived]:
        """The specific heat and the time constants, where they exist.

        The diffusive model has no τ₁, and a specimen that loses no heat has no τ₂.
        """
        found = {}
        if self.film.density:
            found["film.specific_heat"] = Derived("J/kg/K", PulseSetup.specific_heat)
        if self.fit.model == "three-node":
            found["tau1"] = Derived("s", lambda setup: setup.tau1)
        if math.isfinite(self.tau2):
            found["tau2"] = Derived("s", lambda setup: setup.tau2)
        return found

    def free(self, traces: Sequence[Trace]) -> tuple[str, ...]:
        """The parameters to fit: those whose time constants the traces span."""
        first = min(float(trace.time[trace.heating][0]) for trace in traces)
        last = max(float(trace.time[-1]) for trace in traces)
        slowest = self.tau2 if math.isfinite(self.tau2) else 1e4 * self.tau1
        fast = _FAST if first < 3 * self.tau1 else ()
        return self.fit.free or (*fast, *(_SLOW if last > slowest / 20 or not fast else ()))

    def headline(self, free: Sequence[str]) -> tuple[str, ...]:
        if self.fit.free:
            return self.fit.free
        film = "film.specific_heat" if self.film.density else FILM
        wanted = [film, "tau1"] * (FILM in free) + ["tau2"] * (_SLOW[0] in free)
        return tuple(name for name in wanted if name in (FILM, *self.derived())) or tuple(free)


def impedance(
    model: SandwichModel, setup: PulseSetup, trace: Trace, s: Complexes, feedback: float
) -> Complexes:
    return with_feedback(
        sandwich.laplace_impedance(setup, model, s, setup.bath.temperature), feedback
    )


def bias_trace(setup: PulseSetup, trace: Trace) -> Trace:
    """The log under the bias current, with its errors and without its first readings.

    A warming that is over within a few readings shows no delay, so then only its end is kept.
    """
    error = setup.circuit.linearity / abs(setup.coefficient)
    trace = replace(trace, offset_error=error, circuit_gain=conversion.current_gain)
    period = float(trace.time[-1] - trace.time[-2])
    if setup.tau2 > 3 * period:
        return trace.within(min(5 * period, setup.tau2 / 3), None)
    return replace(trace.within(period + 10 * setup.tau2, None), unknowns=("level", "drift"))


def from_readings(setup: PulseSetup, readings: Sequence[Reading]) -> Measurement:
    logs, shots = LOG.among(readings), TRACE.among(readings)
    if not logs:
        raise AnalysisError("the run holds no transient yet")
    log, circuit = logs[0], setup.circuit
    currents = {"baseline": log.values["probe"], "heating": log.values["current"]}
    parts = [(log.arrays[part] / amps, log.arrays[part] * amps) for part, amps in currents.items()]
    bias = bias_trace(setup, log_trace(setup, BIAS, log, parts))
    measurement = with_calibration(setup, readings, Measurement([bias]))
    if any(shot.values["limited"] for shot in shots):
        note = "The pulses are left out, so the film's heat capacity is not measured."
        measurement.findings.append(compliance(note))
    elif shots:
        pulse, findings = scope_trace(setup, circuit, PULSE, shots, bias.resistance or 0.0)
        measurement.traces.append(pulse)
        measurement.findings += findings
    return measurement


def from_table(setup: PulseSetup, table: Table, current: float | None) -> Measurement:
    reader = TableReader(setup, setup.circuit, setup.source.power, current)
    return Measurement([reader.trace(table, PULSE)], reader.findings)


def analyse(setup: PulseSetup, measurement: Measurement) -> Reduction:
    traces = [trace.within(setup.fit.earliest, setup.fit.latest) for trace in measurement.traces]
    traces = [trace for trace in traces if trace.heating.any()]
    if not traces:
        raise AnalysisError("no point lies between fit.earliest and fit.latest")
    free, model = setup.free(traces), partial(impedance, setup.fit.model)
    fit, _, traces = fit_timed(traces, model, setup, free, setup, measurement.before)
    headline = setup.headline(free)
    wanted = {"film.specific_heat": FILM, "tau1": FILM, "tau2": _SLOW[0]}
    derived = {
        k: v for k, v in fit.section.derived().items() if wanted[k] in free or setup.fit.free
    }
    findings, curves = list(measurement.findings), curves_of(traces, fit)
    if FILM in free:
        findings.append(_initial_slope(fit, setup, traces))
    estimates = fit.estimates(derived)
    headline = tuple(name for name in headline if name in estimates)
    judged = (*headline, *[FILM] * (FILM in free))
    figures = partial(_both_models, fit.section, traces[-1])
    lags = [float(trace.time[-1]) / 10 for trace in traces]
    others = [lagging_capacity(fit, traces, model, lag) for lag in lags]
    result = outcome(
        fit,
        curves,
        estimates,
        judged,
        findings,
        figures,
        calibration=measurement.calibration,
        derived=derived,
        alternatives=others,
    )
    return replace(result, headline=headline, main=judged)


def _rise(setup: PulseSetup, model: SandwichModel, time: Floats) -> Floats:
    temperature = setup.bath.temperature
    return step_from_transfer(
        lambda s: sandwich.laplace_impedance(setup, model, s, temperature), time
    )


def _initial_slope(fit: Fit[Any], stated: PulseSetup, traces: Sequence[Trace]) -> Finding:
    """Say whether C = P/(dT/dt), the initial-slope formula of Novelo et al., can be trusted.

    It holds only until the substrate takes its share of the heat. Its error is t/(C Z(t)) at the
    first reading, with the step response Z(t) of the diffusive model.
    """
    first = min(float(trace.time[trace.heating][0]) for trace in traces)
    capacity = stated.film.storage(stated.bath.temperature) * stated.source.area
    factor = first / float(_rise(stated, "diffusive", np.array(first))) / capacity
    crossover = sandwich.crossover_time(stated, stated.bath.temperature)
    seen = (
        f"By diffusion the substrate takes as much heat as the film within {crossover:.2g} s, so "
        f"at the first reading, {first:.2g} s, the initial-slope formula C = P/(dT/dt) reads "
        f"{factor:.3g} times the film's heat capacity."
    )
    limits = stated.fit.thresholds
    if factor < 1 + limits.initial_slope:
        return Finding("initial-slope", "info", f"{seen} Here it can be trusted.")
    if stated.fit.model == "diffusive":
        film = fit.estimates()[FILM]
        if film.statistical < limits.film_noise * film.value:
            return Finding("initial-slope", "info", f"{seen} The diffusive fit does not use it.")
        verdict = (
            "The diffusive fit cannot measure the film's heat capacity either: it is lost in the "
            f"noise. {_CURE}"
        )
        return Finding("initial-slope", "warning", f"{seen} {verdict}")
    if _follows_the_nodes(fit, stated, traces):
        verdict = (
            "These data follow the three-node model, and clearly not the diffusive one, so its "
            "result stands for them. A real substrate of this thickness would not behave so."
        )
        return Finding("initial-slope", "info", f"{seen} {verdict}")
    verdict = (
        "The three-node model shares that error, and these data do not favour it over diffusion: "
        f"neither the film's heat capacity nor τ₁ can be trusted. {_CURE}"
    )
    return Finding("initial-slope", "warning", f"{seen} {verdict}")


def _follows_the_nodes(fit: Fit[Any], stated: PulseSetup, traces: Sequence[Trace]) -> bool:
    """Whether χ² of the fastest trace clearly favours the three-node model over diffusion."""
    fastest = traces[-1]
    sigma = fit.residuals[STAGE].sigma[-fastest.time.size :]
    response = Response(fastest, partial(impedance, "diffusive"), stated)
    others = [name for name in stated.free([fastest]) if name != FILM]
    rival = fit_responses([response.of(replace(fastest, gain_error=0.0))], others, stated)[0]
    own, other = (f.residuals[STAGE].values[-sigma.size :] / sigma for f in (fit, rival))
    return bool(other @ other - own @ own > stated.fit.thresholds.model_preference)


def _both_models(setup: PulseSetup, trace: Trace) -> list[Block]:
    crossover = sandwich.crossover_time(setup, setup.bath.temperature)
    last = 5 * setup.tau2 if math.isfinite(setup.tau2) else float(trace.time[-1])
    time = np.geomspace(min(crossover, setup.tau1) / 30, last, 200)
    capacity = setup.film.storage(setup.bath.temperature) * setup.source.area
    early = time[time < 3 * setup.tau1]
    series = [
        Series(time, _rise(setup, "three-node", time), "three-node", "line", 0),
        Series(time, _rise(setup, "diffusive", time), "diffusive", "line", 1),
        Series(early, early / capacity, "the film alone: initial slope", "dashed", None),
    ]
    caption = (
        "The rise that each model predicts with the fitted values. The formula C = "
        "P/(dT/dt) gives the film's heat capacity only at times when the curve follows the "
        "dashes."
    )
    return [
        Figure("The two models", caption, [Panel("Time (s)", "Rise per watt (K/W)", series, "xy")])
    ]
