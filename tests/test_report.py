"""The report, end to end and in a browser; and that breaking something fails the right claim."""

import csv
import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from conftest import RELEASED

from asymptotics import report
from asymptotics.chain import Derivation, Generator, documents
from asymptotics.errors import InputError
from asymptotics.files import OutputFolder
from asymptotics.report import Run, audit, checks_chains, checks_paper, page
from asymptotics.report.figures import FIGURES, Drawing
from asymptotics.report.study import Study
from asymptotics.series import constants
from asymptotics.solvers.network import ladder

STORED = RELEASED / "results-format-1.json"
MISPRINTS = {
    "H", "mat-0", "collision", "wmat", "statsol-b", "statsol-c", "ssc-0", "ssc-4", "ssc-1", "sol-3", "sol-2",
    "flux-figure", "sol:4", "ZR",
}  # fmt: skip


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


@pytest.fixture(scope="module")
def study():
    return Study("quick")


def test_the_audit_finds_the_misprints(results):
    verdicts = {c.id[6:]: c.value for c in Run.load(results / "results.json").claims if c.id.startswith("audit.")}
    assert {label for label, verdict in verdicts.items() if verdict == "misprinted"} == MISPRINTS
    assert {verdicts[label] for label in ("sol:5", "T2", "J:8", "Z0-a", "ssb-discrete", "ssb-10", "T2b")} == {"holds"}


@pytest.mark.parametrize(
    ("label", "old", "new"),
    [
        ("cov0", "- C*At", "+ C*At"), ("equil", "omega^2", "omega"), ("ssb-5", "Z(2,0)", "Z(2,2)"),
        ("ssb-10", "T(0,2)", "T(0,-2)"),
        ("yderiv", "x^2 + f", "x^2 - f"), ("rule", "f*epsilon", "s*epsilon"), ("ssb-6", "2*gamma", "gamma"),
        ("ssc-3", "-J", "J"), ("T2", "sqrt(2)", "2"), ("Z0", "-2*J", "2*J"), ("ssb-T", "- gamma", "+ gamma"),
        ("T:5", "- 1", "+ 1"), ("aux-1", "= -", "= "), ("T2b", "delta_y^(1/2)", "delta_y"),
    ],
)  # fmt: skip
def test_the_audit_notices_a_planted_slip(study, label, old, new):
    entry = audit.paper()[label]
    printed = [entry["printed"]] if isinstance(entry["printed"], str) else entry["printed"]
    slipped = entry | {"printed": [text.replace(old, new) for text in printed]}
    assert audit.judge(label, slipped, study).verdict == "unresolved"


def test_the_audit_does_not_take_a_correction_on_trust(study):
    entry = audit.paper()["statsol-c"]
    assert audit.judge("", entry | {"mend": entry["mend"][:1]}, study).verdict == "unresolved"
    assert audit.judge("", entry | {"mend": [*entry["mend"], ["idle", "R*V", "1*R*V"]]}, study).verdict == "unresolved"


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


def failing(*groups):
    study = Study("quick")
    return {check.id for group in groups for check in group(study) if check.level == "quick" and not check.run().passed}


def test_a_broken_sign_fails_the_lattice_claim(monkeypatch):
    baths = Generator._baths
    monkeypatch.setattr(Generator, "_baths", lambda self, f: -baths(self, f))
    assert failing(checks_paper.derivation_checks, checks_paper.series_checks) == {"derivation.lattice"}


def test_a_broken_constant_fails_its_claim(monkeypatch):
    real = constants.value_of
    monkeypatch.setattr(
        constants, "value_of", lambda name, ctx, *more: real(name, ctx) + (name == "cusp") * ctx.mpf("1e-40")
    )
    assert failing(checks_paper.series_checks, checks_chains.solver_checks) == {"constant.cusp"}


def test_a_broken_solver_fails_its_claims_and_the_command(monkeypatch, cli, tmp_path):
    outflow = ladder.Ladder.outflow
    monkeypatch.setattr(ladder.Ladder, "outflow", lambda self, theta: outflow(self, theta) * (1 + 1e-6))
    result = cli("check", "--against", STORED, "--junit", tmp_path / "claims.xml")
    cases = list(ElementTree.parse(tmp_path / "claims.xml").iter("testcase"))
    failed = {(case.get("classname"), case.get("name")) for case in cases if len(case)}
    assert failed == {
        (group, id) for group in ("claims", "against") for id in ("solver.network", "solver.network.variants")
    }
    assert result.status == 1
    assert "MOVED solver.network: was" in result.out


def test_a_failed_derivation_fails_the_run_and_replaces_the_page(monkeypatch, cli, tmp_path):
    swaps = Generator._swaps
    monkeypatch.setattr(Generator, "_swaps", lambda self, f, bonds: swaps(self, f, bonds) - f)
    monkeypatch.setattr(report.run, "_STAGES", {"deriving": checks_paper.derivation_checks})
    result = cli("reproduce", "--quick", "--out", tmp_path)
    assert result.status == 1
    assert not Run.load(tmp_path / "results.json").passed
    assert "failed" in (tmp_path / "report.html").read_text()


def test_a_stored_file_of_format_1_opens_whole_and_nothing_has_moved(results):
    stored = Run.load(STORED)
    assert json.loads(stored.to_json()) == json.loads(STORED.read_text(encoding="utf-8"))
    assert Run.load(results / "results.json").moved_from(stored) == {}


def test_equations_are_compared_symbolically():
    def with_equation(text):
        run = Run.load(STORED)
        next(step for step in run.steps if step["id"] == "bulk.z")["equation"] = text
        return run

    assert Run.load(STORED).moved_from(with_equation("4*omega**2*diff(Z,y,y) - gamma**2*diff(Z,x,4)")) == {}
    for text in ("4*omega**2*diff(Z,y,y) + gamma**2*diff(Z,x,4)", "0", "1"):
        assert list(Run.load(STORED).moved_from(with_equation(text))) == ["bulk.z"]


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda text: text[:5000], "damaged"), (lambda text: "[]", "no format version"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "Upgrade"),
        (lambda text: text.replace('"claims"', '"c"'), "'claims' is missing"),
        (lambda text: text.replace('"tolerance": 0', '"tolerance": "0"', 1), "damaged"),
        (lambda text: text.replace('"equation": "', '"equation": "9^9^9^9 + ', 1), "past the limit"),
    ],
)  # fmt: skip
def test_a_damaged_results_file_is_named(cli, tmp_path, damage, reason):
    (tmp_path / "results.json").write_text(damage(STORED.read_text(encoding="utf-8")), encoding="utf-8")
    result = cli("check", "--against", tmp_path / "results.json")
    assert result.status == 2
    assert reason in result.err


def test_only_our_own_unedited_files_are_replaced(cli, tmp_path):
    folder = OutputFolder(tmp_path)
    folder.write({"a": b"first"})
    folder.write({"a": b"second"})
    (tmp_path / "a").write_text("edited")
    with pytest.raises(InputError, match="edited since"):
        folder.write({"b": b"", "a": b"third"})
    assert not (tmp_path / "b").exists()
    (tmp_path / "report.html").write_text("mine")
    assert cli("reproduce", "--out", tmp_path).status == cli("check", "--junit", tmp_path / "report.html").status == 2
    assert (tmp_path / "report.html").read_text() == "mine"


def test_corrected_current_is_exact_where_it_is_calibrated(study):
    expected = study.currents([300], (2, 1, 3))[0]
    assert report.corrected_current(300, omega=2, lambda_=3, delta_t=-2, calibration=300) == pytest.approx(
        -2 * expected
    )
