"""Checks of the bath: the controller's log, and the heater's own thermometry against it."""

from collections.abc import Iterator, Sequence

import numpy as np

from thermotwin.analysis.bath import setpoints_missed
from thermotwin.analysis.calibration import LEAST_SPAN
from thermotwin.analysis.findings import Finding, warning
from thermotwin.analysis.planar.columns import RecordedColumns
from thermotwin.analysis.planar.phasors import Phasors
from thermotwin.analysis.planar.setup import PlanarSetup
from thermotwin.analysis.planar.spectra import Spectra
from thermotwin.analysis.thresholds.planar import PlanarThresholds
from thermotwin.physics.arrays import Array, Floats
from thermotwin.physics.laplace import step_from_transfer
from thermotwin.physics.planar import Solver
from thermotwin.points.planar import SETTLE
from thermotwin.record import Reading

_STRAIGHT = 0.7  # the net change over the sum of all steps, which the sensor's noise lengthens


def check_bath(
    phasors: Phasors, readings: Sequence[Reading], limits: PlanarThresholds
) -> Iterator[Finding]:
    yield from _check_arrival(phasors.points)
    held = phasors.points.heater_percent > 0
    if np.count_nonzero(held) < 3:
        held[:] = True
    time, offset = phasors.time[held], (phasors.points.holder - phasors.points.bath)[held]
    trend = np.polynomial.Polynomial.fit(time, offset, min(time.size - 1, 1))(time)
    scan = phasors.points.scan[held]
    swing = _swing([(offset - trend)[scan == name] for name in set(scan)])
    if _late_scans(readings) and _on_its_way(offset, scan, limits):
        return  # `check_settling` reports that
    if swing > limits.holder_swing:
        yield warning(
            "cryostat-leak",
            f"The sample holder's temperature swings by {swing:.2g} K within a scan: the "
            "cryostat does not hold its temperature, as when its heater leaks current. Each "
            "point has its own temperature, but the calibration, and so every result, suffers. "
            "Check the heater's insulation and the tuning of the loop.",
        )
        return
    if (change := np.ptp(offset)) > limits.holder_drift:
        yield warning(
            "temperature-drift",
            f"The holder moves by {change:.2g} K against the setpoint during the run: heat leaks "
            "in, or the bath is still on its way. The calibration uses the holder's own sensor, "
            "so the results hold as far as that follows the sample. Check the vacuum and the "
            "shields.",
        )
    yield from _check_cooler(phasors.points, limits)


def _swing(scans: Sequence[Floats]) -> float:
    """How far the holder moves back and forth. One move in one direction is a drift."""
    ranges = sorted(float(np.ptp(x)) for x in scans)
    back = max(float(np.ptp(x) - abs(x[-1] - x[0])) for x in scans)
    return max(back, *ranges[-2:-1], 0.0)


def _late_scans(readings: Sequence[Reading]) -> int:
    """How many scans began before the bath had settled."""
    return sum(not reading.values["settled"] for reading in SETTLE.among(readings))


def _on_its_way(offset: Floats, scan: Array, limits: PlanarThresholds) -> bool:
    """Whether the holder nears the setpoint without turning back, wherever it moves in a scan."""
    distances = (np.abs(offset[scan == name]) for name in set(scan))
    moving = [x for x in distances if np.ptp(x) > limits.holder_swing]
    return len(moving) > 1 and all(
        x[0] - x[-1] > _STRAIGHT * np.abs(np.diff(x)).sum() for x in moving
    )


def _check_arrival(points: RecordedColumns) -> list[Finding]:
    """By a scan's median, since a bath that swings about its setpoint has arrived."""
    missed = {
        float(points.bath[own][0]): float(np.median(points.holder[own]))
        for own in (points.scan == name for name in dict.fromkeys(points.scan))
        if abs(np.median((points.control - points.bath)[own])) >= LEAST_SPAN
    }
    return setpoints_missed(missed, "Each point has its own, measured temperature.")


