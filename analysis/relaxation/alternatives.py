"""What else a liquid could be: another form or loss-peak law, a second process, or more slopes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from thermotwin.analysis.alternatives import sloped
from thermotwin.analysis.fitting import Alternative, Derived
from thermotwin.analysis.fitting.trials import AlternativeFit
from thermotwin.analysis.labels import model_name
from thermotwin.analysis.relaxation.liquid import FittedLiquid, QuickFit
from thermotwin.analysis.relaxation.start import steepness
from thermotwin.errors import AnalysisError
from thermotwin.physics.laws import Law, evaluate, other_peak_law
from thermotwin.physics.parameters import parameters
from thermotwin.physics.relaxation import RELAXATIONS, FurtherProcess, Relaxation

_GENERAL = "havriliak-negami"
"""It contains the other closed forms, whose exponents therefore mean the same as its own."""
_WITHIN_GENERAL = {"debye", "cole-cole", "cole-davidson", _GENERAL}
_TRIAL_SHARE, _TRIAL_ALPHA = 0.01, 0.7  # of a second process, while its place is looked for


@dataclass(frozen=True)
class _Candidate:
    words: str
    setting: str
    quick: QuickFit
    incomparable: Sequence[str] = ()
    contained: bool = False
    """Whether it is a special case of the main fit, whose uncertainties then allow for it."""
    places: int = 1

    def outcome(self, derived: Mapping[str, Derived]) -> AlternativeFit:
        # An exponent of a form that the data reject is in doubt, whatever it means in the other.
        keys = () if _clearly_better(self.quick) else self.incomparable
        found = self.quick.outcome([self.quick.liquid.prefix + key for key in keys], derived)
        return (
            replace(found, chance=dict.fromkeys(found.chance, math.inf))
            if self.contained
            else found
        )

    @property
    def cost(self) -> float:
        """Schwarz's criterion for an unknown scale of the noise. The lower, the likelier."""
        left = self.quick.residuals
        count = 2 * left.sigma.size
        return count * math.log(left.chi_square + 1e-300) + len(left.free_slopes) * math.log(count)


def liquid_alternatives(liquid: FittedLiquid) -> list[Alternative]:
    """Of the laws that fit clearly better only the likeliest is kept, since the others mimic it."""
    candidates: list[_Candidate] = []
    if "peak_frequency" in liquid.keys:
        for kind in _other_forms, _other_peak_law, _second_process:
            with suppress(AnalysisError):
                candidates += kind(liquid)
    better = [x for x in candidates if _clearly_better(x.quick)]
    likeliest = min(better, key=lambda x: x.cost, default=None)
    kept = [x for x in candidates if x is likeliest or not _clearly_better(x.quick)]
    slopes = [replace(x, renews_free=_frees_all(liquid)) for x in _slopes(liquid)]
    return [*map(_alternative, kept), *slopes]


def _clearly_better(quick: QuickFit) -> bool:
    old, new = quick.liquid.residuals, quick.residuals
    scatter = max(new.reduced_chi_square, new.noise_variance)
    limit = quick.liquid.fit.thresholds.alternative_significance
    return old.chi_square - new.chi_square > limit**2 * scatter


def _alternative(candidate: _Candidate) -> Alternative:
    quick, liquid = candidate.quick, candidate.quick.liquid
    before = [liquid.prefix + key for key in liquid.keys]
    after = [x.name for x in quick.variables if x.name.startswith(liquid.prefix)]
    return Alternative(
        candidate.words,
        [liquid.prefix + candidate.setting],
        quick.state.section,
        free=[name for name in after if name not in before],
        dropped=[name for name in before if name not in after],
        stage=liquid.stage,
        renews_free=_frees_all(liquid) or not candidate.setting.startswith("further"),
        places=candidate.places,
        quick=candidate.outcome,
    )


def _frees_all(liquid: FittedLiquid) -> bool:
    """Whether a new parameter of the liquid would be fitted without being named in fit.free."""
    return not liquid.fit.section.fit.free


