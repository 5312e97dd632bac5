"""One line of the benchmarks' output, and the stopwatches behind it."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

# A child's peak memory starts from its parent's, so the parent must be a small process.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@dataclass(frozen=True)
class Figure:
    what: str
    measured: str
    baseline: str = ""
    """What it is compared with, measured in the same run."""
    target: str = ""


def best_time(action: Callable[[], object], repeats: int = 20) -> float:
    """The shortest of several calls in s, after one to warm up."""
    action()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def command_cost(*arguments: str) -> tuple[float, float]:
    """Seconds and peak megabytes of a new Python with these arguments. Needs a POSIX system."""
    command = [sys.executable, "-c", _LAUNCHER, sys.executable, *arguments]
    seconds, peak = map(float, subprocess.check_output(command).split())
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"
