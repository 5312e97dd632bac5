"""The corrections for local properties in the report: their size, their effect, and V₅."""

from collections.abc import Iterator

import numpy as np

from thermotwin.analysis.planar.liquid_figures import main_points
from thermotwin.analysis.planar.outcome import PlanarAnalysis
from thermotwin.analysis.planar.spectra import FILLED, Spectra
from thermotwin.analysis.report.blocks import Block, Figure, Listing, Panel, Series
from thermotwin.analysis.result import pretty_unit
from thermotwin.physics.arrays import Complexes

_FREQUENCY = "Heating frequency (Hz)"
_NOISIEST = 0.15  # of the largest signal; a point of V₅ with more noise is not drawn


def correction_figures(outcome: PlanarAnalysis) -> Iterator[Block]:
    campaign = outcome.campaign
    name, model = list(campaign.models.items())[-1]
    if not (corrections := model.corrections):
        return
    yield _effects(outcome)
    swing = corrections.total(campaign.fit.section) - corrections.steady
    yield Figure(
        "Corrections for local properties",
        f"The change of Z in the {name}. Left: the steady field, because the sample is not "
        "everywhere as warm as the heater's mean. Right: the swing, because the properties change "
        "within each cycle. Solid lines are real parts, and dashed ones imaginary parts.",
        [
            Panel(
                _FREQUENCY, "Steady field: ΔZ/Z (%)", _lines(model.spectra, corrections.steady), "x"
            ),
            Panel(_FREQUENCY, "Swing: ΔZ/Z (%)", _lines(model.spectra, swing, named=False), "x"),
        ],
    )
    if campaign.fifth:
        yield _fifth_harmonic(outcome)


def _effects(outcome: PlanarAnalysis) -> Listing:
    rows = [
        [
            name,
            f"{before:.5g}",
            f"{steady:+.2g}",
            f"{swing:+.2g}",
            f"{after:.5g}",
            pretty_unit(unit),
        ]
        for name, before, steady, swing, after, unit in zip(
            *outcome.correction_effects.values(), strict=True
        )
    ]
    return Listing(
        "What the corrections moved",
        'The first value is that of a fit with fit.properties = "mean". The steady field is put in '
        "first, and then the swing. The two partly cancel, so one alone would make β worse.",
        ["Result", "Uncorrected", "Steady field", "Swing", "Corrected", "Unit"],
        rows,
    )


def _lines(spectra: Spectra, values: Complexes, *, named: bool = True) -> list[Series]:
    series = []
    for colour, (label, own) in enumerate(main_points(spectra)):
        x, percent = spectra.heating_frequency[own], 100 * values[own]
        series.append(Series(x, percent.real, label * named, "line", colour))
        series.append(Series(x, percent.imag, "", "dashed", colour))
    return series


def _fifth_harmonic(outcome: PlanarAnalysis) -> Figure:
    campaign = outcome.campaign
    fifth, model = campaign.fifth, campaign.models[FILLED]
    assert fifth and model.corrections
    spectra, expected = model.spectra, model.corrections.fifth_for(campaign.fit.section)
    noise = fifth.noise
    panels: list[Panel] = []
    for part, word in ((np.real, "real"), (np.imag, "imaginary")):
        series = []
        for colour, (label, own) in enumerate(main_points(spectra)):
            f, clear = (
                spectra.heating_frequency,
                own[noise[own] < _NOISIEST * np.abs(expected).max()],
            )
            series.append(
                Series(
                    f[clear],
                    100 * part(fifth.measured[clear]),
                    label * (not panels),
                    colour=colour,
                    error=100 * noise[clear],
                )
            )
            series.append(Series(f[own], 100 * part(expected[own]), "", "line", colour))
        panels.append(Panel(_FREQUENCY, f"V₅/V₃ of the sample, {word} (%)", series, "x"))
    return Figure(
        "Fifth harmonic",
        "V₅ measures the second harmonic of the temperature, which also enters V₃. Points: V₅/V₃, "
        "less the part that the circuit makes. Lines: the model that corrects V₃. The measured "
        f"size is {fifth.size} times the model's, and it gives the nonlinearity parameter "
        f"x = {fifth.x}. Very noisy points are fitted, but not drawn.",
        panels,
    )
