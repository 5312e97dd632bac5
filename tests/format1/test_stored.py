"""What the first release stored and offered. Never write the files beside this one again."""

import inspect
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from typer.main import get_command

import thermotwin
from thermotwin import InputError
from thermotwin.cli import app
from thermotwin.hardware.benchfile import read_bench
from thermotwin.physics.fem import backend
from thermotwin.scenarios.load import load

HERE = Path(__file__).parent
RUNS = sorted(path.name for path in HERE.glob("runs/*"))


def interface():
    """A line for each public name, each argument of a function, and each flag of a command."""
    for name in thermotwin.__all__:
        yield name
        if inspect.isfunction(function := getattr(thermotwin, name)):
            for place, given in enumerate(inspect.signature(function).parameters.values()):
                position = f" at {place}" if given.kind is given.POSITIONAL_OR_KEYWORD else ""
                yield f"{name}({given.name}{position})"
    for name, command in get_command(app).commands.items():
        yield f"thermotwin {name}"
        for option in command.params:
            flags = (*option.opts, *option.secondary_opts)
            yield from (f"thermotwin {name} {flag}" for flag in flags if flag.startswith("-"))


@pytest.fixture
def models(monkeypatch, tmp_path):
    """The stored reduced model as the cache of a machine without DOLFINx."""
    monkeypatch.setenv("THERMOTWIN_CACHE", str(shutil.copytree(HERE / "models", tmp_path / "m")))
    monkeypatch.setattr(backend, "has_dolfinx", lambda: False)
    return tmp_path / "m" / "fem"


def test_nothing_of_the_interface_has_gone():
    assert not set((HERE / "interface.txt").read_text().splitlines()) - set(interface())


@pytest.mark.parametrize("name", RUNS)
def test_a_run_folder_gives_its_result_again(name, tmp_path, undrawn):
    assert_gives_its_result_again(shutil.copytree(HERE / "runs" / name, tmp_path / name))


def assert_gives_its_result_again(folder):
    then = json.loads((folder / "result.json").read_text("utf-8"))
    now = thermotwin.analyse(folder).to_json()
    assert then.keys() <= now.keys() and then["headline"]
    for parameter, old in then["parameters"].items():
        new = now["parameters"][parameter]
        assert new["value"] == pytest.approx(old["value"], abs=0.1 * old["uncertainty"]), parameter
        assert new["unit"] == old["unit"]


def test_a_scenario_opens_and_can_be_run():
    case = load(HERE / "scenario.toml")
    assert case.scenario.source.width == pytest.approx(3e-3)
    assert "substrate.material" in case.scenario.design.vary
    assert case.plan()


def test_a_bench_file_opens():
    bench = read_bench(HERE / "bench.toml")
    assert bench.limits == {"voltage": 10, "power": pytest.approx(0.05), "temperature": 320}
    assert bench.section.roles["generator"].commands["make_safe"].send == ("A 0",)


def test_a_reduced_model_serves_its_cell(models):
    stored, exact = (
        thermotwin.model(HERE / "disk.toml", heating_frequency=[1, 10], solver=solver)
        for solver in ("fem", "analytic")
    )
    for part in ("impedance_real", "impedance_imag"):
        assert stored[part] == pytest.approx(exact[part], rel=2e-3)


@pytest.mark.parametrize(("name", "read"), [("scenario.toml", load), ("bench.toml", read_bench)])
def test_a_newer_text_file_is_refused(name, read, tmp_path):
    text = (HERE / name).read_text("utf-8").replace("format = 1", "format = 999\nnew = 1")
    (tmp_path / name).write_text(text, "utf-8")
    with pytest.raises(InputError, match=r"format 999.*upgrade"):
        read(tmp_path / name)


def test_a_newer_run_is_refused(tmp_path):
    folder = shutil.copytree(HERE / "runs" / "rod", tmp_path / "rod")
    with closing(sqlite3.connect(folder / "run.sqlite")) as database, database:
        database.execute("UPDATE meta SET value = '999' WHERE name = 'format'")
    with pytest.raises(InputError, match=r"format 999.*upgrade"):
        thermotwin.analyse(folder)


def test_a_newer_reduced_model_is_refused(models, cli):
    [path] = models.glob("*.npz")
    np.savez(path, format=999)
    done = cli("model", HERE / "disk.toml", "--heating-frequency", 1, "--solver", "fem")
    assert done.status == 2
    assert "format 999" in done.err and "upgrade" in done.err
