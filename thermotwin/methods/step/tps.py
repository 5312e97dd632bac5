"""The definition of the method tps."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np

from thermotwin.analysis.fitting import Derived
from thermotwin.analysis.reduction import Reduction
from thermotwin.analysis.step import tps, tps_design
from thermotwin.analysis.step.conversion import (
    ResistanceAndPower,
    film_of,
    from_two_voltages,
    reference_of,
    stated_resistance,
    two_voltages,
)
from thermotwin.analysis.step.tps_setup import TRACE, impedance_of
from thermotwin.analysis.step.trace import Trace
from thermotwin.analysis.step.window import trimmed
from thermotwin.analysis.tables import Table
from thermotwin.bench.drivers.keithley2182 import Input
from thermotwin.methods.method import Advice, Expectation
from thermotwin.methods.model_faults import ModelFault
from thermotwin.methods.step.forecast import expectation, expected_log, log_noise
from thermotwin.methods.step.method import StepMethod, faults_named
from thermotwin.methods.step.model_faults import TPS
from thermotwin.methods.step.plan import HeatingStep, heating_current, log_point
from thermotwin.methods.step.schema import TpsScenario
from thermotwin.physics.arrays import Complexes, Floats
from thermotwin.physics.kernel import has_steady_state
from thermotwin.physics.layers import Layer
from thermotwin.physics.sensor import SensorModel
from thermotwin.points import Point
from thermotwin.points.step import LogSettings
from thermotwin.record import Reading
from thermotwin.twin.step.bench import Conditions, StepCell
from thermotwin.twin.step.circuit import Wiring
from thermotwin.twin.step.heater import StepSpecimen
from thermotwin.twin.step.networks import from_impedance


class Tps(StepMethod[TpsScenario]):
    schema = TpsScenario
    faults: ClassVar[Mapping[str, str]] = faults_named("poor-contact", "small-specimen")
    model_faults: ClassVar[Mapping[str, ModelFault]] = TPS

    def laplace_impedance(
        self, scenario: TpsScenario, s: Complexes, temperature: float | None
    ) -> Complexes:
        if not (s.all() or (has_steady_state(scenario) and not scenario.cell.width)):
            raise ValueError("the model has no steady state here; leave 0 Hz out")
        model, blocks = SensorModel(scenario, scenario.fit.solver, temperature), 1 + s.size // 2048
        return np.concatenate(
            [model.impedance(scenario, part) for part in np.array_split(s, blocks)]
        )

    def plan(self, scenario: TpsScenario) -> Sequence[Point[LogSettings]]:
        drive, duration = _drive(scenario), _duration(scenario)
        volts = _first_channel(scenario, drive, np.array([0.0, _rise(scenario, drive, duration)]))
        source: Input = "ratio" if scenario.circuit.mode == "comparative" else 1
        swing = float(np.ptp(volts))
        return [log_point(drive, scenario.procedure, source, duration, drive.current, swing)]

    def cell(self, truth: TpsScenario) -> StepCell:
        needed = _drive(truth).needed_volts
        return StepCell(partial(_specimen, truth), _wiring(truth), truth.bath.temperature, needed)

    def reduce(self, scenario: TpsScenario, readings: Sequence[Reading]) -> Reduction:
        return tps.analyse(scenario, tps.from_readings(scenario, readings))

    def fit_table(self, scenario: TpsScenario, table: Table) -> Reduction:
        return tps.analyse(scenario, tps.from_table(scenario, table, scenario.procedure.current))

    def expect(self, scenario: TpsScenario) -> Expectation:
        setup, opposite = scenario.with_equal_halves_joined()
        model = impedance_of(setup, setup.quick_solver)

        def joined(section: TpsScenario, trace: Trace, s: Complexes, feedback: float) -> Complexes:
            return model(section.mirrored() if opposite else section, trace, s, feedback)

        trace = self._expected(scenario)
        return expectation(scenario, [trace], joined, setup.free, setup.headline, _drive(scenario))

    def advice(self, scenario: TpsScenario) -> Advice:
        """The uncertainty coefficients, and the shortest heating that is good enough."""
        setup, trace = scenario.with_equal_halves_joined()[0], self._expected(scenario)
        if not tps_design.applies(setup):
            return Advice()
        time, period = trace.time[trace.heating], self.plan(scenario)[0].settings["period"]
        sampling = tps_design.TpsSampling(
            trace.power, period, float(time[0]), float(trace.noise[-1])
        )
        planned = tps_design.coefficients(setup, sampling, time[-1:])
        values: dict[str, tuple[float | None, str]] = {
            "shortest_duration": (tps_design.shortest(setup, sampling), "s"),
            "noise": (sampling.noise, "K"),
            **{name: (float(value[0]), "1/K") for name, value in planned.items()},
        }
        meanings = {
            "shortest_duration": "the least heating time that gives the wanted precision",
            "noise": "the scatter of one reading",
            **dict.fromkeys(planned, "the relative uncertainty for each kelvin of noise"),
        }
        tables, figures = tps_design.tables(setup, sampling), tps_design.figures(setup, sampling)
        return Advice(values, tables, figures, meanings)

    def channels(
        self, scenario: TpsScenario, current: float, log: Floats, second: float
    ) -> ResistanceAndPower:
        return from_two_voltages(scenario.circuit, *two_voltages(scenario.circuit, log, second))

    def derived(self, scenario: TpsScenario) -> Mapping[str, Derived]:
        return scenario.derived()

    def _expected(self, scenario: TpsScenario) -> Trace:
        log, drive = self.plan(scenario)[0].settings, _drive(scenario)
        cold, warm = _first_channel(scenario, drive, np.array([0.0, 1.0]))
        volts = log_noise(scenario.twin, log, 1, cold)
        if log["input"] == "ratio":
            second = drive.current * reference_of(scenario.circuit)
            volts = math.hypot(volts, log_noise(scenario.twin, log, 2, second) * cold / second)
        trace = expected_log(TRACE, log, _power(scenario, drive), volts / abs(warm - cold))
        trace = replace(trace, unknowns=(*trace.unknowns, "offset"))
        return trimmed(trace, scenario.fit.earliest, tps.latest_of(scenario, trace))


def _wiring(scenario: TpsScenario) -> Wiring:
    circuit = scenario.circuit
    divider = (circuit.arm_a, circuit.arm_b) if circuit.mode == "bridge" else None
    return Wiring(circuit.lead_resistance, reference_of(circuit), divider)


def _drive(scenario: TpsScenario) -> HeatingStep:
    current = heating_current(scenario.procedure)
    ohms = stated_resistance(scenario)
    volts = current * float(_wiring(scenario).load(ohms))
    if volts > 11:
        raise ValueError(f"procedure.current: it needs {volts:.3g} V, beyond channel 2; lower it")
    return HeatingStep(current, ohms, scenario.coefficient, volts, scenario.procedure)


def _power(scenario: TpsScenario, drive: HeatingStep) -> float:
    return float((drive.needed_volts / _wiring(scenario).arm(drive.ohms)) ** 2 * drive.ohms)


def _duration(scenario: TpsScenario) -> float:
    usual = min(0.7 * scenario.characteristic_time, tps_design.latest_time(scenario))
    if not math.isfinite(scenario.procedure.duration or usual):
        raise ValueError("procedure.duration: this source has no time of its own; give one")
    return scenario.procedure.duration or usual


def _rise(scenario: TpsScenario, drive: HeatingStep, duration: float) -> float:
    """A rough upper limit of the rise: the impedance at s = 1/t is near the step response at t."""
    endless = scenario.model_copy(update={"cell": scenario.cell.model_copy(update={"width": None})})
    model = SensorModel(endless, "analytic", scenario.bath.temperature)
    z = model.impedance(endless, np.array([1 / duration + 0j]))
    return 1.2 * _power(scenario, drive) * float(z[0].real)


def _first_channel(scenario: TpsScenario, drive: HeatingStep, rise: Floats) -> Floats:
    wiring, ohms = _wiring(scenario), drive.ohms * (1 + drive.alpha * rise)
    return wiring.first(wiring.supply(drive.current, ohms, math.inf), ohms)


def _specimen(truth: TpsScenario, conditions: Conditions) -> StepSpecimen:
    def afflicted(side: tuple[Layer, ...]) -> tuple[Layer, ...]:
        if not side:
            return side
        # The gap lies on the specimen's face, behind whatever belongs to the sensor.
        index = side.index(truth.specimen) if truth.specimen in side else len(side) - 1
        layer = side[index]
        changes: dict[str, object] = {
            "contact_resistance": layer.contact_resistance + conditions.gap
        }
        thickness = 2 * truth.source.scale / (1 + conditions.smallness)
        if conditions.smallness and thickness < (layer.thickness or math.inf):
            changes |= {"thickness": thickness, "back": "adiabatic"}
            side = side[: index + 1]
        return (*side[:index], layer.model_copy(update=changes), *side[index + 1 :])

    sample = truth.model_copy(
        update={"below": afflicted(truth.below), "above": afflicted(truth.above)}
    )
    model = SensorModel(sample, truth.twin.solver, conditions.temperature)
    return StepSpecimen(from_impedance(partial(model.impedance, sample), 0.01), film_of(truth))
