import gc
import io
import json
import sys
from typing import NamedTuple

import pytest
from hypothesis import settings

from faid.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    # On a new machine, Yosys and nextpnr take minutes to compile before their first run.
    for item in items:
        if any("yosys" in mark.args for mark in item.iter_markers("xdist_group")):
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    # Amaranth makes millions of objects, and Python's defaults spend a tenth of the run on them.
    gc.freeze()
    gc.set_threshold(50_000)


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def faid(capsys, monkeypatch, tmp_path):
    """Runs the faid command in this process, with an empty folder as the current one."""
    monkeypatch.chdir(tmp_path)
    # Otherwise a wide table is printed in parts, as it is in pytest-xdist's workers.
    monkeypatch.delenv("COLUMNS", raising=False)

    def run(*arguments, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code, *capsys.readouterr())

    return run
