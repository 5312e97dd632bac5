"""The global fit: calibration, then the substrate from the empty cell, then the liquid."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from thermotwin.analysis.findings import Finding
from thermotwin.analysis.fitting import Fit, Stage, fit, fit_from_best_start
from thermotwin.analysis.planar.damage import Damage
from thermotwin.analysis.planar.false_signal import FalseSignal
from thermotwin.analysis.planar.fifth_harmonic import FifthHarmonic, name_of_x
from thermotwin.analysis.planar.liquid import start_liquid, start_substrate
from thermotwin.analysis.planar.setup import PlanarSetup
from thermotwin.analysis.planar.spectra import EMPTY, FILLED, ImpedanceModel, Spectra
from thermotwin.analysis.result import Estimate
from thermotwin.physics.approximations import ONE_DIMENSIONAL
from thermotwin.physics.arrays import Complexes
from thermotwin.physics.planar import Solver
from thermotwin.physics.relaxation import HeatCapacity

_TELLING = 0.3  # x lies between 0 and 1, so a larger uncertainty says nothing


@dataclass(frozen=True)
class CampaignFit:
    fit: Fit[PlanarSetup]
    models: dict[str, ImpedanceModel]
    """By the name of their stage."""
    free_by_stage: dict[str, list[str]]
    before: Sequence[Stage[PlanarSetup]]
    """Stages that come first, and keep their parameters to themselves."""
    declared: HeatCapacity | None = None
    """The liquid's, as the scenario has it."""
    damage: Damage | None = None
    """The change of the liquid with time whose rate is fitted too."""
    doubts: Sequence[Finding] = ()
    uncorrected: Fit[PlanarSetup] | None = None
    """The fit before any correction for local properties, if one was made."""
    fifth: FifthHarmonic | None = None
    fifth_doubts: Sequence[Finding] = ()
    """Where V₅ contradicts the fitted liquid."""

    @property
    def free(self) -> list[str]:
        """The liquid's parameters, and then the substrate's."""
        return [name for stage in reversed(self.free_by_stage.values()) for name in stage]

    @property
    def headline(self) -> list[str]:
        return self.fit.section.headline(self.free)

    def estimates(self) -> dict[str, Estimate]:
        """All that was fitted, the headline first. V₅ adds the nonlinearity parameter."""
        found = self.fit.estimates()
        doubted = self.doubts or self.fifth_doubts
        if self.fifth and not doubted and self.fifth.x.uncertainty < _TELLING:
            found.setdefault(name_of_x(self.fit.section), self.fifth.x)
        return {name: found[name] for name in (*self.headline, *self.free, *found)}

    def false_signal(self, stage: str) -> FalseSignal:
        """What the fit of this stage puts down to the electronics."""
        return FalseSignal.of(self.models[stage].spectra, self.fit.residuals[stage])

    def adding(self, findings: Iterable[Finding]) -> Self:
        return replace(self, doubts=[*self.doubts, *findings])

    def refitted(self, start: PlanarSetup, models: dict[str, ImpedanceModel]) -> Self:
        """The same parameters fitted with other models, or from another start."""
        fault = self.damage.fault if self.damage else None
        stages = _stages(models, self.free_by_stage, fault)
        return replace(self, fit=fit(start, [*self.before, *stages]), models=models)

    def with_damage(self) -> Self:
        """If the residuals show the liquid changing with time, with that rate fitted too."""
        if self.damage or FILLED not in self.models:
            return self
        if self.fit.section.fit.model in ONE_DIMENSIONAL:
            return self  # its error differs from scan to scan, and would pass for a change
        if not (damage := Damage.seen_in(self.fit, self.models[FILLED])):
            return self
        models = self.models | {FILLED: replace(self.models[FILLED], exposure=damage.exposure)}
        damaged = replace(self, damage=damage).refitted(self.fit.section, models)
        # With a wrong relaxation law the rate can run away, and take the step of c with it.
        doubts = {x.code for x in damaged.fit.findings(self.headline) if x.severity != "info"}
        lost = doubts & {"not-determined", "at-bound"}
        return self if lost and damaged.fit.misfits(FILLED) else damaged

    def slopes(self, spectra: Spectra) -> Complexes:
        """The fitted slope of ln Z against ln f, over the octave above each of these points."""
        found = np.zeros(len(spectra), complex)
        for name, model in self.models.items():
            if (own := spectra.filled == (name == FILLED)).any():
                here = spectra[own]
                above = replace(here, heating_frequency=2 * here.heating_frequency)
                low, high = (
                    replace(model, spectra=x, corrections=None, exposure=None)(
                        self.fit.section, self.fit.values
                    )
                    for x in (here, above)
                )
                found[own] = np.log2(high / low)
        return found


def split(
    setup: PlanarSetup,
    spectra: Spectra,
    solver: Solver,
    before: Sequence[Stage[PlanarSetup]] = (),
    filled_at: float = 0.0,
) -> tuple[dict[str, ImpedanceModel], dict[str, list[str]]]:
    """The model and the free parameters of each stage that has data, less those `before`."""
    parts = {EMPTY: spectra[~spectra.filled], FILLED: spectra[spectra.filled]}
    models = {
        name: ImpedanceModel(part, solver, filled_at) for name, part in parts.items() if len(part)
    }
    free: dict[str, list[str]] = {name: [] for name in models}
    taken = {name.removesuffix(".value") for stage in before for name in stage.free}
    for name in setup.free_names(*(part.temperature_count for part in parts.values())):
        stage = FILLED if setup.concerns_liquid(name) or EMPTY not in models else EMPTY
        if stage in free and name not in taken:
            free[stage].append(name)
    return models, free


def fit_campaign(
    setup: PlanarSetup,
    spectra: Spectra,
    solver: Solver,
    before: Sequence[Stage[PlanarSetup]] = (),
    filled_at: float = 0.0,
) -> CampaignFit:
    """Fit the substrate to the empty cell and then the liquid to the filled one.

    `before` are stages that come first, and keep their parameters to themselves. The sample is
    taken as uniform and linear: `local_fit` goes on from here.
    """
    models, free = split(setup, spectra, solver, before, filled_at)
    if EMPTY in models:
        setup = start_substrate(setup, models[EMPTY].spectra, solver, free[EMPTY])
    starts = [setup]
    if FILLED in models:
        starts.insert(0, start_liquid(setup, models[FILLED].spectra, solver, free[FILLED]))
    best = fit_from_best_start(starts, [*before, *_stages(models, free, None)], rough=True)
    return CampaignFit(
        best, models, free, before, setup.liquid.heat_capacity if setup.above else None
    )


def _stages(
    models: dict[str, ImpedanceModel], free: dict[str, list[str]], damage: str | None
) -> list[Stage[PlanarSetup]]:
    return [model.stage(free[n], damage if n == FILLED else None) for n, model in models.items()]
