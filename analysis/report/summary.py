"""The parts that the report of every method has: results, budget, truth against result."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from thermotwin.analysis.fitting.budget import TOLERANCE
from thermotwin.analysis.labels import label, with_keys_in_words
from thermotwin.analysis.report.blocks import Block, Listing, Note, Picture, with_words
from thermotwin.analysis.report.paragraph import method_blocks
from thermotwin.analysis.result import Estimate, Result, command_line, percent
from thermotwin.physics.parameters import parameters

_BUDGET_LINES = 5
_NO_SHIFT = 0.005  # of an uncertainty


def result_blocks(result: Result) -> list[Block]:
    if not result.parameters:
        return [Note("Result", "The data allow no result."), *result.exhibits()]
    headline = list(result.headline or result.parameters)
    others = [name for name in result.parameters if name not in headline]
    caption = "Combined standard uncertainties: noise, calibration and the declared tolerances."
    blocks: list[Block] = [_listing(result, "Result", caption + _temperatures(result), headline)]
    blocks += with_words(result.exhibits())
    if others:
        blocks.append(_listing(result, "Other parameters", "", others))
    blocks.append(_budget(result, headline))
    if result.fits:
        blocks.append(_fits(result))
    if result.alternatives:
        blocks.append(_alternatives(result, headline))
    truth = result.truth or {}
    pulls = {
        name: (estimate.value - truth[name]) / estimate.uncertainty
        for name, estimate in result.parameters.items()
        if name in truth and estimate.uncertainty > 0
    }
    if pulls:
        caption = (
            "The analysis never sees the truth. The bands are one and two standard uncertainties. "
            "In a single run most true values equal the declared ones, although their tolerances "
            "count in the uncertainty. The points therefore tend to lie near the middle."
        )
        size = 6.0, 0.8 + 0.22 * len(pulls)
        blocks.append(Picture("Truth against result", caption, partial(_draw_pulls, pulls), size))
    keys = {*result.parameters, *(parameters(result.section) if result.section else ())}
    return [_rows_in_words(block, keys) for block in blocks] + method_blocks(result)


def _rows_in_words(block: Block, keys: Collection[str]) -> Block:
    """A table names its quantities in words. Keys stay where they are meant to be typed."""
    if not isinstance(block, Listing):
        return block

    def worded(header: str, cell: str) -> str:
        return cell if header == "Key" or "--set" in cell else with_keys_in_words(cell, keys)

    return replace(block, rows=[list(map(worded, block.header, row)) for row in block.rows])


def _temperatures(result: Result) -> str:
    """The range that the data cover, for values that state no temperature of their own."""
    for columns in result.tables().values():
        if "heating_frequency [Hz]" in columns:
            kelvin = np.asarray(columns.get("temperature [K]", columns.get("bath_temperature [K]")))
            if kelvin.dtype == float and np.isfinite(kelvin).any():
                ends = dict.fromkeys(f"{x:.1f}" for x in (np.nanmin(kelvin), np.nanmax(kelvin)))
                return f" The data were taken at {' to '.join(ends)} K."
    return ""


def _listing(result: Result, title: str, caption: str, names: Sequence[str]) -> Listing:
    header, named = ["Quantity", "Key", "Value", "Relative uncertainty"], result.labels
    rows = [
        [str(named[name]), name, _value(result.parameters[name]), _relative(result, name)]
        for name in names
    ]
    if result.truth:
        header.append("Truth")
        for row, name in zip(rows, names, strict=True):
            row.append(f"{result.truth[name]:.5g}" if name in result.truth else "")
    return Listing(title, caption, header, rows)


def _value(estimate: Estimate) -> str:
    if not estimate.interval:
        return str(estimate)
    low, high = ("open" if end is None else f"{end:.3g}" for end in estimate.interval)
    return f"{estimate}; 95 % interval {low} to {high}"


def _relative(result: Result, name: str, part: float | None = None) -> str:
    estimate = result.parameters[name]
    part = estimate.uncertainty if part is None else part
    return percent(part / abs(estimate.value) if estimate.value else math.inf)


def _budget(result: Result, names: Sequence[str]) -> Listing:
    rows = []
    for name in names:
        estimate = result.parameters[name]
        for rank, (source, part) in enumerate(list(estimate.budget.items())[:_BUDGET_LINES]):
            share = (part / estimate.uncertainty) ** 2
            if share >= 0.005:
                first = "" if rank else label(name).title
                if source.startswith(TOLERANCE):
                    source = TOLERANCE + label(source.removeprefix(TOLERANCE)).words
                rows.append([first, source, _relative(result, name, part), f"{100 * share:.0f} %"])
    header = ["Quantity", "Source", "Relative size", "Share of variance"]
    caption = "The largest sources of uncertainty. budget.csv lists all."
    return Listing("Uncertainty budget", caption, header, rows)


def _fits(result: Result) -> Listing:
    rows = []
    for name, fit in result.fits.items():
        chi_square, freedom = fit.chi_square, fit.degrees_of_freedom
        total = "noise not known" if chi_square is None else f"{chi_square:.1f}"
        reduced = "" if chi_square is None or freedom < 1 else f"{chi_square / freedom:.2f}"
        rows.append([name, total, str(freedom), reduced, f"{fit.widening:.2f}"])
    caption = (
        "χ² is taken against the measured noise, so a right model has χ²/ν near 1. The widening is "
        "the factor by which misfit has enlarged the noise's part of the uncertainties. Errors "
        "that all points share, such as a gain, are in the budget. They are taken out of χ² and of "
        "the plotted residuals."
    )
    header = ["Stage", "χ²", "Degrees of freedom ν", "χ²/ν", "Widening"]
    return Listing("Goodness of fit", caption, header, rows)


def _alternatives(result: Result, names: Sequence[str]) -> Listing:
    def largest(shifts: Mapping[str, float], least: float, signs: str) -> str:
        """The one that is largest beside its result's uncertainty, if it is `least` times that."""
        own = {name: result.parameters[name].uncertainty for name in names if name in shifts}
        sizes = {name: abs(shifts[name]) / spread for name, spread in own.items() if spread}
        if max(sizes.values(), default=0) < least:
            return ""
        name = max(sizes, key=sizes.__getitem__)
        size = _relative(result, name, abs(shifts[name])).replace(" %", "\u00a0%")
        return f"{label(name).short} {signs[shifts[name] < 0]}{size}"

    rows = [
        [
            tried.name,
            tried.verdict,
            f"{tried.chi_square_change:+z.1f}",
            largest(tried.shifts, _NO_SHIFT, "+−") or "none",
            largest(tried.undetectable, 1, "±±") if tried.verdict == "as good" else "",
            command_line(tried.settings),
        ]
        for tried in result.alternatives
    ]
    caption = (
        "The same data fitted in other ways. Leaving out points lowers χ² by about their number, "
        "which the verdict allows for. Unless an alternative fits worse, the part of its shift "
        'that chance does not explain is in the budget. "Could hide" is the shift that its effect '
        "could make without showing in these data, where that exceeds the uncertainty. "
        "alternatives.csv lists all shifts."
    )
    header = ["With", "Fits", "Change of χ²", "Largest shift", "Could hide", "To apply it"]
    return Listing("Alternatives", caption, header, rows)


def _draw_pulls(pulls: dict[str, float], canvas: Any) -> None:
    axes = canvas.add_subplot()
    for width in (1, 2):
        axes.axvspan(-width, width, color="#0072b2", alpha=0.1, linewidth=0)
    axes.plot(list(pulls.values()), range(len(pulls)), "o", color="black", markersize=4)
    reach = max(3.0, 1.1 * max(map(abs, pulls.values())))
    axes.set_yticks(range(len(pulls)), [label(name).short for name in pulls])
    axes.set(xlim=(-reach, reach), ylim=(len(pulls) - 0.4, -0.6))
    axes.set_xlabel("(result − truth) / uncertainty")
