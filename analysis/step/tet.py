"""Transient electrothermal method: a suspended wire's diffusivity, from one length or several."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from thermotwin.analysis.fitting import Derived, Fit
from thermotwin.analysis.reduction import Reduction
from thermotwin.analysis.report.blocks import Block, Figure, Panel, Series
from thermotwin.analysis.result import Columns
from thermotwin.analysis.step import wires
from thermotwin.analysis.step.alternatives import lagging_capacity
from thermotwin.analysis.step.outcome import curves_of, outcome
from thermotwin.analysis.step.readings import Measurement
from thermotwin.analysis.step.response import (
    Response,
    fit_responses,
    fit_timed,
    rescaled,
    time_and_size,
)
from thermotwin.analysis.step.table import TableReader, signal_of
from thermotwin.analysis.step.trace import Trace
from thermotwin.analysis.step.wires import WIRE, HeatedWireSetup
from thermotwin.analysis.tables import Table
from thermotwin.errors import InputError
from thermotwin.physics.arrays import Complexes
from thermotwin.physics.films import Heater, MetalFilm
from thermotwin.physics.parameters import assign, parameters
from thermotwin.physics.schema import Length, Section
from thermotwin.physics.units import Toleranced
from thermotwin.physics.wire import Wire, line

MAX_LENGTHS = 12
FIRST = "first"
"""The mount of the wire in `[source]`, where there are several."""

_SLOPE = "heater.resistance.slope"


class Piece(Section):
    """Another length of the same wire."""

    name: str = Field(pattern=r"^[a-z][a-z0-9_-]{0,30}$")
    """Starts the name of its parameter."""
    length: Length


class TetSetup(HeatedWireSetup):
    pieces: tuple[Piece, ...] = Field(default=(), max_length=MAX_LENGTHS - 1)
    """Further lengths, which part the loss from the side from the conduction along the wire."""

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        names = [FIRST, *type(self).model_fields, *(piece.name for piece in self.pieces)]
        if taken := next((p.name for p in self.pieces if names.count(p.name) > 1), None):
            raise ValueError(f'pieces: the name "{taken}" is taken; give the piece another')
        return self

    @property
    def lengths(self) -> dict[str, float]:
        """The wire's length in each mount."""
        others = {piece.name: piece.length for piece in self.pieces}
        return {FIRST if others else "": self.source.length, **others}

    def length_of(self, mount: str) -> float:
        return self.lengths.get(mount, self.source.length)

    def free(self, mounts: int) -> tuple[str, ...]:
        return self.fit.free or (*WIRE, *["wire.emissivity"] * (mounts > 1))

    @property
    def headline(self) -> tuple[str, ...]:
        return self.fit.free or ("wire.diffusivity", "wire.conductivity")

    def derived(self) -> Mapping[str, Derived]:
        return {
            "wire.diffusivity": Derived("m^2/s", TetSetup.diffusivity),
            "wire.effective_diffusivity": Derived("m^2/s", TetSetup.effective_diffusivity),
        }


def impedance(setup: TetSetup, trace: Trace, s: Complexes, feedback: float) -> Complexes:
    """Z = L/(4K) (1 − tanh x / x)/x² of the trace's wire, with x = (L/2) √((sC + H − g/L)/K).

    Per unit length it conducts K, stores C and loses H from its side; g is the feedback. It is
    heated evenly, and its ends are at the bath's temperature. The step response is the TET curve of
    Van Velson (2012).
    """
    length = setup.length_of(trace.mount)
    wire, bath = setup.heated_wire(trace, length), setup.bath.temperature
    return line(length, setup.source.outline, wire, s, bath, feedback).impedance(s)


def fit_table(setup: TetSetup, table: Table, current: float | None) -> Reduction:
    """Fit a table, in which a column `length` may part the rows into wires.

    Without `[heater]`, only the diffusivity is found.
    """
    setup, parts = _by_length(setup, table)
    uncalibrated = setup.heater is None and signal_of(table) in ("voltage", "resistance")
    if uncalibrated:
        if len(parts) > 1:
            raise InputError("heater: several lengths need it; give the wire's R(T)")
        film = MetalFilm(value=1.0, at=setup.bath.temperature, slope=_first_slope(table))
        setup, current = (
            setup.model_copy(update={"heater": Heater(resistance=film)}),
            current or 1e-3,
        )
    reader = TableReader(setup, setup.circuit, setup.source.power, current)
    traces = [
        replace(reader.trace(rows, wires.trace_names(mount)[0]), mount=mount)
        for mount, rows in parts.items()
    ]
    doubts = [
        f
        for f in reader.findings
        if f.code != "heater-mismatch" or not (uncalibrated or setup.pieces)
    ]
    if uncalibrated:
        return _diffusivity_alone(setup, Measurement(traces, doubts))
    return analyse(setup, Measurement(traces, doubts))


def analyse(setup: TetSetup, measurement: Measurement) -> Reduction:
    traces = [trace.within(setup.fit.earliest, setup.fit.latest) for trace in measurement.traces]
    mounts = len({trace.mount for trace in traces})
    free = setup.free(mounts)
    start = rescaled(setup, Response(traces[0], impedance, setup), "wire", free)
    fit, _, traces = fit_timed(traces, impedance, setup, free, start, measurement.before)
    wires.enter_radiation(fit)
    losses = any(name.endswith(("emissivity", "coefficient")) for name in free)
    return outcome(
        fit,
        curves_of(traces, fit),
        fit.estimates(setup.derived()),
        setup.headline,
        [*measurement.findings, *wires.wire_findings(fit.section, traces, losses_fitted=losses)],
        lambda: _extrapolation(fit, setup, traces) if mounts > 1 else [],
        lambda: {"lengths": _each_length(fit, setup, traces)} if mounts > 1 else {},
        measurement.calibration,
        derived=setup.derived(),
        alternatives=wires.wire_alternatives(fit, traces, impedance),
    )


