"""The names, flags and files of the releases from 0.2.0 on keep working.

Everything in a folder `stored-VERSION/` was written by that release, and is never regenerated.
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

RELEASES = ["0.2.0", "0.3.0"]


def folder(release):
    return Path(__file__).with_name(f"stored-{release}")


def stored(release, name):
    return json.loads((folder(release) / f"{name}.json").read_text(encoding="utf-8"))


def gallery_files():
    """Each distinct file, with the releases that shipped it."""
    shipped = {}
    for release in RELEASES:
        for path in sorted((folder(release) / "models").iterdir()):
            shipped.setdefault((path.name, path.read_bytes()), []).append(release)
    return [pytest.param(name, releases, id=f"{name}-{releases[0]}") for (name, _), releases in shipped.items()]


@pytest.mark.parametrize("release", RELEASES)
def test_every_name_is_where_it_was_and_takes_the_same_arguments(release):
    for path, signature in stored(release, "names").items():
        module, _, attribute = path.partition(":")
        name, _, member = attribute.partition(".")
        found = getattr(importlib.import_module(module), name)
        if member and member not in getattr(found, "__dataclass_fields__", ()):
            found = getattr(found, member)
        if signature is not None:
            assert_accepts_the_same_calls(found, signature)


@pytest.mark.parametrize("release", RELEASES)
def test_every_flag_is_still_there(release):
    commands = typer.main.get_command(app).commands
    for name, flags in stored(release, "commands")["flags"].items():
        assert set(flags) <= {flag for parameter in commands[name].params for flag in parameter.opts}


@pytest.mark.parametrize(
    ("release", "command"), [(r, command) for r in RELEASES for command in stored(r, "commands")["json"]]
)
def test_every_json_key_is_still_there(cli, monkeypatch, fewer_events, release, command):
    monkeypatch.chdir(folder(release))
    found = paths_in(json.loads(cli(*command.split(), "--format", "json").out))
    assert set(stored(release, "commands")["json"][command]) <= found


@pytest.mark.parametrize("release", RELEASES)
def test_the_papers_steps_keep_their_ids(derivation, release):
    assert set(stored(release, "steps")[""]) <= set(derivation.steps)


@pytest.mark.parametrize(("file", "releases"), gallery_files())
def test_a_gallery_file_is_still_there_and_gives_the_same_steps_and_terms(file, releases):
    assert gallery.path(file).exists()
    path = folder(releases[0]) / "models" / file
    model = load_model(path)
    if isinstance(model, Process):
        assert all(model.check())
        derivation = model.derive()
    elif model.amplitudes:
        reduction = model.reduce()
        derivation = reduction.derivation
        released = stored(releases[0], "reductions")[file]
        expect = {
            name: [{"order": order, "term": term} for order, term in terms.items()]
            for name, terms in released["equations"].items()
        }
        assert all(LatticeModel.load(path, expect=expect).check())
        assert all(field.through >= Fraction(released["fields_through"]) for field in reduction.fields.values())
    else:
        derivation = model.derivation()
    for release in releases:
        assert set(stored(release, "steps")[file]) <= set(derivation.steps)


@pytest.mark.parametrize("release", RELEASES)
def test_a_stored_report_is_replaced_unless_it_was_edited(tmp_path, release):
    model = folder(release) / "models" / "lax_wendroff.toml"
    shutil.copytree(folder(release) / "report", tmp_path, dirs_exist_ok=True)
    report = write_report(model, tmp_path, values={"nu": "0.5"})
    assert report.passed and [check.state for check in report.checks] == ["passed", "passed"]
    assert [plate.name for plate in report.plates] == ["remainder", "dispersion"]
    assert "nu = 0.5" in (tmp_path / "report.html").read_text(encoding="utf-8")
    (tmp_path / "report.tex").write_text("edited")
    with pytest.raises(InputError, match="edited since"):
        write_report(model, tmp_path)


def test_a_former_package_is_still_an_attribute_and_has_its_modules():
    import asymptotics.solvers.process.lanes
    from asymptotics.core.numerics import intrinsics
    from asymptotics.series import constants

    assert asymptotics.series.constant is constants.constant is asymptotics.constant
    assert asymptotics.solvers.process.lanes.LANES == intrinsics.LANES
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("asymptotics.series.nothing")
