"""What a planar campaign should give: its plan and the bench's noise in the analysis's stages."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from thermotwin.analysis.fitting import Stage
from thermotwin.analysis.harmonics import Timing, demodulate
from thermotwin.analysis.planar.calibration import Calibration
from thermotwin.analysis.planar.campaign import split
from thermotwin.analysis.planar.setup import PlanarSetup
from thermotwin.analysis.planar.spectra import Spectra
from thermotwin.bench.procedure import Point
from thermotwin.physics.arrays import Array, Floats, Mask
from thermotwin.physics.kernel import impedance, laplace_impedance
from thermotwin.physics.planar import Solver
from thermotwin.scenarios.method import Axis, Expectation
from thermotwin.scenarios.planar.condensing import condensed
from thermotwin.scenarios.planar.heating import Heating
from thermotwin.scenarios.planar.plan import LADDER, campaign_of, plan
from thermotwin.scenarios.planar.schema import PlanarScenario
from thermotwin.twin.meter import noise_and_step


def expect(scenario: PlanarScenario) -> Expectation:
    """Quick: each scan is condensed to a few points that carry its information."""
    run = _Run(scenario, plan(scenario))
    real = None if scenario.fit.model == "full" else laplace_impedance
    return run.expectation(condensed(run.spectra[~run.ladder]), laplace_impedance, real)


def expect_in_full(scenario: PlanarScenario, assumed: Solver, real: Solver) -> Expectation:
    """Of every point, where the analysis has one solver and the cell obeys another."""
    run = _Run(scenario, plan(scenario))
    exact = assumed is real and scenario.fit.model == "full"
    return run.expectation(run.spectra[~run.ladder], assumed, None if exact else real)


class _Run:
    """One entry for each point that has a drive."""

    def __init__(self, scenario: PlanarScenario, points: Sequence[Point]) -> None:
        self.scenario = scenario
        self.film, self.circuit = scenario.electrical()
        driven = [point.kind == "ac" for point in points]
        ends = np.cumsum([point.seconds for point in points])
        self.time, self.seconds = ends[driven], float(ends[-1])
        self._settings = [point.settings for point in points if point.kind == "ac"]
        self.scan, self.bath, self.drive = map(self._column, ("scan", "bath", "drive"))
        self.filled, purpose = self._column("cell") == "filled", self._column("purpose")
        self.ladder, self.sweep = purpose == "ladder", purpose == "sweep"
        self.frequency = self._column("drive_frequency")
        self._cells = [
            (cell, own)
            for cell, own in ((scenario.emptied(), ~self.filled), (scenario, self.filled))
            if own.any()
        ]
        temperature = np.empty(self.time.size)
        for cell, own in self._cells:
            temperature[own] = Heating.over(cell, self.bath[own], self.drive[own]).temperature
        self.heater = Heating.at(scenario, temperature, self.drive)
        self.ratio = self.heater.resistance / self.circuit.series_resistance
        self.v1 = self.heater.current * self.heater.resistance
        self.u1 = self.v1 * (1 + 1 / self.ratio)

    def expectation(self, spectra: Spectra, assumed: Solver, real: Solver | None) -> Expectation:
        scenario = self.scenario
        first = self._calibration().stage(scenario)
        models, free = split(scenario, spectra, assumed)
        free = {stage: [n for n in names if n not in first.free] for stage, names in free.items()}
        stages: list[Stage[PlanarSetup]] = [first]
        stages += [model.stage(free[name]) for name, model in models.items()]
        cells = dict(zip(models, (cell for cell, _ in self._cells), strict=True))
        parts = {name: model.spectra for name, model in models.items()}
        campaign = campaign_of(scenario)  # the plan's frequencies give way a little to the mains
        low, high = campaign.lowest_drive_frequency, campaign.highest_drive_frequency
        last = self.sweep & self._cells[-1][1]
        return Expectation(
            [replace(stage, observed=None) for stage in stages],
            scenario.headline([name for names in reversed(free.values()) for name in names]),
            self._demands(),
            spans={
                "resistance": _span(self.heater.resistance),
                "heating_frequency": (2 * low, 2 * high),
                "temperature": self._temperatures_scanned(last),
            },
            seconds=self.seconds,
            discrepancies={
                name: real(cells[name], part.s, part.temperature) - models[name](scenario, {})
                for name, part in parts.items()
                if real
            },
            axes={
                name: Axis("heating frequency [Hz]", part.heating_frequency, part.scan)
                for name, part in parts.items()
            },
        )

    @cached_property
    def noise(self) -> Floats:
        """Of either part of V₃, once U's share is taken off."""
        traits = self.scenario.twin.meter
        keys = "aperture", "span", "count", "samples_per_period"
        sample, step, gain = np.transpose(
            [_burst(*(settings[key] for key in keys)) for settings in self._settings]
        )
        variance = (traits.noise * sample) ** 2 + step**2 / 12
        jitter = (math.tau * self.frequency * traits.jitter * self.v1) ** 2
        return np.asarray(gain * np.sqrt(variance * (1 + (self.v1 / self.u1) ** 2) + jitter))

    @property
    def spectra(self) -> Spectra:
        """The impedances are left to the model."""
        alpha = self.film.coefficient(self.heater.temperature)
        sensitivity = self.v1 * (1 - self.v1 / self.u1) / 2 * self.heater.power
        noise = self.noise / np.abs(sensitivity * alpha)
        return Spectra(
            filled=self.filled,
            scan=self.scan,
            heating_frequency=2 * self.frequency,
            impedance=np.zeros(noise.size, complex),
            noise=noise,
            scatter=noise,
            time=self.time,
            temperature=self.heater.temperature,
            ratio=self.ratio,
            per_response=self.circuit.series_resistance / alpha,
        )

    def _column(self, key: str) -> Array:
        return np.array([settings[key] for settings in self._settings])

    def _calibration(self) -> Calibration:
        """The weakest rung all but decides the extrapolation to zero power."""
        rungs = np.flatnonzero(self.ladder)[:: len(LADDER)]
        bath = self.bath[rungs]
        noise = ((1 + self.ratio) ** 2 * self.noise / self.u1)[rungs]
        ratio = self.film.resistance(bath) / self.circuit.series_resistance
        return Calibration(ratio, noise, bath, self.time[rungs], bath)

    def _demands(self) -> dict[str, float]:
        """Amplitude and rise are those in the liquid, if any: the substrate stays linear."""
        heater, (cell, own) = self.heater, self._cells[-1]
        # |Z| grows as the frequency falls, so each drive swings most at its last point.
        at = own & self.sweep & np.append((np.diff(self.drive) != 0) | ~self.sweep[1:], True)
        z = impedance(cell, 2 * self.frequency[at], heater.temperature[at])
        demands = {
            "voltage": self.drive,
            "current": heater.current,
            "power": heater.power,
            "temperature_amplitude": heater.power[at] * np.abs(z),
            "temperature_rise": (heater.temperature - self.bath)[own],
            "resistance": heater.resistance,
        }
        return {name: float(np.max(values)) for name, values in demands.items()}

    def _temperatures_scanned(self, points: Mask) -> tuple[float, float]:
        """The range that is covered at every frequency."""
        scan, temperature = self.scan[points], self.heater.temperature[points]
        coldest, warmest = (scan == scan[pick(temperature)] for pick in (np.argmin, np.argmax))
        return float(temperature[coldest].max()), float(temperature[warmest].min())


def _span(values: Floats) -> tuple[float, float]:
    return float(values.min()), float(values.max())


@lru_cache(maxsize=4096)
def _burst(aperture: float, span: float, count: int, per_period: int) -> tuple[float, float, float]:
    """A sample's noise and resolution, and the share of its scatter that a harmonic takes."""
    gain = _drift_penalty(min(count // per_period, 8)) * math.sqrt(2 / count)
    return *noise_and_step(aperture, span), gain


@lru_cache
def _drift_penalty(periods: int) -> float:
    """The demodulator's terms for drift cost a short burst some precision."""
    samples = np.random.default_rng(0).standard_normal(32 * periods)
    burst = demodulate(samples, Timing(0.001, 32, 1.0, 1e5, 50.0))
    return burst.noise / burst.scatter * math.sqrt(samples.size / 2)
