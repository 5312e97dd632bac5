"""What is left after a fit: its size, its structure, and what would explain it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from thermotwin.physics.arrays import Array, Floats, Mask


def flat(values: Array) -> Floats:
    """Along the last axis, each complex number as its real and then its imaginary part."""
    if np.iscomplexobj(values):
        return np.ascontiguousarray(values, complex).view(float)
    return np.asarray(values, float)


@dataclass(frozen=True)
class Signature:
    """How far a pattern is present in the residuals."""

    size: float
    """As a multiple of the pattern."""
    uncertainty: float
    share: float
    """Of the residuals' variance that it explains."""

    @property
    def significance(self) -> float:
        return abs(self.size) / self.uncertainty


@dataclass(frozen=True)
class Residuals:
    """The residuals r = observed − predicted of one stage, with what is needed to judge them.

    The free variables (slopes J) and the shared errors (shifts S) could take up part of r. What
    counts is the rest, after the linear fit

        χ² = min over δp and a of |(r − Jᵀδp − Sᵀa)/σ|² + |a|².

    The term |a|² is the unit Gaussian prior of the shared errors.
    """

    observed: Array
    predicted: Array
    sigma: Floats
    """Of each point: its noise, and the excess scatter."""
    free_slopes: Floats
    """The flattened prediction's slope along each free variable, in rows."""
    shared_errors: Floats
    """Its shift for one standard deviation of each error that the points share, in rows."""
    noise: Floats | None = None
    """The measured noise of each point, if it is known."""
    floor: float | Floats = 0.0
    """The size of a misfit that does not matter."""

    def only(self, keep: Mask) -> "Residuals":
        """The residuals of some of the points."""
        columns = np.repeat(keep, self.parts)
        return Residuals(
            self.observed[keep],
            self.predicted[keep],
            self.sigma[keep],
            self.free_slopes[:, columns],
            self.shared_errors[:, columns],
            None if self.noise is None else self.noise[keep],
            np.broadcast_to(self.floor, keep.shape)[keep],
        )

    @cached_property
    def measured(self) -> "Residuals":
        """The same, judged by the measured noise alone. Without one, by their own scatter."""
        return self if self.noise is None else replace(self, sigma=self.noise)

    @property
    def in_noise_units(self) -> Array:
        """What a plot of residuals shows: the terms of χ² against the measured noise."""
        return self.measured.unexplained

    @property
    def adjusted(self) -> Array:
        """The prediction, with the shared errors at the sizes that the data give them."""
        return np.asarray(self.observed - self.unexplained * self.sigma)

    @cached_property
    def tolerated(self) -> "Residuals":
        """The same, judged by the noise together with the misfit that does not matter."""
        sigma = np.hypot(self.floor, 0.0 if self.noise is None else self.noise)
        return (
            replace(self, sigma=np.broadcast_to(sigma, self.sigma.shape)) if np.all(sigma) else self
        )

    @property
    def below_floor(self) -> bool:
        """Whether there is a floor, and the residuals exceed it and the noise by under a fifth."""
        return bool(np.any(self.floor) and self.tolerated.reduced_chi_square < 1.2**2)

    @property
    def noise_variance(self) -> float:
        """The variance of the measured noise in units of sigma², or zero if it is not known."""
        return 0.0 if self.noise is None else float(np.mean((self.noise / self.sigma) ** 2))

    @property
    def reduced_chi_square(self) -> float:
        return self.chi_square / max(self.freedom, 1)

    @property
    def values(self) -> Array:
        return np.asarray(self.observed - self.predicted)

    @property
    def parts(self) -> int:
        return 2 if np.iscomplexobj(self.observed) else 1

    @property
    def freedom(self) -> int:
        """The degrees of freedom ν: real numbers measured, less free variables."""
        return self.parts * self.observed.size - len(self.free_slopes)

    @cached_property
    def unexplained(self) -> Array:
        """Residuals over sigma, less what the shared errors can account for."""
        return self._project(self.values)[: self.sigma.size * self.parts].view(self.observed.dtype)

    @cached_property
    def chi_square(self) -> float:
        """In a QR decomposition, the last entry of R is what the other columns leave of r/σ."""
        count = self._changes.shape[1]
        upper = np.linalg.qr(np.column_stack([self._changes, self._weighted(self.values)]), "r")
        return float(np.sum(upper[count:, count] ** 2))

    @cached_property
    def serial_correlation(self) -> float:
        """The correlation of neighbours, ρ = Re Σ rᵢ₊₁* rᵢ / Σ |rᵢ|², of the unexplained part.

        It is zero for noise, and one for a smooth misfit.
        """
        left = self.unexplained
        return float(np.vdot(left[1:], left[:-1]).real / (np.vdot(left, left).real + 1e-300))

    @property
    def structure(self) -> float:
        """The significance ρ√ν of the serial correlation; white noise gives 0 ± 1."""
        return self.serial_correlation * math.sqrt(max(self.freedom, 0))

    @cached_property
    def widening(self) -> float:
        """The factor √τ by which serial correlation widens the uncertainty of a mean.

        τ = 1 + 2 Σₖ ρₖ is the number of points that count as one. The sum runs over the distances
        k up to the first at which the correlation ρₖ is negative. A fit takes up the slowest part
        of a misfit, which shortens that sum, so τ is at least the (1 + ρ)/(1 − ρ) of a first-order
        autoregressive series. It is at most ν, and applies only if ρ is significant.
        """
        if self.structure < 3:
            return 1.0
        left, rho = self.unexplained, self.serial_correlation
        power = np.abs(np.fft.fft(left, 2 * left.size)) ** 2
        products = np.fft.ifft(power).real[: left.size]
        summed = 2 * products[np.cumprod(products > 0) > 0].sum() / products[0] - 1
        return math.sqrt(min(max(summed, (1 + rho) / max(1 - rho, 1e-9)), self.freedom))

    def signature(self, pattern: Array) -> Signature:
        """Fit a pattern to the residuals, letting the parameters follow.

        With q and r the projected pattern and residuals, its size is q·r/|q|² ± 1/|q|.
        """
        shape = self._project(np.asarray(pattern, self.observed.dtype))
        left = self._project(self.values)
        weight = max(float(shape @ shape), 1e-300)
        size = float(shape @ left) / weight
        share = size**2 * weight / max(float(left @ left), 1e-300)
        return Signature(size, 1 / math.sqrt(weight), share)

    @cached_property
    def _changes(self) -> Floats:
        """Independent columns that span what free variables and shared errors can do to r/σ.

        Each shared error brings one more row, for its prior. That keeps it independent of all
        others, so only the free variables need a test of their rank.
        """
        sigma, shared = np.repeat(self.sigma, self.parts), len(self.shared_errors)
        slopes = (self.free_slopes / sigma).T
        lengths = np.linalg.norm(slopes, axis=0)
        vectors, sizes, _ = np.linalg.svd(slopes[:, lengths > 0] / lengths[lengths > 0], False)
        columns = np.hstack([vectors[:, sizes > 1e-9], (self.shared_errors / sigma).T])
        count = columns.shape[1]
        return np.vstack([columns, np.eye(shared, count, count - shared)])

    @cached_property
    def _basis(self) -> Floats:
        """An orthonormal basis Q of those changes."""
        return np.asarray(np.linalg.qr(self._changes).Q)

    def _weighted(self, values: Array) -> Floats:
        """values/σ, and a zero for each prior."""
        return np.concatenate([flat(values / self.sigma), np.zeros(len(self.shared_errors))])

    def _project(self, values: Array) -> Floats:
        """The part (1 − QQᵀ) values/σ that no free variable or shared error can take up."""
        weighted = self._weighted(values)
        return np.asarray(weighted - self._basis @ (self._basis.T @ weighted))
