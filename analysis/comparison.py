"""Set a fit beside its alternatives, and draw the consequences for its results.

An alternative that fits clearly better, and moves a result, gives a warning. One that fits as well
widens the uncertainty by the part of its shift that chance does not explain, or that the data hint
at. One that fits clearly worse is ruled out by the data.
"""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtrc, fdtrc, ndtri

from thermotwin.analysis.findings import Finding, warning
from thermotwin.analysis.fitting import Alternative, Derived, Fit, Residuals
from thermotwin.analysis.fitting.trials import AlternativeFit, linearised, refitted
from thermotwin.analysis.held_values import HeldValues, adds_to_model, exact_value
from thermotwin.analysis.result import Estimate, TriedAlternative, Verdict, command_line
from thermotwin.errors import AnalysisError

_DECIDES = 3.0  # uncertainties of a result, by which a held value must move it
_FAR_BETTER = 10.0  # a factor on the fall of χ²
_HINTS = {False: (-1.0, 1.5), True: (-1.5, 0.5)}
"""Standard deviations from `alternative_chance`, over which a shift counts from none to all. The
second pair is for a `doubted` effect, which needs less evidence."""
_WIDENED = 0.8  # the noise's share of the variance, below which a fit's weights count as widened
_KNOWN_NOISE = 0.05  # the least chance of a χ² that still agrees with the measured noise


