"""What the window and the offset of a plane source's transient say about the specimen."""

import math
from collections.abc import Mapping

import numpy as np

from thermotwin.analysis.findings import Finding
from thermotwin.analysis.report.blocks import Listing
from thermotwin.analysis.result import Estimate
from thermotwin.analysis.step.checks import significant
from thermotwin.analysis.step.tps_design import probing_times
from thermotwin.analysis.step.tps_setup import TpsSetup
from thermotwin.analysis.step.trace import Trace
from thermotwin.analysis.step.window import Window
from thermotwin.physics.sensor import SensorModel

_AIR_CONDUCTIVITY = 0.026  # W/m/K
_USUAL_HEAT_CAPACITY = 2e6  # J/m³/K; most solids have this within a factor of two


def findings(setup: TpsSetup, window: Window) -> list[Finding]:
    found, theta, limits = [], setup.characteristic_time, setup.fit.thresholds
    if window.end > limits.boundary_time * (reached := min(probing_times(setup))):
        message = (
            f"The heat reaches the specimen's boundary after {reached:.3g} s, within "
            "the window. The result rests on the stated size, and on the stated insulation of its "
            "faces."
        )
        found.append(Finding("boundary-in-window", "info", message))
    if math.isfinite(theta) and window.end < limits.short_window_noted * theta:
        message = (
            f"The window ends at {window.end / theta:.2g} θ, short of the usual 0.25 to 1 θ (θ = "
            f"r²/D = {theta:.3g} s). The effusivity is well known, but conductivity and "
            "diffusivity depend on a slight curvature of the transient. Heat for longer, or use "
            "a smaller sensor."
        )
        serious = window.end < limits.short_window * theta
        found.append(Finding("short-window", "warning" if serious else "info", message))
    return found + _elements(setup, window)


def window_listing(setup: TpsSetup, window: Window, noise: float) -> Listing:
    theta = setup.characteristic_time
    rows = [
        ("Window", f"{window.start:.3g} to {window.end:.3g} s"),
        ("Characteristic time θ = r²/D", f"{theta:.3g} s"),
        ("End of the window", f"{window.end / theta:.2f} θ"),
        ("Probing depth 2√(Dt)", f"{1e3 * probing_depth(setup, window):.3g} mm"),
        ("Scatter of one point", f"{1e3 * noise:.2g} mK"),
    ]
    caption = (
        "The window is the range of times that is fitted. It starts where the residuals become "
        "noise, and ends before the heat reaches a boundary of the specimen."
    )
    return Listing("Window", caption, ["Quantity", "Value"], rows)


def probing_depth(setup: TpsSetup, window: Window) -> float:
    return 2 * math.sqrt(setup.diffusivity() * window.end)


def contact(setup: TpsSetup, trace: Trace, estimates: Mapping[str, Estimate]) -> list[Finding]:
    """Report a gap between sensor and specimen, from the fitted offset ΔT₀.

    Each of the n faces has the resistance n πr² ΔT₀/P per area. Only a trace with a baseline tells
    the offset from the level of the readings.
    """
    offset = estimates.get(trace.label("offset"))
    if not offset or "level" not in trace.unknowns or not math.isfinite(setup.source.scale):
        return []
    radius, faces = setup.source.scale, 2 if setup.cell.mirrored or setup.above else 1
    resistance = offset.value / trace.power * faces * math.pi * radius**2
    capacity = setup.specimen.heat_capacity
    conductivity = setup.diffusivity() * (
        capacity if isinstance(capacity, float) else _USUAL_HEAT_CAPACITY
    )
    limits = setup.fit.thresholds
    least = max(limits.contact_depth * radius / conductivity, limits.contact_resistance)
    if not significant(offset, limits) or resistance < least:
        return []
    gap = resistance * _AIR_CONDUCTIVITY
    message = (
        f"The sensor is {1e3 * offset.value:.3g} mK warmer than its stated layers explain: a "
        f"further {resistance:.2g} m²K/W on each face, as of {1e6 * gap:.0f} µm of "
        "air. An even gap goes into the fitted offset, but an uneven one biases both results. "
        "Grind the faces flat and press them together, or describe the insulation as a layer."
    )
    return [Finding("poor-contact", "warning", message)]


def _elements(setup: TpsSetup, window: Window) -> list[Finding]:
    if setup.fit.solver != "fem":
        return []
    s = np.geomspace(1j / window.end, 1j / window.start, 8, dtype=complex)
    error = SensorModel(setup, "fem", setup.bath.temperature).discretisation_error(setup, s)
    message = (
        f"Within the window, the finite elements' discretisation error is about {error:.1g} of the "
        "rise. With an insulated rim, the analytic solver is exact."
    )
    harmless = error < setup.fit.thresholds.discretisation
    return [Finding("discretisation", "info" if harmless else "warning", message)]
