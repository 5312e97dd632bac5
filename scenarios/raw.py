"""A record's points, samples and events as tables, for an export or for a user's analysis."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from thermotwin.analysis.result import Columns
from thermotwin.record import Reading, Record


def raw_tables(record: Record) -> dict[str, Columns]:
    events = record.events()
    tables: dict[str, Columns] = {
        "events": {
            "time [s]": [event.time for event in events],
            "code": [event.code for event in events],
            "message": [event.message for event in events],
        }
    }
    kinds: dict[str, dict[int, Reading]] = {}
    for number, reading in enumerate(record.readings()):
        kinds.setdefault(reading.kind, {})[number] = reading
    for kind, readings in kinds.items():
        tables[f"points-{kind}"] = _points(list(readings), list(readings.values()))
        for name in dict.fromkeys(name for item in readings.values() for name in item.arrays):
            arrays = {n: item.arrays[name] for n, item in readings.items() if name in item.arrays}
            tables[f"samples-{kind}-{name}"] = {
                "point": np.repeat(list(arrays), [array.size for array in arrays.values()]),
                name: np.concatenate(list(arrays.values())),
            }
    return tables


def _points(numbers: Sequence[int], readings: Sequence[Reading]) -> Columns:
    names = dict.fromkeys(name for reading in readings for name in reading.values)
    return {
        "point": numbers,
        "key": [reading.key for reading in readings],
        "start [s]": [reading.start for reading in readings],
        "end [s]": [reading.end for reading in readings],
    } | {name: [_cell(reading.values.get(name)) for reading in readings] for name in names}


def _cell(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value
