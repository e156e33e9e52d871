"""The page of a user's model."""

import csv
import json
import os
import random
import re
import subprocess
import sys

import pytest
import sympy as sp
from conftest import DATA, GALLERY, MODELS, compile_latex
from pages import assert_well_made, opened, unfold

from asymptotics import write_report
from asymptotics.core.printing.latex import to_latex
from asymptotics.core.steps import Derivation
from asymptotics.language.modelfile import read_model_file
from asymptotics.language.syntax import parse
from asymptotics.models.process import CurrentCheck
from asymptotics.report.contents import Contents, Outcome
from asymptotics.report.formulas import formulas
from asymptotics.report.html import display
from asymptotics.report.source_order import SourceOrder

HOSTILE = r"</pre><script>document.title='run'</script><img src=//x> \input{absent} $x$ % & # _ ^ ~ =1+1 数"


@pytest.mark.parametrize(
    ("name", "values", "figures", "checks"),
    [
        ("lax_wendroff", "nu=0.8", {"remainder", "dispersion"}, 2),
        ("boltzmann_d1q3", "s=1.2 w=1/3", {"remainder", "dispersion", "lattice"}, 2),
        (
            "volume_exchange",
            "omega=1 gamma=1 lambda=1 T_plus=2 T_minus=1",
            {"rate", "chains", "current", "correlation", "relaxation"},
            6,
        ),
        ("reservoirs", "a=1 b=1 c=1 d=1", {"closure", "remainder", "dispersion", "lattice", "diffusion"}, 17),
        ("open_exclusion", "", {"diffusion", "profile"}, 18),
        ("driven_gas", "", {"flux"}, 9),
    ],
)
@pytest.mark.usefixtures("fewer_events")
def test_each_kind_of_model_gets_a_page_that_compiles_and_its_figures(cli, tmp_path, name, values, figures, checks):
    out = tmp_path / "out"
    result = cli("report", MODELS / f"{name}.toml", "--out", out, *(f"--set={value}" for value in values.split()))
    assert (result.status, "left out" in result.out, result.out.count("passed: ")) == (0, False, checks)
    assert {path.name for path in (out / "figures").iterdir()} == {f"{f}.{e}" for f in figures for e in ("pdf", "csv")}
    for figure in figures:
        header, *rows = csv.reader((out / "figures" / f"{figure}.csv").read_text().splitlines())
        assert {len(list(map(float, row))) for row in rows} == {len(header)}
    log = compile_latex(out / "report.tex", tmp_path)
    assert b"Overfull" not in log
    assert b"".join(log.split()).count(b"figures/") >= len(figures)
    with opened(out / "report.html") as tab:
        assert_well_made(tab)
        assert tab.evaluate("document.images.length") == len(figures)
        assert "checks passed" in tab.inner_text("header")


def test_an_oscillator_is_drawn_beside_its_amplitude_equation(tmp_path):
    contents = write_report("mathieu", tmp_path, values={"a1": 0, "a2": 0})
    assert [plate.name for plate in contents.plates if plate.drawing] == ["remainder", "lattice"]


def test_a_figure_without_its_numbers_is_left_out_with_the_way_to_get_it(tmp_path):
    contents = write_report(MODELS / "lax_wendroff.toml", tmp_path)
    assert [plate.name for plate in contents.plates if not plate.drawing] == ["dispersion"]
    assert "--set nu=…" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert not (tmp_path / "figures" / "dispersion.pdf").exists()


def test_a_process_opens_with_its_answer_and_is_drawn_at_the_values_of_its_checks(tmp_path):
    contents = write_report(MODELS / "pinned.toml", tmp_path)
    assert contents.plates and all(plate.drawing and "omega0 = " in plate.caption for plate in contents.plates)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.index("The transport of energy obeys Fourier") < page.index("<h2>The model")


def test_users_text_stays_text_and_a_failure_is_shown(cli, tmp_path):
    name, path, out = json.dumps(HOSTILE), tmp_path / "<b>$_%.toml", tmp_path / "out"
    text = (MODELS / "upwind.toml").read_text().replace("scheme =", f"{name} =").replace(".scheme]", f".{name}]")
    path.write_text(f"# {HOSTILE}\n" + text.replace('term = "', 'term = "2*'), encoding="utf-8")
    assert cli("report", path, "--out", out).status == 1
    compile_latex(out / "report.tex", tmp_path)
    assert r"\input{" not in (out / "report.tex").read_text(encoding="utf-8")
    assert "=1+1" not in (out / "figures" / "remainder.csv").read_text()
    with opened(out / "report.html") as tab:
        unfold(tab)
        assert tab.title() == path.name
        assert tab.evaluate("document.querySelectorAll('script, b, img:not(figure img)').length") == 0
        assert HOSTILE in tab.inner_text("header")
        assert "1 of 2 checks FAILED" in tab.inner_text("header")


