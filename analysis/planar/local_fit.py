"""The fit of a campaign, corrected for properties that follow the local temperature.

The corrections depend on the properties that are being fitted. So the first fit goes without them,
and each further one uses those of the fit before. They are small, and two rounds usually do.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from thermotwin.analysis.findings import Finding, warning
from thermotwin.analysis.fitting import Stage
from thermotwin.analysis.planar.campaign import CampaignFit, fit_campaign
from thermotwin.analysis.planar.corrections import corrections_for, relaxation_of
from thermotwin.analysis.planar.false_signal import allowing_more
from thermotwin.analysis.planar.fifth_harmonic import FifthHarmonic
from thermotwin.analysis.planar.setup import PlanarSetup
from thermotwin.analysis.planar.spectra import FILLED, ImpedanceModel, Spectra
from thermotwin.physics.laws import Law
from thermotwin.physics.planar import Solver

_MOST_ROUNDS = 4
_SETTLED = 0.12
"""A round changes the corrections about a tenth as much as the one before. So after a change of
this share, what is left is below the grid's own error."""
_ABSURD = 0.1  # of Z; only a fit to ruined data gives such a correction
_CURE = ' If the sample is known to be linear, set fit.properties = "mean".'


def fit_cell(
    setup: PlanarSetup,
    spectra: Spectra,
    solver: Solver,
    before: Sequence[Stage[PlanarSetup]] = (),
    filled_at: float = 0.0,
) -> CampaignFit:
    """The whole fit of the impedances. The arguments are those of `fit_campaign`.

    A harmonic that is not thermal may be far larger than declared. The declared sizes then hold
    the fit back from taking all of it out, so it is repeated with larger ones. That fit is kept
    only if it leaves no misfit, since a wrong model also passes for such a harmonic in part.
    """
    campaign = _as_asked(setup, spectra, fit_campaign(setup, spectra, solver, before, filled_at))
    stage = next(iter(campaign.models))  # the empty cell has fewer unknowns to hide it
    excess = campaign.false_signal(stage).excess
    if spectra.non_thermal is None or excess < setup.fit.thresholds.non_thermal_excess:
        return campaign
    spectra = allowing_more(spectra, excess)
    wider = _as_asked(setup, spectra, fit_campaign(setup, spectra, solver, before, filled_at))
    if any(map(wider.fit.misfits, wider.models)):
        return campaign
    return wider.adding(
        [wider.false_signal(stage).finding(wider.fit.residuals[stage].predicted, excess)]
    )


def _as_asked(setup: PlanarSetup, spectra: Spectra, plain: CampaignFit) -> CampaignFit:
    """The fit as `fit.properties` asks for it, from that of a uniform and linear sample."""
    possible = spectra.power is not None and spectra.temperature is not None
    wanted = setup.fit.properties == "local"
    if not possible or not (setup.heater or any(x.follows_temperature for x in setup.layers)):
        return plain.with_damage().adding(_lacking(setup, spectra) if wanted else [])
    if not wanted:
        return plain.with_damage().adding(_ignored(plain))
    campaign = plain
    for count in range(_MOST_ROUNDS):
        if not (models := _corrected(campaign)):
            message = (
                "The fitted properties are too far from any real sample's to correct for the "
                "heater's steady warming and temperature oscillation, so the correction was left "
                "out. Mend the fit first."
            )
            return plain.with_damage().adding([warning("not-corrected", message)])
        settled = count > 0 and _change(campaign, models) < _SETTLED
        best, fifth, doubts = campaign.fit.section, campaign.fifth, []
        if settled or count == _MOST_ROUNDS - 1:
            if fifth := _fifth_harmonic(best, models):
                best, doubts = fifth.applied_to(best), fifth.findings(best)
            last = replace(campaign.refitted(best, models), uncorrected=plain.fit, fifth=fifth)
            break
        campaign = campaign.refitted(best, models).with_damage()
    return replace(last, fifth_doubts=doubts).adding(_lacking(setup, spectra))


