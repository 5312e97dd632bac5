"""A paragraph on the method, with its references, for the experimental section of a paper."""

from collections.abc import Iterator, Sequence
from typing import Any

from thermotwin.analysis.fitting.budget import MISFIT, TOLERANCE
from thermotwin.analysis.labels import label
from thermotwin.analysis.report.blocks import Block, Listing, Note
from thermotwin.analysis.result import Result
from thermotwin.physics.relaxation import Relaxation
from thermotwin.version import __version__

REFERENCES = {
    "Ångström 1861": "Ångström, A. J. (1861). Ann. Phys. Chem. 114, 513.",
    "Birge and Nagel 1985": "Birge, N. O. and Nagel, S. R. (1985). Phys. Rev. Lett. 54, 2674.",
    "Birge and Nagel 1987": "Birge, N. O. and Nagel, S. R. (1987). Rev. Sci. Instrum. 58, 1464.",
    "Cahill 1990": "Cahill, D. G. (1990). Rev. Sci. Instrum. 61, 802.",
    "Cahill 2004": "Cahill, D. G. (2004). Rev. Sci. Instrum. 75, 5119.",
    "Carslaw and Jaeger 1959": "Carslaw, H. S. and Jaeger, J. C. (1959). Conduction of Heat in "
    "Solids, second edition. Oxford University Press.",
    "Christensen et al. 2007": "Christensen, T., Olsen, N. B. and Dyre, J. C. (2007). "
    "arXiv:cond-mat/0612029.",
    "Davidson and Cole 1951": "Davidson, D. W. and Cole, R. H. (1951). J. Chem. Phys. 19, 1484.",
    "Guo et al. 2007": "Guo, J., Wang, X. and Wang, T. (2007). J. Appl. Phys. 101, 063537.",
    "Gustafsson 1991": "Gustafsson, S. E. (1991). Rev. Sci. Instrum. 62, 797.",
    "Havriliak and Negami 1967": "Havriliak, S. and Negami, S. (1967). Polymer 8, 161.",
    "JCGM 2008": "JCGM (2008). Guide to the expression of uncertainty in measurement. "
    "JCGM 100:2008.",
    "Lu et al. 2001": "Lu, L., Yi, W. and Zhang, D. L. (2001). Rev. Sci. Instrum. 72, 2996.",
    "Parker et al. 1961": "Parker, W. J., Jenkins, R. J., Butler, C. P. and Abbott, G. L. (1961). "
    "J. Appl. Phys. 32, 1679.",
    "Rosencwaig and Gersho 1976": "Rosencwaig, A. and Gersho, A. (1976). J. Appl. Phys. 47, 64.",
    "Van Velson 2012": "Van Velson, N. (2012). Low-dimensional micro/nanoscale thermal transport. "
    "Thesis, Iowa State University.",
}
_LAYERS = "the solution of the heat equation in layers (Carslaw and Jaeger 1959)"
PRINCIPLES = {
    "planar-3omega": "The measurement is heat-capacity spectroscopy with a planar heater (Birge "
    "and Nagel 1985; Birge and Nagel 1987), whose temperature oscillation gives the thermal "
    f"impedance of its surroundings. The model is {_LAYERS}.",
    "line-3omega": "The measurement is the 3ω method with a line heater (Cahill 1990). The model "
    f"is {_LAYERS}, for a heater of finite width.",
    "wire-3omega": "The measurement is the 3ω method on a suspended wire that is its own heater "
    "and thermometer (Lu et al. 2001). The model is the heat equation along the wire.",
    "tdtr": "The measurement is time-domain thermoreflectance. The model is the response of a "
    "layered sample to modulated pulses in a Gaussian spot (Cahill 2004).",
    "fdtr": "The measurement is frequency-domain thermoreflectance. The model is the response of "
    "a layered sample to a modulated Gaussian spot (Cahill 2004).",
    "photothermal": "The measurement is photothermal radiometry, in which a modulated beam heats "
    f"the surface whose temperature is read. The model is {_LAYERS}.",
    "photoacoustic": "The measurement is photoacoustic: a modulated beam heats the sample in a "
    "closed cell, and a microphone reads the gas's pressure (Rosencwaig and Gersho 1976). The "
    f"model is {_LAYERS}.",
    "photopyroelectric": "The measurement is photopyroelectric calorimetry, in which a modulated "
    "beam heats a pyroelectric plate under the liquid, and the signal is divided by that of the "
    f"empty cell. The model is {_LAYERS}.",
    "flash": f"The measurement is the flash method (Parker et al. 1961). The model is {_LAYERS}.",
    "periodic-slab": "One face of a slab was heated periodically, and the thermal wave read at "
    f"the other. The model is {_LAYERS}.",
    "angstrom": "The measurement follows a periodic heat wave along a bar (Ångström 1861). The "
    "model is the heat equation along the bar, with losses from its side.",
    "steady-rod": "The measurement is the steady difference of temperature that a known power "
    "keeps up along a rod.",
    "tps": "The measurement is the transient plane source method (Gustafsson 1991). The model is "
    "the sensor's mean temperature after a step of power.",
    "tet": "The measurement is the transient electrothermal technique (Guo et al. 2007). The "
    "model is the heat equation along the suspended wire after a step of current.",
    "ctet": "The measurement is the transient electrothermal technique (Guo et al. 2007) on a "
    "wire that touches a second one (Van Velson 2012). The model is the heat equation along both.",
    "pulse-calorimetry": "The measurement is pulse calorimetry, in which a metal film is heated by "
    "a step of current and read by its own resistance. The model is the film's temperature after "
    "that step, with the heat that its substrate takes.",
    "laser-wire": "Light heated a suspended wire, whose resistance gave its mean temperature (Van "
    "Velson 2012). The model is the heat equation along the wire.",
    "t-probe": "The measurement is the T-type probe (Van Velson 2012), read by the 3ω method (Lu "
    "et al. 2001). The model is the heat equation along the heated wire and the fibre on it.",
    "t-probe-steady": "The measurement is the steady T-type probe (Van Velson 2012). The model is "
    "the heat equation along the heated wire and the fibre on it.",
    "hot-wire": "The measurement is the transient hot-wire method. The model is a heated cylinder "
    "with its own heat capacity in a conducting medium (Carslaw and Jaeger 1959).",
}
"""By the name of the method. One that is not here is only named."""
_SPECTRA = "spectra"
"""The only stage of a fit to spectra that the user has reduced, by whatever method."""
_FORM_SOURCES = {
    "Cole–Davidson": " (Davidson and Cole 1951)",
    "Havriliak–Negami": " (Havriliak and Negami 1967)",
}


