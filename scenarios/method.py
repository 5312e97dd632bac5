"""A method joins a forward model, a simulated cell, a procedure and a reduction."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, TypeVar

from thermotwin.analysis.fitting import Derived, Stage
from thermotwin.analysis.report.blocks import Block
from thermotwin.analysis.result import Result
from thermotwin.analysis.tables import Table
from thermotwin.bench.clock import Clock
from thermotwin.bench.driver import Driver
from thermotwin.bench.procedure import Bench, Point, Procedure
from thermotwin.errors import InputError
from thermotwin.physics.arrays import Complexes, Floats
from thermotwin.record import Reading
from thermotwin.scenarios.hardware.hooks import HardwareHooks
from thermotwin.scenarios.schema import Scenario
from thermotwin.twin.apparatus import Apparatus
from thermotwin.twin.world import World

S = TypeVar("S", bound=Scenario)
DriverMaker = Callable[[Any, Clock], Driver]

DEMANDS = {
    "voltage": "V",
    "current": "A",
    "power": "W",
    "temperature_amplitude": "K",
    "temperature_rise": "K",
    "resistance": "ohm",
}


@dataclass(frozen=True)
class Expectation:
    """What a run of a scenario should give, from the forward model and the bench's noise."""

    stages: Sequence[Stage[Any]]
    """Those that the reduction would fit, with their noise but without data."""
    headline: Sequence[str]
    demands: Mapping[str, float] = field(default_factory=dict)
    """The largest value in the run of each of `DEMANDS` that applies, for limits and designs."""


class Method(Generic[S]):
    """Runs, fits, reports, studies and designs are written once against this class.

    A hook that finds the scenario unfit raises ValueError with "field: cause; cure".
    """

    schema: type[S]
    faults: ClassVar[Mapping[str, str]] = {}
    """Those that its twin shows, with what severity 1 means. Link faults come on top."""

    # The forward model: as many of these three as make sense.

    def impedance(
        self, scenario: S, heating_frequency: Floats, temperature: float | None
    ) -> Complexes:
        raise InputError(f"the method {scenario.method} has no model for --heating-frequency")

    def step_response(self, scenario: S, time: Floats, temperature: float | None) -> Floats:
        raise InputError(f"the method {scenario.method} has no model for --time")

    def delay_ratio(self, scenario: S, delay: Floats, temperature: float | None) -> Floats:
        raise InputError(f"the method {scenario.method} has no model for --delay")

    # The measurement.

    def plan(self, scenario: S) -> Sequence[Point]:
        """The points of a run. It refuses a scenario that the bench cannot run."""
        raise NotImplementedError

    def roles(self, scenario: S) -> Mapping[str, DriverMaker]:
        """The driver for each instrument of the twin."""
        raise NotImplementedError

    def procedure(self, bench: Bench) -> Procedure:
        raise NotImplementedError

    def build_twin(self, truth: S, world: World) -> Apparatus:
        raise NotImplementedError

    # The analysis. Its scenario has lost its [twin] table.

    def reduce(self, scenario: S, readings: Sequence[Reading]) -> Result:
        """Raises AnalysisError where the readings, perhaps of a run cut short, are not enough."""
        raise NotImplementedError

    def fit_table(self, scenario: S, table: Table) -> Result:
        raise NotImplementedError

    def expect(self, scenario: S) -> Expectation:
        raise NotImplementedError

    def derived(self, scenario: S) -> Mapping[str, Derived]:
        """Results that are no parameter of the scenario. They get a truth and a forecast too."""
        return {}

    def exhibits_with_truth(self, result: Result, scenario: S, truth: S) -> Sequence[Block]:
        """The method's part of the report after a run on the twin."""
        return result.exhibits()

    # The work with a real bench.

    def hardware(self, scenario: S) -> HardwareHooks:
        """The method's part in limits, edits of a running plan, `check` and `validate`."""
        return HardwareHooks()
