import shutil
import sys

import pytest
from builders import make_run, write_bci2000
from studies import ROOT

import p300flow


@pytest.fixture(scope="session")
def flashes(tmp_path_factory):
    path = tmp_path_factory.mktemp("calibration") / "calibration.dat"
    return p300flow.epoch(write_bci2000(path, make_run("WATER", 4)))


@pytest.fixture(scope="session")
def tea(tmp_path_factory):
    """A recording in which TEA is spelled, and which does not say so."""
    path = tmp_path_factory.mktemp("tomorrow") / "tomorrow.dat"
    return write_bci2000(path, make_run("TEA", 6, seed=1), free=True)


@pytest.fixture
def forget(monkeypatch):
    """Return a function that unloads users' modules, as if a new process had started."""
    search = list(sys.path)
    monkeypatch.setattr(sys, "path", list(search))

    def forget_modules():
        sys.path[:] = search
        for name in ("riemann_pipeline", "eegnet", "margin_rule", "mine", "neighbour"):
            sys.modules.pop(name, None)

    yield forget_modules
    forget_modules()


@pytest.fixture
def home(tmp_path, monkeypatch, forget):
    """The working folder of a researcher, with the examples in it."""
    folder = tmp_path / "home"
    shutil.copytree(ROOT / "examples", folder, ignore=shutil.ignore_patterns("results", ".*"))
    monkeypatch.chdir(folder)
    return folder
