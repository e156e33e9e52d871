"""The report, end to end and in a browser; and that breaking something fails the right claim."""

import csv
import json
import re
import subprocess
import sys
from dataclasses import replace

import pytest
from conftest import RELEASED, compile_latex
from pages import assert_well_made, opened

from asymptotics.core.steps import documents
from asymptotics.paper.claims import running
from asymptotics.paper.claims.checks import paper as checks_paper
from asymptotics.paper.derivation import Generator
from asymptotics.paper.derivation.numbering import NUMBERS
from asymptotics.paper.report import page
from asymptotics.paper.report.figures import FIGURES
from asymptotics.report import Run
from asymptotics.report.drawing import Drawing

STORED = RELEASED / "results-format-1.json"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    done = subprocess.run(
        [sys.executable, "-m", "asymptotics", "reproduce", "--quick"], cwd=folder, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "deriving" in done.stderr
    assert "claims passed" in done.stdout
    return folder / "results"


def test_equations_are_the_same_byte_for_byte_in_another_process(results, study):
    assert (results / "equations.tex").read_bytes() == documents.latex(study.steps).encode()
    assert (results / "equations.md").read_bytes() == documents.markdown(study.steps).encode()


def test_equations_compile_and_fit_the_page(results, tmp_path):
    assert b"Overfull" not in compile_latex(results / "equations.tex", tmp_path)


def test_each_figure_has_its_pdf_and_data(results):
    for name in FIGURES:
        assert (results / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        header, *rows = csv.reader((results / "figures" / f"{name}.csv").read_text().splitlines())
        assert len(rows) > 8
        assert all(len(row) == len(header) and abs(float(row[-1])) < 1e3 for row in rows)


def test_the_page_in_a_browser(results):
    def top(selector):
        return tab.evaluate(f"document.querySelector('{selector}').getBoundingClientRect().top")

    with opened(results / "report.html") as tab:
        assert top("figure") < 1000 < top("nav") < top(".step, details")
        assert top("mfrac > :first-child") < top("mfrac > :last-child")
        assert tab.evaluate("document.images.length") == len(FIGURES)
        ids = assert_well_made(tab)
        prose = tab.evaluate("[...document.querySelectorAll('p, .step .meta')].map(e => e.innerText).join()")
    assert {claim.id for claim in Run.load(results / "results.json").claims} <= ids
    assert "the paper's (57)" in prose
    assert [label for label in NUMBERS if re.search(rf"(?<![\w.]){label}\b", prose) and label[-1].isdigit()] == []


def test_the_page_shows_a_failure_and_escapes_its_text(results, study):
    run = Run.load(results / "results.json")
    run.claims[0] = replace(run.claims[0], passed=False, note="<script>", statement="<script>")
    html = page.render(run, study, dict.fromkeys(FIGURES, Drawing(b"", b"", b"")))
    assert "<script>" not in html
    assert f"1 of {len(run.claims)} claims failed" in html


def test_a_failed_derivation_fails_the_run_and_replaces_the_page(monkeypatch, cli, tmp_path):
    real = Generator.__call__
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")  # so that no worker, which is not patched, takes part
    monkeypatch.setattr(Generator, "__call__", lambda self, f, *more, **named: real(self, f, *more, **named) - f)
    monkeypatch.setattr(running, "STAGES", {"deriving": checks_paper.derivation_checks})
    result = cli("reproduce", "--quick", "--out", tmp_path)
    assert result.status == 1
    assert not Run.load(tmp_path / "results.json").passed
    assert "failed" in (tmp_path / "report.html").read_text()


def test_a_stored_file_of_format_1_opens_whole_and_nothing_has_moved(results):
    stored = Run.load(STORED)
    assert json.loads(stored.to_json()) == json.loads(STORED.read_text(encoding="utf-8"))
    assert Run.load(results / "results.json").moved_from(stored) == {}