def method_blocks(result: Result) -> list[Block]:
    text = " ".join(_sentences(result))
    cited = sorted((key for key in REFERENCES if key in text), key=text.index)
    rows = [[key, REFERENCES[key]] for key in cited]
    return [Note("Method", text), Listing("References", "", ["Cited as", "Source"], rows)]


def _sentences(result: Result) -> Iterator[str]:
    if result.truth is not None:
        yield "The data are simulated."
    if list(result.fits) == [_SPECTRA]:
        yield "The data are spectra of the complex heat capacity (Birge and Nagel 1985)."
    else:
        yield PRINCIPLES.get(result.method, f"The method is {result.method}.")
        yield from _cell(result.section)
    yield from _liquid(result)
    stages = [f"the {name}" for name in result.fits]
    order = f", in stages that inherit the errors of those before: {_listed(stages)}"
    yield (
        f"The data were fitted by weighted least squares with thermotwin {__version__}"
        f"{order if 1 < len(stages) < 7 else ''}."
    )
    yield (
        "Uncertainties are combined standard uncertainties, propagated to first order with their "
        "correlations (JCGM 2008)."
    )
    yield from _budget(result)


def _cell(section: Any) -> Iterator[str]:
    if getattr(getattr(section, "fit", None), "solver", "") == "fem":
        yield "The finite size of the cell is modelled by finite elements."
    layers = (*getattr(section, "below", ()), *getattr(section, "above", ()))
    liquids = [x for x in layers if isinstance(x.heat_capacity, Relaxation)]
    if liquids:
        found = "is corrected to constant pressure" if liquids[0].mechanics else "is longitudinal"
        yield (
            f"The liquid cannot expand along the heater, and the heat capacity reported {found} "
            "(Christensen et al. 2007)."
        )


def _liquid(result: Result) -> Iterator[str]:
    named = result.labels
    models = dict.fromkeys(item.model for name, item in named.items() if ".heat_capacity." in name)
    forms = [f"{x} form{_FORM_SOURCES.get(x, '')}" for x in models if x and not x.endswith(" law")]
    if forms:
        yield f"The relaxation of the heat capacity is described by the {_listed(forms)}."
    laws = dict.fromkeys(x.model for name, x in named.items() if name.endswith(".peak_frequency"))
    if laws_named := [law for law in laws if law.endswith(" law")]:
        yield f"The frequency fₚ of the loss peak follows the {_listed(laws_named)}."
    if any(name.endswith(".glass_transition") for name in named):
        yield (
            "The glass temperature Tg is where τ = 1/(2π fₚ) is 100 s, and the fragility is "
            "m = d log₁₀τ/d(Tg/T) there."
        )


def _budget(result: Result) -> Iterator[str]:
    names = result.headline or result.parameters
    sources = dict.fromkeys(source for name in names for source in result.parameters[name].budget)
    held = [label(x.removeprefix(TOLERANCE)).words for x in sources if x.startswith(TOLERANCE)]
    parts = ["the noise"]
    if any(source.startswith(MISFIT) for source in sources):
        parts.append("the scatter that the model does not explain")
    if any(source.startswith("alternative") for source in sources):
        parts.append("the shift that another model of similar quality gives")
    if held:
        parts.append(f"the declared tolerances of the {_listed(held)}")
    yield f"They include {_listed(parts)}."
    yield "Dimensions and properties that are neither fitted nor toleranced count as exact."


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
