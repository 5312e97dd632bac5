"""The definition of the method flash."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from thermotwin.analysis.curves import any_unit, first_of
from thermotwin.analysis.fitting import Derived
from thermotwin.analysis.optical import flash as analysis
from thermotwin.analysis.optical.flash import BINS, FlashFit, FlashSetup
from thermotwin.analysis.result import Result
from thermotwin.analysis.tables import Table
from thermotwin.bench.drivers import driver_class
from thermotwin.bench.drivers.tektronix import WINDOW_DIVISIONS
from thermotwin.bench.flash import MARGIN, PRETRIGGER, FlashProcedure, flash_points
from thermotwin.bench.procedure import Bench, Point, Procedure
from thermotwin.errors import InputError
from thermotwin.physics.schema import Duration, Quantity, Section
from thermotwin.record import Reading
from thermotwin.scenarios.method import Axis, DriverMaker, Expectation
from thermotwin.scenarios.optical.sweeps import OnSlab
from thermotwin.scenarios.schema import Scenario, TwinSection
from thermotwin.twin.apparatus import Apparatus
from thermotwin.twin.flash import FlashCell, FlashTraits
from thermotwin.twin.oscilloscope import LEVELS_PER_DIVISION, Oscilloscope, ScopeTraits
from thermotwin.twin.protocols.optical import SimulatedFlashLamp
from thermotwin.twin.protocols.tektronix7054 import SimulatedTDS7054
from thermotwin.twin.world import World


class FlashPlan(Section):
    """What to measure."""

    shots: int = Field(default=4, ge=1, le=100, strict=True)
    duration: Annotated[float, Quantity("s", 1e-6, 400)] | None = None
    """Of a record, a fifth of it before the flash. By default twelve half-rise times or more."""
    samples: int = Field(default=5000, ge=500, le=100_000, strict=True)
    pause: Duration = 600.0
    """Before each shot, for the slab to cool."""


class FlashTwin(TwinSection):
    """What only the simulation knows. The analysis never gets this table."""

    detector: FlashTraits = FlashTraits()
    scope: ScopeTraits = ScopeTraits()


class FlashScenario(FlashSetup, Scenario):
    """A slab with a lamp on one face, and a detector behind the other."""

    fit: FlashFit = FlashFit()
    procedure: FlashPlan = FlashPlan()
    twin: FlashTwin = FlashTwin()

    @property
    def duration(self) -> float:
        """One that the scope has: 1, 2 or 4 times a power of ten."""
        wanted = self.procedure.duration or min(12 * self.half_rise_time(), 400)
        decade = 10.0 ** math.floor(math.log10(wanted))
        return next(n * decade for n in (1, 2, 4, 10) if n * decade >= wanted * (1 - 1e-9))

    @property
    def energy(self) -> float:
        if self.pulse.energy is None:
            raise ValueError("pulse.energy: a run needs it; give the energy that the slab absorbs")
        return self.pulse.energy


class Flash(OnSlab[FlashScenario]):
    schema = FlashScenario
    faults: ClassVar[Mapping[str, str]] = FlashCell.FAULTS | Oscilloscope.FAULTS

    def plan(self, scenario: FlashScenario) -> Sequence[Point]:
        plan = scenario.procedure
        return flash_points(plan.shots, scenario.duration, plan.samples, plan.pause)

    def roles(self, scenario: FlashScenario) -> Mapping[str, DriverMaker]:
        return {"lamp": driver_class("flash-lamp"), "scope": driver_class("tektronix")}

    def procedure(self, bench: Bench) -> Procedure:
        return FlashProcedure(bench)

    def build_twin(self, truth: FlashScenario, world: World) -> Apparatus:
        cell = FlashCell(
            world,
            truth.twin.detector,
            truth,
            truth.pulse,
            energy=truth.energy,
            temperature=truth.temperature,
            duration=truth.duration,
        )
        scope = Oscilloscope(world, truth.twin.scope, {1: cell.volts})
        cell.on_fire.append(scope.edge)
        lamp = SimulatedFlashLamp(world, cell.fire)
        return Apparatus(world, {"lamp": lamp, "scope": SimulatedTDS7054(scope)})

    def reduce(self, scenario: FlashScenario, readings: Sequence[Reading]) -> Result:
        return analysis.reduce_run(scenario, readings)

    def fit_table(self, scenario: FlashScenario, table: Table) -> Result:
        """Several shots in one table are averaged by the bins."""
        if table.has("heating_frequency"):
            raise InputError(f'{table.path} is a frequency sweep; set method = "periodic-slab"')
        time = table.numbers("time", "s")
        signal = any_unit(table, first_of(table, "signal", "temperature_rise", "voltage"))
        order = np.argsort(time, kind="stable")
        return analysis.fit_trace(scenario, time[order], signal[order])

    def derived(self, scenario: FlashScenario) -> Mapping[str, Derived]:
        return scenario.derived()

    def expect(self, scenario: FlashScenario) -> Expectation:
        plan, detector = scenario.procedure, scenario.twin.detector
        time = (np.arange(0.5, BINS) / BINS - PRETRIGGER) * scenario.duration
        rise = scenario.energy / (scenario.source.area * scenario.areal_heat_capacity)
        peak = rise * scenario.rise(time).max()
        level = (1 + 2 * MARGIN) / (WINDOW_DIVISIONS * LEVELS_PER_DIVISION)
        kelvin = math.hypot(detector.noise, scenario.twin.scope.noise / detector.responsivity)
        noise = math.hypot(kelvin / peak, 0.5 * level) * math.sqrt(BINS / plan.samples / plan.shots)
        stage = analysis.flash_stage(scenario, time, None, noise)
        axes = {
            analysis.STAGE: Axis("Time into the record (s)", time + PRETRIGGER * scenario.duration)
        }
        return Expectation([stage], scenario.headline(), {"temperature_rise": peak}, axes=axes)
