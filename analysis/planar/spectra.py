"""Measured impedances, and the model that each is compared with."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from thermotwin.analysis.fitting import Stage, Unknown, Unknowns
from thermotwin.analysis.planar.calibration import ageing
from thermotwin.analysis.planar.inversion import Inversion
from thermotwin.analysis.planar.setup import PlanarSetup
from thermotwin.errors import AnalysisError
from thermotwin.physics.approximations import APPROXIMATIONS
from thermotwin.physics.arrays import Array, Complexes, Floats, Mask
from thermotwin.physics.planar import Solver

EMPTY, FILLED = "empty cell", "filled cell"
DAMAGES = {"liquid-loss": "liquid.loss_rate", "crystallisation": "liquid.crystallisation_rate"}
"""What may befall the liquid, and the name of its rate as an unknown."""
_NEGLIGIBLE = 5e-4  # of |Z|


@dataclass(frozen=True)
class Spectra:
    """One entry for each point, in the order measured."""

    filled: Mask
    scan: Array
    """Names the points that belong to one curve."""
    heating_frequency: Floats
    impedance: Complexes
    noise: Floats
    """Zero where it is not known."""
    scatter: Floats
    time: Floats
    temperature: Floats | None = None
    """The heater's mean."""
    power: Floats | None = None
    ratio: Floats | None = None
    """R over the series resistance, where Z comes from voltages."""
    per_response: Floats | None = None
    """Z over the measured response, which is the series resistance times α Z."""
    spurious: Floats | None = None
    """One standard deviation of what a nonlinear meter adds to Z."""

    def __getitem__(self, selection: Array | slice) -> Self:
        columns = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(self, **{k: v[selection] for k, v in columns.items() if v is not None})

    def __len__(self) -> int:
        return self.filled.size

    @property
    def s(self) -> Complexes:
        return np.asarray(2j * np.pi * self.heating_frequency)

    @property
    def temperature_count(self) -> int:
        """How many distinct temperatures, a kelvin apart, the scans have."""
        if self.temperature is None or not len(self):
            return min(len(self), 1)
        means = sorted(np.median(self.temperature[self.scan == name]) for name in set(self.scan))
        return 1 + int(np.sum(np.diff(means) > 1))

    def heater(
        self, setup: PlanarSetup, unknowns: Unknowns
    ) -> tuple[Floats | None, float | Floats]:
        """Under another calibration: the temperatures, and our Z over the Z that it would give."""
        if self.ratio is None or self.per_response is None:
            return self.temperature, 1.0
        film, circuit = setup.electrical()
        ohms = self.ratio / ageing(unknowns, self.time) * circuit.series_resistance
        temperature = film.temperature(ohms)
        scale = self.per_response * film.coefficient(temperature) / circuit.series_resistance
        return temperature, scale


def from_voltages(
    setup: PlanarSetup, inversion: Inversion, noise: Floats, unknowns: Unknowns, **columns: Array
) -> Spectra:
    """`noise` is that of V₃. `columns` are filled, scan, heating_frequency and time."""
    film, circuit = setup.electrical()
    ohms = inversion.ratio / ageing(unknowns, columns["time"]) * circuit.series_resistance
    temperature = film.temperature(ohms)
    alpha = film.coefficient(temperature)
    z = inversion.response / alpha
    if not np.all(np.isfinite(z) & (temperature > 0) & (temperature < 5000)):
        raise AnalysisError(
            f"the heater's resistance, {np.nanmin(ohms):.4g} to {np.nanmax(ohms):.4g} Ω, is out of "
            "reach of its law; check [heater] and the series resistance"
        )
    per_volt = 1 / np.abs(inversion.sensitivity * alpha)
    return Spectra(
        impedance=z,
        noise=noise * per_volt,
        scatter=np.abs(z) if noise.all() else per_volt,
        temperature=temperature,
        power=inversion.power,
        ratio=inversion.ratio,
        per_response=circuit.series_resistance / alpha,
        spurious=None,
        **columns,
    )


@dataclass(frozen=True)
class Model:
    """Predicts spectra that are all of the empty cell, or all of the filled one."""

    spectra: Spectra
    solver: Solver
    filled_at: float = 0.0

    def __call__(self, setup: PlanarSetup, unknowns: Unknowns) -> Complexes:
        spectra = self.spectra
        temperature, scale = spectra.heater(setup, unknowns)
        if not spectra.filled[0]:
            return scale * self.solver(setup.emptied(), spectra.s, temperature)
        y: Array = 1 / APPROXIMATIONS[setup.fit.model](self.solver, setup, spectra.s, temperature)
        for fault, name in DAMAGES.items():
            if rate := unknowns.get(name):
                rest = setup.emptied() if fault == "liquid-loss" else setup.frozen()
                share = -np.expm1(-rate * (spectra.time - self.filled_at))
                y += share * (1 / self.solver(rest, spectra.s, temperature) - y)
        return np.asarray(scale / y)

    def stage(self, free: list[str], damage: str | None = None) -> Stage[PlanarSetup]:
        spectra = self.spectra
        return Stage(
            FILLED if spectra.filled[0] else EMPTY,
            free,
            self,
            spectra.impedance,
            spectra.noise,
            spectra.scatter,
            unknowns={DAMAGES[damage]: Unknown(0.0, 1e-5, "1/s")} if damage else {},
            influences={} if spectra.spurious is None else {"meter nonlinearity": spectra.spurious},
            negligible=_NEGLIGIBLE * np.abs(spectra.impedance),
        )
