"""The tables of a design study, which the report and the command line share."""

import math
from collections.abc import Iterator
from typing import Any

from thermotwin.analysis.report.blocks import Listing
from thermotwin.analysis.result import percent, pretty_unit, with_uncertainty
from thermotwin.designs.cliffs import MARGIN, REACH
from thermotwin.designs.gains import Gain, parts
from thermotwin.designs.limits import show
from thermotwin.designs.prediction import relative
from thermotwin.designs.result import Candidate, Design
from thermotwin.designs.survey import EASING, FLAT
from thermotwin.designs.verification import lab_seconds

_BUDGET_LINES = 6
_REASONS = 2
_NOTABLE = 0.02  # a change in a source's variance, over the whole variance
_TELLING = ("temperature_amplitude", "temperature_rise", "power", "range_share", "lab_time")


def compared(study: Design) -> dict[str, Candidate]:
    return (
        {"Start": study.start, "Best": study.best} if study.searched else {"Forecast": study.best}
    )


def main_results(study: Design) -> list[str]:
    names = dict.fromkeys([*study.goal, *study.best.prediction.expectation.headline])
    return [n for n in names if all(n in x.prediction.totals for x in compared(study).values())]


def errors(study: Design) -> Listing:
    rows = []
    for name in main_results(study):
        totals = [each.prediction.totals[name] for each in compared(study).values()]
        row = [name + " (goal)" * (study.searched and name in study.goal)]
        row += [f"{total} ({percent(relative(total))})" for total in totals]
        if study.searched:
            row.append(f"{relative(totals[1]) / (relative(totals[0]) or 1):.2g}")
        rows.append(row)
    header = ["Total error", *compared(study), *["Ratio"] * study.searched]
    caption = (
        "Each error adds the noise, the declared tolerances and the bias of the analysis's "
        "model in quadrature."
    )
    return Listing("Predicted errors", caption, header, rows)


def variables(study: Design) -> Listing:
    profiles = {profile.variable.name: profile for profile in study.survey.profiles}
    rows = []
    for name, value in study.best.values.items():
        row = [name, _value(study, name, study.start.values[name]), _value(study, name, value)]
        row[-1] += f" ({study.at_bounds[name]})" if name in study.at_bounds else ""
        if profile := profiles.get(name):
            for ends in (profile.flat, profile.within):
                low, high = (profile.variable.show(end, 3) for end in ends)
                row.append(low if low == high else f"{low.partition(' ')[0]} to {high}")
        rows.append(row + [""] * (5 - len(row)) * bool(profiles))
    header = ["Variable", "Start", "Best"]
    header += [f"Error within {100 * FLAT:.0f} %", "Limits hold"] * bool(profiles)
    caption = (
        "best.toml is this design, ready to run. (min) and (max) mark a variable at its bound."
    )
    caption += " The ranges are those of one variable, with the rest held." * bool(profiles)
    return Listing("The design", caption, header, rows)


def demands(study: Design) -> Listing:
    limits, rows = {limit.name: limit for limit in study.limits}, []
    for name in study.best.demands:
        row = [name]
        row += [
            show(name, x.demands[name]) if name in x.demands else ""
            for x in compared(study).values()
        ]
        if name in limits:
            row.append(str(limits[name]).removeprefix(f"{name} "))
            binds = "binds" * (study.searched and name in study.binding)
            if binds and (gain := study.survey.gains.get(name)) is not None:
                binds += f"; easing it gains {100 * gain:.0f} %"
            row.append(binds)
        rows.append(row + ["", ""] * bool(limits and name not in limits))
    caption = (
        "The largest or smallest value that each quantity reaches during the run, beside its limit."
    )
    if study.survey.gains:
        caption += (
            f" A gain is the share of the error that goes when the limit alone is eased by "
            f"{100 * EASING:.0f} % (a temperature by 0.5 %) and the design is adapted."
        )
    header = ["Demand", *compared(study), *["Limit", ""] * bool(limits)]
    return Listing("Demands and limits", caption, header, rows)


def choices(study: Design) -> Listing:
    rows = [
        [name, label, percent(score.error) if score else "none within the limits"]
        for name, scores in study.choices.items()
        for label, score in scores.items()
    ]
    caption = "The least error found with each option, with the other variables adapted to it."
    return Listing("Choices", caption, ["Choice", "Option", "Least error"], rows)


def gains(study: Design) -> Listing:
    rows = []
    for gain in study.gains:
        if gain.after is None or gain.share is None:
            rows.append([gain.by, "", "", "These alone cannot meet the limits."])
            continue
        errors = f"{percent(gain.before.error)} → {percent(gain.after.error)}"
        rows.append([gain.by, errors, f"{round(100 * gain.share)} %", " ".join(_why(study, gain))])
    if rows:
        left = list(parts(study.best.prediction).items())[:_REASONS]
        named = " and ".join(f"{source} ({percent(part)})" for source, part in left)
        rows.append(
            ["what is left", percent(study.best.error), "", f"It comes mostly from {named}."]
        )
    caption = (
        "The first row varies only the plan and the circuit, and so shows what the starting cell "
        "can do. Each later row varies more of the cell too, and optimises everything again. A "
        "gain is the share by which the error falls. It can be negative if the starting design "
        "breaks a limit or lies outside the bounds."
    )
    return Listing("Where the gain comes from", caption, ["By", "Error", "Gain", "Why"], rows)


