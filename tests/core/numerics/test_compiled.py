"""The cache of compiled kernels."""

import contextlib
import signal
import subprocess
import sys

import pytest

from asymptotics.core.numerics.compiled import _TolerantCache, kernel

SCRIPT = """
from asymptotics.core.numerics.compiled import kernel

@kernel
def double(x):
    return 2 * x

print(double(21))
"""


def test_a_damaged_cache_is_named_and_compiled_again(tmp_path):
    def run():
        return subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)

    (tmp_path / "script.py").write_text(SCRIPT)
    assert run().stdout == "42\n"
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:20])
    again = run()
    assert again.stdout == "42\n" and "damaged" in again.stderr


def test_a_change_in_an_imported_file_is_compiled_in(tmp_path):
    def run():
        command = [sys.executable, "-B", "-c", "from mine.kernels import scaled; print(scaled(1))"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout

    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "kernels.py").write_text(
        "from asymptotics.solvers.compiled import kernel\nfrom .codes import FACTOR\n"
        "@kernel\ndef scaled(x):\n    return FACTOR * x\n"
    )
    for factor in (2, 3):
        (tmp_path / "mine" / "codes.py").write_text(f"FACTOR = {factor}\n")
        assert run() == f"{factor}\n"
    assert any(tmp_path.rglob("*.nbi"))


def test_ctrl_c_is_not_lost_in_a_call_from_llvm(monkeypatch):
    def interrupted(*_):
        # As in LLVM's calls back into Python, an exception here goes no further.
        with contextlib.suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(_TolerantCache, "load_overload", interrupted)
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores the signal
    with pytest.raises(KeyboardInterrupt):
        kernel(lambda x: x + 1)(1)
    assert signal.signal(signal.SIGINT, inherited) is signal.default_int_handler
