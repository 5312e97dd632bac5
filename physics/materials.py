"""The material table: each value with its source and the temperatures at which it holds."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from thermotwin.physics.schema import suggestion


@dataclass(frozen=True)
class TabulatedValue:
    value: Any
    """As a scenario would write it."""
    source: str
    coldest: float
    hottest: float


@cache
def materials() -> dict[str, dict[str, TabulatedValue]]:
    """Material, then property."""
    table = tomllib.loads(Path(__file__).with_name("materials.toml").read_text("utf-8"))
    sources = table.pop("sources")
    return {
        name: {
            key: TabulatedValue(entry["value"], sources[entry["source"]], *entry["kelvin"])
            for key, entry in properties.items()
        }
        for name, properties in table.items()
    }


def material(name: str) -> dict[str, TabulatedValue]:
    if name not in materials():
        raise ValueError(f'unknown material "{name}"; {suggestion(name, materials())}')
    return materials()[name]
