"""Work through a plan: take each point, check the link, commit, and leave the bench safe."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from thermotwin.bench.procedure import Bench, Point, Procedure
from thermotwin.errors import BenchError, LinkError
from thermotwin.record import Event, Reading, Record

ATTEMPTS = 12
Progress = Callable[[float, float, str], None]
"""Gets the work done, the work in all, and a word on the present step."""


def measure(
    plan: Callable[[], Sequence[Point]],
    procedure: Callable[[Bench], Procedure],
    bench: Bench,
    record: Record,
    progress: Progress | None = None,
) -> None:
    """Take the points that the record lacks. The plan is asked again before each point."""
    with outputs_off_afterwards(bench):
        _Run(procedure, bench, record).work(plan, progress)


@contextmanager
def outputs_off_afterwards(bench: Bench) -> Iterator[None]:
    try:
        yield
    finally:
        failures = []
        for driver in bench.drivers.values():
            try:
                # An interrupted instrument may be busy, and deaf to commands until it is cleared.
                with suppress(Exception):
                    driver.resource.clear()
                driver.make_safe()
            except Exception as error:  # the others must still get their turn
                failures.append(str(error))
        if failures:
            raise BenchError(f"Switch the drive off by hand: {'; '.join(failures)}")


class _Run:
    def __init__(
        self, procedure: Callable[[Bench], Procedure], bench: Bench, record: Record
    ) -> None:
        self._start_procedure = procedure
        self._procedure: Procedure | None = None
        self._bench = bench
        self._record = record
        self._origin = bench.clock.now() - record.last_time()

    def work(self, plan: Callable[[], Sequence[Point]], progress: Progress | None) -> None:
        done = self._record.keys()
        points: Sequence[Point] | None = None
        while True:
            if (latest := plan()) is not points:
                points = latest
                waiting = [point for point in reversed(points) if point.key not in done]
                left = sum(point.seconds for point in waiting)
            if not waiting:
                break
            point = waiting.pop()
            if progress:
                progress(self._now(), self._now() + left, point.key)
            self._record.add(self._insist(point))
            done.add(point.key)
            left -= point.seconds
        self._record.finish(self._now())

    def _now(self) -> float:
        return self._bench.clock.now() - self._origin

    def _insist(self, point: Point) -> Reading:
        for _ in range(ATTEMPTS):
            try:
                return self._take(point)
            except LinkError as error:
                last, self._procedure = error, None
                self._record.note(Event(self._now(), error.cause, f"{point.key}: {error}"))
        raise BenchError(f'"{point.key}" failed {ATTEMPTS} times; check the cables. Last: {last}')

    def _take(self, point: Point) -> Reading:
        drivers = self._bench.drivers
        if self._procedure is None:
            for driver in drivers.values():
                driver.recover()
            if "instruments" not in self._record.meta:
                found = {r: {"identity": d.identity(), **d.settings()} for r, d in drivers.items()}
                self._record.set_meta("instruments", found)
            self._procedure = self._start_procedure(self._bench)
        start = self._now()
        measured = self._procedure.take(point)
        for driver in drivers.values():
            driver.verify()
        values = {**point.settings, **measured.values}
        return Reading(point.key, point.kind, start, self._now(), values, measured.arrays)
