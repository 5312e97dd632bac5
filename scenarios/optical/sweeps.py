"""The methods that sweep a laser's modulation: fdtr, photothermal and periodic-slab."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from thermotwin.analysis.curves import in_turn
from thermotwin.analysis.fitting import Stage
from thermotwin.analysis.optical import spectra
from thermotwin.analysis.optical.controls import knife_stages
from thermotwin.analysis.optical.sets import beside, parts_of
from thermotwin.analysis.optical.setups import Laser, Lit, LitLayers, LitSlab, SweepFit
from thermotwin.analysis.optical.sweep import STAGE, Sweep, fit_sweep, within_range
from thermotwin.analysis.result import Result
from thermotwin.analysis.tables import DataSection, Table
from thermotwin.bench.drivers import driver_class
from thermotwin.bench.drivers.sr830 import time_constant_for
from thermotwin.bench.optical import tone_point
from thermotwin.bench.procedure import Point
from thermotwin.physics.arrays import Complexes, Floats
from thermotwin.physics.laplace import step_from_transfer
from thermotwin.physics.schema import Quantity
from thermotwin.physics.slab import rear_transfer
from thermotwin.record import Reading
from thermotwin.scenarios.method import Axis, DriverMaker, Expectation, Method, require_sink
from thermotwin.scenarios.optical import common
from thermotwin.scenarios.optical.common import S
from thermotwin.scenarios.schema import Scenario
from thermotwin.twin.apparatus import Apparatus
from thermotwin.twin.lit_samples import defocused, steady_beams
from thermotwin.twin.lockin import LockIn, LockInTraits
from thermotwin.twin.optics import DetectorTraits, OpticalTable
from thermotwin.twin.protocols.optical import SimulatedLaser
from thermotwin.twin.protocols.sr830 import SimulatedSR830
from thermotwin.twin.world import World

RadioFrequency = Annotated[float, Quantity("Hz", 100, 1e9)]
AudioFrequency = Annotated[float, Quantity("Hz", 0.1, 102e3)]


class SweepPlan(common.LockInPlan):
    """What to measure."""

    lowest_heating_frequency: AudioFrequency = 100.0
    highest_heating_frequency: AudioFrequency = 1e5
    frequencies: int = Field(default=20, ge=4, le=500, strict=True)
    """At equal ratios."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.lowest_heating_frequency * 1.2 > self.highest_heating_frequency:
            raise ValueError(
                "lowest_heating_frequency is not well below the highest; widen the range"
            )
        return self

    def tones(self) -> list[tuple[float, float]]:
        """Each frequency, with a time constant of at least two periods."""
        wanted = np.geomspace(
            self.lowest_heating_frequency, self.highest_heating_frequency, self.frequencies
        )
        rounded = [float(f"{frequency:.4g}") for frequency in wanted]
        return [
            (f, time_constant_for(max(self.time_constant, 2 / f))) for f in dict.fromkeys(rounded)
        ]


class FdtrPlan(SweepPlan, common.SpotPlan):
    """What to measure."""

    lowest_heating_frequency: RadioFrequency = 1e4
    highest_heating_frequency: RadioFrequency = 2e7


class InfraredDetector(DetectorTraits):
    """The simulated infrared detector, with its amplifier and cables."""

    responsivity: Annotated[float, Quantity("V/K", 1e-12, 1e3)] = 2e-3
    noise: Annotated[float, Quantity("V/Hz^0.5", 0, 1)] = 5e-8
    bandwidth: Annotated[float, Quantity("Hz", 1, 1e12)] = 5e5
    delay: Annotated[float, Quantity("s", 0, 1)] = 1e-6


class InfraredTwin(common.OpticalTwin):
    """What only the simulation knows. The analysis never gets this table."""

    detector: InfraredDetector = InfraredDetector()
    lockin: LockInTraits = LockInTraits()


class FdtrScenario(LitLayers, Scenario):
    """Layers under a modulated spot, read by thermoreflectance."""

    fit: SweepFit = SweepFit()
    procedure: FdtrPlan = FdtrPlan()
    twin: common.OpticalTwin = common.OpticalTwin()


class PhotothermalScenario(LitLayers, Scenario):
    """Layers under a wide modulated beam, read by their thermal radiation."""

    fit: SweepFit = SweepFit()
    procedure: SweepPlan = SweepPlan()
    twin: InfraredTwin = InfraredTwin()


class PeriodicSlabScenario(LitSlab, Scenario):
    """A slab with a modulated beam on one face, and a detector behind the other."""

    laser: Laser = Laser()
    fit: SweepFit = SweepFit()
    procedure: SweepPlan = SweepPlan(lowest_heating_frequency=1.0, highest_heating_frequency=100.0)
    twin: InfraredTwin = InfraredTwin()


def fit_spectra(scenario: Lit, options: SweepFit, data: DataSection, table: Table) -> Result:
    found, parts = [], parts_of(table, getattr(scenario, "sets", ()), data)
    files = [part.table for part in parts]
    for part in parts:
        spectrum = within_range(spectra.from_table(part.table), options)
        found.append(replace(spectrum, data_set=part.data_set, name=part.name))
    if name := options.instrument_file:
        files.append(beside(table, name, data))
        found = [spectrum.less(spectra.from_table(files[-1]), name) for spectrum in found]
    notes = [finding for file in files for finding in file.findings]
    return fit_sweep(scenario, Sweep.of(found, options, run=False), findings=notes)


