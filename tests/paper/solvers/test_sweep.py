"""Sweeps: on each kind of executor, interrupted, killed, and pointed at the wrong file."""

import csv
import errno
import fcntl
import io
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest
from conftest import RELEASED

from asymptotics import Chain, solve, sweep
from asymptotics.errors import CheckError, InputError
from asymptotics.paper.solvers import sweeps

GRID = {"sites": [4, 9], "gamma": [0.5, 2], "ends": ["fixed", "free"]}
COMMAND = [sys.executable, "-m", "asymptotics"]


@pytest.fixture
def solved(monkeypatch):
    chains = []
    monkeypatch.setattr(sweeps, "solve", lambda chain, **options: chains.append(chain) or solve(chain, **options))
    return chains


def test_rows_hold_the_solvers_results(tmp_path):
    rows = sweep(tmp_path / "a.csv", **GRID)
    with (tmp_path / "a.csv").open() as stream:
        assert list(csv.DictReader(stream)) == [{key: str(value) for key, value in row.items()} for row in rows]
    for row in rows:
        assert row["current"] == pytest.approx(solve(Chain(row["sites"], gamma=row["gamma"], ends=row["ends"])).current)


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, lambda: ProcessPoolExecutor(2, mp_context=get_context("spawn"))])
def test_an_executor_writes_the_same_file(tmp_path, pool):
    sweep(tmp_path / "a.csv", **GRID)
    with pool() as executor:
        sweep(tmp_path / "b.csv", executor=executor, **GRID)
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()


def test_a_dask_cluster_writes_the_same_file(tmp_path):
    script = """if __name__ == "__main__":
        import subprocess, sys
        from distributed import LocalCluster
        with LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
            subprocess.run([*sys.argv[1:], "--scheduler", cluster.scheduler_address], check=True)
            print(list(cluster.scheduler.task_prefixes))
    """
    (tmp_path / "cluster.py").write_text(script)
    arguments = ["sweep", "--sites", "4,9", "--gamma", "0.5,2", "--ends", "fixed,free", "--out", "b.csv"]
    done = subprocess.run(
        [sys.executable, "cluster.py", *COMMAND, *arguments], cwd=tmp_path, capture_output=True, text=True, timeout=120
    )
    assert "solve_point" in done.stdout, done.stderr
    sweep(tmp_path / "a.csv", **GRID)
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()


def test_a_file_torn_anywhere_resumes_to_the_same_bytes(tmp_path, solved):
    path = tmp_path / "a.csv"
    sweep(path, **GRID)
    whole = path.read_bytes()
    ends = [k for k, byte in enumerate(whole) if byte == 10]
    for cut in (0, 20, ends[0], ends[3] - 2, ends[3] - 1, ends[3], ends[3] + 1, ends[3] + 30, len(whole)):
        path.write_bytes(whole[:cut])
        solved.clear()
        sweep(path, **GRID)
        assert path.read_bytes() == whole
        assert len(solved) == sum(end > cut for end in ends[1:])


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_sweep_loses_and_repeats_nothing(tmp_path, solved, how):
    path, sizes = tmp_path / "a.csv", range(60, 90)
    command = [*COMMAND, "sweep", "--sites", "60:89:30", "--out", path]
    # A background job ignores Ctrl-C, and would pass that on. A signal that has a handler is not ignored in a child.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
    signal.signal(signal.SIGINT, inherited)
    with process:
        while process.poll() is None and (not path.exists() or path.read_bytes().count(b"\n") < 4):
            time.sleep(0.005)
        process.send_signal(how)
        assert "Traceback" not in process.stderr.read()
    before = path.read_bytes()
    assert process.returncode == (130 if how == signal.SIGINT else -9)
    assert [row["sites"] for row in sweep(path, sites=sizes)] == list(sizes)
    assert path.read_bytes().startswith(before)
    assert len(solved) == 31 - before.count(b"\n")


def test_other_files_are_refused_and_left_alone(tmp_path):
    path = tmp_path / "a.csv"
    sweep(path, **GRID)
    ours = path.read_text()
    for text, reason in [
        (ours, "different sweep"),
        ("my,data\n1,2\n", "not the file of a sweep"),
        ("notes", "not the file of a sweep"),
        (ours.replace(",1\n", ",2\n"), "newer release"),
        (ours.replace(",1\n", ",x\n"), "line 2: this row is damaged"),
    ]:
        path.write_text(text)
        with pytest.raises(InputError, match=reason):
            sweep(path, **GRID | {"omega": 2})
        assert path.read_text() == text


def test_two_sweeps_cannot_share_a_file(tmp_path):
    with pytest.raises(InputError, match="another sweep"):
        sweep(tmp_path / "a.csv", sites=4, progress=lambda *_: sweep(tmp_path / "a.csv", sites=4))


def test_a_failing_point_does_not_cost_the_others(tmp_path):
    with pytest.raises(CheckError, match="1 of 2 points failed"):
        sweep(tmp_path / "a.csv", sites=20, gamma=0, omega=[1e-12, 1])
    assert (tmp_path / "a.csv").read_text().count("\n") == 2