def _by_length(setup: TetSetup, table: Table) -> tuple[TetSetup, dict[str, Table]]:
    """Each length of the table gets the relative tolerance of the scenario's."""
    if not table.has("length"):
        return setup, {"": table}
    column = table.numbers("length", "m")
    lengths = np.unique(column)[::-1]
    if lengths.size > MAX_LENGTHS or lengths[-1] <= 0:
        raise InputError(
            f'{table.path}: "length" may have up to {MAX_LENGTHS} values, all positive'
        )
    share = getattr(setup.source.length, "uncertainty", 0.0) / setup.source.length
    first, *others = (Toleranced(length, share * length) for length in lengths)
    pieces = tuple(Piece(name=f"piece{n}", length=length) for n, length in enumerate(others, 2))
    changes = {"source.length": first}
    if setup.wire.coating and setup.wire.coating.resistance:
        ohms = setup.wire.coating.resistance * first / setup.source.length
        changes["wire.coating.resistance"] = Toleranced(ohms)
    setup = assign(setup, changes).model_copy(update={"pieces": pieces})
    return setup, {mount: table.rows(column == length) for mount, length in setup.lengths.items()}


def _first_slope(table: Table) -> float:
    signal = signal_of(table)
    values = np.abs(table.numbers(signal, "V" if signal == "voltage" else "ohm"))
    level = np.median(values[len(values) // 2 :])
    heated = values[np.abs(values - level) < 0.4 * level]
    return math.copysign(4e-3, level - heated[: 2 + heated.size // 10].mean())


def _diffusivity_alone(setup: TetSetup, measurement: Measurement) -> Reduction:
    """With the heat capacity held, the unknown dR/dT takes up the size of the signal."""
    trace = replace(
        measurement.traces[0].within(setup.fit.earliest, setup.fit.latest),
        gain_error=0.0,
        warmth=0.0,
    )
    slowness, size = time_and_size(Response(trace, impedance, setup), setup)
    known = parameters(setup)
    factors = {WIRE[0]: 1 / slowness, _SLOPE: size / slowness}
    start = assign(setup, {name: known[name].value * factor for name, factor in factors.items()})
    fit, _, traces = fit_timed([trace], impedance, setup, (WIRE[0], _SLOPE), start, ())
    wires.enter_radiation(fit)
    estimates = {k: v for k, v in fit.estimates(setup.derived()).items() if "diffusivity" in k}
    findings = [
        *measurement.findings,
        *wires.wire_findings(fit.section, traces, losses_fitted=False),
    ]
    return outcome(
        fit,
        curves_of(traces, fit),
        estimates,
        ("wire.diffusivity",),
        findings,
        derived=setup.derived(),
        alternatives=[
            lagging_capacity(fit, traces, impedance, wires.slowest_time(fit.section.line()))
        ],
    )


def _each_length(fit: Fit[Any], stated: TetSetup, traces: Sequence[Trace]) -> Columns:
    """The classical analysis: each length as a plain wire, with no coating and no loss."""
    section: TetSetup = fit.section
    own = section.line()
    area = section.source.outline.area
    plain = Wire(
        conductivity=float(own.conduction / area), heat_capacity=float(own.storage.real[0] / area)
    )
    vacuum = section.vacuum.model_copy(update={"accommodation": 0.0})
    start = section.model_copy(update={"wire": plain, "vacuum": vacuum})
    rows = []
    for mount in dict.fromkeys(trace.mount for trace in traces):
        responses = [Response(t, impedance, stated) for t in traces if t.mount == mount]
        found = fit_responses(responses, WIRE, start)[0].derive(
            section.derived()["wire.diffusivity"]
        )
        rows.append((section.length_of(mount), found.value, found.uncertainty))
    names = ("length [m]", "effective_diffusivity [m^2/s]", "uncertainty [m^2/s]")
    return dict(zip(names, np.transpose(rows), strict=True))


def _extrapolation(fit: Fit[Any], stated: TetSetup, traces: Sequence[Trace]) -> list[Block]:
    """The classical plot of D_eff = (K + H L²/π²)/C against L², beside the fit of all lengths."""
    length, effective, error = _each_length(fit, stated, traces).values()
    own = fit.section.line(traces[0])
    squares = np.array([0, 1.1 * length.max() ** 2])
    model = (own.conduction + own.loss * squares / math.pi**2) / own.storage.real[0]
    series = [
        Series(1e6 * length**2, 1e6 * effective, "each length alone", error=1e6 * error),
        Series(1e6 * squares, 1e6 * model, "fit of all", "line", 1),
        Series([0], [1e6 * fit.section.diffusivity()], "without the coating", "open", 2),
    ]
    caption = (
        "Heat lost from the wire's side raises the apparent diffusivity in proportion to the "
        "square of the length. The line's value at zero length is free of that loss."
    )
    panel = Panel("Length² (mm²)", "Effective diffusivity (mm²/s)", series)
    return [Figure("Extrapolation over lengths", caption, [panel])]
