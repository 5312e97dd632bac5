"""The procedure of the line and wire 3ω methods.

The lock-in reads its input A, the heater, and the difference A − B, in which the fundamental
nearly cancels. Both at the first and the third harmonic give the heater's voltage and current.
"""

import math
from collections.abc import Mapping
from typing import Any

from thermotwin.bench.drivers.sr830 import Demodulated
from thermotwin.bench.procedure import Bench, Measured, Point, Procedure
from thermotwin.errors import BenchError

SETTLING_PAUSE = 600.0  # s
_SETTLING_ROUNDS = 15
_STEADY_KELVIN, _STEADY_SHARE = 0.005, 2e-5  # in one pause
_BALANCED = 1e-3
_BALANCING_ROUNDS = 6
FUNDAMENTAL_READINGS = 3


class HarmonicProcedure(Procedure):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._state: dict[str, Any] = {}
        self._decade: float | None = None
        bench["lock-in"].set_input(reserve="high")

    def take(self, point: Point) -> Measured:
        settings, values = point.settings, {}
        source, lockin = self.bench["source"], self.bench["lock-in"]
        if self._is_new("heater", settings) and "operator" in self.bench.drivers:
            source.make_safe()
            name = settings["heater"]
            self.bench["operator"].request(settings["task"], f'Connect the heater "{name}".')
            self._state, self._decade = {"heater": name}, None
        if settings["compliance"] and self._is_new("compliance", settings):
            source.set_compliance(settings["compliance"])
        values["drive_frequency"] = source.set_wave(settings["drive_frequency"], settings["peak"])
        lockin.follow(values["drive_frequency"])
        if self._is_new("peak", settings):
            self.clock.sleep(settings["warm_up"])
        if settings["compliance"] and source.in_compliance():
            raise self._failure(
                f"the current source is at its limit of {settings['compliance']:g} V; "
                "check the heater's leads and its resistance in the scenario"
            )
        if settings["bridge"] and self._decade is None:
            self._decade = self.bench["decade"].set_resistance(settings["bridge"]["decade"])
        if "bath" in self.bench.drivers and self._is_new("bath_temperature", settings):
            self.bench["bath"].set_temperature(settings["bath_temperature"])
            values |= self._settle(settings)
        before = self._holder()
        found = self._fundamentals(settings)
        if point.kind == "sweep":
            tau, count = settings["time_constant"], settings["readings"]
            found["d3"] = lockin.measure(3, tau, count, differential=True)
            found["a3"] = lockin.measure(3, tau, count)
        for name, item in found.items():
            values |= {f"{name}_real": item.mean.real, f"{name}_imag": item.mean.imag}
            values[f"{name}_noise"] = item.uncertainty
        if before:
            values["holder_temperature"] = (before + self._holder()) / 2
        return Measured(values | {"decade": self._decade})

    def _failure(self, message: str) -> BenchError:
        """An instrument that has restarted looks like a wiring fault, so rule that out first."""
        for driver in self.bench.drivers.values():
            driver.verify()
        return BenchError(message)

    def _is_new(self, name: str, settings: Mapping[str, Any]) -> bool:
        changed = self._state.get(name) != settings[name]
        self._state[name] = settings[name]
        return bool(changed)

    def _holder(self) -> float:
        return self.bench["bath"].reading().holder if "bath" in self.bench.drivers else 0.0

    def _fundamental(self, settings: Mapping[str, Any], count: int, difference: bool) -> Any:
        tau = settings["time_constant"]
        return self.bench["lock-in"].measure(1, tau, count, differential=difference)

    def _fundamentals(self, settings: Mapping[str, Any]) -> dict[str, Demodulated]:
        """A and A − B. A bridge is balanced first: B goes as decade / (fixed + decade)."""
        a = self._fundamental(settings, FUNDAMENTAL_READINGS, False)
        for rounds_left in reversed(range(_BALANCING_ROUNDS)):
            d = self._fundamental(settings, FUNDAMENTAL_READINGS, True)
            imbalance = (d.mean / a.mean).real if a.mean else 1.0
            if self._decade is None or abs(imbalance) < _BALANCED:
                break
            fixed = settings["bridge"]["fixed"]
            share = self._decade / (fixed + self._decade) / max(1 - imbalance, 1e-9)
            if not rounds_left or share >= 1:
                raise self._failure(
                    "the bridge does not balance; check its wiring and its resistors"
                )
            self._decade = self.bench["decade"].set_resistance(fixed * share / (1 - share))
            a = self._fundamental(settings, FUNDAMENTAL_READINGS, False)
        return {"a1": a, "d1": d}

    def _settle(self, settings: Mapping[str, Any]) -> dict[str, float]:
        """Wait for the holder and the heater itself. Returns their changes in the last pause."""
        whole = abs(self._fundamental(settings, 1, False).mean) or 1.0
        holder, heater = self._holder(), self._fundamental(settings, FUNDAMENTAL_READINGS, True)
        for _ in range(_SETTLING_ROUNDS):
            self.clock.sleep(SETTLING_PAUSE)
            before = holder, heater
            holder, heater = self._holder(), self._fundamental(settings, FUNDAMENTAL_READINGS, True)
            noise = 3 * math.hypot(heater.uncertainty, before[1].uncertainty)
            share = max(abs((heater.mean - before[1].mean).real) - noise, 0.0) / whole
            if abs(holder - before[0]) < _STEADY_KELVIN and share < _STEADY_SHARE:
                break
        return {"holder_change": holder - before[0], "heater_change": share}
