"""Least squares in stages, with every source of error carried through to each result."""

from thermotwin.analysis.fitting.fit import Fit, fit, forecast
from thermotwin.analysis.fitting.residuals import Residuals, Signature
from thermotwin.analysis.fitting.stage import Derived, FitSection, Stage, Unknown, Unknowns

__all__ = [
    "Derived",
    "Fit",
    "FitSection",
    "Residuals",
    "Signature",
    "Stage",
    "Unknown",
    "Unknowns",
    "fit",
    "forecast",
]
