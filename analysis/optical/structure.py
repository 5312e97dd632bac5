"""Other structures that a sample under light could have, as alternatives to its fit."""

import json
import math
from dataclasses import replace
from functools import partial
from typing import Any

from thermotwin.analysis.alternatives import freed, setting
from thermotwin.analysis.curves import varied
from thermotwin.analysis.fitting import Alternative, Fit, Unknown
from thermotwin.analysis.optical.setups import LayeredOpticalSetup, SlabSetup
from thermotwin.analysis.result import with_prefix
from thermotwin.physics.laws import evaluate
from thermotwin.physics.parameters import parameters, replace_at
from thermotwin.physics.sources import Gaussian

_MOST_CONTACTS = 3
_LOG_FACTOR = Unknown(0.0, 0.5, "1", -5, 5)


def layer_alternatives(found: Fit[Any], low: float, high: float) -> list[Alternative]:
    """Held values freed, and a specimen that is not uniform.

    The data probe the depths to which waves of the frequencies `low` to `high` reach.
    """
    best: LayeredOpticalSetup = found.section
    specimen = best.specimen
    sizes = [f"{best.below[0].name}.thickness", f"{specimen.name}.thickness", "source.pump_radius"]
    alternatives = _exact_ones_freed(found, sizes)
    if len(best.below) < 2:
        return alternatives
    # A set's own values could not find a layer that is split.
    for depth, upper in () if any(item.own for item in best.sets) else _partings(best, low, high):
        where = f"{'in' if upper else 'below'} the top {with_prefix(depth, 'm')}"
        name = f"another conductivity {where} of {specimen.name}"
        layered = varied(found, name, partial(_split, depth, upper), _LOG_FACTOR)
        alternatives.append(replace(layered, doubted=True))
    if isinstance(best.source, Gaussian) and specimen.in_plane_conductivity is None:
        key = f"{specimen.name}.in_plane_conductivity"
        across = float(evaluate(specimen.conductivity, best.temperature))
        section = replace_at(best, ("below", 1, "in_plane_conductivity"), across)
        name = f"another conductivity along {specimen.name} than across it"
        lines = [setting(key, across, "W/m/K")]
        alternatives.append(Alternative(name, lines, section, [key], doubted=True))
    return alternatives


def slab_alternatives(found: Fit[Any]) -> list[Alternative]:
    """The loss and the contacts freed, and light that is not absorbed at the face."""
    best: SlabSetup = found.section
    first = best.below[0]
    key = f"{first.name}.absorption_length"
    alternatives = _exact_ones_freed(found, ["faces.heat_transfer_coefficient", key])
    if first.absorption_length is None and first.thickness:
        thickness = first.thickness

        def entering(section: SlabSetup, square: float) -> Any:
            length = thickness * math.sqrt(square)
            return replace_at(section, ("below", 0, "absorption_length"), length)

        # A short length ℓ only makes the signal early, by ℓ²/D. So the unknown is (ℓ/L)².
        early = -found.values.get("time_origin", 0.0) / best.crossing_time
        square = Unknown(min(max(early, 1e-5), 0.1), 0.01, "1", 1e-8, 1.0)
        lines = [setting(key, thickness / 20, "m"), f"fit.free={json.dumps([*best.free, key])}"]
        inside = varied(found, f"light that enters {first.name}", entering, square)
        alternatives.append(replace(inside, settings=lines))
    return alternatives


def _partings(setup: LayeredOpticalSetup, low: float, high: float) -> list[tuple[float, bool]]:
    """Depths at which to part the specimen, and for each whether the upper part is the odd one.

    The result stays with the part that the heat mostly probes. Where the waves cross a film, its
    last quarter is tried too, since that trades against the contact beneath it.
    """
    thickness = setup.specimen.thickness or math.inf
    reaches = [setup.penetration_depth(f) for f in (low, math.sqrt(low * high), high)]
    depths = dict.fromkeys(min(x, thickness / 2) for x in reaches)
    last = [(0.75 * thickness, False)] if reaches[0] > thickness else []
    return [(depth, depth < max(depths)) for depth in depths] + last


def _exact_ones_freed(found: Fit[Any], names: list[str]) -> list[Alternative]:
    """These values and the contacts, each freed. One with a tolerance is in the budget already."""
    known = parameters(found.section)
    contacts = [f"{x.name}.contact_resistance" for x in found.section.below[1:][:_MOST_CONTACTS]]
    held = dict.fromkeys([*names, *contacts])
    return freed(found, *(x for x in held if x in known and not known[x].tolerance))


def _split(
    depth: float, upper: bool, setup: LayeredOpticalSetup, log_factor: float
) -> LayeredOpticalSetup:
    """The specimen as two layers, of which the `upper`, or else the lower, conducts differently.

    Both keep its name, so that a set that lacks the specimen lacks both.
    """
    first, specimen, *rest = setup.below
    conductivity = math.exp(log_factor) * float(evaluate(specimen.conductivity, setup.temperature))
    skin: dict[str, Any] = {"thickness": depth, "back": None}
    left = specimen.thickness and max(specimen.thickness - depth, depth / 100)
    bulk: dict[str, Any] = {"thickness": left, "contact_resistance": 0.0}
    (skin if upper else bulk)["conductivity"] = conductivity
    parts = (specimen.model_copy(update=changes) for changes in (skin, bulk))
    return setup.model_copy(update={"below": (first, *parts, *rest)})
