"""The points of a run: for each heater, its calibration and then its sweeps."""

import math
from typing import Any

import numpy as np

from thermotwin.analysis.harmonic.setup import MAIN, Probe
from thermotwin.bench.drivers.sr830 import SETTLING, SPACING, time_constant_for
from thermotwin.bench.harmonic import FUNDAMENTAL_READINGS, SETTLING_PAUSE
from thermotwin.bench.procedure import Point
from thermotwin.physics.wire import ROOM_TEMPERATURE
from thermotwin.scenarios.harmonic.schema import HarmonicPlan, HarmonicScenario

MAX_POINTS = 20_000
_LOCK_IN_PEAK = 1.4  # V
_GENERATOR_PEAK = 10.0  # V
_SOURCE_PEAK, _SOURCE_COMPLIANCE = 0.105, 105.0  # A, V
_DEFAULT_AMPLITUDE = 0.5  # K
_CALIBRATION_SHARES = (0.5, 1.0)  # of the current
_MAINS_DISTANCE = 4.0  # Hz
_PAUSES_AFTER_A_STEP = 7


def plan(scenario: HarmonicScenario) -> list[Point]:
    options, points = scenario.procedure, []
    _check(scenario)
    frequencies = drive_frequencies(options)
    quick = _away_from_mains(min(frequencies[-1], 1000.0), options.mains_frequency)
    for number, heater in enumerate(scenario.heater_names, 1):
        current, last = heater_current(scenario, heater), None
        steps: list[tuple[str, float | None, float, float]] = [
            ("calibration", bath, quick, share * current)
            for bath in options.calibration_temperatures
            for share in _CALIBRATION_SHARES
        ]
        # Downwards, so that the quick points are there if the run is cut short.
        baths = options.bath_temperatures or (None,)
        steps += [("sweep", bath, f, current) for bath in baths for f in reversed(frequencies)]
        for index, (kind, bath, frequency, amperes) in enumerate(steps):
            settings = {
                "heater": heater,
                "task": f"heater-{number}",
                "bath_temperature": bath and float(bath),
                "drive_frequency": frequency,
                "current": amperes,
                "time_constant": time_constant_for(max(options.time_constant, 1 / frequency)),
                "readings": options.readings,
                "warm_up": float(options.warm_up),
                **_source_settings(scenario, heater, amperes),
            }
            seconds = (
                _duration(kind, settings) + (bath != last) * _PAUSES_AFTER_A_STEP * SETTLING_PAUSE
            )
            where = f" {bath:g} K" if bath else ""
            key = f"{number}.{index + 1} {kind}{where} {frequency:g} Hz"
            points.append(Point(key, kind, settings, seconds))
            last = bath
    return points


def drive_frequencies(options: HarmonicPlan) -> list[float]:
    ends = options.lowest_drive_frequency, options.highest_drive_frequency
    spread = np.geomspace(*ends, options.frequencies)
    return sorted({_away_from_mains(float(f), options.mains_frequency) for f in spread})


def temperatures(options: HarmonicPlan) -> list[float]:
    return [*options.calibration_temperatures, *options.bath_temperatures] or [ROOM_TEMPERATURE]


def resistance(scenario: HarmonicScenario, heater: str) -> float:
    """The largest in the run."""
    values = scenario.film(heater).resistance(np.array(temperatures(scenario.procedure)))
    if values.min() <= 0:
        raise ValueError(
            f"{scenario.film_name(heater)}: it is not positive at every temperature of the run; "
            "correct its value and slope"
        )
    return float(values.max())


def heater_current(scenario: HarmonicScenario, heater: str) -> float:
    options, circuit, ohms = scenario.procedure, scenario.circuit, resistance(scenario, heater)
    if options.current:
        return options.current * math.sqrt(resistance(scenario, MAIN) / ohms)
    f = np.array([2 * options.lowest_drive_frequency])
    z = abs(scenario.impedance(Probe(heater), f, temperatures(options)[-1])[0])
    outside = (circuit.series_resistance or 0.0) + circuit.source_resistance
    limits = [_SOURCE_PEAK, _LOCK_IN_PEAK / circuit.gain / _largest_input(scenario, ohms)]
    limits += [] if circuit.drive == "current" else [_GENERATOR_PEAK / (ohms + outside)]
    return min(math.sqrt(2 * _DEFAULT_AMPLITUDE / (z * ohms)), 0.8 * min(limits))


