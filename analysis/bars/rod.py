"""The steady rod: conductivity from the temperature difference against the heater's power."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from thermotwin.analysis import curves
from thermotwin.analysis.alternatives import ends_left_out
from thermotwin.analysis.bars.profile import ambient_findings, with_profile
from thermotwin.analysis.bars.setups import BarSetup
from thermotwin.analysis.findings import Finding
from thermotwin.analysis.fitting import (
    Alternative,
    Derived,
    Fit,
    Residuals,
    Stage,
    Unknown,
    Unknowns,
    fit_from_best_start,
)
from thermotwin.analysis.reduction import Reduction
from thermotwin.analysis.repeats import fit_repeats
from thermotwin.analysis.report.blocks import Block, Figure, Note
from thermotwin.analysis.tables import Table
from thermotwin.analysis.thresholds.bars import BarThresholds
from thermotwin.errors import AnalysisError
from thermotwin.physics.arrays import Floats
from thermotwin.physics.bar import radiative_conductance, thermometers
from thermotwin.physics.laws import evaluate
from thermotwin.physics.parameters import assign, parameters
from thermotwin.physics.wire import ROOM_TEMPERATURE
from thermotwin.points.bars import POWER_STEP
from thermotwin.record import Reading

STAGE = "temperature difference"
_POWER_ACCURACY = 6e-4  # a current source is calibrated to about 0.03 %, and P = I²R


def free_in(setup: BarSetup) -> list[str]:
    return [name.removesuffix(".value") for name in setup.fit.free or ["bar.conductivity"]]


def conductance(setup: BarSetup) -> float:
    """The heater's power over the difference between the thermometers."""
    near, far = thermometers(setup.bar, 0, setup.temperature).real
    return float(1 / (near - far))


def apparent_conductivity(setup: BarSetup) -> float:
    """The textbook conductivity G Δx / A, which ignores losses."""
    return conductance(setup) * setup.bar.spacing / setup.bar.area


def radiation_error(setup: BarSetup) -> float:
    """The share by which radiation raises the conductance."""
    return conductance(setup) / conductance(assign(setup, {"bar.emissivity": 0.0})) - 1


DERIVED = {
    "conductance": Derived("W/K", conductance),
    "apparent_conductivity": Derived("W/m/K", apparent_conductivity),
    "radiation_error": Derived("1", radiation_error),
}


def check_rod(setup: BarSetup) -> None:
    bar = setup.bar
    if not bar.has_section or bar.length is None or bar.end != "isothermal":
        raise ValueError(
            'bar: a steady rod needs its "length", its "diameter" or "width", and an isothermal end'
        )


def rod_stage(
    setup: BarSetup,
    power: Floats,
    difference: Floats | None,
    noise: float | Floats,
    clock: Floats | None,
) -> Stage[Any]:
    """The stage that fits ΔT = P/G + offset + drift × t, where G follows from the fin equation.

    The rises are taken as small, so that radiation is linear in them. A run has a clock, and its
    powers and temperatures were worked out with the nominal resistance and sensitivity.
    """
    size = power.max() / conductance(setup)
    unknowns = {}
    if np.ptp(power) > 0 and power.size > 2:
        unknowns["thermometer_offset"] = Unknown(0.0, size, "K")
    if clock is not None and power.size > 4:
        unknowns["thermometer_drift"] = Unknown(0.0, size / np.ptp(clock), "K/s")

    def predict(section: BarSetup, values: Unknowns) -> Floats:
        rise = power / conductance(section)
        if clock is not None:
            rise *= section.resistor.resistance / setup.resistor.resistance
            rise *= section.thermocouples.sensitivity / setup.thermocouples.sensitivity
            rise += values.get("thermometer_drift", 0.0) * (clock - clock.mean())
        return rise + values.get("thermometer_offset", 0.0)

    shift = _POWER_ACCURACY * power / conductance(setup)
    current = {} if clock is None else {"current source": shift}
    return Stage(
        STAGE, free_in(setup), predict, difference, noise, None, unknowns, current, 1e-4 * size
    )