class Swept(common.OnOpticalTable[S]):
    """On a laser diode that an SR830 modulates and reads, unless a subclass says otherwise."""

    faults: ClassVar[Mapping[str, str]] = OpticalTable.FAULTS

    def plan(self, scenario: Any) -> list[Point]:
        _ = scenario.laser.absorbed  # refuses a scenario without a power
        return [
            tone_point(f, tau, scenario.procedure.readings) for f, tau in scenario.procedure.tones()
        ]

    def roles(self, scenario: S) -> Mapping[str, DriverMaker]:
        return {"laser": driver_class("laser"), "lock-in": driver_class("sr830")}

    def build_twin(self, truth: Any, world: World) -> Apparatus:
        table = self._table(truth, world, {})
        lockin: LockIn = LockIn(
            world, truth.twin.lockin, lambda t: table.tones(*lockin.oscillator(t), t)
        )
        table.before_change.append(lockin.catch_up)
        laser = SimulatedLaser(world, table.select)
        return Apparatus(world, {"laser": laser, "lock-in": SimulatedSR830(lockin)})

    def reduce(self, scenario: Any, readings: Sequence[Reading]) -> Result:
        spectrum, findings = spectra.from_readings(readings)
        sweep = Sweep.of([within_range(spectrum, scenario.fit)], scenario.fit, run=True)
        return fit_sweep(scenario, sweep, knife_stages(readings), findings)

    def fit_table(self, scenario: Any, table: Table) -> Result:
        return fit_spectra(scenario, scenario.fit, scenario.data, table)

    def expect(self, scenario: Any) -> Expectation:
        detector, plan = scenario.twin.detector, scenario.procedure
        frequency = np.array([tone[0] for tone in plan.tones()])
        waves = scenario.laser.absorbed * np.abs(scenario.response(frequency))
        gains = detector.responsivity * np.abs([detector.transfer(f) for f in frequency])
        volts = [
            common.expected_noise(self._density(scenario, f), tau, plan.readings)
            for f, tau in plan.tones()
        ]
        noise = np.hypot(math.sqrt(2) * np.array(volts) / (gains * waves + 1e-300), 2e-5)
        spectrum = spectra.Spectrum(frequency, 0 * noise, 0 * noise, np.array([noise, noise]))
        sweep = Sweep.of([within_range(spectrum, scenario.fit)], scenario.fit, run=True)
        stages = in_turn(*self._before(scenario), sweep.stage(scenario, observed=False))
        used = sweep.spectra[0].frequency
        parts = np.repeat(sweep.parts, used.size)
        return Expectation(
            stages,
            scenario.headline(),
            common.demands(scenario, waves.max()),
            spans={"heating_frequency": (used[0], used[-1])},
            axes={STAGE: Axis("Heating frequency (Hz)", sweep.row([used], [used]), parts)},
        )

    def _before(self, scenario: Any) -> list[Stage[Any]]:
        return []

    def _density(self, scenario: Any, frequency: float) -> float:
        """The SR830's converter adds 100 nV/√Hz at high reserve."""
        return math.hypot(
            scenario.twin.detector.density(frequency), 1e-7 * scenario.twin.lockin.noise
        )

    def _table(self, truth: Any, world: World, radii: Mapping[int, float]) -> OpticalTable:
        def wave(frequency: float, defocus: float) -> complex:
            response = defocused(truth, defocus).response(np.array([frequency]))
            return complex(truth.laser.absorbed * response[0])

        highest = truth.procedure.highest_heating_frequency
        return OpticalTable(world, truth.twin.detector, steady_beams(wave, highest), highest, radii)


class Photothermal(Swept[PhotothermalScenario], common.OnLayers[PhotothermalScenario]):
    schema = PhotothermalScenario


class OnSlab(Method[S]):
    """The forward model is the rear face's temperature per watt."""

    def impedance(
        self, scenario: Any, heating_frequency: Floats, temperature: float | None
    ) -> Complexes:
        at = temperature or scenario.temperature
        require_sink(heating_frequency, scenario.faces.loss(at))
        return rear_transfer(scenario, 2j * np.pi * heating_frequency, at)

    def step_response(self, scenario: Any, time: Floats, temperature: float | None) -> Floats:
        at = temperature or scenario.temperature
        return step_from_transfer(lambda s: rear_transfer(scenario, s, at), time)


class PeriodicSlab(Swept[PeriodicSlabScenario], OnSlab[PeriodicSlabScenario]):
    schema = PeriodicSlabScenario


class Fdtr(Swept[FdtrScenario], common.OnLayers[FdtrScenario]):
    schema = FdtrScenario
    faults: ClassVar[Mapping[str, str]] = OpticalTable.FAULTS | OpticalTable.SPOT_FAULT

    def plan(self, scenario: FdtrScenario) -> list[Point]:
        return common.between_knife_edges(scenario, scenario.procedure, super().plan(scenario))

    def roles(self, scenario: FdtrScenario) -> Mapping[str, DriverMaker]:
        return {role: driver_class(name) for role, name in common.RF_ROLES.items()}

    def build_twin(self, truth: FdtrScenario, world: World) -> Apparatus:
        table = self._table(truth, world, common.beam_radii(truth))
        return Apparatus(world, common.rf_instruments(table))

    def _before(self, scenario: FdtrScenario) -> list[Stage[Any]]:
        return common.expected_knife_edges(scenario, scenario.procedure, scenario.twin)

    def _density(self, scenario: FdtrScenario, frequency: float) -> float:
        return scenario.twin.detector.density(frequency)
