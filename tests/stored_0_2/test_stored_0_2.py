"""What version 0.2.0 added to the stored files and the interface. Never write them again."""

import shutil
from pathlib import Path

import pytest

import thermotwin
from tests.format1.test_stored import assert_gives_its_result_again, interface
from thermotwin.hardware.benchfile import read_bench

HERE = Path(__file__).parent
RUNS = sorted(path.name for path in HERE.glob("runs/*"))


def test_nothing_of_the_interface_has_gone():
    assert not set((HERE / "interface.txt").read_text().splitlines()) - set(interface())


@pytest.mark.parametrize("name", RUNS)
def test_a_run_folder_gives_its_result_again(name, tmp_path, undrawn):
    assert_gives_its_result_again(shutil.copytree(HERE / "runs" / name, tmp_path / name))


def test_a_study_of_random_faults_goes_on(tmp_path, undrawn, monkeypatch):
    """The journal is that of `faults steady-rod --random 2 --seeds 1`."""
    shutil.copy(HERE / "study.sqlite", tmp_path)
    monkeypatch.delattr("thermotwin.studies.job.Job.perform")  # no run is made again
    study = thermotwin.faults(
        "steady-rod", random=2, seeds=1, workers=1, output=tmp_path, resume=True
    )
    assert study.to_json()["versions"] == {"0.2.0": 3}
    assert all(run.faults and run.headline for run in study.runs)


def test_a_bench_file_with_mapped_instruments_opens():
    assert read_bench(HERE / "bench.toml").section.roles["lock-in"].map
