"""The figures and tidy tables of a line or wire measurement."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from thermotwin.analysis.curves import residual_label
from thermotwin.analysis.fitting import Fit, Residuals
from thermotwin.analysis.line_wire.spectra import STAGE, Sweeps
from thermotwin.analysis.line_wire.sweep import Parts, Sweep, project
from thermotwin.analysis.line_wire.textbook import TextbookEstimate
from thermotwin.analysis.report.blocks import Block, Figure, Listing, Panel, Series
from thermotwin.analysis.result import Columns, Estimate
from thermotwin.physics.arrays import Array, Complexes

_AXIS = "Heating frequency (Hz)"
_PARTS: dict[Parts, tuple[str, int]] = {
    "in-phase": ("In phase, Re Z (K/W)", 1),
    "out-of-phase": ("Out of phase, −Im Z (K/W)", -1),
    "magnitude": ("|Z| (K/W)", 1),
}
_MOST_LABELS = 8


def data_only(spectra: Sweeps) -> list[Block]:
    axis = "Power (mW)" if _against_power(spectra) else _AXIS
    panels = [Panel(axis, _PARTS[part][0], _points(spectra, part), "x") for part in _shown(spectra)]
    caption = (
        "The data, read with the conventions that the scenario declares. If those are right, both "
        "plotted parts are positive."
    )
    return [Figure("Thermal impedance", caption, panels)]


def blocks(
    spectra: Sweeps,
    best: Fit[Any],
    textbook: Sequence[TextbookEstimate],
    by_part: Mapping[str, Mapping[str, Estimate]],
    log_axes: bool,
) -> list[Block]:
    f, model = spectra.heating_frequency, spectra.model(best.section)
    upper, lower = [], []
    residuals, misfit = best.residuals[STAGE], np.zeros(f.size)
    # A sweep of the current at one frequency is drawn against the power.
    axis = _AXIS
    if _against_power(spectra):
        f, axis = 1e3 * spectra.power, "Power (mW)"
    for part in _shown(spectra):
        label, sign = _PARTS[part]
        series, left = _points(spectra, part), []
        misfit[spectra.chosen] = _in_noise_units(spectra, model, residuals, part)
        for colour, sweep in enumerate(spectra.sweeps):
            rows, fitted = spectra.rows_of(sweep), spectra.rows_of(sweep) & spectra.chosen
            series.append(Series(f[rows], sign * project(model[rows], part), "", "line", colour))
            left.append(Series(f[fitted], sign * misfit[fitted], colour=colour))
        series += _textbook_curves(spectra, textbook, part, sign)
        upper.append(Panel(axis, label, series, "xy" if log_axes else "x"))
        lower.append(Panel(axis, residual_label(residuals), left, "x"))
    caption = (
        "Points are the data, and lines the fitted model. Open points were left out of the "
        "fit. The residuals are below."
    )
    if "stray harmonic" in spectra.sweeps[0].shared_errors:
        caption += " The fitted stray harmonic is taken out of the data."
    found: list[Block] = [Figure("Thermal impedance", caption, upper + lower)]
    if textbook:
        found.append(_textbook_listing(spectra, textbook))
    if by_part:
        rows_of_text = [
            [name, *(_sound(estimates[name]) for estimates in by_part.values())]
            for name in next(iter(by_part.values()))
        ]
        caption = (
            "The real and the imaginary part of Z are each fitted alone. The uncertainties are "
            "those from noise. If the model is right, the two columns agree."
        )
        found.append(Listing("In phase and out of phase", caption, ["", *by_part], rows_of_text))
    caption = "Each temperature is read at two powers. The line is R(T) at zero power."
    return found + [calibration.figure(best, caption) for calibration in spectra.calibrated]


def tables(
    spectra: Sweeps, best: Fit[Any], textbook: Sequence[TextbookEstimate]
) -> dict[str, Columns]:
    """`spectrum` has canonical headers, so that `thermotwin fit` reads it again."""
    setup, model = spectra.setup, spectra.model(best.section)

    def each(value: Any) -> Any:
        return spectra.joined(lambda s: np.broadcast_to(value(s), s.heating_frequency.shape))

    columns: dict[str, Any] = {"heater": each(lambda s: s.probe.name).tolist()}
    for key in ("width", "length"):
        if any(getattr(sweep.probe, key) != 1 for sweep in spectra.sweeps):
            sizes = each(lambda s, key=key: setup.size(s.probe.name, key) * getattr(s.probe, key))
            columns[f"{key} [m]"] = sizes
    if spectra.sweeps[0].bath is not None:
        columns["bath_temperature [K]"] = each(lambda s: s.bath)
    columns["heating_frequency [Hz]"] = spectra.heating_frequency
    names = {"in-phase": "_real", "out-of-phase": "_imag", "magnitude": ""}
    for part in _shown(spectra):
        columns[f"impedance{names[part]} [K/W]"] = project(spectra.observed, part)
        if spectra.noise.any():
            columns[f"impedance{names[part]}_uncertainty [K/W]"] = spectra.noise
        columns[f"model{names[part]} [K/W]"] = project(model, part)
    if spectra.sweeps[0].measure(setup).power is not None:
        columns["power [W]"] = each(lambda s: s.measure(setup).power)
    found: dict[str, Columns] = {"spectrum": columns}
    if lines := [(s, *item) for s in textbook for item in s.estimates.items()]:
        found["textbook"] = {
            "sweep": [_label(spectra, shortcut.sweep) for shortcut, _, _ in lines],
            "parameter": [name for _, name, _ in lines],
            **{
                key: [getattr(e, key) for *_, e in lines]
                for key in ("value", "uncertainty", "unit")
            },
        }
    return found


def _against_power(spectra: Sweeps) -> bool:
    f = spectra.heating_frequency
    return spectra.several_currents and bool(f.max() < 1.01 * f.min())


def _in_noise_units(spectra: Sweeps, model: Complexes, left: Residuals, part: Parts) -> Array:
    """The residuals of one part, which need not be among the fitted ones."""
    if spectra.parts == "both":
        return project(left.in_noise_units, part)
    if spectra.parts == part:
        return left.in_noise_units
    misfit = project(spectra.observed, part) - project(model, part)
    return np.asarray(misfit[spectra.chosen] / left.measured.sigma)


def _shown(spectra: Sweeps) -> list[Parts]:
    measured = spectra.sweeps[0].parts
    return ["in-phase", "out-of-phase"] if measured == "both" else [measured]


def _label(spectra: Sweeps, sweep: Sweep) -> str:
    words = [sweep.probe.name]
    for key in ("width", "length"):
        if getattr(sweep.probe, key) != 1:
            size = spectra.setup.size(sweep.probe.name, key) * getattr(sweep.probe, key)
            words.append(f"{1e6 * size:.4g} µm" if size < 1e-3 else f"{1e3 * size:.4g} mm")
    return ", ".join(words + ([f"{sweep.bath:.1f} K"] if sweep.bath else []))


def _points(spectra: Sweeps, part: Parts) -> list[Series]:
    f, y = spectra.heating_frequency, _PARTS[part][1] * project(spectra.observed, part)
    f, series = 1e3 * spectra.power if _against_power(spectra) else f, []
    for colour, sweep in enumerate(spectra.sweeps):
        rows = spectra.rows_of(sweep)
        label = _label(spectra, sweep) if 1 < len(spectra.sweeps) <= _MOST_LABELS else ""
        used, unused = rows & spectra.chosen, rows & ~spectra.chosen
        series.append(Series(f[used], y[used], label, colour=colour))
        series += [Series(f[unused], y[unused], "", "open", colour)] if unused.any() else []
    return series


def _textbook_curves(
    spectra: Sweeps, textbook: Sequence[TextbookEstimate], part: Parts, sign: int
) -> list[Series]:
    return [
        Series(
            spectra.heating_frequency[item.rows],
            sign * (project(item.curve, part) if item.parts == "both" else item.curve),
            item.method,
            "dashed",
            None,
        )
        for item in textbook
        if item.sweep is spectra.sweeps[0]
        and item.parts in ("both", part)
        and item.method != "differential method"
    ]


def _textbook_listing(spectra: Sweeps, textbook: Sequence[TextbookEstimate]) -> Listing:
    rows = [
        [
            item.method,
            _label(spectra, item.sweep),
            f"{(f := spectra.heating_frequency[item.rows]).min():.4g} to {f.max():.4g}",
            name,
            str(estimate),
        ]
        for item in textbook
        for name, estimate in item.estimates.items()
    ]
    caption = (
        "These approximate formulas are given for comparison only. Each is applied to the "
        "frequencies at which it holds. Its uncertainty includes the error that it makes "
        "on the fitted model's own curve."
    )
    header = ["Formula", "Sweep", _AXIS, "Parameter", "Value"]
    return Listing("Textbook formulas", caption, header, rows)


def _sound(estimate: Estimate) -> str:
    return str(estimate) if estimate.uncertainty < abs(estimate.value) else "not determined"
