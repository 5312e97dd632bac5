"""Faults × severities × seeds: which runs are harmless, caught or silent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from thermotwin.bench.runner import Progress
from thermotwin.errors import InputError
from thermotwin.scenarios.case import Case, Source
from thermotwin.scenarios.folders import Folder
from thermotwin.scenarios.studies.candidates import Analysis, Command, choose
from thermotwin.scenarios.studies.conduct import (
    MAX_RUNS,
    OUR_ANALYSIS,
    Conduct,
    as_case,
    seed_range,
)
from thermotwin.scenarios.studies.job import Job
from thermotwin.scenarios.studies.outcome import Outcome, Trial, tally
from thermotwin.scenarios.studies.selection import select

FORMAT = 1


@dataclass(frozen=True)
class FaultMatrix:
    method: str
    analysis: str
    runs: Sequence[Outcome]
    """Fault by fault, then by severity, then by seed; crashed ones included."""
    clean: Sequence[Outcome]
    """The controls: each seed without an added fault."""
    causes: Sequence[str]
    """The faults that the twin can show, less those that the scenario has in every run."""
    reference: "FaultMatrix | None" = None
    """With a user's analysis: what thermotwin's made of the same runs."""
    folder: Path | None = None

    @property
    def counts(self) -> dict[str, int]:
        return self.count(self.runs)

    @property
    def named_share(self) -> float | None:
        """Of the runs that are not harmless, the share in which the right cause was named."""
        counts = self.counts
        harmful = counts["runs"] - counts["harmless"]
        return counts["named"] / harmful if harmful else None

    @property
    def failures(self) -> list[Outcome]:
        """The silent and the crashed runs, controls included."""
        return [run for run in (*self.clean, *self.runs) if run.verdict in ("silent", "crashed")]

    @property
    def cells(self) -> list[list[Outcome]]:
        """The runs in groups that differ only in their seed."""
        groups: dict[object, list[Outcome]] = {}
        for run in self.runs:
            groups.setdefault(tuple(run.faults.items()), []).append(run)
        return list(groups.values())

    def count(self, runs: Sequence[Outcome]) -> dict[str, int]:
        """Of runs, verdicts and wrong results, and of what the runs that are not harmless named.

        `misnamed` counts those that warn of a fault which is not there.
        """
        harmful = [run for run in runs if run.verdict != "harmless"]
        return tally(runs) | {
            "named": sum(run.named for run in harmful),
            "wrong_and_named": sum(run.named for run in harmful if run.wrong),
            "misnamed": sum(
                any(code in self.causes and code not in run.faults for code in run.warnings)
                for run in harmful
            ),
        }

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "study": "faults",
            "method": self.method,
            "analysis": self.analysis,
            "counts": self.counts,
            "named_share": self.named_share,
            "cells": [{"faults": dict(c[0].faults), "counts": self.count(c)} for c in self.cells],
            "runs": [run.to_json() for run in self.runs],
            "clean": {"counts": tally(self.clean), "runs": [run.to_json() for run in self.clean]},
        } | ({"reference": self.reference.to_json()} if self.reference else {})


def faults(
    scenario: Source | Case,
    faults: Sequence[str] | None = None,
    *,
    severities: Sequence[float] = (0.3, 1.0, 3.0),
    seeds: int = 5,
    first_seed: int = 0,
    pairs: int = 0,
    overrides: Mapping[str, Any] | None = None,
    analysis: Analysis | None = None,
    command: Command | None = None,
    timeout: float = 300.0,
    workers: int | None = None,
    scheduler: str | None = None,
    output: Folder | None = None,
    resume: bool = False,
    progress: Progress | None = None,
) -> FaultMatrix:
    """Run each fault at each severity with each seed, and each seed once without a fault.

    `faults` are by default all of the method's. "a+b" combines two, and "a=2" fixes a severity.
    `pairs` replaces the single faults by that many random pairs of them. The truth is the
    scenario's own, so `run` repeats any run. The other arguments are those of `ensemble`.
    """
    numbers = seed_range(first_seed, seeds, "seeds")
    case = as_case(scenario, overrides)
    cells = select(case, faults, severities, pairs, first_seed)
    if len(cells) * seeds > MAX_RUNS:
        raise InputError(
            f"{len(cells) * seeds:,} runs exceed the limit of {MAX_RUNS:,}; "
            "choose fewer faults, severities or seeds"
        )
    job = Job(case, case.truth, candidate=choose(analysis, command, timeout))
    trials = [Trial(seed, cell) for cell in [{}, *cells] for seed in numbers]
    ours, *theirs = Conduct(workers, scheduler, output, resume, progress)("faults", job, trials)
    standing = {fault.name for fault in case.scenario.twin.faults}
    causes = [name for name in case.faults if name not in standing]
    study = FaultMatrix(case.scenario.method, OUR_ANALYSIS, ours[seeds:], ours[:seeds], causes)
    if job.candidate:
        clean, runs = theirs[0][:seeds], theirs[0][seeds:]
        study = FaultMatrix(study.method, job.candidate.label, runs, clean, causes, study)
    if output is None:
        return study
    from thermotwin.scenarios.studies.matrix_report import write_matrix

    write_matrix(Path(output), study, case.title)
    return replace(study, folder=Path(output))
