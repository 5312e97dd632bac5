"""A wire that is heated by light: its diffusivity from a step, a pulse or a modulation.

The absorbed power is not known, so only the shape of the signal counts. In a run, the sensing
current's own heating gives the conductivity as well.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

import numpy as np

from thermotwin.analysis.alternatives import ends_left_out, freed
from thermotwin.analysis.curves import residual_label
from thermotwin.analysis.findings import Finding
from thermotwin.analysis.fitting import Alternative, Derived, Fit, Stage, Unknown, Unknowns, fit
from thermotwin.analysis.neglected import second_order
from thermotwin.analysis.reduction import Reduction
from thermotwin.analysis.report.blocks import Block, Figure, Panel, Series
from thermotwin.analysis.result import Columns, Estimate
from thermotwin.analysis.step import wires
from thermotwin.analysis.step.outcome import curves_of, outcome
from thermotwin.analysis.step.readings import Measurement
from thermotwin.analysis.step.response import Response, fit_responses, stage_of
from thermotwin.analysis.step.setup import FourLeadCircuit
from thermotwin.analysis.step.trace import Trace
from thermotwin.analysis.step.wires import WIRE, HeatedWireSetup
from thermotwin.errors import AnalysisError
from thermotwin.physics.arrays import Array, Complexes, Floats
from thermotwin.physics.lit_wire import Illumination, lit_impedance
from thermotwin.physics.parameters import assign, parameters
from thermotwin.physics.schema import Quantity
from thermotwin.physics.wire import Line, line

DIFFUSIVITY, SPECTRUM = "wire.diffusivity", "spectrum"

_SELF_HEATED = 20.0  # times its error: a smaller steady rise does not give the conductivity
_SPEEDS = np.geomspace(1e-3, 1e3, 25)  # factors on the diffusivity, tried for a start
_NEGLIGIBLE = 5e-4  # of the signal: residuals below it are no misfit


class AmplifiedCircuit(FourLeadCircuit):
    """A wire with four leads, and an amplifier ahead of the scope or the lock-in."""

    gain: Annotated[float, Quantity("1", 1, 1e5)] = 1.0
    """Of the amplifier. It tells how warm the wire gets, and no result rests on it."""


class LaserWireSetup(HeatedWireSetup):
    light: Illumination = Illumination()
    circuit: AmplifiedCircuit = AmplifiedCircuit()

    @property
    def headline(self) -> tuple[str, ...]:
        return (DIFFUSIVITY, *(name for name in self.fit.free or () if name not in WIRE))

    def derived(self) -> Mapping[str, Derived]:
        return {
            DIFFUSIVITY: Derived("m^2/s", LaserWireSetup.diffusivity),
            "wire.effective_diffusivity": Derived("m^2/s", LaserWireSetup.effective_diffusivity),
        }

    def line_at(self, trace: Trace | None, s: Complexes, feedback: float) -> Line:
        source, bath = self.source, self.bath.temperature
        return line(source.length, source.outline, self.heated_wire(trace), s, bath, feedback)


@dataclass(frozen=True)
class LitSpectrum:
    """The wire's signal against the light, in any unit, by rising frequency."""

    frequency: Floats
    signal: Complexes
    noise: Floats
    phase_only: bool = False

    def compared(self, values: Complexes) -> Array:
        return np.angle(values) if self.phase_only else values


@dataclass
class LitMeasurement(Measurement):
    """It has one trace. Beside a spectrum, that only gives the conditions of the wire."""

    spectrum: LitSpectrum | None = None
    steady: list[Trace] = field(default_factory=list)
    """The rise under the sensing current, where it was measured."""


def self_heated(setup: LaserWireSetup, trace: Trace, s: Complexes, feedback: float) -> Complexes:
    return setup.line_at(trace, s, feedback).impedance(s)


def lit(setup: LaserWireSetup, trace: Trace | None, s: Array, feedback: float) -> Complexes:
    """The rise in K for the light as a step of one. A pulse is a step less a later one."""
    z = setup.light.peak_power * lit_impedance(setup.line_at(trace, s, feedback), setup.light, s)
    return -z * np.expm1(-s * setup.light.pulse_length) if setup.light.mode == "pulse" else z


