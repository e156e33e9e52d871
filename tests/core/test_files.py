"""Nothing that a user wrote is lost, and nothing is left lying about."""

import subprocess
import sys

import pytest

from asymptotics.core.files import OutputFolder
from asymptotics.errors import InputError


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


def test_drafts_of_a_killed_run_are_cleared_away(tmp_path):
    killed = "import os, sys, pathlib; from asymptotics.files import OutputFolder; os.fsync = lambda _: os._exit(9); "
    subprocess.run([sys.executable, "-c", killed + "OutputFolder(pathlib.Path()).write({'a': b'1'})"], cwd=tmp_path)
    assert len(list(tmp_path.glob(".*.part"))) == 1
    (tmp_path / f".{'0f' * 16}.part").touch()  # as release 0.1.0 named them
    (tmp_path / ".mine.part").touch()
    OutputFolder(tmp_path).write({"a": b"2"})
    assert [path.name for path in tmp_path.glob(".*.part")] == [".mine.part"]