def test_a_stored_file_of_format_1_opens_whole(tmp_path, solved):
    rows = sweep(shutil.copy(RELEASED / "sweep-format-1.csv", tmp_path), **GRID)
    assert (len(rows), solved) == (8, [])


SPREAD = ["sweep", "--sites", "10:20:3", "--gamma", "0.1:1:8", "--out"]


def resaved(path, *, digits=17, only=None, comma=False, final=True, encoding="utf-8", **dialect):
    """Save the file again as a spreadsheet does, with a column of notes after the first and one at the end."""
    header, *rows = csv.reader(path.read_text().splitlines())

    def shown(name, cell):
        if name in ("ends", "method", "sweep") or (only and name not in only):
            return cell
        text = "nan" if digits is None else f"{float(cell):.{digits}G}"
        return text.replace(".", ",") if comma else text

    table = [["sites", "note", *header[1:], "J×2"]]
    for k, row in enumerate(rows):
        first, *others = map(shown, header, row)
        table.append([first, f"né; {k},\n'=1'", *others, f"=L{k}*2"])
    buffer = io.StringIO()
    csv.writer(buffer, **{"lineterminator": "\n"} | dialect).writerows(table)
    path.write_bytes((buffer.getvalue() if final else buffer.getvalue().rstrip()).encode(encoding))


def assert_notes_and_results(path, expected, delimiter=","):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.DictReader(stream, delimiter=delimiter))
    assert [float(row["current"].replace(",", ".")) for row in rows] == pytest.approx(expected, rel=1e-13, abs=0)
    assert [(row["note"], row["J×2"]) for row in rows[:20]] == [(f"né; {k},\n'=1'", f"=L{k}*2") for k in range(20)]


@pytest.mark.parametrize(
    "saving",
    [
        {"digits": 15},
        {"digits": 15, "delimiter": ";", "comma": True, "encoding": "utf-8-sig"},
        {"quoting": csv.QUOTE_ALL, "comma": True},
        {"lineterminator": "\r\n", "final": False},
        {"delimiter": "\t", "encoding": "utf-16"},
        {"digits": 3, "only": ["gamma", "residual"]},
    ],
    ids=str,
)
def test_a_file_that_went_through_a_spreadsheet_resumes(cli, tmp_path, solved, saving):
    path = tmp_path / "a.csv"
    cli(*SPREAD, path)
    expected = [float(row["current"]) for row in csv.DictReader(path.read_text().splitlines())]
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:21]))
    resaved(path, **saving)
    solved.clear()
    result = cli(*SPREAD, path)
    assert (result.status, result.err, len(solved)) == (0, "", 4)
    assert_notes_and_results(path, expected, saving.get("delimiter", ","))
    assert [file.name for file in tmp_path.iterdir()] == ["a.csv"]


@pytest.mark.parametrize(
    ("digits", "only"), [(3, None), (3, ["current"]), (9, ["conductivity"]), (None, ["current"]), (None, ["residual"])]
)
def test_results_that_lost_their_digits_are_solved_again(cli, tmp_path, solved, digits, only):
    path = tmp_path / "a.csv"
    cli(*SPREAD, path)
    expected = [float(row["current"]) for row in csv.DictReader(path.read_text().splitlines())]
    resaved(path, digits=digits, only=only)
    assert "24 points were rounded, edited or not numbers, and were solved again" in cli(*SPREAD, path).err
    assert_notes_and_results(path, expected)
    solved.clear()
    assert (cli(*SPREAD, path).err, solved) == ("", [])


def test_an_interrupted_repair_keeps_the_notes_and_resumes(tmp_path, solved):
    def stop(task, fraction):
        if fraction > 0.4:
            raise KeyboardInterrupt

    path, grid = tmp_path / "a.csv", {"sites": range(4, 24)}
    expected = [row["current"] for row in sweep(path, **grid)]
    resaved(path, digits=3)
    solved.clear()
    with pytest.raises(KeyboardInterrupt):
        sweep(path, progress=stop, **grid)
    sweep(path, **grid)
    assert len(solved) == 20
    assert_notes_and_results(path, expected)


def test_an_edited_parameter_is_named(tmp_path):
    path = tmp_path / "a.csv"
    sweep(path, **GRID)
    path.write_text(path.read_text().replace("4,1.0,0.5", "4,1.0,0.7", 1))
    with pytest.raises(InputError, match=r"line 2: gamma has been edited from 0\.5 to '0\.7'"):
        sweep(path, **GRID)


def test_a_lost_cluster_is_named(tmp_path):
    class Lost(Executor):
        def submit(self, *arguments):
            future = Future()
            future.set_exception(ValueError("too many values to unpack (expected 3)"))  # what Dask's executor gives
            return future

    with pytest.raises(CheckError, match="the cluster goes away") as error:
        sweep(tmp_path / "a.csv", sites=4, executor=Lost())
    assert "unpack" not in str(error.value)


def test_without_locks_a_killed_sweep_resumes_with_a_warning(tmp_path, monkeypatch, caplog):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    (tmp_path / ".sweep.csv.asymptotics-lock").write_text("4242\nanother-node\n")
    assert len(sweep(tmp_path / "sweep.csv", sites=[4, 5])) == 2
    assert "no locks" in caplog.text
