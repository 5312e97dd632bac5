"""The steady T-type probe: a fibre's conductivity from how far it cools a heated wire."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from thermotwin.analysis.alternatives import freed
from thermotwin.analysis.curves import residual_label
from thermotwin.analysis.findings import Finding, warning
from thermotwin.analysis.fitting import Alternative, Fit
from thermotwin.analysis.neglected import neglected, second_order
from thermotwin.analysis.reduction import Reduction
from thermotwin.analysis.report.blocks import Block, Figure, Panel, Series
from thermotwin.analysis.step import wires
from thermotwin.analysis.step.outcome import curves_of, outcome
from thermotwin.analysis.step.readings import Measurement, compliance, with_calibration
from thermotwin.analysis.step.response import STAGE, Response, fit_responses
from thermotwin.analysis.step.table import power_gain
from thermotwin.analysis.step.trace import Trace
from thermotwin.analysis.step.wires import HeatedWireSetup
from thermotwin.analysis.tables import Table
from thermotwin.errors import AnalysisError, InputError
from thermotwin.physics import t_probe, wire
from thermotwin.physics.arrays import Complexes
from thermotwin.physics.parameters import assign, parameters
from thermotwin.physics.schema import Length, Section
from thermotwin.physics.t_probe import APART, TOUCHING, TProbeSample
from thermotwin.physics.units import Toleranced
from thermotwin.points.step import RESISTANCE
from thermotwin.record import Reading

FIBRE, JUNCTION, WIRE = "fibre.conductivity", "junction.resistance", "wire.conductivity"
_MOST_LENGTHS, _MOST_ROWS = 12, 200


class Clamping(Section):
    """Another free length of the fibre. The heat sink is moved, and the junction is left alone."""

    name: str = Field(pattern=r"^[a-z][a-z0-9_-]{0,30}$")
    """Starts the name of its parameter."""
    length: Length


class SteadyProbeSetup(HeatedWireSetup, TProbeSample):
    clampings: tuple[Clamping, ...] = Field(default=(), max_length=_MOST_LENGTHS - 1)
    """Further lengths, which part the junction's resistance from the fibre's."""

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if self.fibre.length is None:
            raise ValueError("fibre.length: a steady state needs it; give the length to the sink")
        names = [APART, TOUCHING, *type(self).model_fields, *(x.name for x in self.clampings)]
        if taken := next((x.name for x in self.clampings if names.count(x.name) > 1), None):
            raise ValueError(f'clampings: the name "{taken}" is taken; give another')
        return self

    @property
    def lengths(self) -> dict[str, float]:
        """The fibre's length in each mount in which it touches the wire."""
        return {TOUCHING: self.fibre.length or 0.0, **{x.name: x.length for x in self.clampings}}

    def free(self, mounts: Sequence[str]) -> tuple[str, ...]:
        """The junction takes two lengths, and the wire a measurement without the fibre."""
        several = len({self.lengths[mount] for mount in mounts if mount != APART}) > 1
        return self.fit.free or (FIBRE, *[JUNCTION] * several, *[WIRE] * (APART in mounts))

    def headline(self, free: Sequence[str]) -> Sequence[str]:
        return self.fit.free or [name for name in free if name != WIRE]

    def as_measured(self, trace: Trace | None) -> TProbeSample:
        pressure, bath = trace.pressure if trace else None, self.bath.temperature
        fibre = self.vacuum.around(self.fibre, self.fibre.outline, bath, pressure)
        length = self.lengths.get(trace.mount if trace else "", self.fibre.length)
        fibre = fibre.model_copy(update={"length": length})
        return self.model_copy(update={"wire": self.heated_wire(trace), "fibre": fibre})


def impedance(setup: SteadyProbeSetup, trace: Trace, s: Complexes, feedback: float) -> Complexes:
    model = wire.laplace_impedance if trace.mount == APART else t_probe.laplace_impedance
    return model(setup.as_measured(trace), s, setup.bath.temperature, feedback)


def from_readings(setup: SteadyProbeSetup, readings: Sequence[Reading]) -> Measurement:
    points = [r for r in RESISTANCE.among(readings) if not r.values.get("calibrating")]
    if not points:
        raise AnalysisError("the run holds no steady state yet")
    if any(point.values["limited"] for point in points):
        raise AnalysisError("the heating power is not known", [compliance("There is no result.")])
    traces = [wires.steady_state(setup, point) for point in points]
    return with_calibration(setup, readings, Measurement(traces))


