"""Every wait on the bench goes through a clock, so that the twin can supply its own."""

import time
from typing import Protocol


class Clock(Protocol):
    def now(self) -> float:
        """Seconds from an arbitrary origin."""

    def sleep(self, seconds: float) -> None: ...


class WallClock:
    def __init__(self, speed: float = 1.0) -> None:
        """A served twin lives `speed` times as fast as the clock on the wall."""
        self._speed = speed
        self.set(0.0)

    def set(self, now: float) -> None:
        self._origin = time.perf_counter() - now / self._speed

    def now(self) -> float:
        # time.monotonic ticks only every 16 ms on Windows.
        return (time.perf_counter() - self._origin) * self._speed

    def sleep(self, seconds: float) -> None:
        time.sleep(max(seconds, 0.0) / self._speed)
