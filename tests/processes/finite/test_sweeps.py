"""Sweeps of a process file."""

import csv
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest
from conftest import DATA

from asymptotics import Chain, Process, constant, solve
from asymptotics.errors import CheckError, InputError
from asymptotics.report.sweep_figure import law_of

WALLS = DATA / "baths" / "walls.toml"
FIXED = ["--set=omega=2", "--set=lambda=1", "--set=T_plus=3", "--set=T_minus=1"]
GRID = {"sites": [4, 7], "values": {"gamma": ["1/3", 2]}, "seed": [0, 5]}


def rows_of(path):
    with path.open() as stream:
        return list(csv.DictReader(stream))


@pytest.fixture
def solved(monkeypatch):
    lengths, original = [], Process.solve
    monkeypatch.setattr(Process, "solve", lambda self, n, **more: lengths.append(n) or original(self, n, **more))
    return lengths


def test_the_rows_agree_with_the_papers_solver_and_the_plot_is_drawn(cli, tmp_path):
    out, plot = tmp_path / "s.csv", tmp_path / "s.svg"
    result = cli("sweep", WALLS, "--sites", "4:16:x2", "--set", "gamma=0.5,pi/2", *FIXED, "--out", out, "--plot", plot)
    assert result.out == f"6 points in {out}\n" and "derived, for" in plot.read_text()
    for row in rows_of(out):
        chain = Chain(int(row["sites"]), omega=float(row["omega"]), gamma=float(row["gamma"]), t_left=3, t_right=1)
        assert float(row["current"]) == pytest.approx(solve(chain).current)


def test_the_law_beside_a_sweep_is_that_of_its_baths_or_reservoirs():
    law = law_of(Process.load(WALLS).with_values({"omega": 4, "gamma": 1, "lambda": 1, "T_plus": 3, "T_minus": 1}))
    assert (law.constant, law.power) == (pytest.approx(2 * 8 * constant("current")), -0.5)
    exclusion = Process.load("open_exclusion")
    law = law_of(exclusion)
    assert law.constant * 400**law.power == pytest.approx(exclusion.solve(400).current, rel=0.01)
    assert law_of(Process.load("graded").with_values({"gamma": 1})) is None


def test_seeds_are_swept_and_other_processes_write_the_same_file(tmp_path):
    process = Process.load("disordered")
    rows = process.sweep(tmp_path / "a.csv", **GRID)
    assert list(rows[0])[:4] == ["sites", "gamma", "spread", "seed"] and len({row["current"] for row in rows}) == 8
    assert rows[-1]["current"] == process.solve(7, values={"gamma": 2}, seed=5).current
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as executor:
        process.sweep(tmp_path / "b.csv", executor=executor, **GRID)
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()


def test_only_missing_and_edited_points_are_solved_again(tmp_path, solved):
    process, path = Process.load("disordered"), tmp_path / "a.csv"
    rows = process.sweep(path, **GRID)
    whole = path.read_text()
    edited = whole.replace(repr(rows[0]["current"]), repr(rows[0]["current"] * 1.001))
    path.write_text("".join(edited.splitlines(keepends=True)[:-1]))
    solved.clear()
    assert process.sweep(path, **GRID) == rows
    assert (solved, path.read_text()) == ([4, 7], whole)


def test_a_file_of_another_model_is_left_alone(tmp_path):
    path = tmp_path / "a.csv"
    Process.load("graded").sweep(path, sites=4, values={"gamma": 1})
    before = path.read_bytes()
    with pytest.raises(InputError, match="different sweep"):
        Process.load("graded", functions={"K(m)": "2 + m/N"}).sweep(path, sites=4, values={"gamma": 1})
    assert path.read_bytes() == before


def test_a_parameter_keeps_its_name_from_a_column(tmp_path):
    swap = {"rate": "current*seed*point", "to": {"p[n]": "p[n+1]", "p[n+1]": "p[n]"}}
    process = Process.load("graded", parameters=["current", "seed", "point"], positive=[], jumps={"swap": swap})
    for _ in range(2):
        (row,) = process.sweep(tmp_path / "a.csv", sites=4, values={"current": 2, "seed": 3, "point": "1/6"})
    assert (row["current"], row["seed"], row["point_"]) == (2, 3, 0)
    assert row["current_"] == pytest.approx(Process.load("graded").solve(4, values={"gamma": 1}).current)


def test_a_point_that_fails_does_not_stop_the_others(tmp_path):
    with pytest.raises(CheckError, match=r"1 of 2 points failed.*spread = 9"):
        Process.load("disordered").sweep(tmp_path / "a.csv", sites=30, values={"gamma": 1, "spread": ["1/4", 9]})
    assert [row["spread"] for row in rows_of(tmp_path / "a.csv")] == ["0.25"]


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("graded --sites 4", "--set gamma="),
        ("graded --sites 4 --set gamma=1,-1", "it is positive"),
        ("graded --sites 4 --set gama=1", "Did you mean 'gamma'"),
        ("graded --sites 4,10000000 --set gamma=1", "past the limit"),
        ("graded --sites 4 --set gamma=1 --seed 1,2", "no random coefficient"),
        ("disordered --sites 4 --set gamma=1 --seed 0.5", "whole numbers"),
        ("disordered --sites 4 --set gamma=1 --set seed=1,2", "--seed"),
        ("graded --sites 4 --gamma 1", "use --set"),
        ("graded --sites 4 --set gamma=1 --method network", "no method"),
        ("graded --sites 4 --set gamma=1:2:20 --plot p.png", "at most 12"),
        ("graded --sites 4 --set gamma=1 --plot mine.png", "was not written by"),
        ("kawasaki --sites 4", "do not close"),
        ("--sites 4 --seed 1", "is for a process file"),
    ],
)
def test_a_bad_sweep_is_refused_before_anything_is_written(cli, tmp_path, monkeypatch, arguments, reason):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.png").write_text("mine")
    result = cli("sweep", *arguments.split())
    assert result.status == 2 and reason in result.err
    assert [path.name for path in tmp_path.iterdir()] == ["mine.png"]
