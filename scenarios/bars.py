"""The definitions of the methods angstrom and steady-rod."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar, TypeVar

import numpy as np
from pydantic import Field

from thermotwin.analysis.bars import angstrom, rod
from thermotwin.analysis.bars.setups import AngstromSetup, BarSetup, WaveFit
from thermotwin.analysis.fitting import Derived
from thermotwin.analysis.result import Result
from thermotwin.analysis.tables import Table
from thermotwin.bench.bars import BarProcedure, step_points, wave_points
from thermotwin.bench.drivers import driver_class
from thermotwin.bench.procedure import Bench, Point, Procedure
from thermotwin.physics.arrays import Array, Complexes, Floats
from thermotwin.physics.bar import thermometers
from thermotwin.physics.laplace import step_from_transfer
from thermotwin.physics.laws import evaluate
from thermotwin.physics.schema import Quantity, Section
from thermotwin.record import Reading
from thermotwin.scenarios.method import Axis, DriverMaker, Expectation, Method, require_sink
from thermotwin.scenarios.schema import Scenario, TwinSection
from thermotwin.twin.apparatus import Apparatus
from thermotwin.twin.bar import FAR, NEAR, HeatedBar, ThermocoupleTraits
from thermotwin.twin.current_source import CurrentSource, CurrentSourceTraits
from thermotwin.twin.nanovoltmeter import Nanovoltmeter, NanovoltmeterTraits
from thermotwin.twin.protocols.keithley2182 import Simulated2182A
from thermotwin.twin.protocols.keithley6221 import Simulated6221
from thermotwin.twin.world import World

S = TypeVar("S", bound=Scenario)
_MOST_CURRENT, _MOST_VOLTS = 0.105, 105.0  # of the 6221
_METER_NOISE = (2.2e-8, 6.7e-8)  # V, of a reading on either channel


class BarTwin(TwinSection):
    """What only the simulation knows. The analysis never gets this table."""

    thermocouples: ThermocoupleTraits = ThermocoupleTraits()
    nanovoltmeter: NanovoltmeterTraits = NanovoltmeterTraits()
    current_source: CurrentSourceTraits = CurrentSourceTraits()


class WavePlan(Section):
    """What to measure."""

    periods: int = Field(default=9, ge=3, le=200, strict=True)
    samples: int = Field(default=48, ge=8, le=256, strict=True)
    """Of both thermometers in each period."""


class StepPlan(Section):
    """What to measure. The power rises from zero in equal steps, and falls again."""

    steps: int = Field(default=4, ge=2, le=50, strict=True)
    wait: Annotated[float, Quantity("s", 1, 1e6)] | None = None
    """At each power; by default twelve of the rod's time constants."""
    readings: int = Field(default=6, ge=2, le=12, strict=True)


class AngstromScenario(AngstromSetup, Scenario):
    """A bar with a switched heater on one end."""

    fit: WaveFit = WaveFit()
    procedure: WavePlan = WavePlan()
    twin: BarTwin = BarTwin()

    @property
    def pace(self) -> float:
        if self.wave.period is None or self.wave.period < self.procedure.samples:
            raise ValueError("wave.period: a run needs it, with a second or more for each sample")
        return self.wave.period


class RodScenario(BarSetup, Scenario):
    """A rod between a heater and the bath."""

    procedure: StepPlan = StepPlan()
    twin: BarTwin = BarTwin()

    @property
    def pace(self) -> float:
        rod.check_rod(self)
        bar, at = self.bar, self.temperature
        slowness = evaluate(bar.heat_capacity, at) / evaluate(bar.conductivity, at)
        usual = 12 * slowness * (2 * (bar.length or 0) / math.pi) ** 2
        return self.procedure.wait or max(float(usual), 30.0)

    @property
    def shares(self) -> Floats:
        """Of the heater's full power."""
        steps = self.procedure.steps
        return 1 - np.abs(np.arange(-steps, steps + 1)) / steps


class OnBar(Method[S]):
    """The forward model is the near thermometer's temperature per watt."""

    def impedance(
        self, scenario: Any, heating_frequency: Floats, temperature: float | None
    ) -> Complexes:
        bar = scenario.bar
        sinks = bar.loss_rate or bar.surface_loss(None) or (bar.length and bar.end == "isothermal")
        require_sink(heating_frequency, sinks)
        return self._near(scenario, 2j * np.pi * heating_frequency, temperature)

    def step_response(self, scenario: Any, time: Floats, temperature: float | None) -> Floats:
        return step_from_transfer(lambda s: self._near(scenario, s, temperature), time)

    def roles(self, scenario: S) -> Mapping[str, DriverMaker]:
        return {
            "source": driver_class("keithley6221"),
            "nanovoltmeter": driver_class("keithley2182a"),
        }

    def procedure(self, bench: Bench) -> Procedure:
        return BarProcedure(bench)

    def build_twin(self, truth: Any, world: World) -> Apparatus:
        source = CurrentSource(world, truth.twin.current_source)
        bar = HeatedBar(
            source,
            truth.twin.thermocouples,
            truth.bar,
            resistance=truth.resistor.resistance,
            sensitivity=truth.thermocouples.sensitivity,
            temperature=truth.temperature,
            pace=truth.pace,
        )
        meter = Nanovoltmeter(
            world, truth.twin.nanovoltmeter, {1: bar.signal(NEAR), 2: bar.signal(FAR)}
        )
        return Apparatus(
            world, {"source": Simulated6221(source), "nanovoltmeter": Simulated2182A(meter)}
        )

    def _near(self, scenario: BarSetup, s: Array, temperature: float | None) -> Array:
        return np.asarray(thermometers(scenario.bar, s, temperature or scenario.temperature)[NEAR])