def self_heating_stages(setup: LaserWireSetup, steady: Sequence[Trace]) -> list[Stage[Any]]:
    """None where the wire has hardly warmed, or `fit.free` has the conductivity or lacks c."""
    return [
        replace(stage_of([Response(trace, self_heated, setup)], WIRE[:1], setup), name=trace.name)
        for trace in steady
        if trace.warmth > _SELF_HEATED * (trace.noise[0] + trace.offset_error)
        and set(setup.fit.free or WIRE[1:]) & set(WIRE) == {WIRE[1]}
    ]


def free_of(setup: LaserWireSetup, *, conductivity_known: bool) -> list[str]:
    """Without the conductivity, the heat capacity is held: the losses' effect depends on it."""
    return list(setup.fit.free or [WIRE[1] if conductivity_known else WIRE[0]])


def spectrum_stage(
    setup: LaserWireSetup, spectrum: LitSpectrum, conditions: Trace, free: Sequence[str]
) -> Stage[Any]:
    s = 2j * np.pi * spectrum.frequency
    gain = float(np.abs(spectrum.signal[0] / lit(setup, conditions, s[:1], 0.0)[0]))

    def predict(section: LaserWireSetup, values: Unknowns) -> Array:
        z = lit(section, conditions, s, conditions.feedback)
        return spectrum.compared(values.get("detail.gain", 1.0) * z)

    size = np.ones(s.size) if spectrum.phase_only else np.abs(spectrum.signal)
    return Stage(
        SPECTRUM,
        free,
        predict,
        spectrum.compared(spectrum.signal),
        spectrum.noise,
        size,
        {} if spectrum.phase_only else {"detail.gain": Unknown(gain, gain, "1")},
        misfit_floor=_NEGLIGIBLE * size,
    )


def analyse(setup: LaserWireSetup, measurement: LitMeasurement) -> Reduction:
    heating, spectrum = self_heating_stages(setup, measurement.steady), measurement.spectrum
    before, free = [*measurement.before, *heating], free_of(setup, conductivity_known=bool(heating))
    start, derived = fit(setup, before).section if before else setup, setup.derived()
    [trace] = measurement.traces
    if spectrum:
        start = _spectrum_start(start, spectrum, trace, free[0])
        best = fit(start, [*before, spectrum_stage(start, spectrum, trace, free)])
    else:
        trace = trace.within(setup.fit.earliest, setup.fit.latest)
        response = Response(trace, lit, setup)
        start = _trace_start(start, response, free[0])
        best = fit_responses([response], [*free, setup.light.size_name], start, before)[0]
    wires.enter_radiation(best)
    hidden = {setup.light.size_name, *(() if heating else WIRE)}
    estimates = {name: x for name, x in best.estimates(derived).items() if name not in hidden}
    doubts = wires.wire_findings(best.section, [trace], losses_fitted=False)
    findings, others = [*measurement.findings, *doubts], _other_light(best)
    if spectrum:
        found = _spectrum_outcome(best, spectrum, estimates, findings, others)
    else:
        found = outcome(
            best,
            curves_of([trace], best),
            estimates,
            setup.headline,
            findings,
            calibration=measurement.calibration,
            alternatives=[*others, *wires.wire_alternatives(best, [trace], lit)],
        )
    aside = second_order(best, "light.position", "off-centre", derived)
    return replace(found, derived=derived, main=free, free=free, biases=aside)


def _sped_up(setup: LaserWireSetup, name: str) -> list[LaserWireSetup]:
    """The setup with many diffusivities, or alone if `name` is neither κ nor c."""
    if name not in WIRE:
        return [setup]
    known = parameters(setup)[name]
    values = np.clip(known.value * _SPEEDS, 2 * known.quantity.low, known.quantity.high / 2)
    return [assign(setup, {name: float(value)}) for value in values]


def _spectrum_start(
    setup: LaserWireSetup, spectrum: LitSpectrum, conditions: Trace, name: str
) -> LaserWireSetup:
    def distance(trial: LaserWireSetup) -> float:
        z = lit(trial, conditions, 2j * np.pi * spectrum.frequency, 0.0)
        return float(np.abs(np.angle(z / spectrum.signal)).sum())

    return min(_sped_up(setup, name), key=distance)


