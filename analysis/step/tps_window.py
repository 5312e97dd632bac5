"""What a plane source's results owe to the choice of the window, and to a sensor left out."""

import math
from collections.abc import Mapping
from typing import Any

from thermotwin.analysis.biases import KnownBias
from thermotwin.analysis.findings import Finding, warning
from thermotwin.analysis.fitting import Alternative, Derived, Fit
from thermotwin.analysis.neglected import neglected
from thermotwin.analysis.step.response import STAGE
from thermotwin.analysis.step.tps_causes import SENSOR, SENSOR_LAYERS, SMALL, Explanation
from thermotwin.analysis.step.tps_checks import probing_depth
from thermotwin.analysis.step.tps_setup import TpsSetup
from thermotwin.analysis.step.tps_variants import with_sensor
from thermotwin.analysis.step.trace import Trace
from thermotwin.analysis.step.window import Window, has_trend


def judged(
    fit: Fit[Any],
    widest: Fit[Any],
    trace: Trace,
    window: Window,
    cause: Explanation | None,
    derived: Mapping[str, Derived],
) -> tuple[list[Finding], list[KnownBias]]:
    """The findings about the window of `fit`, and the bias that it has not removed.

    `widest` is the fit before the residuals moved the window. Where a cause explains the whole
    transient, the bias is the distance to the results with that cause.
    """
    findings = _ended(fit.section, widest.section, window, cause) if window.cut_short else []
    left = fit.residuals[STAGE]
    if has_trend(trace, left) and not left.below_floor:
        message = (
            "The residuals have a trend in every window that was tried, so neither result can be "
            "trusted. Look at the residuals, and check the description of the sensor and the "
            "specimen."
        )
        findings.append(warning("no-window", message))
    if not (cause and cause.fits):
        return findings or _started_late(fit, widest, window), []
    shifts = {
        name: max(
            math.hypot(other[name].value - estimate.value, other[name].statistical)
            for other in cause.candidates
        )
        for name, estimate in fit.estimates(derived).items()
        if all(name in other for other in cause.candidates)
    }
    if window.cut_short and cause.named and cause.code == SMALL:
        fit.add_error(cause.name, {x: cause.values[x] - fit.values[x] for x in fit.fitted})
        return findings, []
    name = fit.section.headline[-1]
    moved = f"With {cause.name}, {name} would be {cause.values.get(name, math.nan):.4g}."
    if not cause.named:
        message = (
            "The residuals have a trend, but they do not show its cause. Record a baseline, "
            f"describe the sensor in full, and try another length of heating. {moved}"
        )
        return findings, [KnownBias("open-alternative", cause.name, shifts, message)]
    trend = "The residuals have a trend. " if cause.code == SMALL else ""
    return findings, [KnownBias(cause.code, cause.name, shifts, f"{trend}{cause.story} {moved}")]


def sensor_bias(fit: Fit[Any], derived: Mapping[str, Derived]) -> list[KnownBias]:
    """How far an ordinary sensor would move the results, if the scenario leaves it out."""
    setup: TpsSetup = fit.section
    if not (math.isfinite(setup.characteristic_time) and (sensor := with_sensor(setup))):
        return []
    return neglected(
        fit,
        Alternative(SENSOR_LAYERS, section=sensor),
        SENSOR,
        lambda shift: (
            "The sensor is not described in full. With an ordinary one, of 40 J/m²/K between "
            f"foils of 25 µm of polyimide, {shift}. Give its insulation as the first layer, and "
            "source.areal_heat_capacity; zero stands for a bare heater."
        ),
        setup.headline,
        derived,
    )


def _started_late(fit: Fit[Any], widest: Fit[Any], window: Window) -> list[Finding]:
    """Warn if leaving out a start that nothing explains has moved the result."""
    shift = fit.section.diffusivity() / widest.section.diffusivity() - 1
    if abs(shift) <= fit.section.fit.thresholds.window_shift:
        return []
    message = (
        f"The transient follows the model only from {window.start:.3g} s on, and no cause that was "
        f"tried explains that. Starting the window there has moved the diffusivity by {shift:+.1%}"
        ", and some bias may remain in both results. Check the sensor, its contact, and whether "
        "the specimen is uniform."
    )
    return [warning("window-moved", message)]


def _ended(
    setup: TpsSetup, widest: TpsSetup, window: Window, cause: Explanation | None
) -> list[Finding]:
    """Report a window that the residuals have ended early."""
    shift = setup.diffusivity() / widest.diffusivity() - 1
    seen = (
        f"The transient leaves the model after {window.end:.3g} s, when the heat has gone "
        f"{1e3 * probing_depth(setup, window):.2g} mm. Ending the window there has moved the "
        f"diffusivity by {shift:+.1%}."
    )
    code = "window-ended"
    advice = (
        "Some bias may remain in both results. Check the specimen's size and what lies behind "
        "it, and look for drift or convection."
    )
    if cause and cause.named and cause.code == SMALL:
        code, advice = SMALL, cause.story
    serious = abs(shift) > setup.fit.thresholds.window_shift
    return [Finding(code, "warning" if serious else "info", f"{seen} {advice}")]
