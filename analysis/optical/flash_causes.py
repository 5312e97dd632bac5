"""Why a flash's trace departs from the plain model: each cause is fitted before it is named."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from thermotwin.analysis.alternatives import setting
from thermotwin.analysis.artefacts import cause, explains, held_at_zero, refit
from thermotwin.analysis.findings import Finding, warning
from thermotwin.analysis.fitting import Alternative, Fit, Residuals, Unknown, Unknowns
from thermotwin.analysis.fitting.trials import refitted
from thermotwin.analysis.optical.flash import STAGE, FlashSetup
from thermotwin.analysis.optical.structure import slab_alternatives
from thermotwin.analysis.reduction import HIDDEN
from thermotwin.analysis.result import command_line, percent
from thermotwin.errors import AnalysisError
from thermotwin.physics.arrays import Floats
from thermotwin.physics.parameters import assign

_SPIKE, _FADING = f"{HIDDEN}spike", f"{HIDDEN}logarithm of its decay time"
_DECAYS = (0.01, 0.03, 0.1, 0.3)  # half-rise times
_BLINDS = (0.3, 0.5)  # half-rise times; the rear has then risen by 1.5 % and by 12 %
Explanation = tuple[Fit[FlashSetup], Floats, list[Finding]]
"""A fit, the times of its points, and the causes that it names."""


def explained(plain: Fit[FlashSetup], time: Floats) -> Explanation:
    """The fit to report: the plain one, or one with a cause that explains the data better."""
    spike, longer = _stray_light(plain, time), _longer_pulse(plain, time)
    if spike and _mimics(spike[0], plain, longer):
        spike = None
    others = [x for x in (spike, longer) if x]
    if not others and not explains(plain):
        others = [x for x in [_early_signal(plain, time)] if x]
    return min(others, key=lambda x: _left(x[0]), default=(plain, time, []))


def _mimics(spike: Fit[FlashSetup], plain: Fit[FlashSetup], longer: Explanation | None) -> bool:
    """Whether a longer pulse, or another slab, explains the data about as well as the spike."""
    rivals = [longer[0].residuals[STAGE]] if longer else []
    for alternative in slab_alternatives(plain):
        with suppress(AnalysisError, ArithmeticError):
            rivals.append(refitted(plain, alternative, {}).residuals[STAGE])
    left, limits = spike.residuals[STAGE], plain.section.fit.thresholds
    allowed = _left(spike) * (1 + limits.look_alike_loss / max(left.freedom, 1))
    return any(_mean_square(rival) < allowed for rival in rivals)


def _mean_square(residuals: Residuals) -> float:
    return float(np.sum(residuals.values**2) / max(residuals.freedom, 1))


def _left(found: Fit[Any]) -> float:
    """The mean square of the residuals."""
    return _mean_square(found.residuals[STAGE])


def _gain(other: Fit[Any], plain: Fit[Any]) -> float:
    """The fall of χ², in units of the noise or of the larger scatter that `other` leaves."""
    residuals = plain.residuals[STAGE]
    noise = 0.0 if residuals.noise is None else float(residuals.noise[0])
    return (_left(plain) - _left(other)) * residuals.freedom / max(_left(other), noise**2, 1e-8)


def _clearly_better(other: Fit[Any], plain: Fit[Any]) -> bool:
    return explains(other) and _gain(other, plain) > plain.section.fit.thresholds.significance**2


def _stray_light(plain: Fit[FlashSetup], time: Floats) -> Explanation | None:
    """Try a spike that starts with the flash and fades exponentially.

    It peaks at the pulse's end, or where the residuals do. The points on its way up are left out.
    """
    best, residuals, stage = plain.section, plain.residuals[STAGE], plain.stages[-1]
    half, step = best.half_rise_time(), float(np.median(np.diff(time)))
    early = np.abs(time - plain.values.get("time_origin", 0.0) / 2) < half / 2
    highest = time[np.argmax(np.abs(residuals.values) * early)]
    trials = [
        (residuals.signature(_decay(time, onset, share * half)), onset, share * half)
        for onset in (time[time >= min(best.pulse.end, time[-1])][0], highest)
        for share in _DECAYS
    ]
    sign, onset, decay = max(trials, key=lambda trial: trial[0].share)
    if sign.share * residuals.freedom < best.fit.thresholds.significance**2 / 2:
        return None

    def predict(section: FlashSetup, values: Unknowns) -> Floats:
        spike = values[_SPIKE] * _decay(time, onset, half * math.exp(values[_FADING]))
        return np.asarray(stage.predict(section, values) + spike)

    unknowns = {
        **stage.unknowns,
        _SPIKE: Unknown(sign.size, abs(sign.size), "1"),
        _FADING: Unknown(math.log(decay / half), 1.0, "1", -12.0, 0.0),
    }
    keep = (time >= onset) | (time < onset - best.pulse.end - 1.5 * step)
    found = refit(plain, replace(stage, predict=predict, unknowns=unknowns).only(keep))
    if found is None or not _clearly_better(found, plain):
        return None
    size, decay = found.values[_SPIKE], half * math.exp(found.values[_FADING])
    if size < 0:  # light would raise the signal
        return _early_signal(plain, time)
    faded = math.log(max(2 * abs(size) / np.median(found.residuals[STAGE].sigma), math.e))
    blind = max(onset, 0) + step + decay * faded
    message = (
        f"A spike of {percent(size)} of the signal follows the flash, and fades in {decay:.2g} s: "
        "light reaches the detector past the slab or through it. The fit allows for it. Mask the "
        "rim, or coat the faces."
    )
    if blind < half:
        message += f" To leave it out: {_blinding(blind)}"
    return found, time[keep], [warning("stray-light", message)]


def _decay(time: Floats, onset: float, decay: float) -> Floats:
    return np.asarray((time >= onset) * np.exp(-np.abs(time - onset) / decay))


def _blinding(seconds: float) -> str:
    return command_line([f"fit.blind={seconds:.2g} s"])


def _early_signal(plain: Fit[FlashSetup], time: Floats) -> Explanation | None:
    """Try leaving out the time before the rear warms, if the residuals are largest there."""
    best, values = plain.section, plain.residuals[STAGE].values
    for share in _BLINDS:
        blind = best.pulse.centroid + share * best.half_rise_time()
        keep = (time < 0) | (time >= blind)
        if keep[np.argmax(np.abs(values))]:
            continue
        found = refit(plain, plain.stages[-1].only(keep))
        if found and _clearly_better(found, plain):
            message = (
                f"The signal moves within {blind:.2g} s of the flash, before heat can cross the "
                "slab, and that stretch is left out. Look for stray light, for light that enters "
                "the slab, and for pickup from the lamp's discharge. "
                f"To leave it out yourself: {_blinding(blind)}"
            )
            return found, time[keep], [warning("early-signal", message)]
    return None


def _longer_pulse(plain: Fit[FlashSetup], time: Floats) -> Explanation | None:
    """If the flash seems late, try a longer pulse that starts on time."""
    best, stage = plain.section, plain.stages[-1]
    late = plain.values.get("time_origin", 0.0)
    if "pulse.width" in plain.fitted or late < 0.02 * best.half_rise_time():
        return None
    per_centroid = 1 / best.pulse.model_copy(update={"width": 1.0}).centroid
    start = assign(best, {"pulse.width": min(best.pulse.width + late * per_centroid, 1e3)})
    on_time = replace(held_at_zero(stage, "time_origin"), free=[*stage.free, "pulse.width"])
    found = refit(plain, on_time, start)
    if found is None or not explains(found):
        return None
    # Both have as many parameters, so χ² compares their likelihoods.
    if _gain(found, plain) < best.fit.thresholds.longer_pulse_gain:
        return None
    width = found.estimates()["pulse.width"]
    message = (
        f"The rise is late and rounded, as after a pulse of width {width}. The fit uses that. A "
        "slow detector looks alike. Measure the pulse with a photodiode. To apply it: "
        f"{command_line([setting('pulse.width', width.value, 's')])}"
    )
    return found, time, [warning("pulse-length", message)]


def origin_and_drift(
    found: Fit[FlashSetup], time: Floats, rivals: Sequence[Alternative]
) -> list[Finding]:
    """Warn of a fitted time origin or slope of the baseline that matters."""
    estimates, limits, findings = found.estimates(), found.section.fit.thresholds, []
    origin, drift = estimates.get("time_origin"), estimates.get("baseline_drift")
    least = limits.trigger_delay * found.section.half_rise_time()
    if origin and abs(origin.value) > max(limits.significance * origin.uncertainty, least):
        seen = f"The flash seems to start at {origin}, not at zero."
        cure = (
            "The fit allows for that. Check the trigger, the pulse's width and the detector's "
            "response time."
        )
        findings.append(cause(found, "time_origin", ("trigger-delay", seen, cure), rivals))
    least = limits.baseline_drift / np.ptp(time)
    if drift and abs(drift.value) > max(limits.significance * drift.uncertainty, least):
        seen = f"The baseline moves by {drift.value * np.ptp(time):+.1%} of the signal."
        cure = (
            "The fit takes it as a straight line. Let the furnace settle, and wait longer between "
            "shots."
        )
        findings.append(cause(found, "baseline_drift", ("temperature-drift", seen, cure), rivals))
    return findings
