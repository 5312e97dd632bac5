"""What an analysis returns, and its form as JSON."""

import math
import os
import shlex
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np

from thermotwin.analysis.correlations import Correlations
from thermotwin.analysis.findings import Finding
from thermotwin.analysis.labels import Label, labels
from thermotwin.analysis.report.blocks import Block, with_words
from thermotwin.analysis.report.notebook import Displayed, Rows
from thermotwin.errors import InputError
from thermotwin.physics.arrays import Floats
from thermotwin.physics.schema import suggestion

FORMAT = 1
_PREFIXES = {-4: "p", -3: "n", -2: "µ", -1: "m", 0: "", 1: "k", 2: "M", 3: "G"}
Columns = Mapping[str, Any]
"""A tidy table: a sequence of values under each header "name [unit]"."""


@dataclass(frozen=True)
class Estimate:
    """A value in SI units with its standard uncertainty."""

    value: float
    uncertainty: float
    """All sources combined, declared tolerances included."""
    statistical: float
    """The part that comes from noise."""
    unit: str
    budget: Mapping[str, float] = field(default_factory=dict)
    """The part of each source, largest first. They add in quadrature."""
    interval: tuple[float | None, float | None] | None = None
    """At 95 %, where it is not symmetric. None is an open end."""
    shifts: Mapping[Hashable, float] = field(default_factory=dict, repr=False, compare=False)
    """How far each independent source moves it, with its sign. A `Result` turns these into its
    correlations, and drops them."""

    def __str__(self) -> str:
        return with_uncertainty(self.value, self.uncertainty, self.unit)

    def with_error(self, source: str, part: float) -> "Estimate":
        """With one more independent source of uncertainty."""
        if part <= 1e-4 * self.uncertainty:
            return self
        budget = {**self.budget, source: math.hypot(self.budget.get(source, 0.0), part)}
        ranked = dict(sorted(budget.items(), key=lambda item: -item[1]))
        return replace(self, uncertainty=math.hypot(self.uncertainty, part), budget=ranked)

    def with_shift(self, source: str, shift: float) -> "Estimate":
        """With one more source, which moves other results too."""
        widened = self.with_error(source, abs(shift))
        if widened is self or source in self.shifts:
            return widened
        return replace(widened, shifts={**self.shifts, source: shift})

    def to_json(self) -> dict[str, Any]:
        entry = {key: getattr(self, key) for key in ("value", "uncertainty", "statistical", "unit")}
        return entry | ({"interval": list(self.interval)} if self.interval else {})


@dataclass(frozen=True)
class FitQuality:
    """How well one stage of the fit describes its data."""

    chi_square: float | None
    """Against the measured noise; None where that is not known."""
    degrees_of_freedom: int
    widening: float
    """The largest factor by which misfit has widened the noise's part of an uncertainty."""


Verdict = Literal["better", "as good", "worse"]


@dataclass(frozen=True)
class TriedAlternative:
    """What another way to fit the data gave."""

    name: str
    settings: Sequence[str]
    """What follows each `--set` that applies it."""
    verdict: Verdict
    chi_square_change: float
    """In units of the scatter that the better of the two fits leaves."""
    shifts: Mapping[str, float]
    """How far it moves each result."""
    unexplained: Mapping[str, float]
    """The part of each shift that enters the budget."""
    undetectable: Mapping[str, float] = field(default_factory=dict)
    """If it adds an effect: the shift of each result at which the effect would just equal the
    noise. Up to about twice that, the effect can be there and go unseen."""


