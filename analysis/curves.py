"""What the fits of single curves share: columns, bins, starting values, plots and the result."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeVar

import numpy as np

from thermotwin.analysis.fitting import Alternative, Fit, Residuals, Stage, Unknown, Unknowns
from thermotwin.analysis.report.blocks import Figure, Panel, Series
from thermotwin.analysis.tables import Table
from thermotwin.errors import InputError
from thermotwin.physics.arrays import Array, Floats
from thermotwin.physics.parameters import assign, parameters
from thermotwin.physics.schema import Section

S = TypeVar("S", bound=Section)
_MOST_SENSITIVITIES = 8


def first_of(table: Table, *names: str) -> str:
    """The first of these columns that the table has; else the first name, for the error."""
    return next(filter(table.has, names), names[0])


def any_unit(table: Table, name: str) -> Floats:
    """A column of which only the shape matters, whether in volts, kelvin or nothing."""

    def fits(unit: str) -> bool:
        try:
            table.rows(slice(1)).numbers(name, unit)
        except InputError:
            return False
        return True

    # Only the first row decides, so that a bad cell further down gets its own message.
    return table.numbers(name, next(filter(fits, ("V", "K", "K/W", "A", "1")), "V"))


def binned(values: Floats, most: int) -> Floats:
    """Means of equally many neighbours along the last axis, so that at most `most` are left."""
    width = -(-values.shape[-1] // most)
    whole = values[..., : values.shape[-1] // width * width]
    return np.asarray(whole.reshape(*values.shape[:-1], -1, width).mean(-1))


def starting_at(section: S, values: Mapping[str, float]) -> S:
    """`section` with these values, each held within its parameter's allowed range."""
    kinds = {name: item.quantity for name, item in parameters(section).items()}
    held = {key: min(max(float(x), kinds[key].low), kinds[key].high) for key, x in values.items()}
    return assign(section, held)


def best_start(section: S, name: str, misfit: Callable[[S], Array]) -> S:
    """`section` with one parameter moved by the factor, up to 100, that suits the data best."""
    value = parameters(section)[name].value
    trials = [starting_at(section, {name: value * x}) for x in (1, 0.01, 0.05, 0.25, 4, 20, 100)]
    return trials[int(np.nanargmin([np.linalg.norm(misfit(each)) for each in trials]))]


def in_turn(*stages: Stage[Any]) -> list[Stage[Any]]:
    """The stages, each without the free parameters that an earlier one has determined."""
    return [
        replace(stage, free=[x for x in stage.free if all(x not in s.free for s in stages[:n])])
        for n, stage in enumerate(stages)
    ]


def sensitivities(section: S, free: Sequence[str], curve: Callable[[S], Array]) -> dict[str, Array]:
    """The curve's change per relative change, for the free parameters and the weightiest others."""
    here = curve(section)
    slopes = {
        name: (curve(assign(section, {name: item.value * (1 + 1e-4)})) - here) * 1e4
        for name, item in parameters(section).items()
        if item.value and not name.startswith(("procedure.", "twin.", "fit.", "design.", "laser."))
    }
    ranked = sorted(slopes, key=lambda name: (name not in free, -np.abs(slopes[name]).max()))
    return {
        name: slopes[name]
        for name in ranked[:_MOST_SENSITIVITIES]
        if name in free or np.abs(slopes[name]).max() > 1e-3
    }


def sensitivity_figure(
    x: Array, x_label: str, y_label: str, slopes: Mapping[str, Array], log: Literal["", "x"] = "x"
) -> Figure:
    series = [Series(x, y, name, "line", n) for n, (name, y) in enumerate(slopes.items())]
    caption = (
        "How the signal changes with each parameter. The fit cannot tell two parameters apart if "
        "their curves have the same shape."
    )
    return Figure("Sensitivity", caption, [Panel(x_label, y_label, series, log)])


def varied(
    found: Fit[S], name: str, change: Callable[[S, float], S], unknown: Unknown
) -> Alternative:
    """An alternative with an effect that the scenario lacks. `change` puts it in, at some size."""
    stage = found.stages[-1]

    def predict(section: S, values: Unknowns) -> Array:
        return stage.predict(change(section, values[name]), values)

    unknowns = {**stage.unknowns, name: unknown}
    return Alternative(name, model=replace(stage, predict=predict, unknowns=unknowns))


def fit_panels(
    x_label: str,
    y_label: str,
    curves: Sequence[tuple[str, Array, Array, Array, Array]],
    residuals: Residuals,
    log: Literal["", "x"] = "x",
) -> list[Panel]:
    """Data with their fit, and the residuals.

    A curve is its label, x, the data, the model, and its part of `residuals.in_noise_units`.
    """
    both, left = [], []
    for n, (label, x, observed, fitted, scaled) in enumerate(curves):
        both += [Series(x, observed, label, "open", n), Series(x, fitted, "", "line", None)]
        left += [Series(x, scaled, "", "points", n), Series(x, 0 * x, "", "line", None)]
    return [
        Panel(x_label, y_label, both, log),
        Panel(x_label, residual_label(residuals), left, log),
    ]


def residual_label(residuals: Residuals) -> str:
    return f"(Data − fit) / {'their scatter' if residuals.noise is None else 'measured noise'}"