class Angstrom(OnBar[AngstromScenario]):
    schema = AngstromScenario
    faults: ClassVar[Mapping[str, str]] = HeatedBar.WAVE_FAULTS

    def plan(self, scenario: AngstromScenario) -> Sequence[Point]:
        plan = scenario.procedure
        return wave_points(
            plan.periods, plan.samples, scenario.pace, scenario.wave.duty, *_drive(scenario)
        )

    def reduce(self, scenario: AngstromScenario, readings: Sequence[Reading]) -> Result:
        return angstrom.reduce_run(scenario, readings)

    def fit_table(self, scenario: AngstromScenario, table: Table) -> Result:
        time = table.numbers("time", "s")
        order = np.argsort(time, kind="stable")
        near, far = (table.numbers(f"{x}_temperature", "K", absolute=True) for x in ("near", "far"))
        return angstrom.fit_table(scenario, time[order], near[order], far[order])

    def derived(self, scenario: AngstromScenario) -> Mapping[str, Derived]:
        return angstrom.DERIVED

    def expect(self, scenario: AngstromScenario) -> Expectation:
        plan, period, power = scenario.procedure, scenario.pace, scenario.resistor.power
        duty = math.ceil(scenario.wave.duty * plan.samples) / plan.samples
        orders = np.arange(1, min(scenario.fit.harmonics, plan.samples // 2 - 2) + 1)
        omega = math.tau / period * orders
        waves = np.abs(thermometers(scenario.bar, 1j * omega, scenario.temperature))
        waves *= 2 * power * duty * np.abs(np.sinc(orders * duty))
        skipped = plan.periods / 3 if scenario.fit.skip is None else scenario.fit.skip / period
        count = max(plan.periods - skipped, 1) * plan.samples
        noise = np.hypot(*(_noise(scenario)[:, None] / (waves + 1e-30))) * math.sqrt(2 / count)
        damping = math.log(waves[NEAR, 0] / (waves[FAR, 0] + 1e-300))
        noise = np.hypot(
            noise, angstrom.aliasing(scenario, waves[NEAR] + 1e-30, damping, plan.samples)
        )
        strong = (noise < angstrom.WEAKEST) | (orders == 1)
        stage, _ = angstrom.wave_stage(
            scenario, omega[strong], None, noise[strong], angstrom.CORRECTIONS
        )
        mean = (
            power * duty * self.step_response(scenario, np.array([plan.periods * period]), None)[0]
        )
        swing = waves[NEAR, 0]
        demands = {"temperature_amplitude": swing, "temperature_rise": mean + swing}
        axes = {angstrom.STAGE: Axis("Heating frequency (Hz)", orders[strong] / period)}
        return Expectation([stage], scenario.headline(), _demands(scenario) | demands, axes=axes)


class SteadyRod(OnBar[RodScenario]):
    schema = RodScenario
    faults: ClassVar[Mapping[str, str]] = HeatedBar.STEP_FAULTS

    def plan(self, scenario: RodScenario) -> Sequence[Point]:
        current, compliance = _drive(scenario)
        currents = (current * np.sqrt(scenario.shares)).tolist()
        return step_points(currents, compliance, scenario.pace, scenario.procedure.readings)

    def reduce(self, scenario: RodScenario, readings: Sequence[Reading]) -> Result:
        return rod.reduce_run(scenario, readings)

    def fit_table(self, scenario: RodScenario, table: Table) -> Result:
        power, rise = table.numbers("power", "W"), table.numbers("temperature_rise", "K")
        noise = table.uncertainties("temperature_rise", "K")
        return rod.fit_rod(scenario, power, rise, 0.0 if noise is None else noise)

    def derived(self, scenario: RodScenario) -> Mapping[str, Derived]:
        return rod.DERIVED

    def expect(self, scenario: RodScenario) -> Expectation:
        power = scenario.resistor.power * scenario.shares
        noise = math.hypot(*_noise(scenario)) / math.sqrt(scenario.procedure.readings)
        stage = rod.rod_stage(
            scenario, power, None, noise, scenario.pace * np.arange(power.size, dtype=float)
        )
        rise = power.max() * thermometers(scenario.bar, 0, scenario.temperature)[NEAR].real
        return Expectation(
            [stage], rod.free_in(scenario), _demands(scenario) | {"temperature_rise": rise}
        )


def _drive(scenario: BarSetup) -> tuple[float, float]:
    """The current at full power, and a compliance with room for the leads."""
    heater, _ = scenario.resistor, scenario.bar.area  # refuses a bar without a cross-section
    current = math.sqrt(heater.power / heater.resistance)
    volts = current * heater.resistance
    if current > _MOST_CURRENT or 1.1 * volts > _MOST_VOLTS:
        raise ValueError(
            f"heater: {current * 1e3:.3g} mA at {volts:.3g} V is past the source's 105 mA and "
            "95 V; lower the power, or choose a resistance near 900 ohm"
        )
    return current, min(1.2 * volts + 1, _MOST_VOLTS)


def _demands(scenario: BarSetup) -> dict[str, float]:
    heater = scenario.resistor
    current = math.sqrt(heater.power / heater.resistance)
    electrical = {"current": current, "voltage": current * heater.resistance}
    return electrical | {"power": heater.power, "resistance": heater.resistance}


def _noise(scenario: AngstromScenario | RodScenario) -> Floats:
    """Of one reading of either thermometer, in K."""
    meter = (
        scenario.twin.nanovoltmeter.noise
        * np.array(_METER_NOISE)
        / scenario.thermocouples.sensitivity
    )
    return np.asarray(np.hypot(meter, scenario.twin.thermocouples.noise) + 1e-9)
