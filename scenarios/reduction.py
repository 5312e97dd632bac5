"""From a record to a result, and the truth beside it where the twin made the record."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from thermotwin.analysis.findings import Finding
from thermotwin.analysis.result import Result
from thermotwin.errors import AnalysisError
from thermotwin.physics.parameters import parameters
from thermotwin.record import Event, Record
from thermotwin.scenarios.case import Case
from thermotwin.scenarios.tabulated import tabulated_out_of_range


def reduce_record(case: Case, record: Record) -> Result:
    """Data that allow no result give one without parameters, and a finding that says why."""
    try:
        with case.blame():
            result = case.method.reduce(case.nominal, record.readings())
    except AnalysisError as error:
        result = Result(
            {}, [*error.findings, Finding("no-result", "error", f"No result: {error}.")]
        )
    findings = [*result.findings, *_retakes(record.events())]
    findings += tabulated_out_of_range(case, result.parameters)
    if not record.finished:
        message = (
            "The run has no end mark: it is still going on, or was interrupted. The result rests "
            "on the points so far. Go on with --resume."
        )
        findings.append(Finding("incomplete", "warning", message))
    return replace(
        result, method=case.scenario.method, findings=findings, lab_seconds=record.last_time()
    )


def with_truth(case: Case, result: Result, truth: Any) -> Result:
    values = {name: float(parameter.value) for name, parameter in parameters(truth).items()}
    values |= {name: item.value(truth) for name, item in case.method.derived(truth).items()}
    return replace(
        result,
        truth={name: values[name] for name in result.parameters if name in values},
        exhibits=(
            (lambda: case.method.exhibits_with_truth(result, case.nominal, truth))
            if result.parameters
            else result.exhibits
        ),
    )


def _retakes(events: Sequence[Event]) -> list[Finding]:
    last = {event.code: event.message for event in events}
    return [
        Finding(
            code,
            "info",
            f"The bench recovered from this {count} time(s), and took the point again; no result "
            f"is touched. If it recurs, check cables and power. The last was at {last[code]}.",
        )
        for code, count in Counter(event.code for event in events).items()
    ]
