"""Choose the part of a transient that the model describes.

The sensor's own build spoils the start, and the specimen's boundary the end. Each candidate
window is fitted in the linear approximation about a fit of the whole, and is accepted when
its residuals have no smooth trend.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import erfc

from thermotwin.analysis.fitting import Residuals
from thermotwin.analysis.step.trace import Trace
from thermotwin.physics.arrays import Array, Floats

FEWEST_POINTS = 20
_EARLIEST_SHARE = 0.02
"""Of the window's end: what comes sooner is left out unless `fit.earliest` says otherwise."""
_TRENDS = 3
_ACCEPTED = 18.0  # χ² of the trends, which noise passes once in 2,000 times
_SMOOTH = 8  # the degree of a polynomial in √t that follows any boundary or flow
_ROUGH = 3.0  # standard deviations of serial correlation
_FINEST = 1e-5  # of the rise: the model is computed no better


@dataclass(frozen=True)
class Window:
    start: float
    end: float
    cut_short: bool = False
    """Whether the residuals, rather than the stated dimensions, set the end."""

    def rows(self, time: Floats) -> Array:
        """Marks the window's points and the baseline.

        If an unknown boundary ended the window, the baseline is cut to the same length, since the
        probe current's heat has met that boundary too.
        """
        baseline = (time <= 0) & (time > (-self.end if self.cut_short else -np.inf))
        return np.asarray(baseline | ((time >= self.start) & (time <= self.end)))


def trimmed(trace: Trace, earliest: float | None, latest: float | None) -> Trace:
    """The part that may be fitted, before any window is chosen."""
    if earliest is None and trace.heating.sum() >= 2 * FEWEST_POINTS:
        earliest = _EARLIEST_SHARE * min(float(trace.time[-1]), latest or math.inf)
    return trace.within(earliest, latest)


def has_trend(trace: Trace, residuals: Residuals) -> bool:
    """Whether there are enough points to choose a window, and their residuals call for it."""
    times = trace.time[trace.heating]
    whole = Window(float(times[0]), float(times[-1]))
    return times.size >= 2 * FEWEST_POINTS and not _TrendTest(trace, residuals).accepts(whole)


def wanders(trace: Trace, residuals: Residuals) -> bool:
    """Whether the residuals are rough as well as correlated, which no flow of heat explains."""
    return _TrendTest(trace, residuals).roughness() > _ROUGH


def choose_window(
    trace: Trace, residuals: Residuals, *, keep_start: bool, keep_end: bool, boundary: bool
) -> Window | None:
    """A narrower window, if one is needed and would help.

    `boundary` says that the heat is known to meet one which the model lacks.
    """
    if not has_trend(trace, residuals):
        return None
    times = trace.time[trace.heating]
    whole = Window(float(times[0]), float(times[-1]))
    test = _TrendTest(trace, residuals)
    starts = [whole.start] if keep_start else np.geomspace(whole.start, whole.end / 3, 14)
    ends = [whole.end] if keep_end else whole.end * 0.87 ** np.arange(18)
    by_start = [Window(start, whole.end) for start in starts[1:]]
    by_both = [Window(start, end, True) for start in starts for end in ends[1:] if end > 3 * start]
    reflected = None if keep_end else test.reflection_time(whole)
    candidates = by_both + by_start if reflected else by_start + by_both
    found = next(filter(test.accepts, candidates), None)
    if found is None:
        # So far from a fit, the linear approximation fails: halve the window and look again.
        half = Window(whole.start, whole.end / 2, True)
        enough = np.sum(times <= half.end) >= FEWEST_POINTS
        return half if boundary and reflected and enough else None
    # A trend that is just too small to see still biases the fit, so step back from it.
    if found.cut_short:
        end = max(min(0.8 * found.end, reflected or np.inf), 3 * found.start)
        safer = Window(found.start, end, True)
    else:
        safer = Window(min(1.3 * found.start, whole.end / 3), found.end)
    return safer if test.accepts(safer) else found


