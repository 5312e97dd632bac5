"""Virtual time, chance and faults: what all the parts of one twin share."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import simpy

from thermotwin.physics.arrays import Array, Floats
from thermotwin.twin.faults import Fault, Faults

Signal = Callable[[Floats, float], Floats]
"""Volts at a pair of terminals, averaged from each of some past times over an aperture in s."""


class World:
    """One simulated laboratory. It also serves the drivers as their clock."""

    def __init__(self, seed: int = 0, faults: Sequence[Fault] = ()) -> None:
        self.env = simpy.Environment()
        self._slept_until = 0.0  # simpy's own time stands at the last event
        self.seed = seed
        self._streams: dict[str, np.random.Generator] = {}
        self.faults = Faults(faults, self.random)

    def random(self, name: str) -> np.random.Generator:
        """The random stream of that name, independent of every other."""
        if name not in self._streams:
            self._streams[name] = np.random.default_rng([self.seed, *name.encode()])
        return self._streams[name]

    def wander(
        self, name: str, shortest: float, longest: float
    ) -> Callable[[float | Floats], Array]:
        """A smooth random function of time with rms 1, and periods between the two given."""
        random = self.random(name)
        periods = np.geomspace(shortest, longest, 8) * random.uniform(0.9, 1.1, 8)
        phases = random.uniform(0, math.tau, 8)
        return lambda t: np.cos(np.multiply.outer(t, math.tau / periods) + phases).sum(-1) / 2

    def happens(self, fault: str, chance: float) -> bool:
        """Whether a fault strikes now, given its chance at severity 1."""
        level = self.faults.level(fault, self.now())
        return bool(level) and self.random(fault).random() < chance * level

    def now(self) -> float:
        return max(self._slept_until, self.env.now)

    def sleep(self, seconds: float) -> None:
        """Most sleeps are a message on the bus, with no event in them, and must cost little."""
        until = self.now() + max(float(seconds), 0.0)
        while self.env.peek() < until:
            self.env.step()
        self._slept_until = until

    def after(self, seconds: float, action: Callable[[], None]) -> None:
        """Schedule an action."""
        delay = self.now() - self.env.now + max(float(seconds), 0.0)
        self.env.timeout(delay).callbacks.append(lambda _: action())

    def wait_for(self, condition: Callable[[], bool], seconds: float) -> bool:
        """Let time pass until the condition holds, but no longer than the time given."""
        deadline = self.now() + seconds
        while not condition():
            if self.env.peek() > deadline:
                self.sleep(deadline - self.now())
                return False
            self.env.step()
        return True
