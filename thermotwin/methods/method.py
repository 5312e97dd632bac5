"""A method joins a forward model, a simulated cell, a procedure and a reduction."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, Literal, TypeVar

import numpy as np

from thermotwin.analysis.fitting import Derived, Stage
from thermotwin.analysis.reduction import Reduction
from thermotwin.analysis.report.blocks import Block
from thermotwin.analysis.result import Columns
from thermotwin.analysis.tables import Table
from thermotwin.bench.clock import Clock
from thermotwin.bench.driver import Driver
from thermotwin.bench.drivers import driver_class
from thermotwin.bench.procedure import Bench, Procedure
from thermotwin.errors import InputError
from thermotwin.methods.columns import WantedColumn
from thermotwin.methods.hardware_hooks import HardwareHooks
from thermotwin.methods.schema import Scenario
from thermotwin.physics.arrays import Array, Complexes, Floats
from thermotwin.physics.laplace import step_from_transfer
from thermotwin.physics.parameters import Parameter, parameters
from thermotwin.points import Point
from thermotwin.record import Reading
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
    "range_share": "1",
}


@dataclass(frozen=True)
class Axis:
    """What the points of a stage are plotted against, on a logarithmic scale."""

    label: str
    values: Floats
    curves: Array | None = None
    """Names the points that belong to one curve."""


@dataclass(frozen=True)
class Rule:
    """A rule of thumb, tried on one design."""

    statement: str
    seen: str
    passed: bool


@dataclass(frozen=True)
class Expectation:
    """What a run of a scenario should give, from the forward model and the bench's noise."""

    stages: Sequence[Stage[Any]]
    """Those that the reduction would fit, with their noise but without data."""
    headline: Sequence[str]
    demands: Mapping[str, float] = field(default_factory=dict)
    """The largest value in the run of each of `DEMANDS` that applies, for limits and designs."""
    spans: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The least and the greatest resistance, heating_frequency and temperature, where known."""
    seconds: float | None = None
    """The lab time, where that saves making the plan again."""
    discrepancies: Mapping[str, Array] = field(default_factory=dict)
    """By stage: the data that the sample would give, less what the analysis's model predicts."""
    axes: Mapping[str, Axis] = field(default_factory=dict)
    """By stage."""
    known: Any = None
    """The scenario with any tolerance that the run itself narrows before its last fit."""


@dataclass(frozen=True)
class SafeLimit:
    """A bound on one of `DEMANDS`, which a design keeps unless [design.limits] gives another."""

    bound: float
    reason: str
    """What happens beyond it, as the end of a sentence: "a run warns"."""
    severity: Literal["info", "warning"] = "warning"
    """Of the finding about a design that lies beyond it."""


@dataclass(frozen=True)
class Advice:
    """What a method has to say about a design, beyond the forecast."""

    values: Mapping[str, tuple[float | None, str]] = field(default_factory=dict)
    """Each with its SI unit. None stands for something out of reach."""
    tables: Mapping[str, Columns] = field(default_factory=dict)
    figures: Sequence[Block] = ()
    meanings: Mapping[str, str] = field(default_factory=dict)
    """Of the values, in words."""


def drivers_named(names: Mapping[str, str]) -> dict[str, DriverMaker]:
    """The driver class for each role, from the name that a bench file would give it."""
    return {role: driver_class(name) for role, name in names.items()}


def require_sink(heating_frequency: Floats, has_sink: object) -> None:
    """For a forward model: there is no impedance at 0 Hz unless the heat has a way out."""
    if not (heating_frequency.all() or has_sink):
        raise ValueError("this sample warms without limit at 0 Hz; leave that frequency out")


