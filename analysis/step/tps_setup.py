"""What the analysis of a transient plane source needs to know, and its forward model."""

from collections.abc import Mapping
from typing import Annotated, Self

import numpy as np

from thermotwin.analysis.fitting import Derived
from thermotwin.analysis.step.response import Impedance, with_feedback
from thermotwin.analysis.step.setup import SensorCircuit, StepFit, StepSetup
from thermotwin.physics.laws import evaluate
from thermotwin.physics.layers import Layer
from thermotwin.physics.relaxation import heat_capacity_at
from thermotwin.physics.schema import Quantity
from thermotwin.physics.sensor import SensorModel, SensorSample, Solver

TRACE = "transient"


class TpsFit(StepFit):
    """How to analyse. An end of the window that is not given is chosen from the data."""

    solver: Solver = "analytic"
    """"fem" models the specimen's rim by finite elements, and "analytic" by an exact series."""
    required_uncertainty: Annotated[float, Quantity("1", 1e-6, 1)] = 0.01
    """Relative, of the diffusivity, from noise: reports say how soon it is reached."""


class TpsSetup(SensorSample, StepSetup):
    circuit: SensorCircuit = SensorCircuit()
    fit: TpsFit = TpsFit()

    @property
    def specimen(self) -> Layer:
        """The first layer with a free parameter, the one called "specimen", or the outermost."""
        by_name = {layer.name: layer for layer in self.layers}
        wanted = [name.rpartition(".")[0] for name in self.fit.free or ()]
        named = (by_name[name] for name in (*wanted, "specimen") if name in by_name)
        return next(named, (self.below or self.above)[-1])

    @property
    def quick_solver(self) -> Solver:
        """For starting values and forecasts."""
        return "analytic" if self.cell.sides == "adiabatic" else self.fit.solver

    @property
    def free(self) -> tuple[str, ...]:
        """One transient gives two numbers, so with two conductivities c must be known."""
        layer = self.specimen
        second = "heat_capacity" if layer.in_plane_conductivity is None else "in_plane_conductivity"
        return self.fit.free or (f"{layer.name}.conductivity", f"{layer.name}.{second}")

    @property
    def headline(self) -> tuple[str, ...]:
        first, second = self.free[0], self.free[-1]
        if self.fit.free or not second.endswith("heat_capacity"):
            return self.free
        return first, f"{self.specimen.name}.diffusivity"

    def diffusivity(self, *, in_plane: bool = False) -> float:
        layer, temperature = self.specimen, self.bath.temperature
        conductivity = (in_plane and layer.in_plane_conductivity) or layer.conductivity
        capacity = heat_capacity_at(layer.heat_capacity, np.zeros(1, complex), temperature)
        return float(evaluate(conductivity, temperature) / capacity.real[0])

    @property
    def characteristic_time(self) -> float:
        """θ = r²/D, with the diffusivity along the sensor."""
        return self.source.scale**2 / self.diffusivity(in_plane=True)

    def derived(self) -> Mapping[str, Derived]:
        name, unit = self.specimen.name, "m^2/s"
        found = {f"{name}.diffusivity": Derived(unit, lambda setup: setup.diffusivity())}
        if self.specimen.in_plane_conductivity is not None:
            along = Derived(unit, lambda setup: setup.diffusivity(in_plane=True))
            found[f"{name}.in_plane_diffusivity"] = along
        return found

    def mirrored(self) -> Self:
        """With the layers below standing in for those above."""
        cell = self.cell.model_copy(update={"mirrored": True})
        return self.model_copy(update={"above": (), "cell": cell})

    def with_equal_halves_joined(self) -> tuple[Self, str | None]:
        """Two sides that are described alike are one specimen, whose parameters move together.

        Also gives the name of the layer that stood opposite the specimen.
        """

        def substance(side: tuple[Layer, ...], back: str) -> list[dict[str, object]]:
            ends = {"back": side[-1].thickness and (side[-1].back or back)}
            return [vars(layer) | {"name": ""} | ends for layer in side]

        free = {name.rpartition(".")[0] for name in self.fit.free or ()}
        if not (self.below and self.above) or free & {layer.name for layer in self.above}:
            return self, None
        if substance(self.below, "isothermal") != substance(self.above, "adiabatic"):
            return self, None
        joined = self.mirrored()
        return joined, self.above[joined.below.index(joined.specimen)].name


def impedance_of(nominal: TpsSetup, solver: Solver) -> Impedance:
    model = SensorModel(nominal, solver, nominal.bath.temperature)
    return lambda setup, _, s, feedback: with_feedback(model.impedance(setup, s), feedback)
