"""Run a scenario, on the twin or on a bench, from its start or from where it stopped."""

import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Protocol

from thermotwin.analysis.result import Result
from thermotwin.bench.drivers.manual import Ask
from thermotwin.bench.runner import Progress, measure
from thermotwin.bench.signals import stop_on_signals
from thermotwin.errors import BenchError, InputError
from thermotwin.record import Record
from thermotwin.scenarios.case import Case, Source, load
from thermotwin.scenarios.concluding import conclude
from thermotwin.scenarios.folders import RECORD, Folder, new_folder
from thermotwin.scenarios.hardware.benchfile import read_bench
from thermotwin.scenarios.hardware.campaign import RealBench
from thermotwin.scenarios.schedule import Schedule
from thermotwin.scenarios.simulation import build_twin, twin_bench
from thermotwin.scenarios.stored import describe, first_case, remember


def run(
    scenario: Source,
    *,
    seed: int | None = None,
    faults: Mapping[str, float] | None = None,
    overrides: Mapping[str, Any] | None = None,
    output: Folder | None = None,
    progress: Progress | None = None,
    bench: str | os.PathLike[str] | None = None,
    resume: bool = False,
    notify: Callable[[str], None] = lambda _: None,
    ask: Ask = input,
) -> Result:
    """Measure and analyse: on the twin, or with a `bench` file on the instruments that it names.

    `faults` gives a severity for each name, and `overrides` a value for each path in the scenario.
    `output` gets the run folder and its report; with `resume`, the run in it goes on. `notify`
    gets news such as the rehearsal's figures, and `ask` the questions to the operator.
    """
    if output is None and (bench or resume):
        raise InputError("a run on a bench, or a resumed one, needs its output folder")
    if bench and (faults or seed is not None):
        raise InputError("--fault and --seed are for the twin; give them to `thermotwin serve`")
    case = load(scenario, overrides).with_faults(faults or {})
    case.plan()  # refuses what cannot be run, before any folder is made
    site: Site
    if bench:
        site = RealBench(case, read_bench(Path(bench)), ask, notify)
    else:
        site = _Twin(case, seed, written=load(scenario) if overrides or faults else case)
    folder = None if output is None else Path(output)
    with ExitStack() as recording:
        with stop_on_signals(), ExitStack() as instruments:
            record = None
            if folder and resume and (folder / RECORD).exists():
                record = recording.enter_context(Record.reopen(folder / RECORD))
            elif folder:
                _check_unused(folder, resume, notify)
            instruments.enter_context(site.opened(resume))
            if record is None:
                site.prepare(case)
                record = recording.enter_context(_new_record(folder, describe(case) | site.meta))
                schedule = Schedule(record, folder, site.admit, notify)
            else:
                schedule = _resume(case, site, record, folder, notify)
            if not record.finished:
                with _keeping_account(record, folder):
                    site.measure(schedule, record, progress)
        return conclude(schedule.case, record, folder)


class Site(Protocol):
    """Where a run takes place."""

    @property
    def meta(self) -> dict[str, Any]:
        """What the record should keep about it."""

    def opened(self, resuming: bool) -> AbstractContextManager[None]: ...

    def recognise(self, record: Record) -> None:
        """Refuse a record that was begun elsewhere."""

    def admit(self, case: Case) -> None:
        """Refuse a scenario that must not be run here."""

    def prepare(self, case: Case) -> None: ...

    def measure(self, schedule: Schedule, record: Record, progress: Progress | None) -> None: ...


class _Twin:
    """A twin dies with its process. A new one of the same seed repeats the run up to there."""

    def __init__(self, case: Case, seed: int | None, written: Case) -> None:
        self._case, self._seed, self._written = case, seed, written

    @property
    def meta(self) -> dict[str, Any]:
        """`validate` must not see what the command line changed in the twin."""
        return {"seed": self._seed or 0, "written_twin": self._written.data.get("twin", {})}

    @contextmanager
    def opened(self, resuming: bool) -> Iterator[None]:
        yield

    def recognise(self, record: Record) -> None:
        if (seed := record.meta.get("seed")) is None:
            raise InputError("this run was made on a bench; go on with it with --bench FILE")
        if self._seed not in (None, seed):
            raise InputError(f"this run began with the seed {seed}; give that, or none")
        self._case, self._seed = first_case(record), seed

    def admit(self, case: Case) -> None:
        """Nothing can harm a twin."""

    def prepare(self, case: Case) -> None:
        self._apparatus = build_twin(self._case, self._seed or 0)

    def measure(self, schedule: Schedule, record: Record, progress: Progress | None) -> None:
        record.stop_waiting_for_disk()
        with twin_bench(self._case, self._apparatus) as bench:
            measure(schedule, self._case.method.procedure, bench, record, progress, repeat=True)


def _check_unused(folder: Path, resume: bool, notify: Callable[[str], None]) -> None:
    if (folder / RECORD).exists():
        raise InputError(
            f"{folder} is in use, and is never overwritten; name a new folder, or go on with the "
            "run in it with --resume"
        )
    if folder.exists() and not _is_unused(folder):
        new_folder(folder)  # refuses it
    if resume:
        notify(f"{folder} holds no run yet, so this one starts from the beginning.")


def _is_unused(folder: Path) -> bool:
    """A run that was killed before it had a record may have left its lock and its draft."""
    return folder.is_dir() and all(path.name.startswith(f".{RECORD}") for path in folder.iterdir())


def _new_record(folder: Path | None, meta: Mapping[str, Any]) -> Record:
    if folder and not _is_unused(folder):
        new_folder(folder)
    return Record.create(folder and folder / RECORD, meta)


def _resume(
    case: Case, site: Site, record: Record, folder: Path | None, notify: Callable[[str], None]
) -> Schedule:
    site.recognise(record)
    schedule = Schedule(record, folder, site.admit, notify)
    schedule.adopt(case)
    taken = len(record.keys())
    if left := len(schedule()) - taken:
        record.unfinish()
    if record.finished:
        notify("This run is finished. It is analysed again.")
    else:
        site.prepare(schedule.case)
        remember(record, "resumed", "No point was lost or doubled.")
        notify(f"Going on: {taken} points are taken, and {left} are to come.")
    return schedule


@contextmanager
def _keeping_account(record: Record, folder: Path | None) -> Iterator[None]:
    """Note how long the measurement took, and what stopped it."""
    start = time.perf_counter()
    try:
        yield
    except (Exception, KeyboardInterrupt) as error:
        with suppress(BenchError):  # the disk may be full
            remember(record, "stopped", f"The cause: {str(error) or type(error).__name__}.")
        if folder and "--resume" not in str(error):
            error.add_note(f"The points so far are kept. Go on with --resume -o {folder}")
        raise
    finally:
        with suppress(BenchError):
            seconds = record.meta.get("wall_seconds", 0) + time.perf_counter() - start
            record.set_meta("wall_seconds", seconds)
