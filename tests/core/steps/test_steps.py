"""A derivation that is not the paper's."""

import sympy as sp

from asymptotics.core.steps import Derivation, Notation, documents


def test_a_derivation_is_told_in_its_own_notation():
    J = sp.Symbol("J")
    d = Derivation(notation=Notation(title="100% mine", headings={"start": "The start"}, latex_names={"J": "j"}))
    d.assumed("start.j", J, equals=1, reason="Given.")
    d.derived("end.j", J**2, equals=1, reason="Square it.", follows=["start.j"])
    assert [heading for heading, _ in documents.sections(d)] == ["The start", "end"]
    assert (d["end.j"].latex, d["end.j"].notes) == ("j^{2} = 1", "derived; from start.j")
    assert r"\section*{100\% mine}" in documents.latex(d.section("end"))
