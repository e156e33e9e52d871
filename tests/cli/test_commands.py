"""The commands' output, exit statuses and refusals."""

import csv
import io
import json
import re
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from conftest import GALLERY, MODELS, REFERENCE

from asymptotics import Chain, solve

COMMANDS = [
    "reproduce",
    "derive",
    "evolve",
    "expand",
    "dispersion",
    "reduce",
    "check",
    "constant",
    "field",
    "solve",
    "sweep",
    "simulate",
    "report",
    "example",
]


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(cli, command):
    assert f"  asymptotics {command} " in cli(command, "--help").out.split("Example")[1]


def test_solve_in_each_format(cli):
    arguments = ["solve", "--sites", 5, "--lambda", 2, "--t-left", 0.5, "--ends", "free", "--flip", 0.1]
    state = solve(Chain(5, lambda_=2, t_left=0.5, ends="free", flip=0.1))
    record = json.loads(cli(*arguments, "--format", "json").out)
    assert (record["current"], record["temperature"], record["method"]) == (
        state.current,
        list(state.temperature),
        "sparse",
    )
    assert record["residual"] < 1e-12
    rows = list(csv.DictReader(io.StringIO(cli(*arguments, "--format", "csv").out)))
    assert [float(row["temperature"]) for row in rows] == record["temperature"]
    assert f"{state.current:.12g}" in cli(*arguments).out


def test_parts_of_the_covariance(cli):
    options = ["--sites", 300, "--entry", "V,9,4", "--row", "Y,0", "--diagonal", "Z,-2", "--format", "json"]
    entry, row, diagonal = json.loads(cli("solve", *options).out)["covariance"]
    state = solve(Chain(300))
    assert entry["value"] == pytest.approx([state.V[8, 3]])
    assert row["value"] == pytest.approx(state.Y[0])
    assert diagonal["value"] == pytest.approx(state.Z.diagonal(2))


def test_numbers_are_printed_bare(cli):
    assert cli("constant", "zeta", "--digits", 12).out == "2.61237534869\n"
    assert cli("field", "theta", "--y", "-1").out == "0.5\n"
    case = REFERENCE["fields"]["V"][2]
    assert (
        cli("field", "V", *(f"--{key}={case[key]}" for key in ("x", "y", "omega", "gamma"))).out
        == "0.284457467534804\n"
    )


def test_a_range_is_tabulated(cli):
    rows = list(csv.DictReader(io.StringIO(cli("field", "Z", "--x", "0,1", "--y", "-1:1:11").out)))
    assert len(rows) == 22
    assert rows[14] == {"x": "1", "y": "-0.4", "Z": "-0.0330170566848615"}


def test_expand_at_a_boundary_from_the_command_line(cli):
    options = ["--at", "i = j", "--symmetric", "V", "--antisymmetric", "Z", "--verify", "--format", "json"]
    record = json.loads(cli("expand", MODELS / "momentum_bulk.toml", *options).out)
    assert (record["at"], record["verified"]) == ({"momentum": {"x": "0"}}, {"momentum": True})


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("solve --sites 1", "at least 2"), ("solve --sites 5 --gamma -1", "negative"),
        ("solve --sites 5 --t-left nan", "finite"), ("solve --sites 5 --omega inf", "finite"),
        ("solve --sites 5 --lambda 0", "no unique steady state"), ("solve --sites 5 --ends open", "'fixed' or 'free'"),
        ("solve --sites 5000 --method sparse", "limit of 1,000"), ("solve --sites 50 --method exact", "limit of 20"),
        ("solve --sites 99999999999", "limit of 2,000,000"), ("solve --sites 100000 --gamma 0", "too sharp"),
        ("solve --sites 5 --method spars", "'sparse'"), ("simulate --sites 8 --dt 5", "does not resolve"),
        ("simulate --sites 8 --time 1e30", "past the limit"), ("sweep --sites 4,1", "at least 2"),
        ("sweep --sites 4.5", "whole numbers"), ("sweep --sites 4:9", "START:STOP:COUNT"),
        ("sweep --sites 4 --gamma 1e400", "finite"), ("constant zeta --digits 99999999", "limit of 10,000"),
        ("field theta --y 1.01", "between -1 and 1"), ("field Z --y 0", "needs --x"),
        ("field V --x 0:1:3 --y -1:1:3", "singular"), ("field Z --x nan --y 0", "finite"),
        ("field Z --x 1 --y 0 --ends free", "only the current"), ("expand missing.toml", "cannot read"),
        ("solve --sites 999999 --row V,0", "at least 1"), ("solve --sites 9 --entry V,1", "V,5,2"),
        ("expand .", "cannot read"), ("check --against missing.json", "cannot read"),
        ("reproduce --quick --full", "not both"), ("example klein", "klein_gordon"),
        ("example ../errors", "no example"),
        ("constant current --ends free --lambda 2 --digits 20", "only for lambda = omega"),
    ],
)  # fmt: skip
def test_bad_input_is_refused_and_nothing_is_written(cli, tmp_path, monkeypatch, line, reason):
    monkeypatch.chdir(tmp_path)
    result = cli(*line.split())
    assert (result.status, result.out, list(tmp_path.iterdir())) == (2, "", [])
    assert reason in result.err


