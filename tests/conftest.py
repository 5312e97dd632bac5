import json
import os
from types import SimpleNamespace

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the test workers already fill the cores

import pytest
from hypothesis import settings

from thermotwin.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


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
