"""Errors of the apparatus that have a known shape: fit them, or look for them in the residuals."""

import json
import math
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from scipy.special import betainccinv

from thermotwin.analysis.findings import Finding, warning
from thermotwin.analysis.fitting import Alternative, Fit, Residuals, Stage, Unknown, Unknowns, fit
from thermotwin.analysis.fitting.trials import AlternativeFit, linearised, refitted
from thermotwin.analysis.result import command_line
from thermotwin.analysis.thresholds.artefacts import ArtefactThresholds
from thermotwin.errors import AnalysisError
from thermotwin.physics.arrays import Array

_NOT_ZERO = 2.0  # uncertainties


@dataclass(frozen=True)
class Artefact:
    code: str
    """The fault's name. With underscores, it names the fitted size."""
    unit: str
    effect: Callable[[float], Array]
    """What it adds to the data, for a given size."""
    typical: float
    """A size at which it clearly matters."""
    what: str
    cure: str
    setting: str = ""
    """What follows `--set` to allow for it, where that is not `fit.correct`."""

    @property
    def name(self) -> str:
        return self.code.replace("-", "_")


def correcting(
    stage: Stage[Any], artefacts: Sequence[Artefact], codes: Collection[str]
) -> Stage[Any]:
    """The stage with the named artefacts as further unknowns."""
    chosen = [item for item in artefacts if item.code in codes]

    def predict(section: Any, values: Unknowns) -> Array:
        return sum((a.effect(values[a.name]) for a in chosen), stage.predict(section, values))

    unknowns = {a.name: Unknown(0.0, 10 * a.typical, a.unit) for a in chosen}
    return replace(stage, predict=predict, unknowns={**stage.unknowns, **unknowns})


def corrections_left_out(found: Fit[Any], artefacts: Sequence[Artefact]) -> list[Alternative]:
    """Each artefact that the last stage does not fit, as an alternative that does."""
    return [
        Alternative(
            f"the {item.code.replace('-', ' ')} fitted",
            [_fitting(found, artefacts, item)],
            model=correcting(found.stages[-1], artefacts, [item.code]),
        )
        for item in artefacts
        if item.name not in found.fitted
    ]


def _fitting(found: Fit[Any], artefacts: Sequence[Artefact], item: Artefact) -> str:
    """The setting with which `item` is fitted too."""
    codes = [x.code for x in artefacts if x is item or x.name in found.fitted]
    return item.setting or f"fit.correct={json.dumps(codes)}"


def explains(found: Fit[Any]) -> bool:
    """Whether the fit's model describes the data. Only then may it name a cause."""
    return all(finding.code != "misfit" for finding in found.findings())


def refit(found: Fit[Any], last: Stage[Any], section: Any = None) -> Fit[Any] | None:
    """The fit with another last stage, from the best values; None if that cannot be done."""
    stages = [*found.stages[:-1], started_at(last, found.values)]
    try:
        return fit(section or found.section, stages)
    except AnalysisError:
        return None


def started_at(stage: Stage[Any], values: Unknowns) -> Stage[Any]:
    """The stage with its unknowns starting from these values."""
    unknowns = {k: replace(x, start=values.get(k, x.start)) for k, x in stage.unknowns.items()}
    return replace(stage, unknowns=unknowns)


def cause(
    found: Fit[Any], size: str, finding: tuple[str, str, str], rivals: Sequence[Alternative]
) -> Finding:
    """The warning for a fitted error, which names no cause if it may only mimic another.

    `size` is its name in the fit, and `finding` its code, what was seen, and the cure.
    """
    code, seen, cure = finding
    if not explains(found):  # the misfit has a warning of its own
        message = f"{seen} But a misfit remains, so the true cause may be another one."
        return Finding("unexplained", "info", message)
    if rival := _rival(found, size, rivals):
        doubt = f"But the fit is better with {rival}, and this error then almost vanishes."
        return warning("unexplained", f"{seen} {doubt} Check the sample's description first.")
    if rival := _look_alike(found, size, rivals):
        doubt = f"But the data are fitted as well with {rival} in its place, so look for both."
        return warning("unexplained", f"{seen} {cure} {doubt}")
    return warning(code, f"{seen} {cure}")


def _gain(found: Fit[Any], other: AlternativeFit) -> float:
    """The fall of χ² in the last stage, in units of the scatter that `other` leaves."""
    name = found.stages[-1].name
    left = other.residuals[name]
    gain = found.residuals[name].chi_square - left.chi_square
    return gain / max(left.reduced_chi_square, left.noise_variance, 1e-12)


