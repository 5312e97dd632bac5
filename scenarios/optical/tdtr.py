"""The definition of the method tdtr."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from thermotwin.analysis.curves import in_turn
from thermotwin.analysis.optical import tdtr as analysis
from thermotwin.analysis.optical.delays import STAGE, delay_stage, echo_stage, window
from thermotwin.analysis.optical.edge import Value
from thermotwin.analysis.optical.scans import Delay, DelayFit, RawScan, Scan, TdtrSetup
from thermotwin.analysis.optical.sets import parts_of
from thermotwin.analysis.result import Result
from thermotwin.analysis.tables import Table
from thermotwin.bench.drivers import driver_class
from thermotwin.bench.optical import CONTROL_READINGS, control_point, scan_points
from thermotwin.bench.procedure import Point
from thermotwin.physics import tdtr
from thermotwin.physics.arrays import Floats
from thermotwin.physics.schema import Length, Quantity, Section
from thermotwin.record import Reading
from thermotwin.scenarios.method import Axis, DriverMaker, Expectation
from thermotwin.scenarios.optical import common
from thermotwin.scenarios.schema import Scenario
from thermotwin.twin.apparatus import Apparatus
from thermotwin.twin.lit_samples import Inclusion, PulsedBeams, PulseTraits
from thermotwin.twin.optics import OpticalTable
from thermotwin.twin.world import World

MAX_FINE_DELAYS = 2000


class MapPlan(Section):
    """A square of pixels, centred on the place of the delay scan."""

    width: Length
    pixels: int = Field(default=16, ge=2, le=256, strict=True)
    """Along each side."""
    delay: Delay = 1.2e-10


class DelayPlan(common.LockInPlan, common.SpotPlan):
    """What to measure: fine steps round time zero and the echoes, then equal ratios."""

    readings: int = Field(default=4, ge=2, le=10, strict=True)
    """At each delay."""
    fine_start: Annotated[float, Quantity("s", -1e-9, -1e-12)] = -2.5e-11
    fine_stop: Annotated[float, Quantity("s", 1e-12, 1e-9)] = 7.5e-11
    fine_step: Annotated[float, Quantity("s", 1e-14, 1e-11)] = 1e-12
    first_delay: Delay = 1e-10
    last_delay: Delay = 3.6e-9
    delays: int = Field(default=40, ge=4, le=2000, strict=True)
    """From the first to the last."""
    map: MapPlan | None = None

    def schedule(self) -> Floats:
        if (count := round((self.fine_stop - self.fine_start) / self.fine_step)) > MAX_FINE_DELAYS:
            raise ValueError(f"procedure.fine_step: over {MAX_FINE_DELAYS} steps; take longer ones")
        if not self.fine_stop < self.first_delay < self.last_delay:
            raise ValueError("procedure: fine_stop, first_delay and last_delay must rise in turn")
        fine = self.fine_start + self.fine_step * np.arange(count + 1)
        return np.concatenate([fine, np.geomspace(self.first_delay, self.last_delay, self.delays)])


class TdtrTwin(common.OpticalTwin):
    """What only the simulation knows. The analysis never gets this table."""

    pulses: PulseTraits = PulseTraits()
    inclusion: Inclusion | None = None


class TdtrScenario(TdtrSetup, Scenario):
    """Layers under the two pulse trains of a mode-locked laser."""

    fit: DelayFit = DelayFit()
    procedure: DelayPlan = DelayPlan()
    twin: TdtrTwin = TdtrTwin()


class Tdtr(common.OnLayers[TdtrScenario]):
    schema = TdtrScenario
    faults: ClassVar[Mapping[str, str]] = OpticalTable.FAULTS | OpticalTable.SPOT_FAULT

    def delay_ratio(
        self, scenario: TdtrScenario, delay: Floats, temperature: float | None
    ) -> Floats:
        return tdtr.ratio(scenario, scenario.train, delay, temperature or scenario.temperature)

    def plan(self, scenario: TdtrScenario) -> Sequence[Point]:
        plan, train = scenario.procedure, scenario.train
        if plan.last_delay >= 1 / train.repetition:
            raise ValueError("procedure.last_delay: it lies past the next pulse; shorten it")
        _ = train.absorbed  # refuses a scenario without a power
        lockin = train.modulation, plan.time_constant
        points = scan_points(
            "delays", [(t, 0, 0) for t in plan.schedule().tolist()], *lockin, plan.readings
        )
        if area := plan.map:
            side = np.linspace(-area.width / 2, area.width / 2, area.pixels).tolist()
            places = [(area.delay, x, y) for y in side for x in side]
            points += scan_points("pixels", places, *lockin, plan.readings)
        first, last = (control_point(f"controls {when}", *lockin) for when in ("before", "after"))
        return common.between_knife_edges(scenario, plan, [first, *points, last])

    def roles(self, scenario: TdtrScenario) -> Mapping[str, DriverMaker]:
        return {role: driver_class(name) for role, name in common.RF_ROLES.items()}

    def build_twin(self, truth: TdtrScenario, world: World) -> Apparatus:
        beams = PulsedBeams(
            truth,
            truth.train,
            truth.twin.pulses,
            power=truth.laser.absorbed,
            temperature=truth.temperature,
            round_trip=truth.round_trip,
            inclusion=truth.twin.inclusion,
        )
        parts = beams, truth.train.modulation, common.beam_radii(truth)
        return Apparatus(
            world, common.rf_instruments(OpticalTable(world, truth.twin.detector, *parts))
        )

    def reduce(self, scenario: TdtrScenario, readings: Sequence[Reading]) -> Result:
        return analysis.reduce_run(scenario, readings)

    def fit_table(self, scenario: TdtrScenario, table: Table) -> Result:
        parts = parts_of(table, scenario.sets, scenario.data)
        result = analysis.fit_tables(scenario, parts)
        notes = [finding for part in parts for finding in part.table.findings]
        return replace(result, findings=[*notes, *result.findings])

    def expect(self, scenario: TdtrScenario) -> Expectation:
        plan, twin, modulation = scenario.procedure, scenario.twin, scenario.train.modulation
        gain = twin.detector.responsivity * abs(twin.detector.transfer(modulation))
        density = twin.detector.density(modulation) / (gain * scenario.laser.absorbed)
        noise = float(common.expected_noise(density, plan.time_constant, plan.readings))
        delay = plan.schedule()
        signal, fine = scenario.signal(delay), delay < plan.first_delay
        before, after = (
            fine & (delay < -2 * twin.pulses.width),
            fine & (delay > 2 * twin.pulses.width),
        )
        if not (before.any() and after.any()):
            raise ValueError("procedure: the fine steps do not straddle time zero; widen them")
        step = abs(signal[after].mean() - signal[before].mean())
        phase = Value(0.0, noise / step * math.sqrt(1 / before.sum() + 1 / after.sum()))
        # The drift's rate comes from one reading in ten, spread evenly over the scan.
        clock = (np.arange(delay.size) - fine.sum() / 2) / delay.size
        rate = noise / abs(signal[~fine][0]) * math.sqrt(120 / delay.size)
        dark = noise * math.sqrt(plan.readings / CONTROL_READINGS / 2)
        errors = analysis.shared_errors(signal, clock, rate, dark)
        time_zero = Value(0.0, 0.4 * math.hypot(1.8 * twin.pulses.width, 0.7 * plan.fine_step))
        scan = Scan(RawScan(delay, signal, noise, errors), time_zero, phase, None, [])
        stages = common.expected_knife_edges(scenario, plan, twin)
        if (trip := scenario.round_trip) and 1.3 * trip < plan.fine_stop and twin.pulses.echo:
            centre = noise / (twin.pulses.echo * step) * math.sqrt(plan.fine_step * 2.5e-12)
            start = min(time_zero.uncertainty, 2.8 * centre if 2.3 * trip < plan.fine_stop else 1)
            echo = Value(trip, math.hypot(centre, start))
            stages.append(echo_stage(scenario, echo, observed=False))
        stages.append(replace(delay_stage(scenario, [scan]), observed=None))
        amplitude = scenario.laser.absorbed * np.abs(signal[~fine]).max()
        demands = common.demands(scenario, amplitude)
        axes = {STAGE: Axis("Delay (s)", delay[window(scenario, scan)])}
        return Expectation(in_turn(*stages), scenario.headline(), demands, axes=axes)
