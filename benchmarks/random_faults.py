"""Runs with random faults, beside clean runs, for every method.

    python -m benchmarks.random_faults [SCENARIO …] [--planar-runs N] [--runs N] [--clean-runs N]

prints them in a size that can be chosen.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import thermotwin
from benchmarks.figure import Figure
from thermotwin import FaultMatrix
from thermotwin.studies.job import Job
from thermotwin.studies.outcome import Outcome, Trial
from thermotwin.studies.verdicts import kind_of
from thermotwin.studies.writing import ratio_range, share, trouble

LIQUIDS = (
    "glycerol-quick",
    *(
        str(Path(__file__).with_name(f"{name}.toml"))
        for name in ("propylene-glycol", "silicone-oil")
    ),
)
OTHER_METHODS = (
    *("line-3omega", "wire-3omega", "tps", "tet", "ctet", "pulse-calorimetry", "tdtr", "fdtr"),
    *("photothermal", "flash", "periodic-slab", "angstrom", "steady-rod"),
    *("hot-wire", "laser-wire", "t-probe", "t-probe-steady"),
    *("photoacoustic", "photopyroelectric"),
)
FIRST_SEED = 6_000_000  # far from the seeds on which thresholds are set
_FAULTY_TARGET = "none silent; ≤ 3 % unwarned; ≤ 5 % wrong cause"


def figures(full: bool) -> Iterator[Figure]:
    return random_faults(LIQUIDS + OTHER_METHODS, *((340, 100) if full else (30, 15)))


def random_faults(
    scenarios: Sequence[str],
    planar_runs: int,
    runs: int,
    first_seed: int = FIRST_SEED,
    *,
    clean_runs: int = 0,
    workers: int | None = None,
    folder: Path | None = None,
) -> Iterator[Figure]:
    """Each scenario has seeds of its own. The sums of the liquids and of the others come last."""
    liquids = {Path(liquid).stem: liquid for liquid in LIQUIDS}
    groups: dict[str, list[tuple[FaultMatrix, Counter[str]]]] = {}
    for scenario in (liquids.get(given, given) for given in scenarios):
        name, count = Path(scenario).stem, planar_runs if scenario in LIQUIDS else runs
        place = (*LIQUIDS, *OTHER_METHODS, scenario).index(scenario)
        study = thermotwin.faults(
            scenario,
            random=count,
            seeds=clean_runs or min(count, 100),
            workers=workers,
            first_seed=first_seed + 10_000 * place,
            output=folder and folder / name,
            resume=bool(folder),
        )
        for run in study.failures:
            print(f"{name}: {run.verdict}: {run.trial}: {trouble(run)}", file=sys.stderr)
        scored, clean = (study, _silent_faults(scenario, study)), study.clean_reliability
        groups.setdefault("Planar" if scenario in LIQUIDS else "Others", []).append(scored)
        yield _faulty(f"`{name}`", [scored])
        yield Figure(
            f"`{name}`, {clean.runs} clean runs",
            f"{share(clean.warned, clean.runs)} warn; coverage {_coverage(study.clean)}; "
            f"stated over rms error {ratio_range(clean)}",
            target="≤ 2 % warn; 90 to 99 %; ≤ 1.5",
        )
    for group, members in groups.items():
        yield _faulty(f"**{group} in all**", members)
        runs_without = [run for study, _ in members for run in study.clean]
        warned, wrong = (
            sum(run.verdict == verdict for run in runs_without) for verdict in ("caught", "silent")
        )
        yield Figure(
            f"**{group} in all**, {len(runs_without)} clean runs",
            f"{share(warned, len(runs_without))} warn; {wrong} would count as silent",
            target="≤ 2 % warn",
        )


def _silent_faults(scenario: str, study: FaultMatrix) -> Counter[str]:
    """The silent runs by their fault. It is "chance" where the same seed is wrong without it.

    The true values are drawn from their tolerances, and so pass three of them in 0.3 % of the runs.
    """
    case = thermotwin.load(scenario)
    job = Job(case, case.written_truth, draw=True)
    return Counter(
        "chance" if job.perform(Trial(run.seed))[0].wrong else f"`{kind_of(run)['fault']}`"
        for run in study.runs
        if run.verdict == "silent"
    )


def _faulty(name: str, scored: Sequence[tuple[FaultMatrix, Counter[str]]]) -> Figure:
    counts: Counter[str] = Counter()
    for study, _ in scored:
        counts.update(study.counts)
        counts.update(unwarned=study.reliability.beyond_unwarned)
        counts.update(warned=study.reliability.beyond_warned)
    runs, silent = counts["runs"], sum((causes for _, causes in scored), Counter[str]())
    causes = ", ".join(f"{cause} {count}" for cause, count in silent.most_common())
    return Figure(
        f"{name}, {runs} random faults",
        f"{counts['silent']} silent{f' ({causes})' * bool(causes)}, {counts['crashed']} crashed; "
        f"beyond 3 u: {share(counts['unwarned'], runs)} unwarned, {counts['warned']} warned; "
        f"wrong cause: {share(counts['misnamed'], runs)}",
        target=_FAULTY_TARGET,
    )


def _coverage(runs: Sequence[Outcome]) -> str:
    """The range, over the headline, of the share of 95 % intervals that hold the truth."""
    giving = [run for run in runs if run.headline]
    shares = [
        100 * sum(run.covers(name) for run in giving) / len(giving) for name in giving[0].headline
    ]
    return f"{min(shares):.0f} to {max(shares):.0f} %"


def main() -> None:
    parser = argparse.ArgumentParser(description="Random faults for every method.")
    parser.add_argument("scenarios", nargs="*", default=LIQUIDS + OTHER_METHODS)
    parser.add_argument("--planar-runs", type=int, default=340, help="for each of three liquids")
    parser.add_argument("--runs", type=int, default=100, help="for each other scenario")
    parser.add_argument(
        "--clean-runs", type=int, default=0, help="by default as many as the others, up to 100"
    )
    parser.add_argument("--workers", type=int, help="by default one for each core")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("-o", "--output", type=Path, help="keep the studies here, and resume them")
    given = parser.parse_args()
    print("| Figure | Measured | Baseline | Target |\n|---|---|---|---|")
    sizes = given.planar_runs, given.runs
    options = {"clean_runs": given.clean_runs, "workers": given.workers, "folder": given.output}
    for figure in random_faults(given.scenarios, *sizes, given.first_seed, **options):
        print("|", " | ".join(vars(figure).values()), "|", flush=True)


if __name__ == "__main__":
    main()
