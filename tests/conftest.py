import json
import os
import shutil
import subprocess
import tomllib
from pathlib import Path
from types import SimpleNamespace

# The tests run in two processes, on whose cores the idle threads of BLAS would spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

from asymptotics import LatticeModel, derive
from asymptotics.cli import main
from asymptotics.core.worker_process import collect_less
from asymptotics.paper.claims.study import Study

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
collect_less()

ROOT = Path(__file__).parents[1]
MODELS = ROOT / "asymptotics" / "gallery"
DATA = ROOT / "tests" / "data" / "models"
RELEASED = ROOT / "tests" / "release" / "stored"
GALLERY = {path: tomllib.loads(path.read_text(encoding="utf-8")) for path in sorted(MODELS.glob("*.toml"))}
TO_REDUCE = [path for path, tables in GALLERY.items() if "amplitudes" in tables and "equations" in tables]
VARYING = ("graded", "disordered")  # which have no derivation
PROCESSES = [path for path, tables in GALLERY.items() if "equations" not in tables and path.stem not in VARYING]
TO_EXPAND = [path for path, tables in GALLERY.items() if "variables" not in tables and path.stem != "yee"]
REFERENCE = json.loads((ROOT / "tests" / "data" / "reference.json").read_text())


def line(equation, **more):
    """A model on a uniform line, with anything else overridden."""
    tables = {"small": "h", "indices": ["n"], "unknowns": ["u"], "coordinates": {"x": "h*n"}, "fields": {"u[n]": "u"}}
    return LatticeModel(**tables | more, equations={"e": equation})


def program(name):
    if not shutil.which(name) and not os.environ.get("CI"):
        pytest.skip(f"{name} is not installed")
    return shutil.which(name) or name


def compile_latex(path, folder):
    """What pdfLaTeX printed."""
    done = subprocess.run(
        [program("pdflatex"), "-halt-on-error", "-output-directory", folder, path.name],
        cwd=path.parent,
        capture_output=True,
        stdin=subprocess.DEVNULL,
    )
    assert done.returncode == 0, done.stdout[-1000:]
    return done.stdout


@pytest.fixture(scope="session")
def derivation():
    return derive()


@pytest.fixture(scope="session")
def study():
    return Study("quick")


@pytest.fixture
def cli(capsys):
    """Run a command in this process. A traceback would come out as an exception."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    return run


@pytest.fixture
def fewer_events(monkeypatch):
    """In the simulation that checks a closure."""
    monkeypatch.setattr("asymptotics.processes.hydrodynamics.checking.comparison.EVENTS", 8_000_000)
