"""From the shots of a flash, in a run or a table, to its result."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from thermotwin.analysis import curves, traces
from thermotwin.analysis.alternatives import ends_left_out
from thermotwin.analysis.findings import Finding, warning
from thermotwin.analysis.fitting import Alternative, Fit, Unknown, Unknowns, fit_from_best_start
from thermotwin.analysis.optical import flash_causes
from thermotwin.analysis.optical.flash import BINS, HEIGHT, STAGE, FlashSetup, flash_stage
from thermotwin.analysis.optical.structure import slab_alternatives
from thermotwin.analysis.reduction import Reduction
from thermotwin.analysis.repeats import compared, repeats_in
from thermotwin.analysis.report.blocks import Block, Figure
from thermotwin.analysis.result import with_prefix
from thermotwin.analysis.tables import Table
from thermotwin.errors import AnalysisError
from thermotwin.physics.arrays import Floats, Mask
from thermotwin.physics.parameters import assign, parameters
from thermotwin.points.optical import DARK_SHOT, SHOT
from thermotwin.record import Reading

_LOSS = "faces.heat_transfer_coefficient"
_SPIKES = (0.03, 0.15)  # decay times, in half-rise times
_ALL_CUT = 0.999  # of neighbouring samples


@dataclass(frozen=True)
class Shot:
    """Times count from the start of the pulse, and rise."""

    time: Floats
    signal: Floats
    dark: Floats | None = None
    """The same with the shutter closed."""


def reduce_run(setup: FlashSetup, readings: Sequence[Reading]) -> Reduction:
    shots = SHOT.among(readings)
    if not shots:
        raise AnalysisError("no shot is recorded")
    first = shots[0]
    time = first.values["first_time"] + first.values["interval"] * np.arange(
        first.arrays["volts"].size
    )
    dark = next((r.arrays["volts"] for r in DARK_SHOT.among(readings)), None)
    return fit_shots(setup, [Shot(time, r.arrays["volts"], dark) for r in shots])


def fit_table(setup: FlashSetup, table: Table) -> Reduction:
    column, shots = curves.first_of(table, "signal", "temperature_rise", "voltage"), []
    for part in repeats_in(table, table.numbers("time", "s")):
        rows = part.rows(np.argsort(part.numbers("time", "s"), kind="stable"))
        dark = curves.any_unit(rows, "dark_signal") if rows.has("dark_signal") else None
        shots.append(Shot(rows.numbers("time", "s"), curves.any_unit(rows, column), dark))
    return fit_shots(setup, shots)


def fit_shots(setup: FlashSetup, shots: Sequence[Shot]) -> Reduction:
    """Fit the mean of the shots, and check it against each alone."""

    def alone(chosen: slice) -> Reduction:
        return Reduction(_plain_fit(setup, shots[chosen])[0], derived=setup.derived())

    return compared(_fit_mean(setup, shots), len(shots), alone, ["time_origin"])


def _plain_fit(
    setup: FlashSetup, shots: Sequence[Shot]
) -> tuple[Fit[FlashSetup], Floats, list[Finding]]:
    """The fit of the shots' binned mean, the times of its points, and what the traces show."""
    limits = setup.fit.thresholds
    time, signal, near, findings = _mean(setup, shots)
    # One shot is cut at one level, which the model can hold. The mean of several is not.
    clipping = traces.Clipping.of(signal, limits.clipped_share)
    sample_noise = traces.noise_of(signal[~near])
    modelled = len(shots) == 1 and not findings and near.any() and sample_noise > 0
    cut = clipping.share > _ALL_CUT if modelled else near
    findings += traces.clipping_findings(near, cut)
    blind = (time >= 0) & (time < setup.fit.blind)
    rows = curves.binned(np.array([time, signal, near, cut | blind]), BINS)
    time, signal, near = rows[:3, rows[3] == 0]
    if np.sum(time > 0) < 10:
        raise AnalysisError("fewer than ten usable points follow the flash", findings)
    baseline, height, half_rise = _outline(setup, time, signal)
    if abs(height) <= 4 * np.median(np.abs(np.diff(signal))):
        raise AnalysisError("the trace shows no rise above its noise", findings)
    signal = (signal - baseline) / height
    start = _starting_values(setup, half_rise)
    stage = flash_stage(start, time, signal, traces.noise_of(signal[near == 0]))

    def as_read(section: FlashSetup, values: Unknowns) -> Floats:
        true = baseline + height * stage.predict(section, values)
        return (clipping.mean_reading(true, sample_noise) - baseline) / height

    stages = [replace(stage, predict=as_read) if modelled else stage]
    return fit_from_best_start([start, setup], stages), time, findings


def _fit_mean(setup: FlashSetup, shots: Sequence[Shot]) -> Reduction:
    plain, time, findings = _plain_fit(setup, shots)
    found, time, causes = flash_causes.explained(plain, time)
    alternatives = _alternatives(found, time)
    causes += flash_causes.origin_and_drift(found, time, alternatives)
    residuals = found.residuals[STAGE]
    columns = {"time [s]": time, "signal [1]": residuals.observed}
    return Reduction(
        found,
        main=setup.main,
        headline=setup.headline(),
        derived=setup.derived(),
        free=setup.free,
        findings=[*findings, *_short_record(found.section, time)],
        from_residuals=causes,
        alternatives=alternatives,
        tables=lambda: {"trace": columns | {"fitted [1]": residuals.predicted}},
        figures=lambda: _figures(found, time, setup.free),
    )