def _corrected(campaign: CampaignFit) -> dict[str, ImpedanceModel] | None:
    """The campaign's models with the corrections at its best values, unless those are absurd."""
    best, models = campaign.fit.section, {}
    for name, model in campaign.models.items():
        spectra, cell = model.spectra, best if name == FILLED else best.emptied()
        temperature, _ = spectra.heater(best, campaign.fit.values)
        assert temperature is not None and spectra.power is not None
        try:
            with np.errstate(all="ignore"):
                found = corrections_for(
                    cell, model.solver, spectra.heating_frequency, temperature, spectra.power
                )
        except (ArithmeticError, ValueError):
            return None
        if not np.abs(found.steady + found.swing).max() < _ABSURD:
            return None
        models[name] = replace(model, corrections=found)
    return models


def _change(campaign: CampaignFit, models: dict[str, ImpedanceModel]) -> float:
    """How far the new corrections are from those of the fit, as a share of the largest."""
    old, new = (
        np.concatenate([m.corrections.steady + m.corrections.swing for m in x if m.corrections])
        for x in (campaign.models.values(), models.values())
    )
    return float(np.abs(new - old).max() / (np.abs(new).max() or 1.0))


def _fifth_harmonic(setup: PlanarSetup, models: dict[str, ImpedanceModel]) -> FifthHarmonic | None:
    model = models.get(FILLED)
    if model is None or model.corrections is None:
        return None
    return FifthHarmonic.of(setup, model.spectra, model.corrections)


def _ignored(campaign: CampaignFit) -> Iterator[Finding]:
    """With fit.properties = "mean": whether V₅ shows what the fit was told to leave out."""
    best, model = campaign.fit.section, campaign.models.get(FILLED)
    if model is None or model.spectra.fifth is None:
        return
    limits, fifth = best.fit.thresholds, _fifth_harmonic(best, _corrected(campaign) or {})
    sigmas = limits.fifth_harmonic_significance
    if fifth and fifth.size.value > max(
        limits.fifth_harmonic_size, sigmas * fifth.size.uncertainty
    ):
        yield warning(
            "not-corrected",
            f"The fifth harmonic V₅ shows that the liquid is not linear: it is {fifth.size} times "
            'what its loss-peak law gives. With fit.properties = "mean" the fit leaves that out, '
            "which can bias β by 0.01 and the heat capacities by a per cent. Set fit.properties "
            '= "local".',
        )


def _lacking(setup: PlanarSetup, spectra: Spectra) -> Iterator[Finding]:
    """What the corrections need and do not have. They matter most where a liquid relaxes."""
    law = relaxation_of(setup) if spectra.filled.any() else None
    steep = law is not None and isinstance(law.peak_frequency, Law)
    if not law and not any(layer.follows_temperature for layer in setup.layers):
        return
    effect = (
        "A warming of a few kelvin and an amplitude of half a kelvin move β by 0.01, and the "
        "heat capacities by a per cent."
        if law
        else "Without a relaxation they move Z by less than 0.1 % for each kelvin of amplitude."
    )
    if spectra.power is None or spectra.temperature is None:
        needed, cure = "the power", 'a column "power" with its amplitude, or source.power'
        if spectra.power is not None:
            needed, cure = "the temperature", 'a column "temperature"'
        message = (
            f"The table does not give {needed}, so it could not be corrected for the heater's "
            f"steady warming and temperature oscillation. {effect} Add {cure}.{_CURE}"
        )
        yield Finding("not-corrected", "warning" if steep else "info", message)
    elif law and not steep:
        yield warning(
            "not-corrected",
            "The loss peak has no law of temperature, so the liquid could not be corrected for "
            f"the heater's steady warming and temperature oscillation. {effect} Give "
            f"peak_frequency a law.{_CURE}",
        )
