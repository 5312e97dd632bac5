"""A table of the liquid's own spectra, such as heat_capacity.csv, beside a planar scenario."""

import math
from dataclasses import replace

from thermotwin.analysis.findings import Finding
from thermotwin.analysis.planar.setup import PlanarSetup
from thermotwin.analysis.reduction import Reduction
from thermotwin.analysis.relaxation.spectra_fit import fit_spectra
from thermotwin.analysis.relaxation.table import kind_in
from thermotwin.analysis.tables import Table
from thermotwin.physics.parameters import parameters
from thermotwin.physics.units import Toleranced

_POWERS = {
    "source.width": 2,
    "source.length": 2,
    "source.radius": 4,
    "circuit.series_resistance": 2,
    "circuit.gain": 4,
    "thermometer.gain": 2,
}
"""κc goes as 1/(area × Z)², and so as these powers of the cell's values, up to their sign."""
_MEASURED = "impedance", "temperature_rise", "v1", "v2", "v3"


def is_reduced(table: Table) -> bool:
    """Whether the table has the liquid's spectra, and nothing that lies nearer the measurement."""
    return kind_in(table) is not None and not any(map(table.has_amplitudes, _MEASURED))


def fit_reduced(setup: PlanarSetup, table: Table) -> Reduction:
    """Fit the liquid alone. The cell's tolerances become one error of scale.

    It is that of κc. A c that was found beside a fitted κ has up to half of it cancelled.
    """
    if not setup.above:
        raise ValueError("above: a table of spectra needs a liquid; add an [[above]] table")
    shares = (
        _POWERS[name] * item.tolerance / item.value
        for name, item in parameters(setup).items()
        if name in _POWERS
    )
    liquid_alone = setup.model_copy(update={"below": ()})
    plain = fit_spectra(liquid_alone, table, Toleranced(1.0, math.hypot(*shares)))
    message = (
        "The table holds the liquid's own spectra, so only the cell's declared tolerances are in "
        "the uncertainties. The errors that the substrate, the electronics and the conductivity "
        "left in those spectra are missing, and can double the uncertainties. If you have the "
        "run or its voltages, fit those."
    )
    return replace(plain, findings=[*plain.findings, Finding("reduced-table", "info", message)])
