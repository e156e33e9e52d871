"""The report, end to end and in a browser; and that breaking something fails the right claim."""

import csv
import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest
from conftest import RELEASED

from asymptotics.chain import Derivation, Generator
from asymptotics.claims import running
from asymptotics.claims.checks import paper as checks_paper
from asymptotics.report import Run, page
from asymptotics.report.figures import FIGURES, Drawing
from asymptotics.steps import documents

STORED = RELEASED / "results-format-1.json"


def program(name):
    if not shutil.which(name) and not os.environ.get("CI"):
        pytest.skip(f"{name} is not installed")
    return shutil.which(name) or name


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
    whole = Derivation(study.derivation.steps | study.logarithm.steps)
    assert (results / "equations.tex").read_bytes() == documents.latex(whole).encode()
    assert (results / "equations.md").read_bytes() == documents.markdown(whole).encode()


def test_equations_compile_and_fit_the_page(results, tmp_path):
    done = subprocess.run(
        [program("pdflatex"), "-halt-on-error", results / "equations.tex"],
        cwd=tmp_path,
        capture_output=True,
        stdin=subprocess.DEVNULL,
    )
    assert done.returncode == 0, done.stdout[-1000:]
    assert b"Overfull" not in done.stdout


def test_each_figure_has_its_pdf_and_data(results):
    for name in FIGURES:
        assert (results / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        header, *rows = csv.reader((results / "figures" / f"{name}.csv").read_text().splitlines())
        assert len(rows) > 10
        assert all(len(row) == len(header) and abs(float(row[-1])) < 1e3 for row in rows)


@pytest.mark.parametrize("width", [360, 1280])
def test_the_page_in_a_browser(results, width):
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium"), args=quiet)
        tab, requests = browser.new_page(viewport={"width": width, "height": 800}, offline=True), []
        tab.on("request", lambda request: requests.append(request.url))
        tab.goto((results / "report.html").as_uri())
        tab.click("summary")
        assert [url for url in requests if not url.startswith("data:")] == [(results / "report.html").as_uri()]
        assert tab.evaluate("document.documentElement.scrollWidth") <= width
        assert tab.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * len(FIGURES)
        assert "\\" not in tab.inner_text("body")  # LaTeX that was not understood
        top, bottom = tab.evaluate(
            "[...document.querySelector('mfrac').children].map(e => e.getBoundingClientRect().top)"
        )
        assert top < bottom
        ids = tab.evaluate("[...document.querySelectorAll('[id]')].map(e => e.id)")
        links = tab.evaluate("[...document.links].map(a => a.getAttribute('href').slice(1))")
        browser.close()
    assert len(ids) == len(set(ids))
    assert {*links, *(claim.id for claim in Run.load(results / "results.json").claims)} <= set(ids)


def test_the_page_shows_a_failure_and_escapes_its_text(results, study):
    run = Run.load(results / "results.json")
    run.claims[0] = replace(run.claims[0], passed=False, note="<script>", statement="<script>")
    html = page.render(run, study, dict.fromkeys(FIGURES, Drawing(b"", b"", b"")))
    assert "<script>" not in html
    assert f"1 of {len(run.claims)} claims failed" in html


def test_a_failed_derivation_fails_the_run_and_replaces_the_page(monkeypatch, cli, tmp_path):
    swaps = Generator._swaps
    monkeypatch.setattr(Generator, "_swaps", lambda self, f, bonds: swaps(self, f, bonds) - f)
    monkeypatch.setattr(running, "_STAGES", {"deriving": checks_paper.derivation_checks})
    result = cli("reproduce", "--quick", "--out", tmp_path)
    assert result.status == 1
    assert not Run.load(tmp_path / "results.json").passed
    assert "failed" in (tmp_path / "report.html").read_text()


def test_a_stored_file_of_format_1_opens_whole_and_nothing_has_moved(results):
    stored = Run.load(STORED)
    assert json.loads(stored.to_json()) == json.loads(STORED.read_text(encoding="utf-8"))
    assert Run.load(results / "results.json").moved_from(stored) == {}