class Method(Generic[S]):
    """Runs, fits, reports, studies and designs are written once against this class.

    A hook that finds the scenario unfit raises ValueError with "field: cause; cure".
    """

    schema: type[S]
    faults: ClassVar[Mapping[str, str]] = {}
    """Those that its twin shows, with what severity 1 means. Link faults come on top."""
    first_twin: ClassVar[Mapping[str, Any]] = {}
    """The entries that make the twin as it was in version 0.1.0, and the analysis fit for it. A run
    that was stored by that twin gets them."""
    columns: ClassVar[Sequence[WantedColumn]] = ()
    """What `fit_table` usually reads, for a first scenario from a file."""
    temperature_entry: ClassVar[str] = "temperature"
    """The scenario's entry, or the column, that takes the temperature of one file of a series."""
    joins_files: ClassVar[bool] = False
    """Whether `fit_table` fits a whole campaign, so that a joint fit hands it all files as one."""

    def faults_of(self, scenario: S) -> Mapping[str, str]:
        """Those of `faults` that act on this scenario's bench."""
        return self.faults

    def for_tables(self, names: Collection[str]) -> "Method[Any]":
        """The method that serves a scenario with these tables, which may lack the cell."""
        return self

    # The forward model.

    def laplace_impedance(self, scenario: S, s: Complexes, temperature: float | None) -> Complexes:
        """Temperature per watt, Z(s). It gives the impedance Z(2πif) and the step response."""
        raise InputError(
            f"the method {scenario.method} has no model for --heating-frequency or --time"
        )

    def has_sink(self, scenario: S, temperature: float | None) -> bool:
        """Whether heat can leave the sample, so that Z(0) is finite."""
        return True

    def impedance(
        self, scenario: S, heating_frequency: Floats, temperature: float | None
    ) -> Complexes:
        require_sink(heating_frequency, self.has_sink(scenario, temperature))
        return self.laplace_impedance(
            scenario, np.asarray(2j * np.pi * heating_frequency), temperature
        )

    def step_response(self, scenario: S, time: Floats, temperature: float | None) -> Floats:
        """The rise per watt after a step of power: the inverse Laplace transform of Z(s)/s."""
        return step_from_transfer(lambda s: self.laplace_impedance(scenario, s, temperature), time)

    def delay_ratio(self, scenario: S, delay: Floats, temperature: float | None) -> Floats:
        raise InputError(f"the method {scenario.method} has no model for --delay")

    def model_error(
        self, scenario: S, axis: str, values: Floats, temperature: float | None
    ) -> Floats | None:
        """The forward model's discretisation error in K/W, if it has one."""
        return None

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

    def build_twin_near(self, nominal: S, truth: S, world: World) -> Apparatus:
        """For a twin that shares a costly model of the nominal scenario among all its truths."""
        return self.build_twin(truth, world)

    # The analysis. Its scenario has lost its [twin] table.

    def reduce(self, scenario: S, readings: Sequence[Reading]) -> Reduction:
        """Raises AnalysisError where the readings, perhaps of a run cut short, are not enough."""
        raise NotImplementedError

    def fit_table(self, scenario: S, table: Table) -> Reduction:
        raise NotImplementedError

    def expect(self, scenario: S) -> Expectation:
        raise NotImplementedError

    def derived(self, scenario: S) -> Mapping[str, Derived]:
        """Results that are no parameter of the scenario. They get a truth and a forecast too."""
        return {}

    def true_values(self, truth: S) -> dict[str, tuple[float, str]]:
        """The value and the unit of all that an analysis might report, for scoring it."""
        found = {name: (float(p.value), p.quantity.unit) for name, p in parameters(truth).items()}
        return found | {n: (float(x.value(truth)), x.unit) for n, x in self.derived(truth).items()}

    # Design. `expect` is all that it needs; these refine it.

    def expect_in_full(self, scenario: S, near: S) -> Expectation:
        """With what `expect` leaves out for speed. A costly model is built for `near`."""
        return self.expect(scenario)

    def expect_near(self, scenario: S, near: S) -> Expectation:
        """For a search that needs the costly model of `near`. It may save time elsewhere."""
        return self.expect_in_full(scenario, near)

    def safe_limits(self, scenario: S) -> Mapping[str, SafeLimit]:
        return {}

    def design_variables(self, scenario: S) -> Mapping[str, Parameter]:
        """What a design may vary although the scenario has no such entry."""
        return {}

    def design_entries(self, scenario: S, values: Mapping[str, float]) -> Mapping[str, float]:
        """The entries that these values of a design's variables come to, with any that follow."""
        return values

    def advice(self, scenario: S) -> Advice:
        return Advice()

    def rules(self, scenario: S, expectation: Expectation) -> Sequence[Rule]:
        return ()

    # The work with a real bench.

    def hardware(self, scenario: S) -> HardwareHooks:
        """The method's part in limits, edits of a running plan, `check` and `validate`."""
        return HardwareHooks()
