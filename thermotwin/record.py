"""The run file, run.sqlite: what the bench writes and the analysis reads.

Each point is one commit, so whatever stops a run loses at most the point in hand. A run
without an end mark is interrupted, never assumed finished.
"""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from thermotwin.errors import BenchError, InputError

FORMAT = 1
MAX_RECORD_BYTES = 4 * 1024**3

_TABLES = """
CREATE TABLE meta (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE points (
    id INTEGER PRIMARY KEY, key TEXT UNIQUE NOT NULL, kind TEXT NOT NULL,
    start REAL NOT NULL, end REAL NOT NULL, entries TEXT NOT NULL);
CREATE TABLE arrays (
    point INTEGER NOT NULL REFERENCES points, name TEXT NOT NULL, data BLOB NOT NULL);
CREATE TABLE events (time REAL NOT NULL, code TEXT NOT NULL, message TEXT NOT NULL);
"""


@dataclass(frozen=True)
class Reading:
    """One point as it was taken. Times are lab seconds since the run began."""

    key: str
    kind: str
    start: float
    end: float
    values: Mapping[str, Any]
    """The point's settings, and the single values that were measured."""
    arrays: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)


@dataclass(frozen=True)
class Event:
    """Something that happened between points, such as a point taken again."""

    time: float
    code: str
    message: str


class Record:
    """An open run file. Close it, or use it in a `with` block."""

    def __init__(self, connection: sqlite3.Connection, name: str) -> None:
        self._connection = connection
        self._name = name

    @classmethod
    def create(cls, path: Path | None, meta: Mapping[str, Any]) -> Self:
        """A new record; without a path it lives in memory."""
        if path and path.exists():
            raise InputError(f"{path} exists already; choose another folder")
        record = cls(sqlite3.connect(path or ":memory:"), str(path))
        with record._writing() as database:
            database.executescript(f"PRAGMA journal_mode=WAL; BEGIN; {_TABLES}")
            rows = [(name, json.dumps(value)) for name, value in {"format": FORMAT, **meta}.items()]
            database.executemany("INSERT INTO meta VALUES (?, ?)", rows)
        return record

    @classmethod
    def open(cls, path: Path) -> Self:
        if not path.is_file():
            raise InputError(f"{path} does not exist; give the folder of a run")
        if path.stat().st_size > MAX_RECORD_BYTES:
            raise InputError(f"{path} is larger than the limit of {MAX_RECORD_BYTES >> 30} GiB")
        with _reading(str(path)):
            record = cls(sqlite3.connect(path), str(path))
        try:
            found = record.meta.get("format")
            if found != FORMAT:
                raise InputError(
                    f"{path} has format {found}, and this version reads format {FORMAT}; "
                    "upgrade thermotwin"
                )
        except InputError:
            record.close()
            raise
        return record

    @property
    def meta(self) -> dict[str, Any]:
        with _reading(self._name):
            rows = self._connection.execute("SELECT name, value FROM meta")
            return {name: json.loads(value) for name, value in rows}

    @property
    def finished(self) -> bool:
        return "finished" in self.meta

    def keys(self) -> set[str]:
        with _reading(self._name):
            return {key for (key,) in self._connection.execute("SELECT key FROM points")}

    def last_time(self) -> float:
        with _reading(self._name):
            return float(self._connection.execute("SELECT max(end) FROM points").fetchone()[0] or 0)

    def readings(self) -> list[Reading]:
        """All points so far, in the order taken."""
        with _reading(self._name):
            # Points come first: a writer may add more meanwhile, each with its arrays.
            rows = self._connection.execute("SELECT * FROM points ORDER BY id").fetchall()
            arrays: dict[int, dict[str, NDArray[np.float64]]] = {}
            for point, name, data in self._connection.execute("SELECT * FROM arrays"):
                arrays.setdefault(point, {})[name] = np.frombuffer(data, "<f8")
            return [
                Reading(key, kind, start, end, json.loads(entries), arrays.get(point, {}))
                for point, key, kind, start, end, entries in rows
            ]

    def events(self) -> list[Event]:
        with _reading(self._name):
            return [Event(*row) for row in self._connection.execute("SELECT * FROM events")]

    def add(self, reading: Reading) -> None:
        row = reading.key, reading.kind, reading.start, reading.end, json.dumps(reading.values)
        with self._writing() as database:
            point = database.execute(
                "INSERT INTO points VALUES (NULL, ?, ?, ?, ?, ?)", row
            ).lastrowid
            blobs = [(point, k, np.asarray(v, "<f8").tobytes()) for k, v in reading.arrays.items()]
            database.executemany("INSERT INTO arrays VALUES (?, ?, ?)", blobs)

    def note(self, event: Event) -> None:
        with self._writing() as database:
            row = event.time, event.code, event.message
            database.execute("INSERT INTO events VALUES (?, ?, ?)", row)

    def set_meta(self, name: str, value: Any) -> None:
        with self._writing() as database:
            database.execute("REPLACE INTO meta VALUES (?, ?)", (name, json.dumps(value)))

    def finish(self, time: float) -> None:
        """Set the end mark."""
        self.set_meta("finished", time)

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._connection:
                yield self._connection
        except sqlite3.OperationalError as error:
            raise BenchError(
                f"cannot write to {self._name}: {error}. The points so far are intact; "
                "make room and go on with --resume"
            ) from error


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except (sqlite3.DatabaseError, ValueError, TypeError) as error:
        raise InputError(f"{name} is damaged, or is not a run record ({error})") from error