def _mean(setup: FlashSetup, shots: Sequence[Shot]) -> tuple[Floats, Floats, Mask, list[Finding]]:
    """The times that all shots cover, their mean less any pickup, and where one is clipped."""
    limits, time = setup.fit.thresholds, shots[0].time
    time = time[(time >= max(x.time[0] for x in shots)) & (time <= min(x.time[-1] for x in shots))]

    if time.size < 10:
        raise AnalysisError("the shots have fewer than ten times in common")

    def mean(rows: Sequence[Any]) -> Floats:
        if len(shots) == 1:  # whose times need not differ
            return np.asarray(rows[0], float)
        each = [np.interp(time, shot.time, row) for shot, row in zip(shots, rows, strict=True)]
        return np.asarray(np.mean(each, axis=0))

    signal = mean([shot.signal for shot in shots])
    cut = mean([traces.Clipping.of(x.signal, limits.clipped_share).near for x in shots]) > 0
    if shots[0].dark is not None:
        dark = traces.pickup(time, mean([shot.dark for shot in shots]), limits.pickup_chance)
        if dark is not None:
            message = (
                f"With the shutter closed the detector still swings by "
                f"{np.abs(dark).max() / np.ptp(signal):.0%} of the signal, noise included. That "
                "shot has been subtracted. Shield the detector from the lamp's discharge."
            )
            return time, signal - dark, cut, [warning("coherent-pickup", message)]
    return time, signal, cut, []


def _outline(setup: FlashSetup, time: Floats, signal: Floats) -> tuple[float, float, float]:
    """A first baseline, height and half-rise time, which a spike at the flash does not mislead.

    The scenario's curve is stretched in time. At each stretch, a linear fit scales and tilts it,
    with and without two quick decays. Where no baseline is recorded, a negative decay can pass for
    the rise. So they count only if they halve the residuals, and fade before the rear warms.
    """
    ages = np.geomspace(0.05, 50, 100)
    shape = setup.rise(ages * setup.half_rise_time())
    after, trials = np.maximum(time, 0), []
    first = min(time[time > 0][0], time[-1] / 20)
    for half in np.geomspace(max(first, time[-1] / 200), 1.5 * time[-1], 40):
        rise = np.interp(after / half, ages, shape, left=0)
        spikes = [(time >= 0) * np.exp(-after / (share * half)) for share in _SPIKES]
        for decays, penalty in (([], 1), (spikes, 2)):
            basis = np.column_stack([time**0, rise, rise * after / time[-1], *decays])
            weights = np.linalg.lstsq(basis, signal, 1e-3)[0]
            curve = basis[:, 1:3] @ weights[1:3]
            height = curve[np.argmax(np.abs(curve))]
            if not decays or abs(weights[-1]) * np.exp(-0.5 / _SPIKES[-1]) < abs(height) / 4:
                left = penalty * float(np.linalg.norm(signal - basis @ weights))
                trials.append((left, weights[0], height, half))
    return min(trials)[1:]


def _starting_values(setup: FlashSetup, half_rise: float) -> FlashSetup:
    for name in [x for x in setup.free if x.endswith(".conductivity")][:1] * 3:
        value = parameters(setup)[name].value * setup.half_rise_time() / half_rise
        setup = curves.starting_at(setup, {name: value})
    if _LOSS in setup.free and not setup.faces.heat_transfer_coefficient:
        loss = 0.02 * setup.areal_heat_capacity / setup.crossing_time  # a Biot number of 0.02
        setup = assign(setup, {_LOSS: min(loss, 1e6)})
    return setup


def _short_record(best: FlashSetup, time: Floats) -> list[Finding]:
    length = time[-1] / best.half_rise_time()
    message = (
        f"The usable record ends after {length:.1f} half-rise times, before the heat loss can be "
        "seen, so the diffusivity depends on the model of that loss. Record for ten half-rise "
        "times."
    )
    return [warning("short-record", message)] if length < best.fit.thresholds.record_length else []


def _alternatives(found: Fit[FlashSetup], time: Floats) -> list[Alternative]:
    stage, best = found.stages[-1], found.section

    def curved(section: FlashSetup, values: Unknowns) -> Floats:
        rise = values[HEIGHT] * section.rise(time - values.get("time_origin", 0.0))
        return np.asarray(stage.predict(section, values) + values["curvature"] * rise**2)

    unknowns = {**stage.unknowns, "curvature": Unknown(0.0, 0.1, "1")}
    blind = best.pulse.end + best.half_rise_time() / 2
    return [
        *slab_alternatives(found),
        Alternative(
            "a detector that is not linear", model=replace(stage, predict=curved, unknowns=unknowns)
        ),
        Alternative(
            f"the first {with_prefix(blind, 's')} left out",
            [f"fit.blind={blind:.3g} s"],
            keep=(time < 0) | (time >= blind),
        ),
        *ends_left_out(time, "times", "s", share=0.4)[1:],
    ]


def _figures(found: Fit[Any], time: Floats, free: Sequence[str]) -> list[Block]:
    residuals, x = found.residuals[STAGE], "Time (s)"
    curve = ("", time, residuals.observed, residuals.predicted, residuals.in_noise_units)
    slopes = curves.sensitivities(found.section, free, lambda section: section.rise(time))
    caption = (
        f"The fitted curve is half-way up after {found.section.half_rise_time():.4g} s. Parker's "
        "formula takes that time alone, and so ignores the losses and the pulse's width."
    )
    return [
        Figure("Rear face", caption, curves.fit_panels(x, "Rise", [curve], residuals, "")),
        curves.sensitivity_figure(time, x, "∂ rise / ∂ ln parameter", slopes, ""),
    ]