def reduce_run(setup: BarSetup, readings: Sequence[Reading]) -> Reduction:
    steps = POWER_STEP.among(readings)
    if len(steps) < 3:
        raise AnalysisError("fewer than three powers are measured")
    power = np.array([r.values["current"] for r in steps]) ** 2 * setup.resistor.resistance
    volts = np.array([r.arrays["near_volts"] - r.arrays["far_volts"] for r in steps])
    looks = volts.reshape(len(steps), -1, steps[0].values["readings"])
    looks = looks / setup.thermocouples.sensitivity
    noise = math.sqrt(np.var(looks[:, -1], axis=1, ddof=1).mean() / looks.shape[2])
    means, clock = looks.mean(2), np.array([r.end for r in steps])
    findings = _unsettled(np.diff(power, prepend=0.0), means, noise, setup.fit.thresholds)
    far = np.array([r.arrays["far_volts"][-r.values["readings"] :].mean() for r in steps])
    result = fit_rod(setup, power, means[:, -1], noise, clock, findings)
    return with_profile(result, power, far / setup.thermocouples.sensitivity, clock)


def fit_table(setup: BarSetup, table: Table) -> Reduction:
    """Fit the powers with the difference between the thermometers, or with both temperatures."""
    return fit_repeats(table, table.numbers("power", "W"), partial(_fit_rows, setup))


def _fit_rows(setup: BarSetup, table: Table) -> Reduction:
    power = table.numbers("power", "W")
    if table.has("temperature_rise") or not table.has("near_temperature"):
        noise = table.uncertainties("temperature_rise", "K")
        rise = table.numbers("temperature_rise", "K")
        return fit_rod(setup, power, rise, 0.0 if noise is None else noise)
    ends = "near_temperature", "far_temperature"
    near, far = (table.numbers(end, "K", absolute=True) for end in ends)
    first, second = (table.uncertainties(end, "K") for end in ends)
    both = 0.0 if first is None or second is None else np.hypot(first, second)
    result = fit_rod(setup, power, near - far, both, findings=ambient_findings(setup, power, far))
    return with_profile(result, power, far)


def fit_rod(
    setup: BarSetup,
    power: Floats,
    difference: Floats,
    noise: float | Floats = 0.0,
    clock: Floats | None = None,
    findings: Sequence[Finding] = (),
) -> Reduction:
    check_rod(setup)
    if power.min() < 0 or not power.max() > 0:
        raise AnalysisError("the powers must not be negative, nor all zero")
    slope = np.polyfit(power, difference, 1)[0] if np.ptp(power) else np.mean(difference / power)
    if not slope > 0:
        raise AnalysisError("the difference does not rise with the power; swap the thermometers")
    free, start = free_in(setup), setup
    if "bar.conductivity" in free:
        guess = setup.bar.spacing / (setup.bar.area * slope)
        start = curves.starting_at(setup, {"bar.conductivity": guess})
    found = fit_from_best_start([start, setup], [rod_stage(start, power, difference, noise, clock)])
    findings = [*findings, *_loss_findings(found.section)]
    alternatives = [_curved(found, power), *ends_left_out(power, "powers", "W")]
    drift, drifting = found.estimates().get("thermometer_drift"), []
    if drift and abs(drift.value) > setup.fit.thresholds.significance * drift.uncertainty:
        message = f"The thermometers' difference drifts by {drift}, which the fit allows for."
        drifting.append(Finding("temperature-drift", "info", message))
    fitted = found.residuals[STAGE].predicted
    columns = {"power [W]": power, "temperature_rise [K]": difference, "fitted [K]": fitted}
    return Reduction(
        found,
        headline=free,
        derived=DERIVED,
        findings=findings,
        from_residuals=drifting,
        alternatives=alternatives,
        tables=lambda: {"steps": columns},
        figures=partial(_figures, found.section, power, found.residuals[STAGE]),
    )


