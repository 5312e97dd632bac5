"""Checks of the impedances: causality, linearity, repeatability, and the size of the swing."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import nnls

from thermotwin.analysis.findings import Finding, warning
from thermotwin.analysis.fitting import Residuals
from thermotwin.analysis.planar.spectra import Spectra

_LARGEST_AMPLITUDE = 2.0  # K


def check_conventions(spectra: Spectra) -> Iterator[Finding]:
    phase = np.degrees(np.angle(spectra.impedance))
    if np.mean((phase > 5) | (phase < -95)) > 0.5:
        yield Finding(
            "convention",
            "error",
            f"The phase of Z is about {np.median(phase):.0f}°, and a thermal impedance lies "
            "between −90° and 0°. No result can be trusted. Check the sign of dR/dT, and the "
            "reference (sine or cosine) and sign conventions in [data].",
        )


def check_spectra(spectra: Spectra) -> Iterator[Finding]:
    gap, scan = max((_causality_gap(spectra[spectra.scan == n]), n) for n in set(spectra.scan))
    if gap > 3e-3:
        yield warning(
            "kramers-kronig",
            f'No passive network comes within {100 * gap:.2g} % of the scan "{scan}", so no '
            "model of the sample can: the cell changed during the scan, or the electronics add a "
            "signal. Every result is in doubt. Repeat the scan, and test with a fixed resistor.",
        )
    if spectra.power is not None and spectra.filled.any():
        sure = spectra.filled & (spectra.noise < 0.1 * np.abs(spectra.impedance))
        amplitude = np.max(np.abs(spectra.impedance) * spectra.power * sure)
        if amplitude > _LARGEST_AMPLITUDE:
            yield warning(
                "overdrive",
                f"The liquid's temperature swings by up to ±{amplitude:.2g} K. Its relaxation time "
                "changes within such a swing, which the linear model ignores and which broadens "
                "the loss peak. Lower the drive at the lowest frequencies.",
            )


def _causality_gap(scan: Spectra) -> float:
    """The relative distance to the nearest sum of positive RC terms, if noise cannot explain it."""
    omega, z = scan.s.imag, scan.impedance
    if np.unique(omega).size < 8:
        return 0.0
    tau = np.geomspace(0.01 / omega.max(), 100 / omega.min(), 60)
    sigma = np.hypot(scan.noise, 1e-3 * np.abs(z))
    if scan.spurious is not None:  # the fit allows for it
        sigma = np.hypot(sigma, np.abs(scan.spurious))
    terms = 1 / (1 + np.outer(scan.s, tau)) / sigma[:, None]
    system, target = (np.concatenate([x.real, x.imag]) for x in (terms, z / sigma))
    left = (z / sigma - terms @ nnls(system, target, maxiter=5000)[0])[np.argsort(omega)]
    size = np.vdot(left, left).real
    smooth = np.vdot(left[1:], left[:-1]).real > size * max(0.5, 3 / np.sqrt(left.size))
    beyond_noise = size > 16 * 2 * left.size if scan.noise.all() else smooth
    return float(np.sqrt(size / np.sum(np.abs(z / sigma) ** 2))) * bool(beyond_noise)


def check_residuals(name: str, spectra: Spectra, residuals: Residuals) -> Iterator[Finding]:
    """The ladders and control points share a frequency, and differ in power and in time."""
    relative = residuals.values / residuals.predicted
    noise = spectra.noise / np.abs(residuals.predicted)
    if spectra.power is None or not noise.all():
        return
    worst = {"nonlinear": 0.0, "not-repeatable": 0.0}
    for scan in set(spectra.scan):
        own = np.flatnonzero(spectra.scan == scan)
        alike = own[spectra.heating_frequency[own] == spectra.heating_frequency[own[-1]]]
        for other in alike[:-1]:
            change = abs(relative[other] - relative[own[-1]])
            same_power = abs(spectra.power[other] / spectra.power[own[-1]] - 1) < 0.1
            code = "not-repeatable" if same_power else "nonlinear"
            if change > max(5e-3, 6 * np.hypot(noise[other], noise[own[-1]])):
                worst[code] = max(worst[code], change)
    if worst["not-repeatable"]:
        yield warning(
            "not-repeatable",
            f"A control point of the {name} changed by {100 * worst['not-repeatable']:.2g} % "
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
