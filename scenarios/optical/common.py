"""What the methods on an optical table share: lock-in settings, knife edges, the model."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import Field

from thermotwin.analysis.fitting import Derived, Stage
from thermotwin.analysis.optical.controls import BEAMS, knife_stage
from thermotwin.analysis.optical.setups import LitLayers
from thermotwin.bench.optical import OpticalProcedure, knife_point
from thermotwin.bench.procedure import Bench, Point, Procedure
from thermotwin.physics import light
from thermotwin.physics.arrays import Complexes, Floats
from thermotwin.physics.kernel import has_steady_state
from thermotwin.physics.laplace import step_from_transfer
from thermotwin.physics.schema import Quantity, Section
from thermotwin.physics.sources import Gaussian
from thermotwin.scenarios.method import Method, require_sink
from thermotwin.scenarios.schema import Scenario, TwinSection
from thermotwin.twin.instrument import SimulatedInstrument
from thermotwin.twin.optics import PROBE, PUMP, DetectorTraits, OpticalTable
from thermotwin.twin.protocols.optical import (
    NOISE_BANDWIDTH,
    SimulatedLaser,
    SimulatedRfLockIn,
    SimulatedStage,
)

S = TypeVar("S", bound=Scenario)
RF_ROLES = {"laser": "laser", "stage": "motion-stage", "lock-in": "rf-lockin"}
_KNIFE_REACH = np.linspace(-2.0, 2.0, 21)  # radii


class LockInPlan(Section):
    time_constant: Annotated[float, Quantity("s", 1e-4, 30)] = 0.1
    """Of the lock-in."""
    readings: int = Field(default=6, ge=2, le=16, strict=True)
    """Of each signal."""


class SpotPlan(Section):
    knife_edge: bool = True
    """Whether to measure both radii before and after. If not, the scenario's are relied on."""


class OpticalTwin(TwinSection):
    """What only the simulation knows. The analysis never gets this table."""

    detector: DetectorTraits = DetectorTraits()


class OnOpticalTable(Method[S]):
    def procedure(self, bench: Bench) -> Procedure:
        return OpticalProcedure(bench)

    def derived(self, scenario: Any) -> Mapping[str, Derived]:
        found: Mapping[str, Derived] = scenario.derived()
        return found


class OnLayers(OnOpticalTable[S]):
    def impedance(
        self, scenario: Any, heating_frequency: Floats, temperature: float | None
    ) -> Complexes:
        require_sink(heating_frequency, has_steady_state(scenario))
        return light.impedance(scenario, heating_frequency, temperature or scenario.temperature)

    def step_response(self, scenario: Any, time: Floats, temperature: float | None) -> Floats:
        at = temperature or scenario.temperature
        return step_from_transfer(lambda s: light.laplace_impedance(scenario, s, at), time)


def radii(sample: LitLayers) -> dict[str, float]:
    if not isinstance(sample.source, Gaussian):
        raise ValueError('source.shape: a run needs two spots; give "gaussian"')
    return {beam: getattr(sample.source, f"{beam}_radius") for beam in BEAMS}


def between_knife_edges(sample: LitLayers, plan: SpotPlan, points: list[Point]) -> list[Point]:
    edges = radii(sample).items() if plan.knife_edge else ()
    before, after = (
        [knife_point(when, beam, (radius * _KNIFE_REACH).tolist()) for beam, radius in edges]
        for when in ("before", "after")
    )
    return [*before, *points, *after]


def expected_knife_edges(sample: LitLayers, plan: SpotPlan, twin: OpticalTwin) -> list[Stage[Any]]:
    scans = [(beam, radius * _KNIFE_REACH) for beam, radius in radii(sample).items()] * 2
    return (
        [knife_stage(scans, None, max(twin.detector.level_noise, 1e-6))] if plan.knife_edge else []
    )


def expected_noise(density: float | Floats, time_constant: float, readings: int) -> float | Floats:
    """Of either part of a mean of peak values."""
    return (density + 1e-15) * math.sqrt(2 * NOISE_BANDWIDTH / time_constant / readings)


def beam_radii(sample: LitLayers) -> dict[int, float]:
    return dict(zip((PUMP, PROBE), radii(sample).values(), strict=True))


def rf_instruments(table: OpticalTable) -> dict[str, SimulatedInstrument]:
    return {
        "laser": SimulatedLaser(table.world, table.select),
        "stage": SimulatedStage(table),
        "lock-in": SimulatedRfLockIn(table),
    }


def demands(sample: Any, amplitude: float) -> dict[str, float]:
    found = {"power": sample.laser.pump_power, "temperature_amplitude": amplitude}
    rise = sample.derived().get("steady_rise")
    return found | ({"temperature_rise": rise.value(sample)} if rise else {})
