"""A measurement is a list of points, and a procedure that knows how to take each kind."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thermotwin.bench.clock import Clock
from thermotwin.bench.driver import Driver


@dataclass(frozen=True)
class Point:
    """One step of a plan. Its settings state all that it needs, so a run can start at any point."""

    key: str
    """Unique in the plan. A resumed run skips the keys that it has."""
    kind: str
    settings: Mapping[str, Any]
    """Numbers and text, which go into the record."""
    seconds: float
    """The lab time that it is expected to take."""


@dataclass(frozen=True)
class Measured:
    values: Mapping[str, Any] = field(default_factory=dict)
    arrays: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)


@dataclass(frozen=True)
class Bench:
    """Connected drivers by role, and the clock that they wait on."""

    drivers: Mapping[str, Driver]
    clock: Clock

    def __getitem__(self, role: str) -> Any:
        """A role asks for certain methods, and any driver that has them can play it."""
        return self.drivers[role]


class Procedure:
    """Takes points on a bench.

    It may remember what state the instruments are in. After they were started afresh, the runner
    makes a new one.
    """

    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.clock = bench.clock

    def take(self, point: Point) -> Measured:
        raise NotImplementedError
