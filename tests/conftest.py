import gc
import json
import os
import platform
import sys
from importlib.util import find_spec
from types import SimpleNamespace

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the test workers already fill the cores

import pytest
from hypothesis import settings

from thermotwin.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    config.addinivalue_line("markers", "dolfinx: needs DOLFINx")


def pytest_collection_finish():
    """The modules live to the end, so the collector of garbage need not search them again."""
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_runtest_setup(item):
    """Where the wheel exists these tests must run: a skip would hide a broken install."""
    if item.get_closest_marker("dolfinx") and not find_spec("dolfinx"):
        if (sys.platform, platform.machine()) == ("linux", "x86_64") and sys.version_info >= (
            3,
            12,
        ):
            pytest.fail('DOLFINx has a wheel for this platform; run pip install -e ".[fem]"')
        pytest.skip("no DOLFINx: its wheel needs Linux x86-64 and Python 3.12, or use conda-forge")


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("THERMOTWIN_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def undrawn(monkeypatch):
    """Reports without their figures, which cost more than the runs."""
    monkeypatch.setattr("thermotwin.analysis.report.page.svg", lambda block: "")


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs the command in this process, in an empty folder. Gives status, out, err and json."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as leaving:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        content = json.loads(out) if "--json" in arguments and out else None
        return SimpleNamespace(status=leaving.value.code, out=out, err=err, json=content)

    return run
