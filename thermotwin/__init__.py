"""A digital twin and simulation-first testbench for thermal measurements.

The names below are the public interface. Each loads when it is first used, which keeps the
command line quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from thermotwin.analysis.findings import Finding as Finding
    from thermotwin.analysis.result import Estimate as Estimate
    from thermotwin.analysis.result import Result as Result
    from thermotwin.errors import AnalysisError as AnalysisError
    from thermotwin.errors import BenchError as BenchError
    from thermotwin.errors import InputError as InputError
    from thermotwin.errors import ThermotwinError as ThermotwinError
    from thermotwin.scenarios.modelling import fit as fit
    from thermotwin.scenarios.modelling import model as model
    from thermotwin.scenarios.running import analyse as analyse
    from thermotwin.scenarios.running import run as run

__version__ = "0.1.0"

_HOMES = {
    "AnalysisError": "errors",
    "BenchError": "errors",
    "Estimate": "analysis.result",
    "Finding": "analysis.findings",
    "InputError": "errors",
    "Result": "analysis.result",
    "ThermotwinError": "errors",
    "analyse": "scenarios.running",
    "fit": "scenarios.modelling",
    "model": "scenarios.modelling",
    "run": "scenarios.running",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