def _curved(found: Fit[BarSetup], power: Floats) -> Alternative:
    """A term in P², from a conductivity or a loss that changes as the rod warms.

    The conductivity is then that of the unheated rod.
    """
    stage = found.stages[-1]

    def predict(section: BarSetup, values: Unknowns) -> Floats:
        bend = values["curvature"] * power**2 / power.max() / conductance(section)
        return np.asarray(stage.predict(section, values) + bend)

    unknowns = {**stage.unknowns, "curvature": Unknown(0.0, 0.1, "1")}
    name = "a conductance that changes as the rod warms"
    return Alternative(name, model=replace(stage, predict=predict, unknowns=unknowns))


def _unsettled(steps: Floats, means: Floats, noise: float, limits: BarThresholds) -> list[Finding]:
    """Warn if the difference still follows each step in the last quarter of the wait.

    That last change, and the whole change, are each regressed on the step of power. An uneven
    drift scatters the changes, and so counts as noise.
    """
    basis = np.column_stack([steps, np.ones(steps.size)])  # the constant takes up drift
    moves = [means[:, -1] - means[:, -2], np.diff(means[:, -1], prepend=means[0, 0])]
    fitted = np.linalg.lstsq(basis, np.transpose(moves))[0]
    (creep, whole), scatter = fitted[0], np.std(moves[0] - basis @ fitted[:, 0], ddof=2)
    spread = max(math.sqrt(2) * noise, scatter) / np.linalg.norm(steps - steps.mean())
    if abs(creep) < max(limits.significance * spread, limits.creep_share * abs(whole)):
        return []
    message = (
        f"In the last quarter of each wait the difference still moves by {abs(creep / whole):.1%} "
        "of its step, so the conductivity comes out too high. Raise procedure.wait, and check "
        "the heater's contact."
    )
    return [Finding("unsettled", "warning", message)]


def _loss_findings(best: BarSetup) -> list[Finding]:
    bar, tolerable = best.bar, best.fit.thresholds.loss_share
    share = apparent_conductivity(best) / evaluate(bar.conductivity, best.temperature) - 1
    if not bar.emissivity:
        black = radiation_error(assign(best, {"bar.emissivity": 1.0}))
        message = (
            f"No emissivity is given, and a black rod would read {black:.1%} too high. Give "
            "bar.emissivity with its uncertainty."
        )
        return [Finding("radiation", "warning", message)] if black > tolerable else []
    declared = parameters(best)["bar.emissivity"].tolerance
    message = (
        f"Losses from the surface raise the conductance by {share:.1%}. The result is corrected "
        "for them, but only as accurately as the emissivity is known"
        + (". " if declared else ", and that has no uncertainty in the scenario. ")
        + "A shorter, thicker rod loses less."
    )
    finding = Finding("radiation", "info" if declared else "warning", message)
    return [finding] if share > tolerable else []


def _figures(best: BarSetup, power: Floats, residuals: Residuals) -> list[Block]:
    order = np.argsort(power, kind="stable")
    rows = (x[order] for x in (residuals.observed, residuals.predicted, residuals.in_noise_units))
    observed, fitted, left = rows
    curve = ("", power[order], observed, fitted, left)
    panels = curves.fit_panels("Power (W)", "Difference (K)", [curve], residuals, "")
    estimate = radiative_conductance(best.bar, best.temperature or ROOM_TEMPERATURE)
    through = (
        evaluate(best.bar.conductivity, best.temperature) * best.bar.area / (best.bar.length or 1)
    )
    note = (
        f"By the fin equation, radiation raises the conductance by {radiation_error(best):.2%}. "
        f"Cahill's estimate 2εσT³(pL + A), all that the bare rod radiates, is {estimate:.3g} W/K, "
        f"or {estimate / through:.2%} of what it conducts."
    )
    caption = (
        "The temperature difference along the rod against the heating power. Circles are the data, "
        "and the line is the fit. The residuals are on the right."
    )
    return [Figure("Steps of power", caption, panels), Note("Radiation", note)]
