"""One of the paper's printed equations as LaTeX, in its notation."""

import sympy as sp

from ...language.syntax import Node, parse
from ...report.source_order import SourceOrder
from ..derivation.symbols import LATEX_NAMES

_NAMES = LATEX_NAMES | {
    "Zt": r"Z^{\dagger}", "At": r"A^{\dagger}", "Vhat": r"\hat{V}", "Cdot_0": r"\dot{C}_0",
    "Cdot_coll": r"\dot{C}_{\mathrm{coll}}", "L_0": r"\mathcal{L}_0", "L_coll": r"\mathcal{L}_{\mathrm{coll}}",
    "xi_plus": r"\xi_{+}", "xi_minus": r"\xi_{-}", "x_new": "x'", "y_new": "y'", "R_fs": "R_{f,s}", "R": "R",
    "Delta_i": r"\Delta i", "Delta_j": r"\Delta j", "J_d": "J^{(d)}", "J_s": "J^{(s)}", "Domain": r"\mathcal{D}",
    "delta_Theta": r"\delta\Theta", "delta_y": r"\delta y", "delta_J": r"\delta J",
}  # fmt: skip
_CALLS = {
    "sqrt": r"\sqrt{{{0}}}", "dot": r"\dot{{{0}}}", "mean": r"\langle {0} \rangle", "abs": r"|{0}|",
    "partial": r"\frac{{\partial {0}}}{{\partial {1}}}", "odd_sum": r"\sum_{{n\ \mathrm{{odd}}}} {0}",
    "block": r"\begin{{pmatrix}} {0} & {1} \\ {2} & {3} \end{{pmatrix}}", "edge": "Z({0}, {1})", "at": "M({0}, {1})",
    "along": r"\int_0^y {0}(0, s)\, ds", "domain": r"\{{ ({0}, {1}) : {0} \ge 0,\ |{1}| \le 1 \}}",
    "P": r"P(\ldots, {0}, {1}, \ldots)", "exp": r"e^{{{0}}}", "zeta": r"\zeta\left({0}\right)",
    "sin": r"\sin\left({0}\right)", "cos": r"\cos\left({0}\right)",
}  # fmt: skip


def pieces(text: str, *, relation: str = "=", matrix_g: bool = False) -> list[str]:
    """LaTeX in pieces between which a line may break. With `matrix_g`, G is the matrix and not 𝒢."""
    left, right = parse(text, equation=True).children
    return _AsPrinted(_NAMES | ({"G": "G"} if matrix_g else {})).equation(left, right, relation)


class _AsPrinted(SourceOrder):
    def __init__(self, names: dict[str, str]) -> None:
        super().__init__(declared=("diff", "sum", "D"))  # which the paper uses in its own way
        self.names = names

    def name(self, name: str) -> str:
        return self.names.get(name) or sp.latex(sp.Symbol(name))

    def call(self, node: Node) -> str:
        parts = [self(child) for child in node.children]
        if node.name in _CALLS:
            return _CALLS[node.name].format(*parts)
        if node.name == "diff":
            subscripts = parts[1] * int(parts[2]) if parts[-1].isdigit() else "".join(parts[1:])
            return f"{{{parts[0]}}}_{{{subscripts}}}"
        if node.name == "sum":
            limits = f"_{{{parts[1]}={parts[2]}}}^{{{parts[3]}}}" if len(parts) == 4 else f"_{{{','.join(parts[1:])}}}"
            return rf"\sum{limits} {self.factor(node.children[0], ('sum',))}"
        f, s = parts  # a field at the shifted point
        across = "x" + {"0": "", "1": r"+\varepsilon", "-1": r"-\varepsilon"}.get(f, rf"{int(f):+}\varepsilon")
        along = "y" if f == s == "0" else rf"y+\varepsilon^2 R_{{{f},{s}}}"
        return f"{self.name(node.name)}({along if node.name in ('T', 'Phi') else f'{across}, {along}'})"