def from_table(setup: SteadyProbeSetup, table: Table) -> tuple[SteadyProbeSetup, Measurement]:
    """A row for each steady state. A `length` of zero stands for the wire alone.

    Each length gets the relative tolerance of the scenario's. The power is that of the warm wire.
    """
    if len(table) > _MOST_ROWS:
        raise InputError(f"{table.path} has over {_MOST_ROWS} rows; give one for each steady state")
    ones, stated = np.ones(len(table)), setup.lengths[TOUCHING]
    column = table.numbers("length", "m") if table.has("length") else stated * ones
    lengths = np.unique(column[column != 0])[::-1]
    if not 0 < lengths.size <= _MOST_LENGTHS or lengths[-1] < 0:
        raise InputError(f'{table.path}: "length" needs 1 to {_MOST_LENGTHS} positive values')
    share = getattr(stated, "uncertainty", 0.0) / stated
    first, *others = (Toleranced(length, share * length) for length in lengths)
    clampings = tuple(Clamping(name=f"clamping{n}", length=x) for n, x in enumerate(others, 2))
    setup = assign(setup, {"fibre.length": first}).model_copy(update={"clampings": clampings})
    mounts = {0.0: APART} | {float(length): mount for mount, length in setup.lengths.items()}
    signal, unit = (
        ("rise_per_watt", "K/W") if table.has("rise_per_watt") else ("temperature_rise", "K")
    )
    rises, noises = table.numbers(signal, unit), table.uncertainties(signal, unit)
    if not np.all(rises > 0):
        raise InputError(f"{table.path}: {signal} is not positive in every row; check the column")
    traces, one = [], np.ones(1)
    powers = table.numbers("power", "W") if unit == "K" and table.has("power") else None
    for row, (length, rise) in enumerate(zip(column, rises, strict=True)):
        noise = 0 * one if noises is None else noises[row] * one
        trace = Trace(f"row {row + 1}", np.inf * one, rise * one, noise, 0 * one, 1.0)
        if powers is not None:
            trace = replace(trace, power=powers[row], warmth=rise)
        elif unit == "K":
            if not (power := setup.source.power):
                raise InputError(f'{table.path}: give source.power, or a column "power"')
            trace = replace(trace, power=power, warmth=rise, circuit_gain=power_gain(power))
        traces.append(replace(trace, mount=mounts[length]))
    return setup, Measurement(traces)


def analyse(setup: SteadyProbeSetup, measurement: Measurement) -> Reduction:
    traces = measurement.traces
    if all(trace.mount == APART for trace in traces):
        raise AnalysisError("there is no record with the fibre on the wire", measurement.findings)
    free = setup.free([trace.mount for trace in traces])
    headline, responses = setup.headline(free), [Response(t, impedance, setup) for t in traces]
    fit = fit_responses(responses, free, setup, measurement.before)[0]
    found = outcome(
        fit,
        curves_of(traces, fit),
        fit.estimates(),
        headline,
        [
            *measurement.findings,
            *wires.wire_findings(fit.section, traces, losses_fitted=True),
            *_junction_held(setup, free),
        ],
        lambda: _against_length(fit, responses),
        calibration=measurement.calibration,
        alternatives=freed(fit, "fibre.heat_transfer_coefficient") if len(traces) > 4 else [],
    )
    biases = [
        bias
        for owner in ("wire", "fibre")
        if not {"emissivity", "heat_transfer_coefficient"} & getattr(setup, owner).model_fields_set
        for bias in neglected(
            fit,
            Alternative(f"radiation of the {owner}", section=_black(fit, owner)),
            "radiation",
            f"No {owner}.emissivity is given. For a black {owner}, {{}}.".format,
            tuple(headline),
            {},
        )
    ]
    return replace(found, biases=biases + second_order(fit, "junction.position", "off-centre", {}))


def _black(fit: Fit[Any], owner: str) -> Any:
    return assign(fit.section, {f"{owner}.emissivity": 1.0})


def _junction_held(setup: SteadyProbeSetup, free: Sequence[str]) -> list[Finding]:
    if JUNCTION in free or parameters(setup)[JUNCTION].tolerance:
        return []
    message = (
        f"One length cannot tell the junction from the fibre, so {JUNCTION} is held as exact, and "
        "any error of it goes into the conductivity. Give it a tolerance, or measure more lengths."
    )
    return [warning("junction-held", message)]


def _against_length(fit: Fit[Any], responses: Sequence[Response]) -> list[Block]:
    setup: SteadyProbeSetup = fit.section
    left, power = fit.residuals[STAGE], np.array([r.trace.power for r in responses])
    lengths = np.array([1e3 * setup.lengths.get(r.trace.mount, 0.0) for r in responses])
    on, per_watt = lengths > 0, left.observed / power
    grid, like = np.linspace(0.02, 1.1, 40) * lengths.max(), responses[int(lengths.argmax())]
    bare, as_first = (like.of(replace(like.trace, mount=x)) for x in (APART, TOUCHING))
    curve = [as_first.warming(assign(setup, {"fibre.length": x / 1e3}))[0] for x in grid]
    alone = bare.warming(setup)[0] / like.trace.power
    series = [
        Series(lengths[on], per_watt[on], "measured"),
        Series(grid, np.array(curve) / like.trace.power, "fit", "line", 1),
        Series(grid[[0, -1]], [alone, alone], "the wire alone", "line", None),
    ]
    caption = (
        "A shorter fibre cools the wire more. The curve's slope gives the fibre's "
        "conductivity, and its value at zero length the junction's resistance. Among the "
        "residuals, the wire alone stands at zero length."
    )
    panel = Panel("Length of the fibre (mm)", "Mean rise per power (K/W)", series)
    misfit = Panel(panel.x_label, residual_label(left), [Series(lengths, left.in_noise_units)])
    return [Figure("Steady states", caption, [panel, misfit])]
