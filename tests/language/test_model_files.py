"""Model files as people write and save them, through the commands that read them."""

import json
import re
from xml.etree import ElementTree

import pytest
from conftest import MODELS
from hypothesis import given, settings
from hypothesis import strategies as st

from asymptotics.errors import InputError
from asymptotics.language.scope import Scope

KDV = (MODELS / "fput_kdv.toml").read_text()


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "model.toml").write_bytes(text.encode(encoding))
        return tmp_path / "model.toml"

    return save


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (KDV, "utf-8-sig"), (KDV, "utf-16"), (KDV, "utf-16-be"), (KDV.replace("\n", "\r\n"), "utf-8"),
        (KDV.replace(" - ", " − ").replace("*", "×"), "utf-8"), (KDV.replace("^", "**"), "utf-8"),
        (KDV.replace("s^2", "s²").replace(" = ", "\u00a0= "), "utf-8"), (KDV.replace('"h"', "“h”"), "utf-8"),
        (KDV.replace("alpha", "α").replace("h*", "ε*").replace("h^", "ε^").replace('"h"', '"ε"'), "utf-16"),
    ],
)  # fmt: skip
def test_files_as_people_save_them(cli, saved, text, encoding):
    assert cli("check", saved(text, encoding)).status == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("s + alpha", "s + alpah", r"model.toml:16: functions.'F\(s\)', column 5: 'alpah' .* Did you mean 'alpha'"),
        ("F(r[n+1])", "F(r[n+1, 2])", r"model.toml:19: equations.motion, column 22: r takes 1 index, not 2"),
        ("2*F(r[n])", "2 F(r[n])", r"equations.motion, column 34: an operator is missing"),
        ("F(r[n-1])", "F(r[n-1]", r"equations.motion, column \d+: expected '\)'"),
        ("parameters", "paramters", r"model.toml:5: paramters: unknown key. Did you mean 'parameters'"),
        ("order =", "ordre =", r"model.toml:22: expect.motion.ordre: unknown key. Did you mean 'order'"),
        ("[expect.motion]", "[expect.moton]", r"Did you mean 'motion'"),
        ('small = "h"', "", r"small: this key is missing"),
        ('small = "h"', "small = h", r"not valid TOML.*line 2"),
        ('["alpha"]', '["alpha", "n"]', r"n is already an index"),
        ('["alpha"]', "[1]", r"expected a list of names"),
        ("diff(r[n], t, 2)", "diff(r[n], n, 2)", r"Here diff can take: t"),
        ("diff(r[n], t, 2)", "u", r"u cannot be used here: it is a continuum field"),
        ("s + alpha*s^2", "F(s)", r"defined in terms of itself"),
        ("s + alpha*s^2", "1/0", r"division by zero"),
        ("s + alpha*s^2", "9^9^9^9", r"exponent is past the limit"),
        ("s + alpha*s^2", "(s^900)^900", r"exponent is past the limit"),
        ("s + alpha*s^2", "exp(exp(exp(exp(9))))", r"exponent is past the limit"),
        ("s + alpha*s^2", "1e999999999", r"past the limit of 1,000 digits"),
        ("s + alpha*s^2", "(" * 5000 + "s" + ")" * 5000, r"nesting is past the limit"),
        ("s + alpha*s^2", "-" * 5000 + "s", r"nesting is past the limit"),
        ("diff(r[n], t, 2)", "diff(r[n], t, 1000000)", r"limit of 100 derivatives"),
        ("order = 6", "order = 1e9", r"past the limit"),
        ("order = 6", "order = " + "[" * 5000, r"past the limits"),
        ("# The", "#" * 1_000_000, r"past the size limit"),
    ],
    ids=lambda value: value[:25],
)
def test_a_mistake_is_located_and_explained(cli, saved, old, new, message):
    result = cli("check", saved(KDV.replace(old, new, 1)))
    assert result.status == 2
    assert re.search(message, result.err), result.err


def test_functions_cannot_be_nested_into_a_bomb(cli, saved):
    layers = "".join(f'"G{k + 1}(s)" = "G{k}(s) + G{k}(s + 1)*G{k}(2*s)"\n' for k in range(30))
    result = cli("expand", saved(KDV.replace("[functions]\n", f'[functions]\n"G0(s)" = "sin(s)"\n{layers}')))
    assert result.status == 2
    assert "size limit" in result.err


def test_text_is_never_run(cli, saved, tmp_path):
    witness = tmp_path / "witness"
    result = cli("expand", saved(KDV.replace("s + alpha*s^2", f"open('{witness}', 'w')")))
    assert result.status == 2
    assert not witness.exists()


def test_a_legacy_code_page_is_named(cli, saved):
    assert "Save the file as UTF-8" in cli("check", saved("# Schrödinger\n" + KDV, "cp1252")).err


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*"019+-*/^(),[]='.e", "sin", "diff", "sqrt", "log", "pi", "I", "²"]), max_size=12))
def test_any_text_is_read_or_refused(tokens):
    try:
        assert Scope({}).read("".join(tokens)).is_number
    except InputError as error:
        assert "column" in str(error)


def test_precedence_and_exact_decimals():
    assert Scope({}).read("-2^2 + 2^3^2/4/2 + 2^-1 + 0.1 + 1e-1") * 10 == 607


def test_json_terms_paste_back_into_the_file(cli, saved):
    terms = json.loads(cli("expand", MODELS / "fput_kdv.toml", "--through", 8, "--format", "json").out)["equations"][
        "motion"
    ]
    assert [term["order"] for term in terms] == ["6", "8"]
    pasted = "".join(f'[[expect.motion]]\norder = "{t["order"]}"\nterm = "{t["term"]}"\n' for t in terms)
    assert cli("check", saved(KDV.split("[expect")[0] + pasted)).status == 0


def test_a_mismatch_shows_the_difference(cli, saved, tmp_path):
    result = cli("check", MODELS / "upwind.toml", saved(KDV.replace("/24", "/12")), "--junit", tmp_path / "out.xml")
    assert result.status == 1
    assert "found - expected: u_xxxx/12" in result.out
    cases = ElementTree.parse(tmp_path / "out.xml").iter("testcase")
    assert [len(case) for case in cases] == [0, 1]


@pytest.mark.parametrize("order", [5, 8])
def test_the_right_term_at_the_wrong_order_fails(cli, saved, order):
    assert cli("check", saved(KDV.replace("order = 6", f"order = {order}"))).status == 1


def test_a_file_that_expects_nothing_fails(cli, saved):
    result = cli("check", saved(KDV.split("[expect")[0]))
    assert result.status == 1
    assert "expects nothing" in result.out


def test_an_equations_name_stays_text_in_latex(cli, saved):
    text = KDV.split("[expect")[0].replace("motion =", r"'\input{x} 100%' =")
    assert r"\textbackslash{}input\{x\} 100\%" in cli("expand", saved(text), "--format", "latex").out
