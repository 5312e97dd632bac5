"""Tell the cause of a run's trouble from its side effects.

Each check takes the rest of the bench as sound. A drive that rises during a run, for example, also
looks like a drifting meter, a worn relay and an unsettled sample. So a cause is named only if no
other that was found would show the same sign.
"""

from collections.abc import Sequence

from thermotwin.analysis.findings import Finding, warning

_THERMOMETRY = "unsettled", "heater-ageing", "series-resistor-drift"
"""Read from R over the series resistance, and so upset by any error in V₁/U₁."""
_LEVEL = "meter-gain-drift", "relay-contact"
"""Read from the size of U₁ at equal settings."""
_WAVEFORM = "harmonic-drift", "floating-shield", "trigger-jitter"
"""Read from small changes in the shape or the phase of the waves."""
_LIQUID = "liquid-loss", "crystallisation"
"""Read from a change of the third harmonic with time."""

_SIDE_EFFECTS = {
    "overdrive": ("harmonic-drift", *_LEVEL, *_THERMOMETRY),
    "meter-quantisation": ("meter-nonlinearity", *_WAVEFORM, *_LEVEL, *_THERMOMETRY),
    "meter-clipping": (
        *("generator-overload", "meter-nonlinearity"),
        *(*_WAVEFORM, *_LEVEL, *_THERMOMETRY, *_LIQUID),
    ),
    "generator-overload": (*_WAVEFORM, *_LEVEL, *_THERMOMETRY, *_LIQUID),
    "meter-nonlinearity": ("harmonic-drift", "floating-shield", *_THERMOMETRY, *_LIQUID),
    "harmonic-drift": ("floating-shield", *_THERMOMETRY),
    "ground-loop": ("spikes",),
    "floating-shield": (*_LEVEL, "unsettled"),
    "cryostat-leak": (*_LEVEL, *_THERMOMETRY),
    "meter-gain-drift": ("relay-contact", "unsettled"),
    "relay-contact": _THERMOMETRY,
    "relay-stuck": ("unsettled",),
    "cooler-ice": ("temperature-drift", "unsettled"),
    "temperature-drift": ("unsettled",),
    "heater-ageing": ("unsettled",),
    "series-resistor-drift": ("unsettled",),
}
"""For each cause, the others whose signs it can make. The most direct evidence comes first."""


def attributed(findings: Sequence[Finding]) -> list[Finding]:
    """The findings, with the side effects of each cause gathered under a code that names none."""
    left = list(findings)
    for cause, mimicked in _SIDE_EFFECTS.items():
        codes = [finding.code for finding in left if finding.severity != "info"]
        if cause in codes and (signs := [code for code in codes if code in mimicked]):
            left = [finding for finding in left if finding.code not in signs]
            message = (
                f"The run also shows the signs of {', '.join(signs)}. They can follow from "
                f"{cause}, above all if that was intermittent, so they are not named as causes. "
                f"They may bias every result. Mend {cause} first, and measure again."
            )
            left.append(warning("side-effect", message))
    return left