def _rival(found: Fit[Any], size: str, alternatives: Sequence[Alternative]) -> str | None:
    """An alternative that fits better, and in which the error `size` is halved or insignificant."""
    limits: ArtefactThresholds = found.section.fit.thresholds
    estimate = found.estimates()[size]
    for item in (x for x in alternatives if x.keep is None):
        with suppress(AnalysisError, ArithmeticError):
            if item.linear and _gain(found, linearised(found, item, {})) <= limits.rival_gain:
                continue
            other = refitted(found, item, {})
            spread = math.hypot(estimate.uncertainty, other.chance[size])
            least = max(abs(estimate.value) / 2, limits.significance * spread)
            if _gain(found, other) > limits.rival_gain and abs(other.values[size]) < least:
                return item.name
    return None


def _look_alike(found: Fit[Any], size: str, alternatives: Sequence[Alternative]) -> str | None:
    """An alternative that fits as well without the error `size` as the fit does with it."""
    limits: ArtefactThresholds = found.section.fit.thresholds
    stage, estimate = found.stages[-1], found.estimates()[size]
    if estimate.value**2 < limits.look_alike_loss * estimate.uncertainty**2:
        return None  # there is nothing to explain

    def chi_square(left: Residuals) -> float:
        """Where the fit has stopped: a variable at its bound takes up nothing more."""
        return replace(left, free_slopes=left.free_slopes[:0]).chi_square

    main = found.residuals[stage.name]
    allowed = limits.look_alike_loss * max(main.reduced_chi_square, main.noise_variance)
    for item in (x for x in alternatives if x.keep is None):
        with suppress(AnalysisError, ArithmeticError):
            instead = replace(item, model=held_at_zero(item.model or stage, size))
            left = refitted(found, instead, {}).residuals[stage.name]
            if chi_square(left) - chi_square(main) < allowed:
                return item.name
    return None


def held_at_zero(stage: Stage[Any], size: str) -> Stage[Any]:
    """The stage with this unknown held at zero."""
    return replace(
        stage,
        predict=lambda section, values: stage.predict(section, {**values, size: 0.0}),
        unknowns={name: x for name, x in stage.unknowns.items() if name != size},
    )


def artefact_findings(
    found: Fit[Any], artefacts: Sequence[Artefact], rivals: Sequence[Alternative] = ()
) -> list[Finding]:
    """Warn of each fitted artefact that is significant, and of the likeliest unfitted one.

    An unfitted one is suspected by the share of the residuals' sum of squares that its shape
    explains. For Gaussian residuals with ν degrees of freedom, that share follows
    Beta(½, (ν − 1)/2). It is named only if a fit with it leaves no misfit, and none of the `rivals`
    does better without it.
    """
    stage = found.stages[-1]
    estimates, residuals = found.estimates(), found.residuals[stage.name]
    limits: ArtefactThresholds = found.section.fit.thresholds
    findings, suspects = [], []
    # The share of the residuals that a pattern explains by chance, once in 5000 times.
    by_chance = betainccinv(0.5, (residuals.freedom - 1) / 2, 2e-4) if residuals.freedom > 1 else 1
    least_share = max(by_chance, limits.artefact_share)
    for item in artefacts:
        if estimate := estimates.get(item.name):
            least = limits.artefact_size * item.typical
            if abs(estimate.value) > max(limits.significance * estimate.uncertainty, least):
                cure = (
                    "The fit allows for it, and the uncertainties include its correlation with "
                    f"the results. {item.cure}"
                )
                words = item.code, f"{item.what} {estimate}.", cure
                findings.append(cause(found, item.name, words, rivals))
            continue
        sign = residuals.signature(item.effect(item.typical / 100) * 100)
        # A fit that has failed is too far off for a linear test.
        if found.failed or (sign.share > least_share and abs(sign.size) > limits.artefact_size):
            suspects.append((sign.share, item))
    for _, item in sorted(suspects, key=lambda pair: -pair[0]):
        other = refit(found, correcting(stage, artefacts, [item.code]))
        if not other or not explains(other):
            continue
        if abs((size := other.estimates()[item.name]).value) > _NOT_ZERO * size.uncertainty:
            seen = f"{item.what} {size}, to judge by the residuals, which would bias every result."
            cure = f"{item.cure} To fit it: {command_line([_fitting(found, artefacts, item)])}"
            corrected = [
                replace(x, model=x.model and correcting(x.model, artefacts, [item.code]))
                for x in rivals
            ]
            named = cause(other, item.name, (item.code, seen, cure), corrected)
            return [*findings, named]
    return findings