@dataclass(frozen=True, repr=False)
class Result(Displayed):
    """The values that an analysis found, with their uncertainties, findings, tables and figures."""

    parameters: Mapping[str, Estimate]
    findings: Sequence[Finding]
    headline: Sequence[str] = ()
    """The parameters that the measurement is made for."""
    tables: Callable[[], Mapping[str, Columns]] = dict
    """Makes the tidy tables, by file name."""
    exhibits: Callable[[], Sequence[Block]] = list
    """Makes the method's part of the report."""
    method: str = ""
    truth: Mapping[str, float] | None = None
    """After a run on the twin."""
    lab_seconds: float | None = None
    wall_seconds: float | None = None
    folder: Path | None = None
    """Where it was written."""
    fits: Mapping[str, FitQuality] = field(default_factory=dict)
    """By the name of the stage."""
    alternatives: Sequence[TriedAlternative] = ()
    correlations: Correlations = field(default_factory=Correlations, compare=False)
    section: Any = field(default=None, compare=False)
    """The description of the sample at its fitted values."""
    case: Any = field(default=None, compare=False)
    """The scenario that was analysed, for `model`. The engine adds it."""

    def __post_init__(self) -> None:
        items = self.parameters.items()
        if any(item.shifts for _, item in items):
            found = Correlations.from_shifts(
                {name: item.shifts for name, item in items},
                {name: item.uncertainty for name, item in items},
            )
            object.__setattr__(self, "correlations", found)
            object.__setattr__(self, "parameters", {n: replace(x, shifts={}) for n, x in items})

    @property
    def labels(self) -> dict[str, Label]:
        """Each parameter's name in words, its symbol, its model and its temperature."""
        return labels(self.parameters, self.section)

    def covariance(self, names: Iterable[str] | None = None) -> Floats:
        """The covariance matrix in SI units, with all sources of uncertainty.

        Args:
            names: The parameters, in the order of the rows. By default, all.
        """
        chosen = self._chosen(names)
        sizes = np.array([self.parameters[name].uncertainty for name in chosen])
        correlation = self.correlations.among(chosen)
        with np.errstate(invalid="ignore"):  # an uncertainty may be infinite
            return np.where(correlation == 0, 0.0, correlation * np.outer(sizes, sizes))

    def correlated(self, names: Iterable[str] | None = None) -> dict[str, Any]:
        """The parameters as numbers of the package `uncertainties`, by name.

        Arithmetic with them keeps their correlations, also between two calls.

        Args:
            names: The parameters. By default, all.
        """
        return {name: self._correlated[name] for name in self._chosen(names)}

    def figures(self) -> dict[str, Any]:
        """The figures of data and fit as new matplotlib figures, by their names in figures/."""
        from thermotwin.analysis.report.plotting import figures

        return figures(with_words(self.exhibits()))

    def save_figures(self, folder: str | os.PathLike[str], format: str = "pdf") -> list[Path]:
        """Write each figure to a file of its own, and return their paths.

        Args:
            folder: Is made if need be. Files of the same names are replaced.
            format: "pdf", "svg" or "png".
        """
        from thermotwin.analysis.report.plotting import save_figures

        return save_figures(with_words(self.exhibits()), folder, format)

    @cached_property
    def _correlated(self) -> dict[str, Any]:
        from uncertainties import correlated_values_norm, ufloat

        items = self.parameters
        names = [name for name, item in items.items() if 0 < item.uncertainty < math.inf]
        pairs = [(items[name].value, items[name].uncertainty) for name in names]
        tied = correlated_values_norm(pairs, self.correlations.among(names)) if names else ()
        rest = {
            name: ufloat(item.value, math.nan) if item.uncertainty else item.value
            for name, item in items.items()
            if name not in names
        }
        return dict(zip(names, tied, strict=True)) | rest

    def _chosen(self, names: Iterable[str] | None) -> list[str]:
        if not isinstance(names, Iterable | None):
            raise InputError(f"names: expected a list of parameters' names, not {names!r:.40}")
        chosen = [names] if isinstance(names, str) else self.parameters if names is None else names
        chosen = list(chosen)
        for name in chosen:
            if not isinstance(name, str) or name not in self.parameters:
                cure = suggestion(name, self.parameters)
                raise InputError(f'the result has no parameter "{name}"; {cure}')
        return chosen

    def _overview(self) -> tuple[str, Rows, Sequence[Finding]]:
        named, shown = self.labels, self.headline or list(self.parameters)
        rows = [[name, str(self.parameters[name]), str(named[name])] for name in shown]
        others = len(self.parameters) - len(shown)
        title = f"Result of {self.method or 'an analysis'}"
        title += f", with {others} more in .parameters" if others else ""
        return title, [["Parameter", "Value", "Meaning"], *rows], self.findings

    def __getstate__(self) -> bytes:
        """For a process pool. The makers of tables and figures are beyond the standard pickler."""
        import cloudpickle

        return bytes(cloudpickle.dumps({k: x for k, x in vars(self).items() if k[0] != "_"}))

    def __setstate__(self, state: bytes) -> None:
        import cloudpickle

        vars(self).update(cloudpickle.loads(state))

    def to_json(self) -> dict[str, Any]:
        optional = {key: getattr(self, key) for key in ("truth", "lab_seconds", "wall_seconds")}
        headline_first = list(dict.fromkeys([*self.headline, *self.parameters]))
        return {
            "format": FORMAT,
            "method": self.method,
            "parameters": {name: item.to_json() for name, item in self.parameters.items()},
            "headline": list(self.headline),
            "findings": [asdict(finding) for finding in self.findings],
            "budget": {name: dict(item.budget) for name, item in self.parameters.items()},
            "labels": {name: asdict(item) for name, item in self.labels.items()},
            "correlations": self.correlations.to_json(headline_first),
            "fits": {name: asdict(item) for name, item in self.fits.items()},
            "alternatives": [asdict(item) for item in self.alternatives],
            **{key: value for key, value in optional.items() if value is not None},
        }


def command_line(settings: Sequence[str]) -> str:
    """The `--set` options, quoted for a shell."""
    return " ".join(f"--set {shlex.quote(setting)}" for setting in settings)


def with_uncertainty(value: float, uncertainty: float, unit: str = "1") -> str:
    """Format a value to match two digits of its uncertainty: "(1.460 ± 0.042)e6 J/m³/K"."""
    unit = "" if unit == "1" else f" {pretty_unit(unit)}"
    if not (0 < uncertainty < math.inf and math.isfinite(value)):
        return f"{value:.6g} ± {uncertainty:g}{unit}"
    exponent = math.floor(math.log10(max(abs(value), uncertainty)))
    last = max(math.floor(math.log10(uncertainty)) - 1, exponent - 9)
    if -3 <= exponent <= 3:
        return f"{value:.{max(-last, 0)}f} ± {uncertainty:.{max(-last, 0)}f}{unit}"
    digits, power = exponent - last, 10.0**exponent
    return f"({value / power:.{digits}f} ± {uncertainty / power:.{digits}f})e{exponent}{unit}"


def with_prefix(value: float, unit: str) -> str:
    """Three digits, with the SI prefix that suits them: "44.8 kHz"."""
    rounded = float(f"{value:.3g}")
    power = math.floor(math.log10(abs(rounded)) / 3) if 0 < abs(rounded) < math.inf else 0
    if power not in _PREFIXES or (unit == "s" and power > 0):
        power = 0
    return f"{rounded / 1e3**power:.4g} {_PREFIXES[power]}{unit}"


def percent(share: float) -> str:
    """A relative error in per cent, to two digits."""
    return "over 100 %" if share > 1 else f"{float(f'{100 * share:.2g}'):g} %"


def pretty_unit(unit: str) -> str:
    for plain, pretty in (("^2", "²"), ("^3", "³"), ("*", "·"), ("ohm", "Ω")):
        unit = unit.replace(plain, pretty)
    return unit