def test_a_long_solve_shows_progress_and_stops_on_ctrl_c():
    command = [sys.executable, "-m", "asymptotics", "solve", "--sites", "500000"]
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job starts with it ignored
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=listen
    ) as process:
        assert process.stderr.readline()
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    assert (process.returncode, out, "Traceback" in err) == (130, "", False)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no full device")
@pytest.mark.parametrize("command", ["derive", "constant"])
def test_a_full_disk_is_reported(command):
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([sys.executable, "-m", "asymptotics", command], stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (2, b"error: cannot write the output: No space left on device\n")


@pytest.mark.parametrize("line", ["expand --verify", "expand --format json", "expand --equation x", "check"])
def test_control_characters_do_not_reach_the_terminal(cli, tmp_path, line):
    path, name = tmp_path / "a\x1b[2J.toml", '"e\\u001b[31m\\u009b\\u202e\\r"'
    path.write_text(
        (MODELS / "upwind.toml").read_text().replace("scheme =", f"{name} =").replace(".scheme]", f".{name}]")
    )
    result = cli(*line.split(), path)
    assert "\\u001b[31m" in result.out + result.err
    assert (result.out + result.err).replace("\n", "").isprintable()


def test_help_shows_defaults_plainly(cli):
    assert "  [default: 0]" in cli("simulate", "--help").out


def test_help_puts_each_command_in_one_of_two_groups(cli):
    _, yours, papers = re.split("Your model:|The paper:", cli("--help").out)
    listed = [re.findall(r"^  (\w+)", part, re.MULTILINE) for part in (yours, papers)]
    assert sorted(listed[0] + listed[1]) == sorted(COMMANDS)
    assert ("reduce" in listed[0], "reproduce" in listed[1]) == (True, True)


def test_an_example_is_a_file_to_start_from(cli, tmp_path):
    assert [line.split()[0] for line in cli("example").out.splitlines()] == [path.stem for path in GALLERY]
    (tmp_path / "mine.toml").write_text(cli("example", "klein_gordon").out, encoding="utf-8")
    assert cli("check", tmp_path / "mine.toml").status == 0


def test_free_ends_and_proved_fields(cli):
    assert cli("constant", "current", "--ends", "free", "--lambda", 6, "--omega", 2).out == "0.29867868\n"
    assert cli("constant", "current", "--ends", "free", "--digits", 8).out == "0.36983439\n"
    assert cli("field", "theta", "--y", "0", "--ends", "free", "--lambda", 3).out == "0\n"
    enclosure = cli("field", "Z", "--x", 1, "--y", -0.4, "--digits", 8, "--certify").out
    assert enclosure == "[-0.033017057, -0.033017056]\n"