def _trace_start(setup: LaserWireSetup, response: Response, name: str) -> LaserWireSetup:
    """The diffusivity whose curve is most like the data, with the power that matches them."""
    trials, rise = _sped_up(setup, name), response.trace.rise - response.trace.rise.mean()
    shapes = np.nan_to_num([response.warming(trial) for trial in trials])
    shapes -= shapes.mean(axis=1, keepdims=True)
    sizes = shapes @ rise / (np.sum(shapes**2, axis=1) + 1e-300)
    best = int(np.argmax(np.abs(sizes) * (shapes @ rise)))
    if not sizes[best] > 0:
        raise AnalysisError("the wire shows no warming; check the light, and the heater's slope")
    size = setup.light.size_name
    scaled = np.clip(parameters(setup)[size].value * sizes[best], 1e-14, 1e3)
    return assign(trials[best], {size: float(scaled)})


def _other_light(best: Fit[Any]) -> list[Alternative]:
    """A spot of another width. It starts narrower, since it may already cover all of the wire."""
    light: Illumination = best.section.light
    if "light.share" in best.fitted:
        return []
    start = assign(best.section, {"light.share": 0.9 * light.share})
    settings = [f"light.share={0.9 * light.share:.3g}"]
    return [Alternative("another width of the light", settings, start, ["light.share"])]


def _spectrum_outcome(
    best: Fit[Any],
    spectrum: LitSpectrum,
    estimates: Mapping[str, Estimate],
    findings: Sequence[Finding],
    others: Sequence[Alternative],
) -> Reduction:
    f, main, left = spectrum.frequency, best.stages[-1], best.residuals[SPECTRUM]
    fitted = np.exp(1j * left.predicted) if spectrum.phase_only else left.predicted
    middle = float(np.exp(np.log(f).mean()))

    def with_term(name: str, shape: Array) -> Alternative:
        """The logarithm of the signal gains a fitted multiple of `shape`."""

        def predict(section: LaserWireSetup, values: Unknowns) -> Array:
            model, term = main.predict(section, values), values[name] * shape
            return np.asarray(model + term.imag if spectrum.phase_only else model * np.exp(term))

        unknowns = {**main.unknowns, name: Unknown(0.0, 0.1, "1")}
        return Alternative(name, model=replace(main, predict=predict, unknowns=unknowns))

    def table() -> dict[str, Columns]:
        columns = {"heating_frequency [Hz]": f, "phase [rad]": np.angle(spectrum.signal)}
        columns["model_phase [rad]"] = np.angle(fitted)
        if not spectrum.phase_only:
            columns |= {"amplitude [1]": np.abs(spectrum.signal), "model [1]": np.abs(fitted)}
        return {SPECTRUM: columns}

    def figures() -> list[Block]:
        axis, lag = "Heating frequency (Hz)", -np.angle([spectrum.signal, fitted], deg=True)
        both = [Series(f, lag[0], "measured"), Series(f, lag[1], "fit", "line", 1)]
        # Turned so that the real part is that of the amplitude, and the imaginary of the phase.
        scaled = left.in_noise_units * (1j if spectrum.phase_only else np.abs(fitted) / fitted)
        panels = [
            Panel(axis, "Lag behind the light (°)", both, "x"),
            Panel(axis, residual_label(left), [Series(f, -scaled.imag)], "x"),
        ]
        if not spectrum.phase_only:
            size = np.abs([spectrum.signal, fitted]) / abs(fitted[0])
            both = [Series(f, size[0], "measured"), Series(f, size[1], "fit", "line", 1)]
            panels.append(Panel(axis, "Relative amplitude", both, "xy"))
            panels.append(Panel(axis, residual_label(left), [Series(f, scaled.real)], "x"))
        caption = (
            "The wire's mean temperature against the frequency of the light, with the residuals on "
            "the right. For a wire of length L and diffusivity D, the lag passes 45° near "
            "f = πD/(2L²)."
        )
        return [Figure("Spectrum", caption, panels)]

    alternatives = [
        *others,
        *ends_left_out(f, "heating frequencies", "Hz"),
        *freed(best, "wire.heat_transfer_coefficient"),
        with_term("a delay of the electronics", -1j * f / f.max()),
        with_term("an offset of the phase", 1j * np.ones(f.size)),
        with_term("a residue that takes heat with a lag", fitted / fitted[0] * _lag(f / middle)),
    ]
    headline = best.section.headline
    return Reduction(
        best,
        headline,
        findings,
        estimates,
        tables=table,
        figures=figures,
        alternatives=alternatives,
    )


def _lag(ratio: Floats) -> Complexes:
    """The admittance of a heat capacity that follows with a lag, against fτ."""
    return np.asarray(1j * ratio / (1 + 1j * ratio))
