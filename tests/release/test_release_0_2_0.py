"""Programs written against release 0.2.0 keep working, and the files that it stored open whole.

Everything in `stored-0.2.0/` was written by that release, and is never regenerated.
"""

import importlib
import json
import shutil
from fractions import Fraction
from pathlib import Path

import pytest
import typer
from test_promises import assert_accepts_the_same_calls, paths_in

from asymptotics import LatticeModel, Process, gallery, write_report
from asymptotics.cli import app
from asymptotics.errors import InputError
from asymptotics.process import load_model

STORED = Path(__file__).with_name("stored-0.2.0")
NAMES, COMMANDS, STEPS, REDUCTIONS = (
    json.loads((STORED / f"{name}.json").read_text(encoding="utf-8"))
    for name in ("names", "commands", "steps", "reductions")
)
FILES = sorted(path.name for path in (STORED / "models").iterdir())


@pytest.mark.parametrize("module", sorted({path.split(":")[0] for path in NAMES}))
def test_every_name_is_where_it_was_and_takes_the_same_arguments(module):
    for path, signature in NAMES.items():
        if not path.startswith(f"{module}:"):
            continue
        name, _, member = path.split(":")[1].partition(".")
        found = getattr(importlib.import_module(module), name)
        if member and member not in getattr(found, "__dataclass_fields__", ()):
            found = getattr(found, member)
        if signature is not None:
            assert_accepts_the_same_calls(found, signature)


def test_every_flag_is_still_there():
    commands = typer.main.get_command(app).commands
    for name, flags in COMMANDS["flags"].items():
        assert set(flags) <= {flag for parameter in commands[name].params for flag in parameter.opts}


@pytest.mark.parametrize("command", COMMANDS["json"])
def test_every_json_key_is_still_there(cli, monkeypatch, command):
    monkeypatch.chdir(STORED)
    assert set(COMMANDS["json"][command]) <= paths_in(json.loads(cli(*command.split(), "--format", "json").out))


def test_the_papers_steps_keep_their_ids(derivation):
    assert set(STEPS[""]) <= set(derivation.steps)


@pytest.mark.parametrize("file", FILES)
def test_a_gallery_file_is_still_there_and_gives_the_same_steps_and_terms(file):
    assert gallery.path(file).exists()
    model = load_model(STORED / "models" / file)
    if isinstance(model, Process):
        assert all(model.check())
        derivation = model.derive()
    elif model.amplitudes:
        reduction, released = model.reduce(), REDUCTIONS[file]
        derivation = reduction.derivation
        expect = {
            name: [{"order": order, "term": term} for order, term in terms.items()]
            for name, terms in released["equations"].items()
        }
        assert all(LatticeModel.load(STORED / "models" / file, expect=expect).check())
        assert all(field.through >= Fraction(released["fields_through"]) for field in reduction.fields.values())
    else:
        derivation = model.derivation()
    assert set(STEPS[file]) <= set(derivation.steps)


def test_a_stored_report_is_replaced_unless_it_was_edited(tmp_path):
    shutil.copytree(STORED / "report", tmp_path, dirs_exist_ok=True)
    report = write_report(STORED / "models" / "lax_wendroff.toml", tmp_path, values={"nu": "0.5"})
    assert report.passed and [check.state for check in report.checks] == ["passed", "passed"]
    assert [plate.name for plate in report.plates] == ["remainder", "dispersion"]
    assert "nu = 0.5" in (tmp_path / "report.html").read_text(encoding="utf-8")
    (tmp_path / "report.tex").write_text("edited")
    with pytest.raises(InputError, match="edited since"):
        write_report(STORED / "models" / "lax_wendroff.toml", tmp_path)
