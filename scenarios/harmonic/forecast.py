"""What a run should give: first-order readings with the bench's noise, reduced like real ones."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from thermotwin.analysis.harmonic.readings import Points, calibration_stage, sweep_of
from thermotwin.analysis.harmonic.setup import Probe
from thermotwin.analysis.harmonic.spectra import Spectra
from thermotwin.bench.drivers.sr830 import sensitivity_for
from thermotwin.bench.harmonic import FUNDAMENTAL_READINGS
from thermotwin.physics.wire import ROOM_TEMPERATURE
from thermotwin.scenarios.harmonic.plan import plan
from thermotwin.scenarios.harmonic.schema import HarmonicScenario
from thermotwin.scenarios.method import Expectation

_LOCK_IN_NOISE, _AMPLIFIER_NOISE = 1e-7, 1e-8  # V/√Hz; the first is that of high reserve
_NOISE_BANDWIDTH = 5 / 64  # of four stages, times their time constant
_LONG = np.array([1e4])  # s


def expect(scenario: HarmonicScenario, slow: HarmonicScenario) -> Expectation:
    groups: dict[tuple[str, str, Any], list[dict[str, Any]]] = {}
    for point in plan(scenario):
        bath = point.settings["bath_temperature"] if point.kind == "sweep" else None
        groups.setdefault((point.kind, point.settings["heater"], bath), []).insert(
            0, {**point.settings}
        )
    stages, sweeps, demands = [], [], []
    for (kind, heater, _), rows in groups.items():
        points, asked = _readings(scenario, heater, rows)
        if kind == "calibration":
            stages.append(calibration_stage(points, scenario))
        else:
            sweeps.append(sweep_of(points, scenario))
            rise = slow.step_response(Probe(heater), _LONG, rows[0]["bath_temperature"])[0]
            demands.append(asked | {"temperature_rise": asked["power"] * float(rise)})
    stages.append(Spectra(scenario, sweeps, tuple(stages)).main_stage())
    return Expectation(
        [replace(stage, observed=None) for stage in stages],
        scenario.free,
        {name: max(asked[name] for asked in demands) for name in demands[0]},
    )


def _readings(
    scenario: HarmonicScenario, heater: str, rows: list[dict[str, Any]]
) -> tuple[Points, dict[str, float]]:
    circuit, film, plain = scenario.circuit, scenario.film(heater), Points.of(rows)
    bath, current = plain.column("bath_temperature", ROOM_TEMPERATURE), plain.column("current")
    ohms, series = film.resistance(bath), circuit.series_resistance or 0.0
    power = current**2 * ohms / 2
    swing = power * scenario.impedance(Probe(heater), 2 * plain.column("drive_frequency"), bath)
    thermal = current * ohms * film.coefficient(bath) * swing / 2
    loop = math.inf if circuit.drive == "current" else ohms + series + circuit.source_resistance
    source = scenario.twin.current_source if math.isinf(loop) else scenario.twin.generator
    i3 = current * source.distortion - thermal / loop
    a1, a3 = current * ohms + thermal, thermal + ohms * i3
    b1, b3 = current * series + 0j, i3 * series
    if circuit.drive == "bridge":
        b1, b3 = ((a + b) * ohms / (ohms + series) for a, b in ((a1, b1), (a3, b3)))
    density = math.hypot(
        _LOCK_IN_NOISE * scenario.twin.lockin.noise, _AMPLIFIER_NOISE * circuit.gain
    )
    scatter = density * np.sqrt(2 * _NOISE_BANDWIDTH / plain.column("time_constant"))
    for name, volts in {"a1": a1, "d1": a1 - b1, "a3": a3, "d3": a3 - b3}.items():
        volts = circuit.gain * volts
        count = FUNDAMENTAL_READINGS if name.endswith("1") else scenario.procedure.readings
        span = np.array([sensitivity_for(abs(peak) / math.sqrt(2)) for peak in volts])
        noise = np.sqrt(scatter**2 / count + (span / 30000) ** 2 / 6)
        for row, value, sigma in zip(rows, volts, noise, strict=True):
            row |= {f"{name}_real": value.real, f"{name}_imag": value.imag, f"{name}_noise": sigma}
    for row, temperature, resistance in zip(rows, bath, ohms, strict=True):
        row["holder_temperature"] = temperature
        row["decade"] = circuit.other_arm_resistance * resistance / series
    asked = {
        "current": current,
        "voltage": current * (ohms + series),
        "power": power,
        "temperature_amplitude": np.abs(swing),
        "resistance": ohms,
    }
    return Points.of(rows), {name: float(values.max()) for name, values in asked.items()}
