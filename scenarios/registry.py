"""The methods by name, each loaded when it is first asked for, and the bundled scenarios."""

from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from thermotwin.scenarios.method import Method

METHODS = {
    "planar-3omega": "thermotwin.scenarios.planar.method:Planar3Omega",
    "line-3omega": "thermotwin.scenarios.harmonic:Line3Omega",
    "wire-3omega": "thermotwin.scenarios.harmonic:Wire3Omega",
    "tdtr": "thermotwin.scenarios.optical.tdtr:Tdtr",
    "fdtr": "thermotwin.scenarios.optical.sweeps:Fdtr",
    "photothermal": "thermotwin.scenarios.optical.sweeps:Photothermal",
    "flash": "thermotwin.scenarios.optical.flash:Flash",
    "periodic-slab": "thermotwin.scenarios.optical.sweeps:PeriodicSlab",
    "angstrom": "thermotwin.scenarios.bars:Angstrom",
    "steady-rod": "thermotwin.scenarios.bars:SteadyRod",
    "tps": "thermotwin.scenarios.step.tps:Tps",
    "tet": "thermotwin.scenarios.step.wires:Tet",
    "ctet": "thermotwin.scenarios.step.wires:Ctet",
    "pulse-calorimetry": "thermotwin.scenarios.step.pulse:PulseCalorimetry",
}

_BUNDLED = Path(__file__).with_name("bundled")


@cache
def method(name: str) -> "Method[Any]":
    module, _, kind = METHODS[name].partition(":")
    found: Method[Any] = getattr(import_module(module), kind)()
    return found


def bundled() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_BUNDLED.glob("*.toml"), key=lambda p: p.stem)}
