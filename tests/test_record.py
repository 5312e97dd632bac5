"""The run file under a second writer, a reader and a full disk."""

import sqlite3

import numpy as np
import pytest

from thermotwin.errors import BenchError, InputError
from thermotwin.record import Reading, Record, is_being_written


def reading(number):
    return Reading(f"p{number}", "burst", number, number + 1, {}, {"v": np.full(4000, number)})


def test_one_writes_while_others_read(tmp_path):
    path = tmp_path / "run.sqlite"
    with Record.create(path, {}) as writer, Record.open(path) as reader:
        writer.add(reading(1))
        assert reader.keys() == {"p1"}
        assert is_being_written(path)
        with pytest.raises(BenchError, match="another process"):
            Record.reopen(path)
    assert not is_being_written(path)
    with Record.reopen(path) as writer:
        writer.add(reading(2))
    assert [file.name for file in tmp_path.glob("run*")] == ["run.sqlite"]
    with pytest.raises(InputError, match="exists already"):
        Record.create(path, {})


def test_a_full_disk_leaves_whole_points(tmp_path, monkeypatch):
    path, connect = tmp_path / "run.sqlite", sqlite3.connect

    def on_a_small_disk(name):
        connection = connect(name)
        connection.execute("PRAGMA max_page_count = 50")  # gives the error of a full disk
        return connection

    with monkeypatch.context() as patch:
        patch.setattr(sqlite3, "connect", on_a_small_disk)
        with Record.create(path, {}) as record, pytest.raises(BenchError, match=r"full.*--resume"):
            for number in range(100):
                record.add(reading(number))
    with Record.reopen(path) as record:
        assert [r.arrays["v"].mean() for r in record.readings()] == list(range(number))
        assert number > 2
        record.add(reading(number))


def test_a_record_that_was_never_completed_leaves_none(tmp_path):
    path = tmp_path / "run.sqlite"
    with pytest.raises(TypeError):
        Record.create(path, {"unwritable": object()})
    assert not path.exists()
    Record.create(path, {}).close()


@pytest.mark.parametrize("opening", [Record.open, Record.reopen])
def test_another_file_is_refused_and_left_alone(tmp_path, opening):
    path = tmp_path / "run.sqlite"
    path.write_bytes(b"no database" * 100)
    with pytest.raises(InputError, match="damaged"):
        opening(path)
    assert path.read_bytes() == b"no database" * 100
    assert not is_being_written(path)
