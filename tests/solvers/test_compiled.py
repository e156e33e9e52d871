"""The cache of compiled kernels."""

import subprocess
import sys

SCRIPT = """
from asymptotics.solvers.compiled import kernel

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
