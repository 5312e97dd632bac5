"""Findings that every step method can have, from the nuisance parameters of its fit."""

from collections.abc import Mapping, Sequence

import numpy as np

from thermotwin.analysis.findings import Finding
from thermotwin.analysis.result import Estimate
from thermotwin.analysis.step.readings import CALIBRATION
from thermotwin.analysis.step.trace import Trace

_SURE = 5.0  # standard uncertainties


def significant(estimate: Estimate | None, least: float = 0.0) -> bool:
    return estimate is not None and abs(estimate.value) > max(least, _SURE * estimate.uncertainty)


def nuisance_findings(traces: Sequence[Trace], found: Mapping[str, Estimate]) -> list[Finding]:
    findings = []
    for trace in traces:
        if np.isinf(trace.time[-1]):
            continue
        last, size = float(trace.time[-1]), float(np.ptp(trace.rise))
        drift = found.get(trace.label("drift"))
        if drift and significant(drift, 1e-3 * size / last):
            share = abs(drift.value) * last / size
            message = (
                f"The baseline of the {trace.name} drifts by {drift.value * 1e3:.2g} mK/s, which "
                f"is {share:.1%} of the rise by its end. It is subtracted as a straight line; any "
                "curvature goes into the results. Let the specimen rest longer, and shield it."
            )
            findings.append(
                Finding("baseline-drift", "warning" if share > 0.005 else "info", message)
            )
        delay = found.get(trace.label("time_correction"))
        if delay and significant(delay, 0.6 * trace.period):
            order = "after" if delay.value > 0 else "before"
            message = (
                f"The heating of the {trace.name} seems to begin {abs(delay.value):.3g} s {order} "
                "time zero. That is fitted, so it only widens the uncertainties. Check the "
                "trigger."
            )
            findings.append(Finding("trigger-delay", "info", message))
    if (drift := found.get(f"{CALIBRATION}.drift")) and significant(drift):
        message = (
            f"During the calibration the heater drifted by {drift.value * 3600:.2g} K an hour "
            "against the bath's sensor. It is subtracted as a straight line; any curvature goes "
            "into dR/dT and so into conductivity and heat capacity. Look for a heat leak or an "
            "ageing contact."
        )
        findings.append(Finding("baseline-drift", "warning", message))
    return findings
