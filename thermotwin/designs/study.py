"""The design study, from a scenario to its report."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from thermotwin.analysis.findings import Finding, warning
from thermotwin.designs import verification
from thermotwin.designs.cliffs import cliffs_near, with_margin
from thermotwin.designs.gains import gains
from thermotwin.designs.limits import limits_of, past_safe, show
from thermotwin.designs.prediction import BIAS, Prediction, predict, relative
from thermotwin.designs.problem import ROUNDING, Problem
from thermotwin.designs.result import Candidate, Design
from thermotwin.designs.search import refine, search
from thermotwin.designs.space import DesignSpace, Values
from thermotwin.designs.survey import Survey
from thermotwin.designs.survey import survey as survey_of
from thermotwin.engine.arguments import checked
from thermotwin.engine.output import Folder, new_folder
from thermotwin.engine.value_checks import tabulated_out_of_range
from thermotwin.errors import InputError
from thermotwin.methods.method import Advice
from thermotwin.scenarios.load import Case, Source, from_data, load
from thermotwin.studies.ensemble import ensemble
from thermotwin.studies.runner import seed_range


@checked()
def design(
    scenario: Source,
    *,
    verify: int = 0,
    survey: bool = True,
    seed: int = 0,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    output: Folder | None = None,
    progress: Callable[[str], None] | None = None,
) -> Design:
    """Find the design with the least error that the scenario's [design] table allows.

    Without variables, predict the scenario as it is.

    Args:
        scenario: A file, the name of a bundled scenario, a dict, or what `load` returns.
        verify: A number of runs of each design on the twin.
        survey: False leaves out the maps, the flatness and the trade-offs.
        seed: Of the search, and the first of those runs.
        overrides: A new value for each path in the scenario, as in {"source.width": "2 mm"}.
        workers: The number of processes; by default one for each core. 1 stays in this process.
        scheduler: The address of a dask cluster, in place of `workers`.
        output: A new folder for the results and the report. Without it nothing is written.
        progress: Is called with a line on what is being done.
    """
    if verify < 0 or verify == 1:
        raise InputError(f"--verify {verify} gives no scatter; ask for at least 2 runs")
    seed_range(seed, max(verify, 1), "runs")
    case, tell = load(scenario, overrides), progress or (lambda _: None)
    section, findings = case.scenario.design, list[Finding]()
    space = DesignSpace(_nominal(case), section.vary)
    space.start.plan()
    start = _candidate(space.start, space.start_values(), section.goal, findings)
    with case.as_input_error():
        safe = case.method.safe_limits(start.case.scenario) if section.vary else {}
        study = Design(start, start, limits_of(section, start.demands, safe), Advice())
    folder = None if output is None else new_folder(output)
    if section.vary:
        study = _searched(study, space, seed % 2**32, survey, tell, findings)
    with case.as_input_error():
        advice = case.method.advice(study.best.case.scenario)
        findings += past_safe(study.best.demands, case.method.safe_limits(study.best.case.scenario))
    findings += [*_findings(study), *_material_findings(study.best)]
    findings = list(dict.fromkeys(findings))
    study = replace(study, advice=advice, findings=findings, folder=folder)
    if verify:
        _write(study, case.title, report=False)  # the design outlives runs that are cut short
        study = _verified(
            study, verify, tell, first_seed=seed, workers=workers, scheduler=scheduler
        )
    _write(study, case.title)
    return study


def _nominal(case: Case) -> Case:
    """The scenario without the twin's truth and faults, which a design cannot know."""
    data = {key: value for key, value in case.data.items() if key != "design"}
    twin = {k: v for k, v in data.pop("twin", {}).items() if k not in ("truth", "faults")}
    return from_data(data | ({"twin": twin} if twin else {}), case.name)


def _candidate(case: Case, values: Values, goal: Any, findings: list[Finding]) -> Candidate:
    """Predict a design with the full model, or with the quick one if the full one cannot be had."""
    try:
        prediction = predict(case, goal, near=case)
    except NotImplementedError:
        raise InputError(
            f"{case.name}: the method {case.scenario.method} has no forecast"
        ) from None
    except InputError as error:
        prediction = predict(case, goal)
        reason = str(error).removeprefix(f"{case.name}: ")
        findings.append(warning("bias-unknown", f"The errors leave out the model's bias: {reason}"))
    with case.as_input_error():
        rules = case.method.rules(case.scenario, prediction.expectation)
    return Candidate(values, case, prediction, rules)