@dataclass(frozen=True)
class Referee:
    """Tries alternatives to one fit."""

    fit: Fit[Any]
    estimates: Mapping[str, Estimate]
    headline: Sequence[str]
    derived: Mapping[str, Derived]
    free: Sequence[str]
    """What `fit.free` would have to say to give the main fit."""

    def review(
        self, alternatives: Sequence[Alternative]
    ) -> tuple[dict[str, Estimate], list[Finding], list[TriedAlternative]]:
        """The estimates with the alternatives in their budgets, the findings, and the table."""
        tried = [item for item in map(self._try, alternatives) if item]
        estimates = dict(self.estimates)
        for name, estimate in self.estimates.items():
            # Alternatives tend to mimic the same flaw, so their shifts do not add up.
            parts = {x.name: x.unexplained.get(name, 0.0) for x in tried if x.verdict != "worse"}
            if any(parts.values()):
                largest = max(parts, key=parts.__getitem__)
                way = next(x.shifts[name] for x in tried if x.name == largest)
                shift = math.copysign(parts[largest], way)
                estimates[name] = estimate.with_shift(f"alternative: {largest}", shift)
        held = HeldValues(self.fit, self._headline(), self.derived, self._advice_to_free)
        doubted = {item.name for item in alternatives if item.doubted}
        findings = [*self._better(tried), *self._undecided(tried), *held.worth_freeing()]
        findings += held.as_exact(alternatives)
        findings += held.untested([item for item in tried if item.name in doubted])
        return estimates, findings, tried

    def _try(self, alternative: Alternative) -> TriedAlternative | None:
        """Fit it. A linear step that would end in a warning is checked by a full fit."""
        try:
            if alternative.linear:
                tried = self._judge(alternative, linearised(self.fit, alternative, self.derived))
                if tried.verdict != "better" or not self._moved(tried):
                    return tried
            return self._judge(alternative, refitted(self.fit, alternative, self.derived))
        except (AnalysisError, ArithmeticError):
            return None

    def _judge(self, alternative: Alternative, other: AlternativeFit) -> TriedAlternative:
        limits = self.fit.thresholds
        gain, significance = self._improvement(other, alternative.places)
        shifts = {
            name: other.values[name] - estimate.value
            for name, estimate in self.estimates.items()
            if name in other.chance and math.isfinite(other.values[name])
        }
        verdict: Verdict = "as good"
        if abs(significance) > limits.alternative_significance:
            verdict = "better" if significance > 0 else "worse"
        elif significance > limits.alternative_chance and exact_value(self.fit, alternative):
            # No measured value is exact, so less evidence will do where a result hangs on one.
            sizes = (
                abs(shifts.get(k, 0)) > _DECIDES * x.uncertainty
                for k, x in self._headline().items()
            )
            verdict = "better" if any(sizes) else verdict
        # The likelihood falls as exp(−Δχ²/2), and weights the square of the shift.
        weight = math.exp(min(gain, 0) / 4)
        chances = {name: limits.alternative_chance * other.chance[name] for name in shifts}
        adds = adds_to_model(self.fit, alternative)
        evidence = significance - limits.alternative_chance
        hinted = adds * float(np.interp(evidence, _HINTS[alternative.doubted], (0, 1)))
        unexplained = {
            name: max(weight * math.sqrt(max(x**2 - chances[name] ** 2, 0)), hinted * abs(x))
            for name, x in shifts.items()
        }
        settings = list(alternative.settings)
        if (alternative.free or alternative.dropped) and not alternative.renews_free:
            settings.append(self._free_setting(alternative.free, alternative.dropped))
        hidden = {k: other.chance[k] for k in shifts if adds and math.isfinite(other.chance[k])}
        return TriedAlternative(
            alternative.name, settings, verdict, -gain, shifts, unexplained, hidden
        )

    def _improvement(self, other: AlternativeFit, places: int) -> tuple[float, float]:
        """The fall of χ², and its significance in standard deviations; negative for a rise.

        An effect of known sign that was looked for in several `places` has half as many chances.
        """
        old = [self.fit.residuals[name] for name in other.residuals]
        new = list(other.residuals.values())
        gain, chance, _ = _fall(old, new)
        if all(x.noise_variance > 0 for x in old) and any(x.noise_variance < _WIDENED for x in old):
            # The main fit's misfit has widened its weights, which an alternative may not need.
            *measured, leaves_noise = _fall([x.measured for x in old], [x.measured for x in new])
            gain, chance = measured if leaves_noise else (gain, chance)
        chance = min(chance * max(places / 2, 1), 1)
        return gain, math.copysign(-ndtri(max(chance, 1e-300) / 2), gain)

    def _moved(self, tried: TriedAlternative, times: float = 1.0) -> list[str]:
        """The headline results that it moves by more than `times` their uncertainty."""
        sizes = tried.shifts if tried.verdict == "better" else tried.unexplained
        limit = times * self.fit.thresholds.alternative_shift
        return [
            name
            for name in self.headline
            if name in sizes and abs(sizes[name]) > limit * self.estimates[name].uncertainty
        ]

    def _better(self, tried: Sequence[TriedAlternative]) -> list[Finding]:
        """Warn of the best alternative only: the others may just mimic it."""
        better = [item for item in tried if item.verdict == "better" and self._moved(item)]
        if not better:
            return []
        best = min(better, key=lambda item: item.chi_square_change)
        if self._negligible(best):
            return []
        # One that fits far better still is the likelier cause, even if it moves the results less.
        top = min(tried, key=lambda item: item.chi_square_change)
        if top.chi_square_change < _FAR_BETTER * best.chi_square_change:
            best = top
        message = (
            f"The data are fitted better with {best.name}: χ² falls by "
            f"{-best.chi_square_change:.0f}. That moves {self._moves(best)}."
            f"{_advice(best.settings)}"
        )
        return [warning("better-alternative", message)]

    def _negligible(self, tried: TriedAlternative) -> bool:
        """Whether it mends a misfit below the last stage's floor, and moves the results little."""
        share = self.fit.thresholds.alternative_effect
        last = self.fit.residuals[self.fit.stages[-1].name]
        return last.below_floor and all(
            abs(tried.shifts[name]) < share * abs(self.estimates[name].value)
            for name in self._moved(tried)
        )

    def _undecided(self, tried: Sequence[TriedAlternative]) -> list[Finding]:
        """Name those that decide a result's uncertainty. The others may just mimic them."""
        equal = [item for item in tried if item.verdict == "as good"]

        def decides(item: TriedAlternative) -> bool:
            return any(
                item.unexplained[name] >= max(other.unexplained.get(name, 0) for other in equal)
                for name in self._moved(item, 2)
            )

        return [
            Finding(
                "open-alternative",
                "info",
                f"The data are fitted as well with {item.name}, which moves {self._moves(item)}. "
                f"The uncertainties allow for that.{_advice(item.settings)}",
            )
            for item in filter(decides, equal)
        ]

    def _moves(self, tried: TriedAlternative) -> str:
        return ", ".join(
            f"{name} from {self.estimates[name].value:.4g} to "
            f"{self.estimates[name].value + tried.shifts[name]:.4g}"
            for name in self._moved(tried) or self._moved(tried, 0)
        )

    def _advice_to_free(self, name: str) -> str:
        return _advice([self._free_setting([name])])

    def _headline(self) -> dict[str, Estimate]:
        return {name: self.estimates[name] for name in self.headline if name in self.estimates}

    def _free_setting(self, added: Sequence[str], dropped: Sequence[str] = ()) -> str:
        names = dict.fromkeys(name for name in (*self.free, *added) if name not in dropped)
        return f"fit.free={json.dumps(list(names), ensure_ascii=False)}"


def _fall(old: Sequence[Residuals], new: Sequence[Residuals]) -> tuple[float, float, bool]:
    """The fall of χ², its chance, and whether the better fit leaves only the measured noise.

    χ² is in units of the scatter that the better fit leaves, with its serial correlation. If that
    scatter agrees with the noise, the fall has the χ² distribution. Otherwise this is the F test.
    """
    gain = sum(x.chi_square for x in old) - sum(x.chi_square for x in new)
    spent = max(abs(sum(x.freedom for x in old) - sum(x.freedom for x in new)), 1)
    best = new if gain > 0 else old
    freedom = max(sum(x.freedom for x in best), 1)
    scatter = max(sum(x.chi_square for x in best) / freedom, 1e-12)
    least = max(x.noise_variance for x in best)
    gain /= max(scatter, least) * max(x.widening for x in best) ** 2
    if least and chdtrc(freedom, freedom * scatter / least) > _KNOWN_NOISE:
        return gain, chdtrc(spent, abs(gain)), True
    return gain, fdtrc(spent, freedom, abs(gain) / spent), False


def _advice(settings: Sequence[str]) -> str:
    return f" To apply it: {command_line(settings)}" if settings else ""
