"""What TET and CTET share: a heated wire in vacuum, read in the steady state and by a scope."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from thermotwin.analysis.alternatives import freed
from thermotwin.analysis.findings import Finding
from thermotwin.analysis.fitting import Alternative, Fit
from thermotwin.analysis.neglected import neglected
from thermotwin.analysis.step.alternatives import lagging_capacity
from thermotwin.analysis.step.readings import (
    Measurement,
    cold_resistance,
    compliance,
    scope_trace,
    steady_trace,
    with_calibration,
)
from thermotwin.analysis.step.response import Impedance
from thermotwin.analysis.step.setup import FourLeadCircuit, StepSetup
from thermotwin.analysis.step.trace import Trace
from thermotwin.errors import AnalysisError
from thermotwin.physics.gas import Vacuum
from thermotwin.physics.parameters import assign
from thermotwin.physics.wire import Line, Wire, WireSample, line, radiation_coefficient
from thermotwin.points.step import RESISTANCE, TRACE, ResistanceValues, TraceValues
from thermotwin.record import Reading

WIRE = ("wire.conductivity", "wire.heat_capacity")

_SIDE_LOSS = "wire.heat_transfer_coefficient"
_RISEN = 300.0  # times the noise: a smaller steady rise means that the source was limited at once
_LIMITED_SHARE = 0.55  # of the steady rise, left out: the voltage creeps on past the limit
_UNPLUGGED = 0.2  # V; no gauge gives less
_DC = np.zeros(1, complex)


class HeatedWireSetup(WireSample, StepSetup):
    circuit: FourLeadCircuit = FourLeadCircuit()
    vacuum: Vacuum = Vacuum()

    def heated_wire(self, trace: Trace | None = None, length: float | None = None) -> Wire:
        """The wire as it was during a trace, with the gas around it and its radiation.

        A metal coating conducts by the Wiedemann–Franz law, with the resistance that was read (Van
        Velson 2012). Radiation goes as 4T³θ (1 + 3θ/2T) to second order in the local rise θ. Over a
        parabolic profile ⟨θ²⟩ = 1.2 ⟨θ⟩², so the emissivity is multiplied by 1 + 1.8 ⟨θ⟩/T.
        """
        pressure, bath = trace.pressure if trace else None, self.bath.temperature
        wire = self.vacuum.around(self.wire, self.source.outline, bath, pressure)
        update: dict[str, object] = {}
        if wire.coating and wire.coating.resistance:
            stated = wire.coating.resistance * (length or self.source.length) / self.source.length
            ohms = (trace and trace.resistance) or stated
            update["coating"] = wire.coating.model_copy(update={"resistance": ohms})
        if trace and wire.emissivity:
            update["emissivity"] = wire.emissivity * (1 + 1.8 * trace.warmth / bath)
        return wire.model_copy(update=update) if update else wire

    def line(self, trace: Trace | None = None) -> Line:
        source = self.source
        return line(
            source.length, source.outline, self.heated_wire(trace), _DC, self.bath.temperature
        )

    def diffusivity(self) -> float:
        """The diffusivity κ/c of the wire's own substance, without its coating."""
        bare = self.wire.model_copy(update={"coating": None})
        own = line(self.source.length, self.source.outline, bare, _DC, self.bath.temperature)
        return float(own.conduction / own.storage.real[0])

    def effective_diffusivity(self) -> float:
        """L²/(π²τ): the diffusivity that a fit without coating or losses would give."""
        return self.source.length**2 / (math.pi**2 * slowest_time(self.line()))


def slowest_time(wire: Line) -> float:
    """The time constant of a wire's lowest mode: τ = C / (K π²/L² + H).

    Per unit length the wire stores C, conducts K and loses H from its side. Its ends are at the
    bath's temperature.
    """
    return float(
        wire.storage.real[0] / (wire.conduction * (math.pi / wire.length) ** 2 + wire.loss)
    )


def from_readings(setup: HeatedWireSetup, readings: Sequence[Reading]) -> Measurement:
    """A steady state and a transient for each mount that is complete."""
    own = Measurement()
    for steady in RESISTANCE.among(readings):
        mount = steady.values.get("mount")
        shots = [shot for shot in TRACE.among(readings) if shot.values.get("mount") == mount]
        if shots and not steady.values.get("calibrating"):
            _add_mount(setup, own, steady, shots)
    if not own.traces:
        raise AnalysisError("the run holds no transient yet")
    return with_calibration(setup, readings, own)


def trace_names(mount: str) -> tuple[str, str]:
    """The names of a mount's transient and of its steady state."""
    prefix = f"{mount} " if mount else ""
    return f"{prefix}transient", f"{prefix}steady state"


def steady_state(setup: HeatedWireSetup, steady: Reading[ResistanceValues]) -> Trace:
    """The steady rise of a "resistance" point, with its mount and the gauge's pressure."""
    mount, (probe, current, _) = steady.values.get("mount", ""), steady.values["currents"]
    cold, hot = cold_resistance(steady), float(steady.arrays["volts"][1]) / current
    final = steady_trace(setup, setup.circuit, trace_names(mount)[1], probe, current, cold, hot)
    volts, vacuum = steady.values.get("gauge_volts", 0.0), setup.vacuum
    decades = min(volts / vacuum.gauge_decade, 30) if volts > _UNPLUGGED else None
    pressure = None if decades is None else vacuum.gauge_pressure * 10**decades
    return replace(final, mount=mount, pressure=pressure, warmth=max(float(final.rise[0]), 0.0))


