"""The derivation scripts against their committed output, and the manual's examples against the product."""

import copy
import doctest
import io
import re
import runpy
import shlex
import sys

import nbformat
import pytest
from conftest import MODELS, ROOT
from nbclient import NotebookClient

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.mark.parametrize("script", sorted((ROOT / "derivations").glob("[0-9]*.py")), ids=lambda path: path.stem)
def test_a_script_prints_its_committed_output_whatever_the_code_page(script, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True))
    runpy.run_path(str(script))
    committed = (script.parent / "output" / f"{script.stem}.txt").read_text(encoding="utf-8")
    assert sys.stdout.buffer.getvalue().decode() == committed, "if the change is meant, run `make derivations`"


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.stem)
def test_examples_run_and_links_lead_somewhere(page, cli, tmp_path, monkeypatch):
    """A toml block that starts with a file name is saved, and pycon and console blocks are run."""
    text, names = page.read_text(encoding="utf-8"), {}
    for target in re.findall(r"\]\(([^)#]+)", re.sub("`[^`\n]+`", "", text)):
        assert (page.parent / target).exists(), target
    monkeypatch.chdir(tmp_path)
    for kind, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if kind == "toml" and (name := re.match(r"# (\S+\.toml)\n", block)):
            (tmp_path / name[1]).write_text(block, encoding="utf-8")
        elif kind == "pycon":
            test, log = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0), []
            assert not doctest.DocTestRunner(optionflags=FLAGS).run(test, out=log.append, clear_globs=False).failed, (
                "".join(log)
            )
            names = test.globs
        elif kind == "console":
            for command, shown in re.findall(r"^\$ asymptotics (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
                result = cli(*shlex.split(command))
                printed = result.out + result.err if result.status == 2 else result.out
                assert doctest.OutputChecker().check_output(shown, printed, FLAGS), f"{command}\n{printed}"


def shown_by(cell):
    """Its text. Pictures differ from one version of Matplotlib to the next."""
    outputs = [output for output in cell.get("outputs", []) if output.get("name") != "stderr"]
    return "".join(output.get("text") or output["data"]["text/plain"] for output in outputs)


@pytest.mark.parametrize("path", sorted((ROOT / "docs" / "tutorials").glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_tutorial_runs_in_jupyter_and_shows_what_is_stored(path, tmp_path):
    stored = nbformat.read(path, as_version=4)
    nbformat.validate(stored)
    prose = "".join(cell.source for cell in stored.cells if cell.cell_type == "markdown")
    assert all((path.parent / target).exists() for target in re.findall(r"\]\(([^)#]+)", prose))
    fresh = NotebookClient(copy.deepcopy(stored), resources={"metadata": {"path": tmp_path}}).execute()
    assert list(map(shown_by, fresh.cells)) == list(map(shown_by, stored.cells)), "if it is meant, `make tutorials`"


def test_the_gallery_page_shows_every_model():
    gallery = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
    assert [
        path.name for path in MODELS.glob("*.toml") if not re.search(rf"\$ asymptotics \w+ {path.stem}\b", gallery)
    ] == []
