"""python -m benchmarks [NAME …] [--full] prints the figures, as in docs/figures.md."""

import argparse
import os
import platform
import sys
from importlib import import_module

# The module, and the heading of its table.
TOPICS = {
    "planar": "Planar 3ω, the kernel and the command line",
    "relaxation": "Fits of a liquid's spectra",
    "fem": "Finite elements",
    "studies": "Studies",
    "random_faults": "Random faults",
    "hardware": "Sockets, kills and validation",
    "design": "Design",
    "line_wire": "Line and wire 3ω, circuits, and reading files",
    "step": "Step-heating methods",
    "optical": "Optical and periodic methods",
    "series": "Series of files",
    "speed": "CPU time of the public functions and the command",
}

INTRODUCTION = """# Measured figures

These tables are the output of one run of `make benchmark{given}`.
Its studies are small, unless `--large` names their table. `ARGS=--full` makes them all large and
adds more, which takes hours. `ARGS="planar fem"` chooses tables, whose names are in this order:
{names}.

The machine had {cores} cores, {system} and Python {python}. A virtual machine's speed varies by
half from minute to minute, so read each time beside its baseline, which comes from the same run. A
short time is the best of several. Measured files are not part of thermotwin; their rows appear
where the files lie in `../shared/data`. Each scenario in `examples/` credits their authors.

The letter u stands for a result's stated standard uncertainty. A scatter of N runs is itself
uncertain by 1/√(2N), and a coverage from 100 runs by 2 %. All figures but those of measured files
and references are of the twin, not of real instruments.

A run is *silent* if a main result is off by over 3 u and over 1 %, with no warning. The brackets
give the faults of such runs. "Chance" means that the same run is wrong without its fault too: the
true values are drawn from their tolerances, and pass three of them in 0.3 % of the draws."""


def introduction(arguments: list[str]) -> str:
    return INTRODUCTION.format(
        given=f' ARGS="{" ".join(arguments)}"' if arguments else "",
        names=", ".join(f"`{name}`" for name in TOPICS),
        cores=os.cpu_count(),
        system=platform.system(),
        python=".".join(platform.python_version_tuple()[:2]),
    )


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(TOPICS))
    parser.add_argument("--full", action="store_true", help="add the long studies")
    parser.add_argument(
        "--large", action="append", default=[], choices=TOPICS, help="the same for one table"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(TOPICS):
        parser.error(f"no benchmark is called {', '.join(unknown)}")
    if not arguments.names:
        print(introduction(sys.argv[1:]))
    for name in arguments.names or TOPICS:
        print(
            f"\n## {TOPICS[name]}\n\n| Figure | Measured | Baseline | Target |\n|---|---|---|---|"
        )
        large = arguments.full or name in arguments.large
        for figure in import_module(f"benchmarks.{name}").figures(large):
            print("|", " | ".join(vars(figure).values()), "|", flush=True)


if __name__ == "__main__":
    main()
