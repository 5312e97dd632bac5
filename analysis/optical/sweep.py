"""Fit phase and amplitude against frequency: FDTR, photothermal radiometry, the periodic slab."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from thermotwin.analysis import curves
from thermotwin.analysis.alternatives import ends_left_out
from thermotwin.analysis.artefacts import (
    Artefact,
    artefact_findings,
    correcting,
    corrections_left_out,
)
from thermotwin.analysis.findings import Finding
from thermotwin.analysis.fitting import Fit, Stage, Unknown, Unknowns, fit_from_best_start
from thermotwin.analysis.optical.controls import spot_findings
from thermotwin.analysis.optical.phase import TOLERANCE, unchecked_phase
from thermotwin.analysis.optical.setups import LayeredOpticalSetup, OpticalSetup, SweepFit, lagging
from thermotwin.analysis.optical.spectra import Spectrum
from thermotwin.analysis.optical.structure import layer_alternatives, slab_alternatives
from thermotwin.analysis.reduction import HIDDEN, Reduction
from thermotwin.analysis.report.blocks import Block, Figure
from thermotwin.analysis.result import Columns
from thermotwin.errors import AnalysisError, InputError
from thermotwin.physics.arrays import Complexes, Floats

STAGE = "frequency sweep"
_PARTS = {"phase": ["phase"], "amplitude": ["level"], "both": ["phase", "level"]}
_X = "Modulation frequency (Hz)"


@dataclass(frozen=True)
class StackedSpectra:
    """Spectra as one row of data: for each in turn, the parts that are used."""

    CORRECTED_IN_A_RUN: ClassVar[Sequence[str]] = "phase-offset", "delay-offset"
    spectra: Sequence[Spectrum]
    parts: Sequence[str]
    correct: Sequence[str]
    phase_tolerance: float

    @classmethod
    def of(cls, spectra: Sequence[Spectrum], options: SweepFit, *, run: bool) -> "StackedSpectra":
        """Fill in what the options leave open."""
        use = options.use or ("both" if run or spectra[0].absolute else "phase")
        if not options.use and np.isnan(spectra[0].phase).any():
            use = "amplitude"
        for part, column in (("phase", "phase"), ("level", "amplitude")):
            if part in _PARTS[use] and any(np.isnan(getattr(s, part)).any() for s in spectra):
                raise ValueError(f'fit.use: the data lack the column "{column}"; map it in [data]')
        usual = cls.CORRECTED_IN_A_RUN if run else ()
        correct = usual if options.correct is None else options.correct
        return cls(spectra, _PARTS[use], correct, options.phase_tolerance)

    def row(self, phases: Sequence[Floats], levels: Sequence[Floats]) -> Floats:
        pairs = ({"phase": a, "level": b} for a, b in zip(phases, levels, strict=True))
        return np.concatenate([pair[part] for pair in pairs for part in self.parts])

    def pieces(self, row: Floats, part: str) -> list[Floats]:
        """One part of a row, for each spectrum."""
        ends = np.cumsum([s.frequency.size for s in self.spectra for _ in self.parts])
        return np.split(row, ends[:-1])[self.parts.index(part) :: len(self.parts)]

    @property
    def turn(self) -> Floats:
        """What a turn of the phase by one radian adds to the row."""
        zeros = [0 * s.frequency for s in self.spectra]
        return self.row([x + 1 for x in zeros], zeros)

    def artefacts(self) -> list[Artefact]:
        if "phase" not in self.parts:
            return []
        omega = [math.tau * s.frequency for s in self.spectra]
        turn, lag = self.turn, -self.row(omega, [0 * x for x in omega])
        typical = math.radians(2)
        return [
            Artefact(
                "phase-offset",
                "rad",
                lambda size: size * turn,
                typical,
                "The sample's phase differs from that of the reference by",
                "Give the detector the same light level in both, and measure the reference again.",
            ),
            Artefact(
                "delay-offset",
                "s",
                lambda size: size * lag,
                typical / -lag.min(),
                "The sample's signal arrives later than the reference by",
                "Make both paths equally long, and measure the reference again.",
            ),
        ]

    def stage(self, setup: OpticalSetup, *, observed: bool = True) -> Stage[Any]:
        gains = {
            n: f"{HIDDEN}gain {n}"
            for n, s in enumerate(self.spectra)
            if "level" in self.parts and not s.absolute
        }

        def predict(section: OpticalSetup, values: Unknowns) -> Floats:
            models = [_logarithm(section, s) for s in self.spectra]
            levels = [
                m.real + (values[gains[n]] if n in gains else 0) for n, m in enumerate(models)
            ]
            return self.row([m.imag for m in models], levels)

        unknowns = {}
        for n, name in gains.items():
            offset = self.spectra[n].level - _logarithm(setup, self.spectra[n]).real
            unknowns[name] = Unknown(float(offset.mean()), 1.0, "1")
        data = self.row([s.phase for s in self.spectra], [s.level for s in self.spectra])
        noise = self.row([s.noise[0] for s in self.spectra], [s.noise[1] for s in self.spectra])
        turn = self.phase_tolerance * self.turn * ("phase-offset" not in self.correct)
        plain = Stage(
            STAGE,
            setup.free,
            predict,
            data if observed else None,
            noise if noise.all() else 0.0,
            unknowns=unknowns,
            correlated_errors={TOLERANCE: turn} if turn.any() else {},
            misfit_floor=1e-5,
        )
        return correcting(plain, self.artefacts(), self.correct)


def within_range(spectrum: Spectrum, options: SweepFit) -> Spectrum:
    f = spectrum.frequency
    inside = (f >= options.lowest_heating_frequency * (1 - 1e-9)) & (
        f <= options.highest_heating_frequency * (1 + 1e-9)
    )
    if not inside.any():
        raise AnalysisError(
            "no frequency lies between fit.lowest_heating_frequency and highest_heating_frequency"
        )
    return spectrum.rows(inside)


def fit_sweep(
    setup: OpticalSetup,
    sweep: StackedSpectra,
    before: Sequence[Stage[Any]] = (),
    findings: Sequence[Finding] = (),
) -> Reduction:
    """Fit ln Z(f): its imaginary part is the phase, and its real part the level.

    A level that is not in K/W gets a free gain. `before` are stages that the sweep builds on.
    """
    if "phase" in sweep.parts:
        sweep = replace(sweep, spectra=[_on_the_models_branch(setup, s) for s in sweep.spectra])

    def misfit(section: OpticalSetup) -> Floats:
        stage = sweep.stage(section)
        starts = {name: unknown.start for name, unknown in stage.unknowns.items()}
        return np.asarray(stage.predict(section, starts) - stage.observed)

    start = curves.best_start(setup, setup.free[0], misfit)
    found = fit_from_best_start([start, setup], curves.in_turn(*before, sweep.stage(start)))
    best = found.section
    frequency = sweep.row(*[[s.frequency for s in sweep.spectra]] * 2)
    notes: list[Finding] = []
    if isinstance(best, LayeredOpticalSetup):
        notes += best.heating_findings(found.section.fit.thresholds)
        structures = layer_alternatives(found, frequency.min(), frequency.max())
    else:
        structures = slab_alternatives(found)
    if "phase" in sweep.parts and "phase-offset" not in sweep.correct:
        notes += unchecked_phase(setup, found, sweep.turn, "")
    causes = artefact_findings(found, sweep.artefacts(), structures)
    keys = "fit.lowest_heating_frequency", "fit.highest_heating_frequency"
    return Reduction(
        found,
        main=setup.main,
        headline=setup.headline(),
        reciprocals=setup.reciprocals(),
        derived=setup.derived(),
        free=setup.free,
        findings=[*findings, *spot_findings(setup, found), *notes, *causes],
        alternatives=[
            *corrections_left_out(found, sweep.artefacts()),
            *structures,
            *ends_left_out(frequency, "frequencies", "Hz", keys),
        ],
        tables=lambda: {"sweep": _columns(sweep, found)},
        figures=lambda: _figures(sweep, found, setup.free),
    )


def _logarithm(section: OpticalSetup, spectrum: Spectrum) -> Complexes:
    own, frequency = section.for_set(spectrum.data_set), spectrum.frequency
    return lagging(own.response(frequency)) if spectrum.absolute else own.log_signal(frequency)


def _on_the_models_branch(setup: OpticalSetup, spectrum: Spectrum) -> Spectrum:
    """Undo wraps, and the half turn of a reflectance that falls with temperature."""
    phase, model = np.unwrap(spectrum.phase), _logarithm(setup, spectrum).imag
    leads = np.all((phase > 0) & (phase < math.pi / 2))
    if leads and model.min() > -math.pi / 2 and not setup.is_relative:
        raise InputError(
            "the phases are all positive, but a lag counts as negative here; set scale = -1 "
            "for the phase in [data.columns]"
        )
    return replace(spectrum, phase=phase + math.pi * round((model[0] - phase[0]) / math.pi))


def _columns(sweep: StackedSpectra, found: Fit[Any]) -> Columns:
    residuals = found.residuals[STAGE]
    columns: dict[str, Any] = {
        "set": [s.name for s in sweep.spectra for _ in s.frequency],
        "heating_frequency [Hz]": np.concatenate([s.frequency for s in sweep.spectra]),
    }
    for prefix, row in (("", residuals.observed), ("fitted_", residuals.predicted)):
        if "phase" in sweep.parts:
            columns[f"{prefix}phase [deg]"] = np.degrees(np.concatenate(sweep.pieces(row, "phase")))
        if "level" in sweep.parts:
            columns[f"{prefix}amplitude [1]"] = np.exp(np.concatenate(sweep.pieces(row, "level")))
    return columns


def _figures(sweep: StackedSpectra, found: Fit[Any], free: Sequence[str]) -> list[Block]:
    residuals, panels = found.residuals[STAGE], []
    for part in sweep.parts:
        label, scale = {"phase": ("Phase (°)", 180 / math.pi), "level": ("ln amplitude", 1)}[part]
        data, fitted = (
            sweep.pieces(r * scale, part) for r in (residuals.observed, residuals.predicted)
        )
        left = sweep.pieces(residuals.in_noise_units, part)
        rows = zip(sweep.spectra, data, fitted, left, strict=True)
        lines = [(s.name, s.frequency, a, b, c) for s, a, b, c in rows]
        panels += curves.fit_panels(_X, label, lines, residuals)
    last = sweep.spectra[-1]
    slopes = curves.sensitivities(found.section, free, lambda x: _logarithm(x, last).imag)
    in_degrees = {name: np.degrees(slope) for name, slope in slopes.items()}
    return [
        Figure(
            "Frequency sweep",
            "Circles are the data, and the line is the fit. The residuals are on the right.",
            panels,
        ),
        curves.sensitivity_figure(last.frequency, _X, "∂ phase / ∂ ln parameter (°)", in_degrees),
    ]
