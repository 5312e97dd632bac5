"""The planar 3ω procedure. Its roles: controller, generator, relay, meter and operator."""

from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np

from thermotwin.bench.drivers.hp3458a import RANGES
from thermotwin.bench.procedure import Bench, Measured, Point, Procedure

ACROSS_BOTH, ACROSS_HEATER = 1, 2  # inputs of the relay
POLL = 60.0  # s between readings while the bath settles
SETTLED_OVER = 600.0
BANDWIDTH = {0.1: 80e3, 1.0: 120e3, 10.0: 120e3, 100.0: 30e3, 1000.0: 30e3}  # Hz, by range

Settings = Mapping[str, Any]


class PlanarProcedure(Procedure):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._bath: float | None = None
        self._drive = 0.0

    def take(self, point: Point) -> Measured:
        steps = {"fill": self._fill, "settle": self._settle, "quiet": self._listen, "ac": self._ac}
        return steps[point.kind](point.settings)

    def _fill(self, settings: Settings) -> Measured:
        self._set_drive(0.0)
        self.bench["operator"].request("fill", "Fill the cell with the liquid, and close it.")
        self._bath = None
        return Measured()

    def _settle(self, settings: Settings) -> Measured:
        """Wait until the holder is still. At the deadline the run goes on, and says so."""
        self._set_drive(0.0)
        controller, start = self.bench["controller"], self.clock.now()
        controller.set_temperature(settings["bath"])
        self._bath = settings["bath"]
        log: list[tuple[float, ...]] = []
        recent: deque[float] = deque(maxlen=1 + round(SETTLED_OVER / POLL))
        while True:
            reading, waited = controller.reading(), self.clock.now() - start
            log.append((waited, *reading))
            recent.append(reading.holder)
            still = len(recent) == recent.maxlen and np.ptp(recent) < settings["settle_tolerance"]
            there = abs(reading.control - settings["bath"]) < 5 * settings["settle_tolerance"]
            settled = bool(still and there and waited >= settings["settle_time"])
            if settled or waited >= settings["settle_timeout"]:
                columns = zip(("time", *reading._fields), np.transpose(log), strict=True)
                return Measured({"settled": settled}, dict(columns))
            self.clock.sleep(POLL)

    def _listen(self, settings: Settings) -> Measured:
        """Record the heater's leads with the drive off, paced by the meter's own timer."""
        self._set_drive(0.0)
        self.bench["relay"].select(ACROSS_HEATER)
        meter = self.bench["meter"]
        shape = (settings[key] for key in ("span", "aperture", "count", "interval"))
        meter.configure(*shape, external=False)
        return Measured(arrays={"v": meter.burst()})

    def _ac(self, settings: Settings) -> Measured:
        if resettled := settings["bath"] != self._bath:
            self._settle(settings)
        frequency, per_period = settings["drive_frequency"], settings["samples_per_period"]
        self.bench["generator"].set_frequency(frequency, per_period)
        changed = self._set_drive(settings["drive"])
        self.clock.sleep(changed * settings["drive_wait"] + settings["wait_periods"] / frequency)
        meter, bursts = self.bench["meter"], {}
        for span in RANGES[RANGES.index(settings["span"]) :]:
            meter.configure(
                span, settings["aperture"], settings["count"], 1 / frequency / per_period
            )
            for name, channel in (("u", ACROSS_BOTH), ("v", ACROSS_HEATER)):
                self.bench["relay"].select(channel)
                bursts[name] = meter.burst()
            if np.isfinite(bursts["u"]).all() and np.isfinite(bursts["v"]).all():
                break
        reading = self.bench["controller"].reading()._asdict() | {"resettled": resettled}
        return Measured({**reading, "span": span, "bandwidth": BANDWIDTH[span]}, bursts)

    def _set_drive(self, peak: float) -> bool:
        """Whether that changed it."""
        if peak == self._drive:
            return False
        self.bench["generator"].set_amplitude(peak)
        self._drive = peak
        return True