def _add_mount(
    setup: HeatedWireSetup,
    measurement: Measurement,
    steady: Reading[ResistanceValues],
    shots: Sequence[Reading[TraceValues]],
) -> None:
    final = steady_state(setup, steady)
    limited = steady.values["limited"] or any(shot.values["limited"] for shot in shots)
    if limited and not final.rise[0] > _RISEN * final.noise[0]:
        raise AnalysisError("the wire's voltage never rose", [compliance("There is no result.")])
    name, cold = trace_names(final.mount)[0], cold_resistance(steady)
    trace, findings = scope_trace(setup, setup.circuit, name, shots, cold)
    trace = replace(trace, mount=final.mount, pressure=final.pressure, warmth=final.warmth)
    measurement.findings += findings
    traces = [trace, final]
    if limited:
        level = trace.rise[-1] - _LIMITED_SHARE * final.rise[0]
        traces = [trace.rows(trace.time < trace.time[np.argmax(trace.rise > level)])]
        note = f"The steady state and the flat part of the {trace.name} are left out."
        measurement.findings.append(compliance(note))
        if traces[0].time.size < 20:
            raise AnalysisError("too little of the transient is left", measurement.findings)
    measurement.traces += traces


def wire_alternatives(
    fit: Fit[Any], traces: Sequence[Trace], impedance: Impedance
) -> list[Alternative]:
    """A residue on the wire, and a loss from its side unless one is fitted.

    That loss is in doubt unless a gauge has read the vacuum.
    """
    found = [lagging_capacity(fit, traces, impedance, slowest_time(fit.section.line()))]
    doubted = all(trace.pressure is None for trace in traces)
    losses = [] if _fits_losses(fit) else freed(fit, _SIDE_LOSS)
    return [*found, *(replace(item, doubted=doubted) for item in losses)]


def enter_radiation(fit: Fit[Any]) -> None:
    """Put radiation into the budget if no loss is stated, as far as the data allow it."""
    if _fits_losses(fit) or _states_losses(fit.section):
        return
    black = Alternative("radiation", section=assign(fit.section, {"wire.emissivity": 1.0}))
    for bias in neglected(fit, black, "radiation", str, tuple(fit.stages[-1].free), {}):
        fit.add_error(bias.source, bias.shifts)


def _fits_losses(fit: Fit[Any]) -> bool:
    return bool({"wire.emissivity", _SIDE_LOSS} & set(fit.fitted))


def _states_losses(setup: HeatedWireSetup) -> bool:
    return bool({"emissivity", "heat_transfer_coefficient"} & setup.wire.model_fields_set)


def _slope_change(setup: HeatedWireSetup, warmth: float) -> float:
    """By what share dR/dT changes over the rise."""
    if setup.heater is None:
        return 0.0
    film, ends = setup.heater.resistance, setup.bath.temperature + np.array([0, warmth])
    cold, warm = film.coefficient(ends) * film.resistance(ends)
    return float(abs(warm / cold - 1))


def wire_findings(
    setup: HeatedWireSetup, traces: Sequence[Trace], *, losses_fitted: bool
) -> list[Finding]:
    """What the side of the wire, and its warmth, do to the result."""
    trace = max(traces, key=lambda item: item.pressure or 0.0)
    wire, temperature, outline = setup.line(trace), setup.bath.temperature, setup.source.outline

    def share(coefficient: float) -> float:
        """The heat lost from the side over that conducted to the ends: h p L²/(π²K)."""
        return float(
            coefficient * outline.perimeter * (wire.length / math.pi) ** 2 / wire.conduction
        )

    found, limits = [], setup.fit.thresholds
    pressure = setup.vacuum.pressure if trace.pressure is None else trace.pressure
    gas = share(setup.vacuum.coefficient(outline, temperature, pressure))
    if gas > limits.gas_loss:
        message = (
            f"At {pressure:.2g} Pa the air carries {gas:.1%} as much heat as the wire conducts. "
            "That is subtracted, but rests on a rough accommodation coefficient and on the "
            "gauge, and affects conductivity and diffusivity alike. Pump further, or use a "
            "shorter wire."
        )
        found.append(Finding("poor-vacuum", "warning", message))
    black = share(float(radiation_coefficient(1.0, temperature)))
    if black > limits.radiation_noted and not _states_losses(setup) and not losses_fitted:
        message = (
            "No emissivity is given, so radiation is left out. For a black wire, conductivity and "
            f"diffusivity would read {black:.0%} high. The uncertainties include that, unless the "
            "data rule it out. Give wire.emissivity, or measure several lengths."
        )
        serious = black > limits.radiation
        found.append(Finding("radiation", "warning" if serious else "info", message))
    warmth = max(item.warmth for item in traces)
    radiates = black * setup.wire.emissivity * warmth > limits.radiation_noted * temperature
    curved = _slope_change(setup, warmth) > limits.slope_change
    if warmth > limits.overheating * temperature or radiates or curved:
        message = (
            f"The wire warms by {warmth:.3g} K. The results are means over that range, over "
            "which neither radiation nor R(T) need be linear. Lower the current."
        )
        found.append(Finding("overheating", "warning", message))
    # The resistance of an end goes with the area over the perimeter: a thin ribbon has little.
    diameter = 4 * outline.area / outline.perimeter
    if diameter * limits.wire_aspect > wire.length:
        message = (
            f"The wire is only {wire.length / diameter:.3g} diameters long, so the resistance of "
            "its ends matters and all results read low. Use a longer one."
        )
        found.append(Finding("short-wire", "warning", message))
    return found
