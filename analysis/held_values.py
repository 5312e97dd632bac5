"""Say when a result rests on a value, or on an assumption, that the fit holds fixed."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thermotwin.analysis.findings import Finding
from thermotwin.analysis.fitting import Alternative, Derived, Fit
from thermotwin.analysis.fitting.trials import linearised
from thermotwin.analysis.result import Estimate, TriedAlternative, percent
from thermotwin.errors import AnalysisError
from thermotwin.physics.parameters import Parameter, parameters, replace_at

_CODE = "held-value-decides"
_DOMINANT = 0.5  # of a result's variance
_PROBE = 0.01  # the relative error of a held value whose effect is quoted
_NOTABLE = 2.0  # uncertainties of a result, from which that effect is quoted


@dataclass(frozen=True)
class HeldValues:
    fit: Fit[Any]
    headline: Mapping[str, Estimate]
    derived: Mapping[str, Derived]
    advice_to_free: Callable[[str], str]

    def worth_freeing(self) -> Iterator[Finding]:
        """Advise fitting a parameter whose tolerance dominates a result, if the data determine it.

        It would be fitted in the first stage that it affects. There, the residuals' signature along
        its slope has the variance of the tolerance plus that of the value from the data alone.
        """
        for name, item in parameters(self.fit.section).items():
            ruled = [
                result
                for result, estimate in self.headline.items()
                if estimate.budget.get(f"tolerance of {name}", 0) ** 2
                > _DOMINANT * estimate.uncertainty**2
            ]
            slopes = {k: x.held_slopes.get(name, np.zeros(0)) for k, x in self.fit.solvers.items()}
            stage = next((key for key, slope in slopes.items() if slope.any()), None)
            if not ruled or stage is None:
                continue
            residuals = self.fit.residuals[stage]
            seen = residuals.signature(slopes[stage].view(residuals.observed.dtype))
            alone = math.sqrt(max(seen.uncertainty**2 - item.tolerance**2, 0)) * residuals.widening
            if alone < self.fit.thresholds.freeing_share * item.tolerance:
                message = (
                    f"The tolerance of {name} decides the uncertainty of {', '.join(ruled)}, but "
                    f"the data determine {name} better than it is declared. Fit it too."
                    f"{self.advice_to_free(name)}"
                )
                yield Finding(_CODE, "info", message)

    def as_exact(self, alternatives: Sequence[Alternative]) -> Iterator[Finding]:
        """Name the values without a tolerance of which 1 % outweighs a result's uncertainty.

        Only those are tried that the method doubts enough to free them in an alternative.
        """
        for alternative in alternatives:
            if not (item := exact_value(self.fit, alternative)):
                continue
            [name] = alternative.free
            section = replace_at(self.fit.section, item.path, item.value * (1 + _PROBE))
            probe = Alternative(name, section=section, stage=alternative.stage)
            try:
                values = linearised(self.fit, probe, self.derived).values
            except AnalysisError:
                continue
            for result, estimate in self.headline.items():
                shift = abs(values.get(result, estimate.value) - estimate.value)
                if _matters(shift, estimate):
                    message = (
                        f"{name} is held as exact, but an error of 1 % in it would move {result} "
                        f"by {percent(shift / abs(estimate.value))}. Give it a tolerance with ±."
                    )
                    yield Finding(_CODE, "info", message)
                    break

    def untested(self, tried: Sequence[TriedAlternative]) -> Iterator[Finding]:
        """Name the effect that could move a result furthest without showing in the data."""
        hidden = [
            (item.undetectable[result] / abs(estimate.value), result, item.name)
            for item in tried
            for result, estimate in self.headline.items()
            if item.verdict == "as good" and _matters(item.undetectable.get(result, 0.0), estimate)
        ]
        if hidden and max(hidden)[0] > self.fit.thresholds.bias_share:
            share, result, name = max(hidden)
            message = (
                f"The data can hardly test one assumption of the model: with {name}, {result} "
                f"would be uncertain by {percent(share)}. The stated uncertainty holds only if "
                "you can rule that effect out in another way."
            )
            yield Finding("untested-assumption", "info", message)


def _matters(shift: float, estimate: Estimate) -> bool:
    least = max(_NOTABLE * estimate.uncertainty, _PROBE / 2 * abs(estimate.value))
    return bool(estimate.value) and shift > least


def exact_value(fit: Fit[Any], alternative: Alternative) -> Parameter | None:
    """The parameter that the alternative frees, if that is all and it has no ±."""
    item = _freed(fit, alternative)
    return item if item and item.value and not item.tolerance else None


def adds_to_model(fit: Fit[Any], alternative: Alternative) -> bool:
    """Whether it tries an effect that the budget lacks, rather than fewer points or a tolerance."""
    item = _freed(fit, alternative)
    return alternative.keep is None and not (item and item.tolerance)


def _freed(fit: Fit[Any], alternative: Alternative) -> Parameter | None:
    if alternative.section or len(alternative.free) != 1:
        return None
    return parameters(fit.section).get(alternative.free[0])