def test_only_an_earlier_report_is_replaced(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model, page = MODELS / "exponential_grid.toml", tmp_path / "exponential_grid-report" / "report.html"
    assert cli("report", "absent.toml").status == 2
    assert cli("report", model, "--set", "h=-1").status == 2
    assert list(tmp_path.iterdir()) == []
    assert [cli("report", model).status for _ in range(2)] == [0, 0]
    page.write_text("my notes")
    assert (cli("report", model).status, page.read_text()) == (2, "my notes")


def test_every_model_file_is_typeset(tmp_path):
    stated = [f for path in [*GALLERY, *DATA.rglob("*.toml")] for f in formulas(read_model_file(path)[0])]
    assert not any("\\" in display(formula.latex_pieces) for formula in stated)
    body = "\n".join(rf"\[{' '.join(formula.latex_pieces)}\]" for formula in stated)
    (tmp_path / "all.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    )
    compile_latex(tmp_path / "all.tex", tmp_path)


def random_arithmetic(generator, depth):
    if depth == 0:
        return generator.choice("abcabc23")
    a, b, c = (random_arithmetic(generator, generator.randrange(depth)) for _ in range(3))
    forms = [
        f"{a}+{b}-{c}",
        f"{a}*{b}",
        f"{a}/{b}*{c}",
        f"{a}/{b}/{c}",
        f"-{a}",
        f"{a}*({a}-{b}+{c})",
        f"({a})^(a/{b})",
    ]
    return generator.choice(["{}", "({})"]).format(generator.choice(forms))


def read_back(latex):
    """The arithmetic that a reader sees in it."""
    text = re.sub(r"\\left|\\right| ", "", latex).replace(r"\cdot", "*").replace(r"\frac", "@")
    while (plainer := re.sub(r"@\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", text)) != text or "{" in text:
        text = re.sub(r"\^\{([^{}]*)\}", r"**(\1)", plainer)
    return re.sub(r"(?<=[\w)])(?=[\w(])", "*", text.replace("[", "(").replace("]", ")"))


@pytest.mark.parametrize("seed", range(3))
def test_a_typeset_formula_has_the_value_of_its_text(seed):
    generator, point = random.Random(seed), {"a": sp.Float(1.13), "b": sp.Float(0.71), "c": sp.Float(1.97)}
    for text in (random_arithmetic(generator, 3) for _ in range(60)):
        written, shown = (
            sp.sympify(t).subs(point) for t in (text, read_back(" ".join(SourceOrder().broken(parse(text)))))
        )
        if written.is_finite:
            assert complex(shown) == pytest.approx(complex(written)), text


def test_a_second_report_removes_the_figures_that_it_does_not_use_unless_they_were_edited(tmp_path):
    write_report("upwind", tmp_path, values={"nu": "1/2", "a": 1})
    (tmp_path / "figures" / "dispersion.csv").write_text("my notes")
    write_report("upwind", tmp_path)
    assert {path.name for path in (tmp_path / "figures").iterdir()} == {
        "remainder.pdf",
        "remainder.csv",
        "dispersion.csv",
    }


def test_the_users_names_keep_their_letters(tmp_path):
    assert to_latex(sp.Mul(*sp.symbols("Kmag Tavg local"))) == r"\mathrm{Kmag} \, \mathrm{Tavg} \, \mathrm{local}"
    assert "w is the one positive root." in write_report("klein_gordon", tmp_path).assumptions


def test_the_users_settings_of_matplotlib_neither_matter_nor_change(tmp_path):
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\nfont.size: 31")
    script = (
        "from concurrent.futures import ThreadPoolExecutor; from asymptotics import write_report; import matplotlib\n"
        "list(ThreadPoolExecutor(2).map(lambda out: write_report('exponential_grid', out), 'ab'))\n"
        "print(matplotlib.rcParams['font.size'])"
    )
    environment = os.environ | {"MPLBACKEND": "absent", "PATH": ""}
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout == "31.0\n", done.stderr


def test_a_summary_counts_the_checks_that_are_undecided():
    undecided = CurrentCheck("energy", predicted=1, extrapolated=1.2, uncertainty=0.2, sites=(10,), scaled=(2,))
    checks = [Outcome("passed", "one", "proof"), Outcome.of(undecided, "two"), Outcome("skipped", "It did not run.")]
    contents = Contents(derivation=Derivation(), assumptions=[], warnings=[], checks=checks, plates=[])
    assert contents.passed and contents.verdict == "1 of 2 checks passed, and 1 is undecided."