def _check_cooler(points: RecordedColumns, limits: PlanarThresholds) -> Iterator[Finding]:
    bath, percent, filled = points.bath, points.heater_percent, points.filled
    losses = [
        1 - np.median(percent[here & filled]) / max(np.median(percent[here & ~filled]), 1e-3)
        for here in (bath == value for value in np.unique(bath))
        if (here & filled).any() and (here & ~filled).any()
    ]
    starved = np.any((percent == 0) & (points.control > bath + limits.bath_excess))
    if starved or (losses and np.median(losses) > limits.cooler_loss):
        seen = (
            "The bath stays above its setpoint with the heater off"
            if starved
            else f"The bath needs {100 * np.median(losses):.0f} % less heating the second time"
        )
        yield warning(
            "cooler-ice",
            f"{seen}: the cooler is losing power, as when it ices up. Each point has its own "
            "temperature, but the coldest scans may be missing or adrift. Warm up and dry the "
            "cooler.",
        )


def _warmth_to_come(cell: PlanarSetup, solver: Solver, wait: float, kelvin: float) -> float:
    """The share of the heater's steady rise that is still missing so long after a step."""
    [reached] = step_from_transfer(lambda s: solver(cell, s, kelvin), [max(wait, 1.0)])
    return float(1 - reached / solver(cell, np.zeros(1), kelvin).real[0])


def _movement(
    phasors: Phasors, spectra: Spectra, setup: PlanarSetup, to_come: Sequence[float]
) -> float:
    """How far the heater moves against the holder between a scan's two control points, if it does.

    The drive's own warmth is still spreading then, by about `to_come` of it in the empty and in the
    filled cell. In the empty cell that part is the same in every scan, so a difference between
    scans tells more than its size.
    """
    assert spectra.temperature is not None
    limits = setup.fit.thresholds
    rise, moved = spectra.temperature - phasors.points.holder, 0.0
    empty, margin = [], 0.0
    for name in set(spectra.scan):
        pair = np.flatnonzero((spectra.scan == name) & (phasors.points.purpose == "control"))
        # A scan that was broken off and settled again has another past.
        if pair.size == 2 and not phasors.points.resettled[spectra.scan == name].any():
            change, warmth = float(np.diff(rise[pair])[0]), abs(rise[pair[0]])
            drift = setup.thermometer.largest_change(float(np.ptp(spectra.time[pair])))
            # Twice what endless layers give, since a walled cell is slower.
            share = limits.heater_movement_share + 2 * to_come[int(spectra.filled[pair[0]])]
            if abs(change) > limits.heater_movement + drift + warmth * share:
                moved = max(moved, abs(change))
            if not spectra.filled[pair[0]]:
                empty.append(change)
                margin = max(
                    margin,
                    limits.movement_spread + 2 * drift + limits.movement_spread_share * warmth,
                )
    spread = float(np.ptp(empty)) if empty else 0.0
    return max(moved, spread * (spread > margin))


def check_settling(
    setup: PlanarSetup,
    solver: Solver,
    readings: Sequence[Reading],
    phasors: Phasors,
    spectra: Spectra,
) -> Iterator[Finding]:
    wait, kelvin = phasors.readings[0].values["drive_wait"], float(np.median(phasors.points.bath))
    to_come = [_warmth_to_come(cell, solver, wait, kelvin) for cell in (setup.emptied(), setup)]
    moved = _movement(phasors, spectra, setup, to_come)
    late = _late_scans(readings)
    if moved or late:
        seen = (
            f"The heater's temperature moves by {moved:.2g} K against the holder's sensor during "
            "a scan"
            if moved
            else f"The bath had not settled when {late} of the scans began"
        )
        yield warning(
            "unsettled",
            f"{seen}. The sample was not at the sensor's temperature when the heater was "
            "calibrated, which affects every result. Raise procedure.settle_time and "
            "settle_timeout, and check the sample's contact with the holder.",
        )
