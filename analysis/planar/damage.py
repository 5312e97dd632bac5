"""A liquid that leaks or crystallises during a run: which of the two it does, and when.

The changed share of the liquid is 1 − exp(−rate × exposure). For a steady change the exposure is
the time since the filling. A real change may also gather speed, begin late or come at once, so
several courses are tried, and the one that explains most of the residuals is fitted.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from thermotwin.analysis.causes import AS_GOOD
from thermotwin.analysis.findings import Finding, warning
from thermotwin.analysis.fitting import Fit
from thermotwin.analysis.fitting.residuals import Signature
from thermotwin.analysis.planar.setup import PlanarSetup
from thermotwin.analysis.planar.spectra import DAMAGES, FILLED, ImpedanceModel
from thermotwin.analysis.result import percent
from thermotwin.physics.arrays import Floats

_PROBE = 1e-3  # the share of the liquid that a trial rate changes
_ONSETS = 40  # the most moments that are tried for a late or a sudden change
_STEADY = "at a steady rate"
_EARNED = 3.0  # standard deviations by which another course must fit better
_CURES = {
    "liquid-loss": (
        "The filled cell grows more like the empty one at all frequencies, as when liquid leaks "
        "or draws back from the heater",
        "Refill the cell, and check its seal",
    ),
    "crystallisation": (
        "The relaxation weakens with time while the fast heat capacity stays, as when the liquid "
        "crystallises",
        "Melt it, cool it faster, and spend less time at the warmest temperatures",
    ),
}


@dataclass(frozen=True)
class Damage:
    """A change of the liquid with time, whose rate is fitted."""

    fault: str
    course: str
    """In words."""
    exposure: Floats
    """For each point of the filled cell, in seconds. The last is the time since the filling."""
    certain: bool = True
    """Whether the other kind of change fits clearly worse."""

    @classmethod
    def seen_in(cls, best: Fit[PlanarSetup], model: ImpedanceModel) -> "Damage | None":
        """The change that explains most of the residuals, if it explains enough of them."""
        residuals, time = best.residuals[FILLED], model.spectra.time - model.filled_at
        if not np.ptp(time):
            return None
        limits, unit = best.section.fit.thresholds, replace(model, exposure=np.ones(time.size))
        trials = []
        for fault, name in DAMAGES.items():
            effect = unit(best.section, {**best.values, name: _PROBE}) - residuals.predicted
            for course, share in _courses(time):
                seen = residuals.signature(effect * share)
                trials.append((seen, cls(fault, course, share * time.max())))

        def evidence(trial: tuple[Signature, "Damage"]) -> float:
            """The fall of χ². Any other course than the steady one must earn its place."""
            seen, damage = trial
            scatter = residuals.reduced_chi_square * (1 - seen.share)
            cost = (damage.course != _STEADY) * _EARNED**2 * scatter
            return seen.significance**2 - cost if seen.size > 0 else -np.inf

        seen, damage = max(trials, key=evidence)
        rival = max(evidence(trial) for trial in trials if trial[1].fault != damage.fault)
        damage = replace(damage, certain=evidence((seen, damage)) - rival > AS_GOOD)
        clear = seen.significance > limits.damage_significance and seen.share > limits.damage_share
        return damage if clear and seen.size * _PROBE > limits.damage_extent else None

    def finding(self, best: Fit[PlanarSetup]) -> Finding:
        """Name the cause, unless the fit with it still leaves a misfit."""
        seen, cure = _CURES[self.fault]
        extent = -np.expm1(-best.values[DAMAGES[self.fault]] * self.exposure.max())
        size = f"by {percent(extent)} in the end, {self.course}"
        if any(map(best.misfits, best.residuals)):
            return warning(
                "not-repeatable",
                f"The filled cell changes with time: {size}. The fit allows for that, but a misfit "
                "remains, so the cause is not known and every result may be biased. Look for a "
                "cause among the other findings, inspect the liquid, and repeat the run.",
            )
        if not self.certain and self.course != _STEADY:  # another onset makes either fit
            return warning(
                "not-repeatable",
                f"The filled cell changes with time: {size}. The fit takes that as {self.fault}, "
                "but the data do not tell a leak from crystallisation, so the liquid's results may "
                "be biased. Inspect the cell's seal and the liquid, and repeat the run.",
            )
        [other] = DAMAGES.keys() - {self.fault}
        doubt = "" if self.certain else f" Look for {other} too, which fits almost as well."
        return warning(
            self.fault,
            f"{seen}: {size}. The fit allows for that. A change before the first scan cannot be "
            f"seen, and would bias the liquid's conductivity and heat capacities. {cure}."
            f"{doubt}",
        )


def _courses(time: Floats) -> Iterator[tuple[str, Floats]]:
    """Ways to go from 0 at the filling to 1 at the last point, given the time since the filling."""
    share, moments = time / time.max(), np.unique(time)
    yield _STEADY, share
    yield "at a growing rate", share**2
    between = (moments[1:] + moments[:-1]) / 2
    for onset in between[:: -(-between.size // _ONSETS)]:
        when = f"{onset / 3600:.2g} h after the filling"
        yield f"at once, about {when}", (time > onset) * 1.0
        yield f"from about {when}", np.maximum(time - onset, 0) / (time.max() - onset)
