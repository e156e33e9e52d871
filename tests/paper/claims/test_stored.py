"""Stored runs: comparing them, and refusing damaged ones."""

import pytest
from conftest import RELEASED

from asymptotics.report import Run

STORED = RELEASED / "results-format-1.json"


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
