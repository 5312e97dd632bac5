"""Run a scenario, and analyse a stored run."""

import platform
import time
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from thermotwin import __version__
from thermotwin.analysis.result import Result
from thermotwin.bench.runner import Progress
from thermotwin.errors import InputError
from thermotwin.record import Record
from thermotwin.scenarios.case import Case, Source, from_data, load
from thermotwin.scenarios.folders import RECORD, Folder, new_folder, write_result
from thermotwin.scenarios.reduction import reduce_record, with_truth
from thermotwin.scenarios.simulation import build_twin, simulate


def run(
    scenario: Source,
    *,
    seed: int = 0,
    faults: Mapping[str, float] | None = None,
    overrides: Mapping[str, Any] | None = None,
    output: Folder | None = None,
    progress: Progress | None = None,
) -> Result:
    """Measure on the twin and analyse. With `output`, write the run folder and its report.

    `faults` gives a severity for each name, and `overrides` a value for each path in the scenario.
    """
    case = load(scenario, overrides).with_faults(faults or {})
    case.plan()  # refuses what cannot be run, before any folder is made
    apparatus = build_twin(case, seed)
    folder = None if output is None else new_folder(output)
    with Record.create(folder and folder / RECORD, describe(case) | {"seed": seed}) as record:
        start = time.perf_counter()
        simulate(case, apparatus, record, progress)
        record.set_meta("wall_seconds", time.perf_counter() - start)
        return conclude(case, record, folder)


def analyse(
    folder: Folder, *, overrides: Mapping[str, Any] | None = None, output: Folder | None = None
) -> Result:
    """Analyse a stored run again, and write the result there or to `output`.

    With `overrides` and no `output` nothing is written, so the run's own result stays.
    """
    with Record.open(Path(folder) / RECORD) as record:
        case = stored_case(record).changed(overrides or {})
        home = None if overrides else Path(folder)
        return conclude(case, record, home if output is None else new_folder(output))


def describe(case: Case) -> dict[str, Any]:
    """What a record keeps about its origin. One from the twin adds its seed."""
    versions = {name: version(name) for name in ("numpy", "scipy", "pyvisa")}
    return {
        "name": case.name,
        "scenario": case.data,
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": {"thermotwin": __version__, "python": platform.python_version(), **versions},
    }


def stored_case(record: Record) -> Case:
    meta = record.meta
    if not isinstance(meta.get("scenario"), dict):
        raise InputError("the run record is damaged: it holds no scenario")
    return from_data(meta["scenario"], str(meta.get("name", "scenario")))


def conclude(case: Case, record: Record, folder: Path | None) -> Result:
    """Analyse the record, and write the result if there is a folder."""
    meta = record.meta
    result = replace(reduce_record(case, record), wall_seconds=meta.get("wall_seconds"))
    origin = f"measured from {meta.get('started')}"
    if "seed" in meta:
        result = with_truth(case, result, stored_case(record).truth)
        faults = "".join(f", {f.name} at {f.severity:g}" for f in case.scenario.twin.faults)
        origin = f"simulated with seed {meta['seed']}{faults}"
    origin += f" · {lab_time(record.last_time())} of lab time"
    return write_result(folder, result, case.title, origin) if folder else result


def lab_time(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.3g} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
