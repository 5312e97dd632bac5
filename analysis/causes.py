"""A cause of a misfit is named only if a model of it explains the data."""

from collections.abc import Mapping
from typing import Any

from thermotwin.analysis.fitting import Fit, Residuals

AS_GOOD = 4.0  # a χ² that is higher by less, two standard deviations, counts as equal
_NOISE_LIKE = 3.0  # standard deviations of serial correlation, and a factor on the noise's variance
_RIVAL = 2.0  # a factor on χ², within which two misfits are alike


def explained(best: Fit[Any], left: Residuals, rivals: Mapping[str, Residuals]) -> bool:
    """Whether a cause leaves only noise, or a hundredth of χ², and no rival clearly leaves less.

    One that leaves more than noise must also do clearly better than each rival.
    `left` and `rivals` are residuals of the last stage of `best`, with its weights.
    """
    if any(clearly_better(other, left) for other in rivals.values()):
        return False
    quiet = left.noise is None or left.measured.reduced_chi_square < _NOISE_LIKE
    if quiet and left.structure < _NOISE_LIKE:
        return True
    if any(other.chi_square < _RIVAL * left.chi_square for other in rivals.values()):
        return False
    before = best.residuals[best.stages[-1].name]
    return left.tolerated.reduced_chi_square < 1 or left.chi_square < before.chi_square / 100


def has_misfit(best: Fit[Any]) -> bool:
    """Whether there is anything to explain."""
    return any(finding.code == "misfit" for finding in best.findings())


def clearly_better(first: Residuals, second: Residuals) -> bool:
    """Whether `first` has the smaller χ², by more than chance. Both have the same weights."""
    scatter = max(second.reduced_chi_square, second.noise_variance)
    return first.chi_square < second.chi_square - AS_GOOD * scatter
