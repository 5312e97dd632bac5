"""The report of Ångström's method."""

from collections.abc import Sequence

import numpy as np

from thermotwin.analysis.bars.harmonics import Wave
from thermotwin.analysis.curves import residual_label
from thermotwin.analysis.fitting import Residuals
from thermotwin.analysis.report.blocks import Block, Figure, Listing, Panel, Series
from thermotwin.analysis.result import Columns, with_uncertainty
from thermotwin.physics.arrays import Floats


def wave_figures(
    residuals: Residuals,
    traces: Sequence[tuple[Floats, Floats]],
    waves: Sequence[Wave],
    columns: Columns,
) -> list[Block]:
    record = []
    for n, (name, (time, values), wave) in enumerate(
        zip(("near", "far"), traces, waves, strict=True)
    ):
        record += [
            Series(time, values, name, "line", n),
            Series(wave.time, wave.drift, "", "dashed", None),
        ]
    order, noise = columns["harmonic"], columns["noise [1]"]
    spectrum, left = [], []
    for n, (name, part) in enumerate((("ln amplitude ratio", np.real), ("lag (rad)", np.imag))):
        spectrum += [
            Series(order, part(residuals.observed), name, "open", n, noise),
            Series(order, part(residuals.predicted), "", "line", n),
        ]
        left.append(Series(order, part(residuals.in_noise_units), "", "points", n))
    panels = [
        Panel("Time (s)", "Temperature (K)", record),
        Panel("Harmonic", "Near against far", spectrum),
        Panel(
            "Harmonic",
            residual_label(residuals),
            [*left, Series(order, 0 * order, "", "line", None)],
        ),
    ]
    values = columns["angstrom_diffusivity [m^2/s]"]
    spreads = (
        np.abs(values) * noise * np.hypot(1 / columns["damping [1]"], 1 / columns["lag [rad]"])
    )
    rows = [
        [str(n), with_uncertainty(x, u, "m^2/s")]
        for n, x, u in zip(order, values, spreads, strict=True)
    ]
    caption = (
        "First, the two thermometers' readings. The dashes show the drift that was subtracted, "
        "and span the times that were used. Then the wave's damping and lag between the "
        "thermometers at each harmonic, with the fit as lines, and the residuals."
    )
    note = "Each harmonic on its own, for an endless bar and ideal thermometers, with noise only."
    return [
        Figure("Heat wave", caption, panels),
        Listing("Ångström's formula", note, ["Harmonic", "Diffusivity"], rows),
    ]