def _largest_input(scenario: HarmonicScenario, ohms: float) -> float:
    """The largest of A and A − B, per ampere."""
    series = scenario.circuit.series_resistance or 0.0
    return ohms if scenario.circuit.drive == "bridge" else max(ohms, series - ohms)


def _source_settings(scenario: HarmonicScenario, heater: str, amperes: float) -> dict[str, Any]:
    circuit, ohms = scenario.circuit, resistance(scenario, heater)
    series = circuit.series_resistance or 0.0
    seen = amperes * circuit.gain * _largest_input(scenario, ohms)
    cure = "lower it, or change circuit.gain or circuit.series_resistance"
    if seen > _LOCK_IN_PEAK:
        raise ValueError(
            f"procedure.current: the lock-in would get {seen:.3g} V peak, and takes "
            f"{_LOCK_IN_PEAK} V; {cure}"
        )
    volts = amperes * (ohms + series)
    if circuit.drive == "current":
        if volts > _SOURCE_COMPLIANCE / 1.5 or amperes > _SOURCE_PEAK:
            raise ValueError(
                f"procedure.current: the source cannot give {amperes:.3g} A at {volts:.3g} V; "
                "lower it, or circuit.series_resistance"
            )
        compliance = min(max(2 * volts, 1.0), _SOURCE_COMPLIANCE)
        return {"peak": amperes, "compliance": round(compliance, 2), "bridge": None}
    bridge, drawn = None, amperes
    if circuit.drive == "bridge":
        fixed = float(circuit.other_arm_resistance)
        bridge = {"fixed": fixed, "decade": fixed * ohms / series}
        drawn += volts / (fixed + bridge["decade"])
    volts += drawn * circuit.source_resistance
    if not 0.01 <= volts <= _GENERATOR_PEAK:
        raise ValueError(
            f"procedure.current: it needs {volts:.3g} V peak, and the generator gives 0.01 to "
            f"{_GENERATOR_PEAK:g} V; change it, or circuit.series_resistance"
        )
    return {"peak": volts, "compliance": None, "bridge": bridge}


def _check(scenario: HarmonicScenario) -> None:
    options, names = scenario.procedure, scenario.heater_names
    scenario.film(MAIN)
    if scenario.circuit.series_resistance is None:
        raise ValueError(
            "circuit.series_resistance: a run measures the current through it; "
            "give a resistor of about the heater's size"
        )
    if options.lowest_drive_frequency >= options.highest_drive_frequency:
        raise ValueError("procedure.lowest_drive_frequency: it must lie below the highest")
    if len(set(options.bath_temperatures)) < len(options.bath_temperatures):
        raise ValueError("procedure.bath_temperatures: one is listed twice; list each once")
    if len(names) * len(options.bath_temperatures) * options.frequencies > MAX_POINTS:
        raise ValueError(f"procedure: a run may have {MAX_POINTS:,} points; ask for fewer")
    if not options.calibration_temperatures:
        return
    if np.ptp(options.calibration_temperatures) < 1:
        raise ValueError("procedure.calibration_temperatures: they must span at least 1 K")
    if not options.bath_temperatures:
        raise ValueError("procedure.bath_temperatures: a run that calibrates needs at least one")
    if len(set(map(scenario.film_name, names))) < len(names):
        raise ValueError("other_heaters: to be calibrated, each needs a resistance of its own")


def _away_from_mains(frequency: float, mains: float) -> float:
    """The nearest frequency below whose first and third harmonics miss those of the mains."""

    def is_near(f: float) -> bool:
        order = round(f / mains)
        return 1 <= order <= 20 and abs(f - order * mains) < _MAINS_DISTANCE

    while is_near(frequency) or is_near(3 * frequency):
        frequency -= 0.25
    return round(float(f"{frequency:.5g}"), 3)


def _duration(kind: str, settings: dict[str, Any]) -> float:
    counts = [FUNDAMENTAL_READINGS] * 2 + [settings["readings"]] * 2 * (kind == "sweep")
    waits = sum(SETTLING + SPACING * (count - 1) for count in counts)
    extra = settings["warm_up"] * (kind == "calibration")
    return float(waits * settings["time_constant"] + 6 / settings["drive_frequency"] + extra)
