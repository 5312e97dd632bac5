"""What users wait for: a study's run, `model`, `fit` and the command, with every check on.

The figures are CPU times, which other programs on the machine disturb less than they do the
clock. What is compared is called in turn, so that all meet the same disturbance.
"""

import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import thermotwin
from benchmarks.figure import Figure, duration
from benchmarks.line_wire import BCB
from thermotwin.physics.kernel import impedance
from thermotwin.physics.relaxation import RELAXATIONS, TYPICAL_EXPONENTS, exponents_of

_ROOT = Path(__file__).parents[1]
_BCB_SCENARIO = _ROOT / "examples/line-3omega-bcb.toml"
_IMPORTS = "-c", "import lmfit, matplotlib.figure, pydantic"
_CURVES = {
    "line-film": ("a line on a film", np.geomspace(2, 2e4, 50), "; ≤ 0.75 ms"),
    "planar-glycerol": ("the planar cell", np.geomspace(2e-3, 2e3, 97), ""),
}


def figures(full: bool) -> Iterator[Figure]:
    yield from _study_runs(5 if full else 2)
    yield from _models()
    if BCB.exists():
        yield from _fits()


def _cpu_seconds() -> float:
    """Of this process, and of the commands that it has run."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def _shortest(actions: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Each action's least CPU time in s. The first round also fills the caches."""
    found = dict.fromkeys(actions, math.inf)
    for _ in range(rounds):
        for name, action in actions.items():
            start = _cpu_seconds()
            action()
            found[name] = min(found[name], _cpu_seconds() - start)
    return found


def _python(*arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], stdout=subprocess.DEVNULL, check=True)


def _command(*arguments: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        _python("-m", "thermotwin", *arguments, "-o", folder)


def _quick_in_form(form: str) -> dict[str, Any]:
    """`glycerol-quick` with this relaxation, in the twin and in the fit."""
    tables = thermotwin.load("glycerol-quick").to_dict()
    capacity, truth = tables["above"][0]["heat_capacity"], tables["twin"]["truth"]
    capacity["model"] = form
    if "alpha" in exponents_of(form):
        capacity["alpha"] = TYPICAL_EXPONENTS["alpha"]
    if "beta" not in exponents_of(form):
        del capacity["beta"], truth["liquid.heat_capacity.beta"]
    return tables


def _study_runs(rounds: int) -> Iterator[Figure]:
    one_run = partial(thermotwin.ensemble, runs=1, workers=1)
    linear = {"twin.properties": "mean", "fit.properties": "mean"}
    runs = {form: partial(one_run, _quick_in_form(form)) for form in RELAXATIONS.by_name}
    runs["linear"] = partial(one_run, "glycerol-quick", overrides=linear)
    seconds = _shortest(runs, rounds)
    usual, plain = seconds.pop("cole-davidson"), seconds.pop("linear")
    yield Figure(
        "A run of `glycerol-quick` in a study",
        duration(usual),
        f'with `properties = "mean"` in twin and fit: {duration(plain)}',
        "≤ 1 s",
    )
    slowest = max(seconds, key=lambda form: seconds[form])
    yield Figure(
        "… with the slowest other relaxation form",
        f"{seconds[slowest] / usual:.2f} × ({slowest})",
        f"cole-davidson: {duration(usual)}",
        "≤ 1.3 ×",
    )


def _models() -> Iterator[Figure]:
    for name, (what, hertz, limit) in _CURVES.items():
        case = thermotwin.load(_ROOT / f"tests/reference/{name}.toml")
        calls = {
            "model": partial(thermotwin.model, case, heating_frequency=hertz),
            "kernel": partial(impedance, case.scenario, hertz),
        }
        ours, kernel = _shortest(calls, 500).values()
        yield Figure(
            f"`model` of {what}, loaded, at {hertz.size} frequencies",
            f"{duration(ours)}, {ours / kernel:.2f} ×",
            f"its kernel: {duration(kernel)}",
            f"≤ 1.2 ×{limit}",
        )


def _fits() -> Iterator[Figure]:
    case, hertz = thermotwin.load(_BCB_SCENARIO), _CURVES["line-film"][1]
    calls = {
        "fit": partial(thermotwin.fit, _BCB_SCENARIO, BCB),
        "curve": partial(impedance, case.scenario, hertz),
    }
    ours, curve = _shortest(calls, 10).values()
    baseline = f"one curve of its kernel: {duration(curve)}"
    yield Figure("`fit` of the measured BCB film", duration(ours), baseline, "≤ 180 ms")
    commands = {
        "fit": partial(_command, "fit", str(_BCB_SCENARIO), str(BCB)),
        "imports": partial(_python, *_IMPORTS),
    }
    ours, imports = _shortest(commands, 3).values()
    yield Figure(
        "… as a command, with its report",
        f"{duration(ours)}, {ours / imports:.2f} ×",
        f"importing lmfit, matplotlib and pydantic: {duration(imports)}",
        "≤ 1.4 ×",
    )
