"""Programs written against release 0.1.0 keep working, and the files that it stored open whole.

Everything in `stored/` was written by that release, and is never regenerated.
"""

import csv
import importlib
import inspect
import json
import shutil
from fractions import Fraction

import pytest
import sympy as sp
import typer
from conftest import RELEASED, line

from asymptotics import LatticeModel, derive
from asymptotics.cli import app
from asymptotics.errors import InputError
from asymptotics.files import OutputFolder

NAMES, COMMANDS, TERMS = (
    json.loads((RELEASED / f"{name}.json").read_text(encoding="utf-8")) for name in ("names", "commands", "terms")
)


def assert_accepts_the_same_calls(function, released):
    now = inspect.signature(function).parameters
    for position, entry in enumerate(released):
        name, kind, default = entry.split(" ", 2)
        if kind.startswith("var_"):
            assert kind in [parameter.kind.name.lower() for parameter in now.values()]
            continue
        assert now[name].kind.name.lower() in (kind, "positional_or_keyword")
        assert kind == "keyword_only" or list(now)[position] == name
        if default != "required":
            assert now[name].default is not inspect.Parameter.empty
            assert default in ("optional", repr(now[name].default))
    for name in now.keys() - {entry.split()[0] for entry in released}:
        assert now[name].default is not inspect.Parameter.empty or now[name].kind.name.startswith("VAR_"), name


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


def test_the_derivation_has_the_same_results(derivation):
    released = {"T", "V", "Y", "Z", "alpha", "conductivity", "current", "cusp", "flux", "odd-sum", "theta"}
    assert released <= set(derivation.results)
    (series,) = (f for f in derivation.results["theta"].atoms(sp.Function) if hasattr(f, "partial"))
    assert series.partial(1) == series.term.subs("n", 1)


def test_a_step_can_be_added_as_before():
    derivation, x = derive(), sp.Symbol("x")
    assert derivation.add("bulk.mine", x, 1, "A reason.", "bulk.z", kind="assumed") == x - 1
    assert derivation["bulk.mine"].follows == ("bulk.z",)


def test_every_flag_is_still_there():
    commands = typer.main.get_command(app).commands
    for name, flags in COMMANDS["flags"].items():
        assert set(flags) <= {flag for parameter in commands[name].params for flag in parameter.opts}


def paths_in(record):
    if isinstance(record, dict):
        return {*record, *(f"{key}.{path}" for key, value in record.items() for path in paths_in(value))}
    return {path for item in record for path in paths_in(item)} if isinstance(record, list) else set()


@pytest.mark.parametrize("command", COMMANDS["json"])
def test_every_json_key_is_still_there(cli, monkeypatch, command):
    monkeypatch.chdir(RELEASED)
    assert set(COMMANDS["json"][command]) <= paths_in(json.loads(cli(*command.split(), "--format", "json").out))


@pytest.mark.parametrize("file", TERMS)
def test_a_model_file_gives_the_same_terms(file):
    model = LatticeModel.load(RELEASED / "models" / file)
    assert all(model.check())
    for name, terms in TERMS[file].items():
        expansion = model.expand(name, through=max(map(Fraction, terms)))
        assert [str(term.order) for term in expansion] == list(terms)
        for order, text in terms.items():
            assert sp.cancel(expansion[order] - model.expression(text)) == 0


LATER_BUILT_INS = "abs sign max min sum conj inf zeta absdiff oo Abs Max Sum Derivative Subs Rational Sin Pi E D N"


@pytest.mark.parametrize("name", LATER_BUILT_INS.split())
def test_a_declared_name_is_never_taken_over(name):
    x, symbol = sp.Symbol("x"), sp.Symbol(name)
    u, mine = sp.Function("u")(x), sp.Function(name)(x)
    assert line(f"{name}*u[n]", parameters=[name]).expand()[0] == symbol * u
    assert line(f"{name}[n+1] - {name}[n]", unknowns=[name], fields={f"{name}[n]": name}).expand()[1] == mine.diff(x)
    assert line(f"{name}[n]", fields={f"{name}[n]": "u"}).expand()[0] == u
    assert line(f"{name}(u[n], 1, 2, 3)", functions={f"{name}(a, b, c, d)": "a*d"}).expand()[0] == 3 * u
    assert line("F(u[n])", functions={f"F({name})": f"2*{name}"}).expand()[0] == 2 * u
    model = line(f"{name}(u[n+1]) - {name}(u[n])", unspecified=[name])
    assert model.expand().leading.source == f"{name}'(u)*diff(u, x)"


def test_a_half_finished_sweep_resumes_and_keeps_its_rows(cli, tmp_path):
    path = tmp_path / "sweep.csv"
    shutil.copy(RELEASED / "half-finished-sweep.csv", path)
    finished = path.read_text().rpartition("\n")[0]
    assert cli("sweep", "--sites", "10:20:3", "--gamma", "0.1:1:8", "--out", path).status == 0
    assert path.read_text().startswith(finished)
    assert [row["point"] for row in csv.DictReader(path.read_text().splitlines())] == list(map(str, range(24)))


def test_an_output_folder_is_recognised_by_its_manifest(tmp_path):
    shutil.copytree(RELEASED / "output", tmp_path, dirs_exist_ok=True)
    OutputFolder(tmp_path).write({"equations.md": b"new", "figures/map.pdf": b"new"})
    assert (tmp_path / "figures" / "map.pdf").read_bytes() == b"new"
    (tmp_path / "equations.tex").write_text("edited")
    with pytest.raises(InputError, match="edited since"):
        OutputFolder(tmp_path).write({"equations.tex": b"new"})
