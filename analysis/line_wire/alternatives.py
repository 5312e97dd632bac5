"""What else could be true of a line or a wire: other fits to try, and effects left out."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from thermotwin.analysis.alternatives import ends_left_out, freed, setting, sloped
from thermotwin.analysis.biases import KnownBias
from thermotwin.analysis.causes import has_misfit
from thermotwin.analysis.fitting import Alternative, Derived, Fit, Residuals, Unknown
from thermotwin.analysis.fitting.trials import linearised, refitted
from thermotwin.analysis.line_wire.line import LineSetup
from thermotwin.analysis.line_wire.setup import MAIN
from thermotwin.analysis.line_wire.spectra import STAGE, Sweeps
from thermotwin.analysis.line_wire.sweep import project
from thermotwin.analysis.line_wire.wire import WireSetup
from thermotwin.analysis.neglected import neglected
from thermotwin.analysis.result import with_prefix
from thermotwin.errors import AnalysisError
from thermotwin.physics.arrays import Complexes
from thermotwin.physics.parameters import assign, parameters, replace_at
from thermotwin.physics.parted_layers import parted

SIDE_LOSS = "wire.heat_transfer_coefficient"
_RANGE = ("fit.lowest_heating_frequency", "fit.highest_heating_frequency")
_LIKE_ENDS = 0.5  # of χ²
_UNEVEN = 0.4  # a wire's relative error over the relative rise of its resistance


def of_line(spectra: Sweeps, best: Fit[Any]) -> list[Alternative]:
    setup: LineSetup = best.section
    side = setup.below or setup.above
    first, last = side[0], side[-1]
    held = [f"{last.name}.heat_capacity", f"{last.name}.thickness", "source.areal_heat_capacity"]
    held += [f"{first.name}.{'contact_resistance' if first is last else 'heat_capacity'}"]
    found = [*_common(spectra, best), *freed(best, *held)]
    if setup.below and last.thickness and not last.back:
        below = (*side[:-1], last.model_copy(update={"back": "adiabatic"}))
        section = setup.model_copy(update={"below": below})
        found.append(Alternative("an insulated back", [f"{last.name}.back=adiabatic"], section))
    return found + _in_depth(spectra, best) + _overhang(spectra, best)


def of_wire(spectra: Sweeps, best: Fit[Any]) -> list[Alternative]:
    found = _common(spectra, best)
    if "wire.emissivity" not in best.fitted:
        found += freed(best, SIDE_LOSS)
    middle = float(np.exp(np.log(spectra.heating_frequency[spectra.chosen]).mean()))
    lag = spectra.heating_frequency / middle * 1j

    def storing(section: WireSetup, share: float) -> Complexes:
        # A further capacity c·share/(1 + sτ) acts on the wire as another s would.
        s = 2j * np.pi * spectra.heating_frequency * (1 + share / (1 + lag))
        return spectra.joined(
            lambda sweep: section.at(sweep.probe, s[spectra.rows_of(sweep)], sweep.temperature)
        )

    return [*found, variant(spectra, best, "a coating that takes heat with a lag", storing)]


def line_biases(spectra: Sweeps, best: Fit[Any], derived: Mapping[str, Derived]) -> list[KnownBias]:
    setup: LineSetup = best.section
    found = radiation(spectra, best, derived, "surface")
    if setup.endless:
        found += neglected(
            best,
            Alternative("ends of the heater", section=setup.with_ends()),
            "heater-ends",
            lambda shift: (
                "The thermal wave reaches far enough to feel the ends of the line. If the heater "
                f"ends at its voltage taps, {shift}. Say how far it goes on beyond each tap, as "
                "in --set 'ends.overhang=0 mm'."
            ),
            tuple(spectra.setup.free),
            derived,
        )
    return found


def wire_biases(spectra: Sweeps, best: Fit[Any], derived: Mapping[str, Derived]) -> list[KnownBias]:
    setup: WireSetup = best.section
    found = [] if SIDE_LOSS in best.fitted else radiation(spectra, best, derived, "wire")
    if setup.heater is None or not spectra.rise:
        return found
    alpha = abs(float(setup.heater.resistance.coefficient(spectra.bath)))
    share = _UNEVEN * alpha * spectra.rise
    message = (
        f"The wire warms by about {spectra.rise:.2g} K, most in its middle, which then takes more "
        f"of the power. The model leaves that out, at an error of about {share:.1%}. Lower the "
        "current."
    )
    shifts = {name: share * best.values[name] for name in setup.free}
    return [*found, KnownBias("overheating", "uneven heating", shifts, message)]


def left_by(best: Fit[Any], alternatives: Sequence[Alternative]) -> dict[str, Residuals]:
    """What each alternative that keeps all points would leave, with the main fit's weights.

    One whose linear step takes most of χ² is fitted in full, since it may take all.
    """
    found, enough = {}, best.residuals[STAGE].chi_square / 4
    for alternative in alternatives:
        try:
            if alternative.keep is None:
                left = linearised(best, alternative, {}).residuals[STAGE]
                if left.chi_square < enough:
                    left = refitted(best, alternative, {}).residuals[STAGE]
                found[alternative.name] = left
        except AnalysisError:
            continue
    return found


def _common(spectra: Sweeps, best: Fit[Any]) -> list[Alternative]:
    f = spectra.heating_frequency[spectra.chosen]
    found = ends_left_out(f, "heating frequencies", "Hz", _RANGE)
    if len({sweep.bath for sweep in spectra.sweeps}) > 1:
        known = parameters(best.section)
        laws = [n for n in spectra.setup.free if known[n].quantity.unit in ("W/m/K", "J/m^3/K")]
        found += sloped(best, *laws, at=spectra.bath)
    return found


def _overhang(spectra: Sweeps, best: Fit[Any]) -> list[Alternative]:
    """A line that ends a fitted distance beyond its taps.

    That model is slow, so it is tried only on a misfit that looks like the ends.
    """
    setup: LineSetup = best.section
    if not (setup.endless and has_misfit(best)):
        return []
    start = 0.2 * setup.size(MAIN, "length")
    section = replace_at(setup, ("ends", "overhang"), start)
    pattern = (spectra.model(section) - spectra.model(setup))[spectra.chosen]
    seen = best.residuals[STAGE].signature(project(pattern, spectra.parts))
    if seen.size < 0 or seen.share < _LIKE_ENDS:
        return []
    settings = [setting("ends.overhang", start, "m")]
    name = "a line that ends beyond its taps"
    return [Alternative(name, settings, section, ["ends.overhang"], linear=False)]


def _in_depth(spectra: Sweeps, best: Fit[Any]) -> list[Alternative]:
    """A part of the substrate with a conductivity of its own, as after polishing or doping.

    The depths are those of the thermal wave at the highest and at the middle frequency.
    """
    setup: LineSetup = best.section
    known = parameters(setup.below[-1]) if setup.below else {}
    if not {"conductivity", "heat_capacity"} <= known.keys():
        return []
    last, f = setup.below[-1], spectra.heating_frequency[spectra.chosen]
    diffusivity = known["conductivity"].value / known["heat_capacity"].value

    def model(depth: float, skin: bool, section: LineSetup, change: float) -> Complexes:
        side, factor = section.below, math.exp(change)
        below = parted(side, side[-1], depth, factor, name="assumed part", skin=skin)
        return spectra.model(section.model_copy(update={"below": below}))

    found = []
    for skin, frequency in (True, f.max()), (False, math.sqrt(f.min() * f.max())):
        depth = math.sqrt(diffusivity / (math.tau * frequency))
        if depth < (last.thickness or math.inf) / 2:
            where = "in" if skin else "below"
            name = f"another conductivity {where} the top {with_prefix(depth, 'm')} of {last.name}"
            found.append(variant(spectra, best, name, partial(model, depth, skin)))
    return found


def variant(
    spectra: Sweeps, best: Fit[Any], name: str, model: Callable[[Any, float], Complexes]
) -> Alternative:
    """Another model with one more unknown, which at zero is the main one."""
    main = best.stages[-1]
    stage = spectra.stage(
        STAGE,
        lambda section, values: model(section, values[name]) + spectra.stray_signal(values),
        spectra.chosen,
        spectra.parts,
    )
    unknowns = {**main.unknowns, name: Unknown(0.0, 1.0, "1", -5, 5)}
    return Alternative(name, model=replace(stage, unknowns=unknowns))


def radiation(
    spectra: Sweeps, best: Fit[Any], derived: Mapping[str, Derived], owner: str
) -> list[KnownBias]:
    """The bias from radiation, if the table `owner` states no emissivity."""
    name = f"{owner}.emissivity"
    if "emissivity" in getattr(best.section, owner).model_fields_set or name in best.fitted:
        return []
    return neglected(
        best,
        Alternative("radiation", section=assign(best.section, {name: 1.0})),
        "radiation",
        lambda shift: (
            f"No emissivity is given. For a black surface of the stated shape, {shift}. "
            f"Give {name} to correct for it."
        ),
        tuple(spectra.setup.free),
        derived,
    )