class _TrendTest:
    def __init__(self, trace: Trace, residuals: Residuals) -> None:
        self._time = trace.time
        self._weights = 1 / (trace.noise if trace.noise.all() else residuals.sigma)
        self._values = residuals.values * self._weights
        self._slopes = (residuals.free_slopes * self._weights).T
        self._tolerated = (residuals.shared_errors * self._weights).T
        self._most = 1.5 if trace.noise.all() else np.inf  # of the variance, given the noise
        self._least = (_FINEST * np.ptp(trace.rise) * self._weights[-1]) ** 2

    def accepts(self, window: Window) -> bool:
        """Whether the residuals within a window have no smooth trend.

        They are projected on the three polynomials in √t that the parameters can least mimic. For
        white noise, the sum of the squares over the variance is χ² with three degrees of freedom.
        """
        time = self._time
        if np.sum((time >= window.start) & (time <= window.end)) < FEWEST_POINTS:
            return False
        roots = np.sqrt([window.start, window.end])
        x = (2 * np.sqrt(np.abs(time)) - roots.sum()) / np.ptp(roots)
        left, patterns = self._remainder(window, np.polynomial.legendre.legvander(x, 3 + _TRENDS))
        trends = np.linalg.svd(patterns, full_matrices=False)[0][:, :_TRENDS]
        smooth = float(np.sum((left @ trends) ** 2))
        freedom = window.rows(time).sum() - self._slopes.shape[1] - _TRENDS
        variance = (left @ left - smooth) / freedom
        return bool(smooth < _ACCEPTED * max(min(variance, self._most), self._least))

    def roughness(self) -> float:
        """The significance of the serial correlation that no smooth curve takes out."""
        on = self._time > 0
        roots = np.sqrt(self._time[on])
        smooth = np.polynomial.Legendre.fit(roots, self._values[on], _SMOOTH)(roots)
        left = self._values[on] - smooth
        return float(left[1:] @ left[:-1] / (left @ left + 1e-300) * math.sqrt(left.size))

    def reflection_time(self, window: Window) -> float | None:
        """When a boundary begins to show, or None if an early lag explains the residuals better.

        A plane boundary acts as an image source, which adds a rise in proportion to √t
        ierfc(√(t_b/t)). Such shapes, for many t_b, compete with exponential lags and powers of t.
        """
        time = np.maximum(np.abs(self._time), 1e-3 * window.start)[:, None]
        depth = np.sqrt(window.end * np.geomspace(0.05, 8, 40) / time)
        echoes = np.sqrt(time) * (np.exp(-(depth**2)) / np.sqrt(np.pi) - depth * erfc(depth))
        lags = np.exp(-time / (window.start * np.geomspace(0.3, 10, 30)))
        shapes = np.hstack([echoes, lags, time ** -np.array([0.25, 1, 1.5])])
        left, patterns = self._remainder(window, shapes)
        sizes = left @ patterns / (np.sum(patterns**2, 0) + 1e-300)
        best = int(np.argmax(sizes * (left @ patterns)))
        if best >= echoes.shape[1]:
            return None
        scatter = np.std(left - sizes[best] * patterns[:, best]) if self._most > 2 else 1.0
        seen = (self._time > 0) & (
            np.abs(sizes[best] * echoes[:, best]) * self._weights > scatter / 2
        )
        return float(self._time[seen.argmax()]) if seen.any() else window.end

    def _remainder(self, window: Window, shapes: Array) -> tuple[Floats, Floats]:
        """The residuals and some shapes of the transient, less all that the parameters can do.

        Each declared tolerance may move too, and brings one row that says at what price.
        """
        time, count = self._time, self._tolerated.shape[1]
        rows, below = window.rows(time), ((0, count), (0, 0))
        slopes = np.hstack(
            [np.pad(self._slopes[rows], below), np.vstack([self._tolerated[rows], np.eye(count)])]
        )
        basis = np.linalg.qr(slopes / (np.linalg.norm(slopes, axis=0) + 1e-300))[0]
        both = np.column_stack([self._values, shapes * ((time > 0) * self._weights)[:, None]])
        both = np.pad(both[rows], below)
        both -= basis @ (basis.T @ both)
        return both[:, 0], both[:, 1:]
