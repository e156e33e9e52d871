"""A printed equation as LaTeX, with its terms in the order in which they were printed."""

import sympy as sp

from ..chain.symbols import LATEX_NAMES
from ..language.syntax import Node, parse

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
    writer = _Writer(_NAMES | ({"G": "G"} if matrix_g else {}))
    first, *rest = writer.broken(right)
    return [*writer.broken(left), f"{relation} {first}", *rest]


class _Writer:
    def __init__(self, names: dict[str, str]) -> None:
        self.names = names

    def broken(self, node: Node) -> list[str]:
        """The terms of a sum. A long bracket at the end of a product is broken up as well."""
        if node.kind == "sum":
            terms = [self.broken(term) for term in node.children]
            for term in terms[1:]:
                term[0] = term[0] if term[0].startswith("-") else "+ " + term[0]
            return [piece for term in terms for piece in term]
        last = node.children[-1] if node.kind == "product" else node
        if last.kind == "sum" and len(last.children) > 2:
            inner = self.broken(last)
            inner[0], inner[-1] = (f"{self(Node('product', 0, node.children[:-1]))} [{inner[0]}", inner[-1] + "]")
            return inner
        return [self(node)]

    def __call__(self, node: Node) -> str:
        children = node.children
        match node.kind:
            case "number":
                return str(node.value)
            case "name":
                return self.name(node.name)
            case "index":
                return f"{self.name(node.name)}_{{{','.join(map(self, children))}}}"
            case "sum":
                return " + ".join(map(self, children)).replace("+ -", "- ")
            case "negative":
                return "-" + self.factor(children[0], ("sum",))
            case "power":
                base = self.factor(children[0], ("sum", "product", "negative"))
                exponent = children[1]
                if exponent.kind == "product":  # a fraction, kept on one line
                    return f"{base}^{{{self(exponent.children[0])}/{self(exponent.children[1].children[0])}}}"
                return f"{base}^{{{self(exponent)}}}"
            case "product":
                return self.product(children)
            case _:
                return self.call(node)

    def name(self, name: str) -> str:
        return self.names.get(name) or sp.latex(sp.Symbol(name))

    def factor(self, node: Node, bracketed: tuple[str, ...]) -> str:
        return rf"\left({self(node)}\right)" if node.kind in bracketed else self(node)

    def product(self, factors: tuple[Node, ...]) -> str:
        if factors[0].kind == "negative":
            return "-" + self.product((*factors[0].children, *factors[1:]))
        cut = next((k for k, factor in enumerate(factors) if factor.kind == "reciprocal"), None)
        if cut is None:
            return " ".join(self.factor(factor, ("sum",)) for factor in factors)
        top = self(factors[0]) if cut == 1 else self.product(factors[:cut])
        rest = self.product(factors[cut + 1 :]) if factors[cut + 1 :] else ""
        return rf"\frac{{{top}}}{{{self(factors[cut].children[0])}}} {rest}"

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
