"""Each command once, through each library that it needs. `make lowest` runs this at the lowest declared versions."""

import json

import pytest

CHAIN = "--set omega=1 --set gamma=1 --set lambda=1 --set T_plus=3/2 --set T_minus=1/2"


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("constant zeta --digits 30", "2.61237534868548834334856756792"),
        ("expand lax_wendroff --through 3 --eliminate t --verify", "verified"),
        ("dispersion lax_wendroff", "(proved): -1 <= nu <= 1"),
        ("dispersion upwind --set nu=2 --plot branches.png", "UNSTABLE (proved)"),
        ("reduce van_der_pol --verify", "verified"),
        ("derive volume_exchange", "Theta(x) = sqrt(1 - x)"),
        ("derive reservoirs --verify", "agrees with the exact means"),
        ("check pinned zero_range", "rho"),
        ("simulate --sites 2 --time 2e4", "current"),
        ("sweep --sites 10,20 --out sweep.csv", "2 points"),
        ("report upwind --set nu=1/2", "report.html"),
    ],
)
def test_a_command_gives_its_answer(cli, tmp_path, monkeypatch, command, expected):
    monkeypatch.chdir(tmp_path)
    result = cli(*command.split())
    assert result.status == 0 and expected in result.out, result.err


@pytest.mark.parametrize(
    "command", ["--t-left 1.5 --t-right 0.5 --method network", f"momentum_exchange {CHAIN} --method long"]
)
def test_a_compiled_solver_gives_the_current(cli, command):
    result = cli("solve", "--sites", 100, *command.split(), "--format", "json")
    assert json.loads(result.out)["current"] == pytest.approx(0.019239028, abs=1e-9)


def test_a_flag_of_the_paper_is_refused_with_a_file_even_at_its_default(cli):
    result = cli("solve", "momentum_exchange", "--sites", 4, "--lambda", 1)
    assert result.status == 2 and "--lambda is for the paper's chain" in result.err