def _other_forms(liquid: FittedLiquid) -> Iterator[_Candidate]:
    law = liquid.law
    for model in RELAXATIONS.by_name:
        if model == law.form:
            continue
        other = law.in_form(model)
        keys = [key for key in (*liquid.keys, *other.exponents()) if key in parameters(other)]
        same = _GENERAL in (model, law.form) and {model, law.form} <= _WITHIN_GENERAL
        # A fit that has failed may have ended far from where any better form lies.
        starts = [other, *[liquid.declared.in_form(model)] * liquid.fit.failed]
        fits = [liquid.refit(start, list(dict.fromkeys(keys))) for start in starts]
        yield _Candidate(
            f"the {model_name(model)} form",
            f"model={model}",
            min(fits, key=lambda quick: quick.residuals.chi_square),
            [] if same else [key for key in keys if key.partition(".")[0] in law.exponents()],
            contained=(same or model == "debye") and set(keys) < set(liquid.keys),
        )


def _other_peak_law(liquid: FittedLiquid) -> Iterator[_Candidate]:
    peak = liquid.law.peak_frequency
    if not steepness(liquid.law) & set(liquid.keys):
        return
    assert isinstance(peak, Law)
    other = other_peak_law(peak)
    law = liquid.law.model_copy(update={"peak_frequency": other})
    keys = [key for key in liquid.keys if not key.startswith("peak_frequency.")]
    keys += [
        f"peak_frequency.{key}"
        for key, needed in other.temperatures_needed().items()
        if liquid.temperatures >= needed
    ]
    name = vars(other)["law"]
    words = f"the {model_name(name)} for the loss peak"
    contained = "peak_frequency.t0" in liquid.keys  # Arrhenius's law is the VFT law with t0 = 0
    yield _Candidate(words, f"peak_frequency.law={name}", liquid.refit(law, keys), (), contained)


def _second_process(liquid: FittedLiquid) -> Iterator[_Candidate]:
    """One that moves with the main peak, at the place in the window where it explains most.

    Its place and width are fitted too, but only if it is clearly there.
    """
    law, frequency = liquid.law, liquid.heating_frequency
    if law.further:
        return
    reduced = (frequency / evaluate(law.peak_frequency, liquid.temperature))[frequency > 0]
    decades = np.arange(math.ceil(np.log10(reduced.min())), np.log10(reduced.max()))

    def with_second(decade: float) -> Relaxation:
        process = FurtherProcess(
            model="cole-cole", alpha=_TRIAL_ALPHA, share=_TRIAL_SHARE, peak_ratio=10.0**decade
        )
        return law.model_copy(update={"further": (process,)})

    def evidence(trial: Relaxation) -> float:
        seen = liquid.residuals.signature(liquid.change(trial))
        return seen.size / seen.uncertainty

    trials = [with_second(decade) for decade in decades if 0 < abs(decade) < 12]
    if not trials:
        return
    keys = [*liquid.keys, "secondary.share"]
    quick = liquid.refit(max(trials, key=evidence), keys)
    if _clearly_better(quick):
        quick = liquid.refit(quick.law, [*keys, "secondary.peak_ratio", "secondary.alpha"])
    [found] = quick.law.further
    setting = (
        f'further=[{{model="cole-cole", share={min(found.share, 0.9):.3g}, '
        f"peak_ratio={found.peak_ratio:.3g}, alpha={found.alpha:.3g}}}]"
    )
    yield _Candidate("a second relaxation", setting, quick, places=len(trials))


def _slopes(liquid: FittedLiquid) -> Iterator[Alternative]:
    """Each fitted property that has no law, with a slope in temperature."""
    if liquid.temperature is None or liquid.temperatures < 2:
        return
    peak, fit = liquid.law.peak_frequency, liquid.fit
    at: float = round(float(np.median(liquid.temperature)))
    if isinstance(peak, Law) and liquid.temperature.min() <= peak.at <= liquid.temperature.max():
        at = peak.at
    if (name := f"{liquid.name}.conductivity") in fit.fitted:
        yield from sloped(fit, name, at=at, stage=liquid.stage)
    for key in ("fast", "slow", *liquid.law.exponents()):
        if key in liquid.keys:
            yield from sloped(fit, liquid.prefix + key, at=at, stage=liquid.stage)
