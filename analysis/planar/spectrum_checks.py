"""Checks of the impedances: causality, linearity, repeatability, and the size of the swing."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import nnls

from thermotwin.analysis.findings import Finding, warning
from thermotwin.analysis.fitting import Residuals
from thermotwin.analysis.planar.spectra import Spectra
from thermotwin.analysis.thresholds.planar import PlanarThresholds
from thermotwin.physics.arrays import Complexes

_FEWEST_FREQUENCIES = 8  # of a scan; a network of RC terms fits fewer, whatever they are
_NOISE_FLOOR = 1e-3  # of |Z|; keeps the best points from deciding the network alone
_BEYOND_NOISE = 4.0  # rms residual of the network, in standard deviations
_ALIKE = 0.1  # relative; powers that count as equal


def check_conventions(spectra: Spectra, limits: PlanarThresholds) -> Iterator[Finding]:
    phase = np.degrees(np.angle(spectra.impedance))
    if np.mean((phase > limits.phase_margin) | (phase < -90 - limits.phase_margin)) > 0.5:
        yield Finding(
            "convention",
            "error",
            f"The phase of Z is about {np.median(phase):.0f}°, and a thermal impedance lies "
            "between −90° and 0°. No result can be trusted. Check the sign of dR/dT, and the "
            "reference (sine or cosine) and sign conventions in [data].",
        )


def check_causality(spectra: Spectra, limits: PlanarThresholds) -> Iterator[Finding]:
    gap, scan = max((_causality_gap(spectra[spectra.scan == n]), n) for n in set(spectra.scan))
    if gap > limits.causality_gap:
        yield warning(
            "kramers-kronig",
            "The real and imaginary parts of Z are inconsistent: no passive thermal network "
            f'comes within {100 * gap:.2g} % of the scan "{scan}", so no model of the sample can. '
            "Either the cell changed during the scan, or the electronics add a signal. Every "
            "result is in doubt. Repeat the scan, and test with a fixed resistor.",
        )


def check_swing(spectra: Spectra, fitted: Complexes, limits: PlanarThresholds) -> Iterator[Finding]:
    """By the smaller of the measured and the fitted Z, since a ruined point may have any size."""
    if spectra.power is None:
        return
    size = np.minimum(np.abs(spectra.impedance), np.abs(fitted))
    swinging = spectra.filled & (spectra.heating_frequency > 0)
    if (amplitude := np.max(size * spectra.power * swinging)) > limits.temperature_amplitude:
        yield warning(
            "overdrive",
            f"The liquid's temperature swings by up to ±{amplitude:.2g} K. Its relaxation time "
            "changes within such a swing, which the linear model ignores and which broadens "
            "the loss peak. Lower the drive at the lowest frequencies.",
        )


def _causality_gap(scan: Spectra) -> float:
    """A scan's relative distance from the nearest passive network; zero if noise explains it.

    The self-impedance of any linear heat conductor is Z(s) = Σ rⱼ/(1 + sτⱼ) with rⱼ ≥ 0, and such a
    sum obeys the Kramers–Kronig relations. The rⱼ are fitted on a fixed grid of τⱼ. Where the noise
    is not known, residuals count if neighbours are alike.
    """
    omega, z = scan.s.imag, scan.impedance
    if np.unique(omega).size < _FEWEST_FREQUENCIES:
        return 0.0
    tau = np.geomspace(0.01 / omega.max(), 100 / omega.min(), 60)
    sigma = np.hypot(scan.noise, _NOISE_FLOOR * np.abs(z))
    sigma = np.hypot(sigma, np.linalg.norm(scan.false_shapes, axis=0))  # the fit allows for these
    terms = 1 / (1 + np.outer(scan.s, tau)) / sigma[:, None]
    system, target = (np.concatenate([x.real, x.imag]) for x in (terms, z / sigma))
    left = (z / sigma - terms @ nnls(system, target, maxiter=5000)[0])[np.argsort(omega)]
    size = np.vdot(left, left).real
    smooth = np.vdot(left[1:], left[:-1]).real > size * max(0.5, 3 / np.sqrt(left.size))
    beyond_noise = size > _BEYOND_NOISE**2 * 2 * left.size if scan.noise.all() else smooth
    return float(np.sqrt(size / np.sum(np.abs(z / sigma) ** 2))) * bool(beyond_noise)


def check_residuals(
    name: str, spectra: Spectra, residuals: Residuals, limits: PlanarThresholds
) -> Iterator[Finding]:
    """Compare the points of a scan that share a frequency, but differ in power or in time."""
    if spectra.power is None:
        return
    relative = np.asarray(residuals.values / residuals.predicted, dtype=complex)
    noise = spectra.noise / np.abs(residuals.predicted)
    if not noise.all():
        noise = np.full(noise.size, _scatter_along_scans(spectra, relative))
    worst = {"nonlinear": 0.0, "not-repeatable": 0.0}
    for scan, frequency in set(zip(spectra.scan, spectra.heating_frequency, strict=True)):
        alike = np.flatnonzero((spectra.scan == scan) & (spectra.heating_frequency == frequency))
        last = alike[-1]
        for other in alike[:-1]:
            change = abs(relative[other] - relative[last])
            same_power = abs(spectra.power[other] / spectra.power[last] - 1) < _ALIKE
            code = "not-repeatable" if same_power else "nonlinear"
            by_chance = limits.significance * np.hypot(noise[other], noise[last])
            if change > max(limits.repeatability, by_chance):
                worst[code] = max(worst[code], change)
    if worst["not-repeatable"]:
        yield warning(
            "not-repeatable",
            f"A repeated point of the {name} changed by {100 * worst['not-repeatable']:.2g} % "
            "during a scan, beyond what its temperature explains. Every result may be off by "
            "twice that. Look for a cause among the other findings, and repeat the scan.",
        )
    elif worst["nonlinear"]:
        yield warning(
            "nonlinear",
            f"Z of the {name} differs by {100 * worst['nonlinear']:.2g} % between two powers. "
            "Something other than heat makes a third harmonic, or the sample's response is not "
            "linear, and every result is biased. Test with a fixed resistor, and lower the drive.",
        )


def _scatter_along_scans(spectra: Spectra, relative: Complexes) -> float:
    """The noise of either part of `relative`, from the steps between neighbouring frequencies.

    Each level of power is followed on its own, and the noisiest counts. A smooth misfit hardly
    adds to the steps. For noise σ in each part, their median size is 1.67 σ.
    """
    assert spectra.power is not None
    level, found = np.round(np.log2(spectra.power / spectra.power.max())), []
    order = np.lexsort((spectra.heating_frequency, spectra.scan))
    for value in np.unique(level):
        steps = np.abs(np.diff(relative[order[level[order] == value]]))
        found.append(float(np.median(steps)) / 1.67 if steps.size > 3 else np.inf)
    return max(found)