def _searched(
    study: Design,
    space: DesignSpace,
    seed: int,
    survey: bool,
    tell: Callable[[str], None],
    findings: list[Finding],
) -> Design:
    step, tried = "searching", 0

    def tick() -> None:
        nonlocal tried
        tried += 1
        tell(f"{step}: {tried} designs tried")

    quick = Problem(space, study.goal, study.limits, tick=tick)
    problem, found = refine(quick, search(quick, seed))
    found = with_margin(problem, found)
    choices = {
        name: {label: quick.best({name: label}) for label in options.entries}
        for name, options in space.options.items()
    }
    findings += _refusals(quick)
    best = _candidate(space.case(found.values), found.values, study.goal, findings)
    study = replace(
        study, best=best, ranges=space.ranges(found.values), choices=choices, tried=tried
    )
    step = "looking for cliffs"
    study = replace(study, cliffs=cliffs_near(quick, quick.score(found.values)))
    step = "splitting the gain"

    def in_full(case: Case) -> Prediction:
        return _candidate(case, {}, study.goal, []).prediction

    ends = study.start.prediction, best.prediction
    study = replace(study, gains=list(gains(quick, found.values, ends, in_full)))
    step = "surveying"
    return replace(study, survey=survey_of(problem, found, study.cliffs) if survey else Survey())


def _verified(study: Design, runs: int, tell: Callable[[str], None], **options: Any) -> Design:
    findings, checked = list(study.findings), []
    for label, name in [("starting", "start"), ("best", "best")][: 1 + study.searched]:

        def report(done: float, total: float, _: str, label: str = label) -> None:
            tell(f"verifying the {label} design: {done:.0f} of {total:.0f} runs")

        candidate: Candidate = getattr(study, name)
        folder = study.folder and study.folder / f"verify-{name}"
        found = ensemble(candidate.case, runs, output=folder, progress=report, **options)
        findings += verification.findings(label, candidate.prediction, found)
        checked.append(replace(candidate, runs=found))
    return replace(study, start=checked[0], best=checked[-1], findings=findings)


def _refusals(problem: Problem) -> Iterator[Finding]:
    reasons = [score.refusal for score in problem.scores.values() if score.refusal]
    if len(reasons) > len(problem.scores) / 10:
        message = (
            f"{len(reasons)} of the {len(problem.scores)} designs tried cannot be run, so narrower "
            f"bounds would serve the search better. The last of them gave: {reasons[-1]}"
        )
        yield Finding("cannot-be-run", "info", message)


def _material_findings(best: Candidate) -> list[Finding]:
    """A tabulated value that the run will fit can spoil the forecast, but not the result."""
    held = list(tabulated_out_of_range(best.case, best.parameters))
    return held or [
        Finding(x.code, "info", x.message)
        for x in tabulated_out_of_range(best.case, affected="The forecast")
    ]


def _findings(study: Design) -> Iterator[Finding]:
    start, best = study.start, study.best
    if broken := [limit for limit in study.limits if limit.excess(start.demands) > ROUNDING]:
        seen = ", ".join(f"{x} (it has {show(x.name, start.demands[x.name])})" for x in broken)
        severity: Any = "info" if study.searched else "warning"
        yield Finding("past-limits", severity, f"The starting design breaks {seen}.")
    elif best.error > 1.01 * start.error:
        yield warning(
            "start-is-better",
            "The starting design has a smaller error than any found within [design.vary]. Keep "
            "it, or widen the bounds so that they take it in.",
        )
    for cliff in (cliff for cliff in study.cliffs if cliff.too_near):
        yield warning(
            "near-cliff",
            f"The error rises {cliff.factor:.2g} times once {cliff.variable.name} passes "
            f"{cliff.variable.show(cliff.value, 3)}, where {cliff.cause}. No design was found "
            "that keeps a margin from it; widen the bounds.",
        )
    for name in study.goal:
        total = best.prediction.totals[name]
        if total.value and relative(total) > 0.3:
            yield warning(
                "not-determined",
                f"The measurement would hardly determine {name}, mostly because of the "
                f"{next(iter(total.budget))}; so large an error is only roughly predicted. Free "
                "fewer parameters in [fit], or let more vary.",
            )
        elif next(iter(total.budget), "") == BIAS:
            yield warning(
                "model-bias",
                f"The largest error of {name} is the bias of the model that the analysis uses, "
                "which no run will show in its uncertainty. Choose a fuller model in [fit].",
            )


def _write(study: Design, title: str, report: bool = True) -> None:
    if study.folder:
        from thermotwin.designs.writing import write_design

        write_design(study.folder, study, title, report)
