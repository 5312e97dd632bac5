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
    from thermotwin.bench.driver import Driver as Driver
    from thermotwin.bench.drivers.lakeshore336 import BathReading as BathReading
    from thermotwin.errors import AnalysisError as AnalysisError
    from thermotwin.errors import BenchError as BenchError
    from thermotwin.errors import InputError as InputError
    from thermotwin.errors import LinkError as LinkError
    from thermotwin.errors import ThermotwinError as ThermotwinError
    from thermotwin.scenarios.concluding import analyse as analyse
    from thermotwin.scenarios.design.result import Design as Design
    from thermotwin.scenarios.design.study import design as design
    from thermotwin.scenarios.fields import export_fields as export_fields
    from thermotwin.scenarios.hardware.checking import check as check
    from thermotwin.scenarios.hardware.exporting import export as export
    from thermotwin.scenarios.hardware.hooks import Verdict as Verdict
    from thermotwin.scenarios.hardware.validation import Validation as Validation
    from thermotwin.scenarios.hardware.validation import validate as validate
    from thermotwin.scenarios.modelling import fit as fit
    from thermotwin.scenarios.modelling import model as model
    from thermotwin.scenarios.running import run as run
    from thermotwin.scenarios.studies.ensemble import Ensemble as Ensemble
    from thermotwin.scenarios.studies.ensemble import ensemble as ensemble
    from thermotwin.scenarios.studies.matrix import FaultMatrix as FaultMatrix
    from thermotwin.scenarios.studies.matrix import faults as faults
    from thermotwin.scenarios.studies.tables import tables as tables

__version__ = "0.1.0"

_HOMES = {
    "AnalysisError": "errors",
    "BathReading": "bench.drivers.lakeshore336",
    "BenchError": "errors",
    "Design": "scenarios.design.result",
    "Driver": "bench.driver",
    "Ensemble": "scenarios.studies.ensemble",
    "Estimate": "analysis.result",
    "FaultMatrix": "scenarios.studies.matrix",
    "Finding": "analysis.findings",
    "InputError": "errors",
    "LinkError": "errors",
    "Result": "analysis.result",
    "ThermotwinError": "errors",
    "Validation": "scenarios.hardware.validation",
    "Verdict": "scenarios.hardware.hooks",
    "analyse": "scenarios.concluding",
    "check": "scenarios.hardware.checking",
    "design": "scenarios.design.study",
    "ensemble": "scenarios.studies.ensemble",
    "export": "scenarios.hardware.exporting",
    "export_fields": "scenarios.fields",
    "faults": "scenarios.studies.matrix",
    "fit": "scenarios.modelling",
    "model": "scenarios.modelling",
    "run": "scenarios.running",
    "tables": "scenarios.studies.tables",
    "validate": "scenarios.hardware.validation",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
