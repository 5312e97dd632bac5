"""Ready-made alternatives to a fit, for the `alternatives` of a method's `Reduction`."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from thermotwin.analysis.fitting import Alternative, Fit
from thermotwin.analysis.result import with_prefix
from thermotwin.physics.arrays import Floats
from thermotwin.physics.laws import LinearConductivity, LinearExponent, LinearHeatCapacity
from thermotwin.physics.parameters import assign, parameters, replace_at

_LINEAR_LAWS = {
    "W/m/K": (LinearConductivity, "W/m/K^2"),
    "J/m^3/K": (LinearHeatCapacity, "J/m^3/K^2"),
    "1": (LinearExponent, "1/K"),
}


def setting(key: str, value: float, unit: str) -> str:
    """What follows `--set` to give a key this SI value."""
    return f"{key}={value:.6g}" + ("" if unit == "1" else f" {unit}")


def freed(fit: Fit[Any], *names: str, stage: str | None = None) -> list[Alternative]:
    """Each of these parameters fitted too. One that is fitted already, or absent, is skipped."""
    known = parameters(fit.section)
    return [
        Alternative(f"{name} fitted", free=[name], stage=stage)
        for name in names
        if name in known and name not in fit.fitted
    ]


def sloped(fit: Fit[Any], *names: str, at: float, stage: str | None = None) -> list[Alternative]:
    """Each of these conductivities, heat capacities or exponents with a slope in temperature.

    The property keeps its name, which then means its value at the temperature `at`.
    """
    known, found = parameters(fit.section), []
    for name in names:
        if name not in known or known[name].path[-1] == "value":
            continue
        item = known[name]
        if item.quantity.unit == "1" and not item.quantity.choices:  # of a user's own form
            continue
        law, slope_unit = _LINEAR_LAWS[item.quantity.unit]
        section = replace_at(fit.section, item.path, law(value=item.value, at=at, slope=0.0))
        value = f"{item.value:.6g} {item.quantity.unit}".removesuffix(" 1")
        line = f'{name}={{law="linear", value="{value}", at="{at:.6g} K", slope="0 {slope_unit}"}}'
        words = f"a slope of {name} in temperature"
        found.append(Alternative(words, [line], section, [f"{name}.slope"], stage=stage))
    return found


def ends_left_out(
    axis: Floats,
    what: str,
    unit: str,
    keys: tuple[str | None, str | None] = (None, None),
    *,
    share: float = 0.2,
    stage: str | None = None,
) -> list[Alternative]:
    """The lowest and the highest `share` of the points left out, in turn.

    `axis` has a value for each point of the stage, and `what` names them: "frequencies". `keys`
    are the scenario's entries for the first and the last value to fit, where it has such.
    """
    values = np.unique(axis)
    count = math.ceil(share * values.size)
    if values.size - count < 3:
        return []
    low, high = values[count - 1 : count + 1].mean(), values[-count - 1 :][:2].mean()
    ends = ("below", low, axis > low, keys[0]), ("above", high, axis < high, keys[1])
    return [
        Alternative(
            f"the {what} {side} {with_prefix(limit, unit)} left out",
            [setting(key, limit, unit)] if key else [],
            stage=stage,
            keep=keep,
        )
        for side, limit, keep, key in ends
    ]


def put_in(
    fit: Fit[Any],
    name: str,
    values: Mapping[str, float],
    *,
    free: Sequence[str] = (),
    stage: str | None = None,
) -> Alternative:
    """A neglected effect put in, by giving held parameters these values, or starting from them."""
    known = parameters(fit.section)
    lines = [setting(key, value, known[key].quantity.unit) for key, value in values.items()]
    return Alternative(name, lines, assign(fit.section, values), free, stage=stage)