def _why(study: Design, gain: Gain) -> Iterator[str]:
    """What the step changes, what that does to the run, and what that does to the budget."""
    assert gain.after
    changes = [
        f"{name} {_value(study, name, old)} → {_value(study, name, new)}"
        for name, (old, new) in gain.changes.items()
    ]
    yield f"Changes: {', '.join(changes)}." if changes else "No change helps."
    was, now = gain.before.demands, gain.after.demands
    effects = [
        f"{name} {show(name, was[name])} → {show(name, now[name])}"
        for name in _TELLING
        if name in was.keys() & now.keys() and not math.isclose(was[name], now[name], rel_tol=0.1)
    ]
    if effects:
        yield f"The run then has: {', '.join(effects)}."
    least = _NOTABLE * max(gain.before.error, gain.after.error) ** 2
    moved = [(name, a, b) for name, (a, b) in gain.sources().items() if abs(a**2 - b**2) > least]
    falls = [(name, a, b) for name, a, b in moved if b < a]
    rises = [(name, a, b) for name, a, b in reversed(moved) if b > a]
    for words, lines in (("Errors that fall", falls), ("Errors that rise", rises)):
        if named := [f"{name} {percent(a)} → {percent(b)}" for name, a, b in lines[:_REASONS]]:
            yield f"{words}: {', '.join(named)}."


def cliffs(study: Design) -> Listing:
    rows = [
        [
            cliff.variable.name,
            f"{'above' if cliff.distance > 0 else 'below'} {cliff.variable.show(cliff.value, 3)}",
            f"{100 * abs(cliff.distance):.0f} %",
            f"× {cliff.factor:.2g}",
            cliff.cause,
        ]
        for cliff in study.cliffs
    ]
    caption = (
        f"Where the error jumps, within {100 * REACH:.0f} % of the best design, as one variable "
        f"moves and the rest are held. The search keeps a margin of at least {100 * MARGIN:.0f} %."
    )
    return Listing("Cliffs", caption, ["Cliff in", "Lies", "Margin", "Error", "Cause"], rows)


def budget(study: Design) -> Listing:
    rows = []
    for name in main_results(study):
        totals = [each.prediction.totals[name] for each in compared(study).values()]
        shares: dict[str, float] = {}
        for total in reversed(totals):
            for source, part in total.budget.items():
                shares[source] = max(shares.get(source, 0), part / total.uncertainty)
        ranked = sorted((s for s in shares if shares[s] > 0.1), key=lambda s: -shares[s])
        for rank, source in enumerate(ranked[:_BUDGET_LINES]):
            parts = [percent(relative(total, total.budget.get(source, 0.0))) for total in totals]
            rows.append(["" if rank else name, source, *parts])
    caption = "The largest relative parts of each error. budget.csv lists all."
    return Listing("Error budget", caption, ["Parameter", "Source", *compared(study)], rows)


def rules(study: Design) -> Listing:
    tried = [{rule.statement: rule for rule in each.rules} for each in compared(study).values()]
    rows = [
        [
            text,
            *(
                f"{'passed' if x[text].passed else 'FAILED'}: {x[text].seen}" if text in x else ""
                for x in tried
            ),
        ]
        for text in tried[-1]
    ]
    caption = (
        "The search does not obey these. They guard against things that the model may leave out, "
        "so think about each that fails before you build."
    )
    return Listing("Rules of thumb", caption, ["Rule", *compared(study)], rows)


def verification(study: Design) -> Listing:
    rows = [row for item in compared(study).items() for row in _verified(study, *item)]
    caption = (
        "Each run has its own noise, and a truth drawn from the declared tolerances. The scatter "
        "and bias are those of result minus truth, in SI units."
    )
    header = ["On the twin", "Parameter", "Predicted", "Scatter", "Ratio", "Bias"]
    return Listing("Prediction against the twin", caption, header, rows)


def advice(study: Design) -> Listing:
    rows = [
        [
            name,
            "out of reach" if value is None else f"{value:.4g} {pretty_unit(unit) * (unit != '1')}",
            study.advice.meanings.get(name, ""),
        ]
        for name, (value, unit) in study.advice.values.items()
    ]
    return Listing("Advice", "", ["Advice", "Value", "Meaning"], rows)


def _verified(study: Design, label: str, candidate: Candidate) -> Iterator[list[str]]:
    if not candidate.runs:
        return
    label += f", {len(candidate.runs.runs)} runs"
    if seconds := lab_seconds(candidate.runs):
        label += f" of {show('lab_time', seconds)}"
    for name in main_results(study):
        if found := candidate.runs.parameters.get(name):
            predicted = candidate.prediction.uncertainty(name)
            ratio = with_uncertainty(
                found.scatter / predicted, found.scatter_uncertainty / predicted
            )
            bias = f"{found.bias:.2g} ± {found.bias_uncertainty:.2g}"
            yield [label, name, f"{predicted:.3g}", f"{found.scatter:.3g}", ratio, bias]
            label = ""


def _value(study: Design, name: str, value: Any) -> str:
    return study.ranges[name].show(value) if name in study.ranges else value or "as given"
