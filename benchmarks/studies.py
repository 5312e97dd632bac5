"""Throughput of workers, the bias of the planar fit, and the planar fault matrix."""

import time
from collections.abc import Iterator
from pathlib import Path

import thermotwin
from benchmarks.figure import Figure, duration
from benchmarks.random_faults import LIQUIDS
from thermotwin import Ensemble
from thermotwin.studies.writing import share

SCENARIO = "glycerol-quick"
CAPACITY = "liquid.heat_capacity"


def figures(full: bool) -> Iterator[Figure]:
    yield from _throughput(60 if full else 12)
    yield from _bias(100 if full else 10)
    if full:
        yield fault_score(SCENARIO, seeds=5)


def fault_score(scenario: str, seeds: int) -> Figure:
    counts = thermotwin.faults(scenario, seeds=seeds).counts
    return Figure(
        f"`{scenario}`: every fault at 0.3, 1 and 3, {seeds} seed{'s' * (seeds > 1)}",
        ", ".join(f"{counts[x]} {x}" for x in ("harmless", "caught", "silent", "crashed")),
        target="none silent",
    )


def _timed(runs: int, workers: int) -> tuple[Ensemble, float]:
    start = time.perf_counter()
    study = thermotwin.ensemble(SCENARIO, runs, workers=workers)
    return study, time.perf_counter() - start


def _throughput(runs: int) -> Iterator[Figure]:
    _timed(1, 1)
    _, cold = _timed(2, 2)  # joblib keeps these workers for the next study
    (one, slow), (two, fast) = _timed(runs, 1), _timed(runs, 2)
    yield Figure(
        f"Throughput of two workers, {runs} runs of `{SCENARIO}`",
        f"{slow / fast:.2f} × ({60 * runs / fast:.0f} runs/min)",
        f"one worker: {60 * runs / slow:.0f} runs/min",
        "≥ 1.7 ×",
    )
    starting = duration(max(cold - 2 * fast / runs, 0))
    yield Figure("Starting the workers, once", starting, f"one run: {duration(slow / runs)}")
    same = sum(a == b for a, b in zip(one.runs, two.runs, strict=True))
    yield Figure("Runs identical to the last bit with two workers", share(same, runs), "", "all")


def _bias(runs: int) -> Iterator[Figure]:
    """What the corrections for local properties are worth, on the same clean runs."""

    def bias(study: Ensemble) -> str:
        beta, slow = (study.parameters[f"{CAPACITY}.{name}"] for name in ("beta", "slow"))
        mean, error = (100 * x / slow.truth for x in (slow.bias, slow.bias_uncertainty))
        return f"{beta.bias:+.4f} ± {beta.bias_uncertainty:.4f}; {mean:+.2f} ± {error:.2f} %"

    for scenario in (LIQUIDS[0], LIQUIDS[2]):
        local, mean = (
            thermotwin.ensemble(scenario, runs, overrides={"fit.properties": properties})
            for properties in ("local", "mean")
        )
        what = f"`{Path(scenario).stem}`, {runs} clean runs: bias of β; of the slow heat capacity"
        yield Figure(what, bias(local), f'with `fit.properties = "mean"`: {bias(mean)}')
