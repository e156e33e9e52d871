"""An expression as LaTeX, with its terms in the order in which they were written."""

from collections.abc import Collection, Sequence
from decimal import Decimal

import sympy as sp

from ..core.printing.latex import subscripted, to_latex, with_names_apart
from ..language.syntax import Node
from ..language.vocabulary import FORMS, FUNCTIONS, INFINITY, SPELLINGS

_CONSTANTS = {"I": r"\mathrm{i}", "Pi": r"\pi"} | dict.fromkeys(INFINITY, r"\infty")
_OF_ONE_ARGUMENT = {
    "sqrt": r"\sqrt{{{0}}}",
    "abs": r"\left|{0}\right|",
    "conj": r"\overline{{{0}}}",
    "exp": r"\mathrm{{e}}^{{{0}}}",
    "log": r"\ln\left({0}\right)",
    **{name: rf"\{name}\left({{0}}\right)" for name in ("sin", "cos", "tan", "cot", "sinh", "cosh", "tanh")},
}


class SourceOrder:
    """The `declared` names are the author's own, even if they are built in too."""

    def __init__(self, declared: Collection[str] = ()) -> None:
        self.declared = declared

    def equation(self, left: Node, right: Node, relation: str = "=") -> list[str]:
        """Return an equation in pieces, between which a line may break."""
        first, *rest = self.broken(right)
        return [*self.broken(left), f"{relation} {first}", *rest]

    def broken(self, node: Node) -> list[str]:
        """The terms of a sum. A long bracket at the end of a product is broken up as well."""
        if node.kind == "sum":
            terms = [self.broken(term) for term in node.children]
            for term in terms[1:]:
                term[0] = term[0] if term[0].startswith("-") else "+ " + term[0]
            return [piece for term in terms for piece in term]
        if node.kind == "product" and (last := node.children[-1]).kind == "sum" and len(last.children) > 2:
            inner = self.broken(last)
            inner[0], inner[-1] = f"{self.product(node.children[:-1])} [{inner[0]}", inner[-1] + "]"
            return inner
        return [self(node)]

    def __call__(self, node: Node) -> str:
        children = node.children
        match node.kind:
            case "number":
                return f"{Decimal(node.value.numerator) / node.value.denominator:f}"
            case "name":
                return self.name(node.name)
            case "index" if node.name in self.declared or node.name not in SPELLINGS:  # else Mathematica's Sin[x]
                return subscripted(self.name(node.name), ",".join(map(self, children)))
            case "sum":
                return " + ".join(map(self, children)).replace("+ -", "- ")
            case "negative":
                return "-" + self.factor(children[0], ("sum", "negative"))
            case "power":
                return self.power(*children)
            case "product":
                return self.product(children)
            case "tuple":
                return rf"\left({', '.join(map(self, children))}\right)"
            case _:
                return self.call(node)

    def name(self, name: str) -> str:
        """Return a name as LaTeX, with Greek letters and subscripts."""
        if name in _CONSTANTS and name not in self.declared:
            return _CONSTANTS[name]
        return to_latex(sp.Symbol(name), declared=self.declared)

    def factor(self, node: Node, bracketed: tuple[str, ...]) -> str:
        """Return a factor as LaTeX, in brackets if it is of one of these kinds."""
        return rf"\left({self(node)}\right)" if node.kind in bracketed else self(node)

    def power(self, base: Node, exponent: Node) -> str:
        """A fraction in the exponent is kept on one line."""
        is_operator = base.kind == "call" and self.built_in(base) in ("diff", "sum", "exp")
        written = self.factor(base, ("sum", "product", "negative", "power", "call" if is_operator else ""))
        written = f"{{{written}}}" if base.kind == "name" and "^" in written else written
        if exponent.kind == "product" and [child.kind for child in exponent.children[1:]] == ["reciprocal"]:
            top, bottom = exponent.children[0], exponent.children[1].children[0]
            return f"{written}^{{{self.factor(top, ('sum',))}/{self.factor(bottom, ('sum', 'product'))}}}"
        return f"{written}^{{{self(exponent)}}}"

    def product(self, factors: Sequence[Node]) -> str:
        """What stands before a division is its numerator."""
        if factors[0].kind == "negative":
            return "-" + self.product((*factors[0].children, *factors[1:]))
        cut = next((k for k, factor in enumerate(factors) if factor.kind == "reciprocal"), None)
        if cut is None:
            return self.side_by_side("", factors)
        end = next((k for k in range(cut, len(factors)) if factors[k].kind != "reciprocal"), len(factors))
        above, below = factors[:cut], [factor.children[0] for factor in factors[cut:end]]
        top, bottom = (self(part[0]) if len(part) == 1 else self.side_by_side("", part) for part in (above, below))
        rest, fraction = factors[end:], rf"\frac{{{top}}}{{{bottom}}}"
        if any(factor.kind == "reciprocal" for factor in rest):
            return f"{fraction} {self.factor(Node('product', 0, tuple(rest)), _signed(rest[0]))}"
        return self.side_by_side(fraction, rest)

    def side_by_side(self, written: str, factors: Sequence[Node]) -> str:
        """Join factors, with a dot before a number.

        A derivative or a sum that must not act on the rest gets brackets.
        """
        for count, node in enumerate(factors, start=1):
            acts_on = count < len(factors) and node.kind == "call" and self.built_in(node) in ("diff", "sum")
            text = self.factor(node, ("sum", "negative", "call" if acts_on else "", *_signed(node)))
            runs_on = text[0].isdigit() or (text.startswith(r"\frac") and written[-1:].isdigit())
            written += (r" \cdot " if written and runs_on else " ") + text
        return with_names_apart(written.lstrip())

    def built_in(self, node: Node) -> str:
        """The name of the built-in function that it calls, if it does."""
        return "" if node.name in self.declared or node.primes else SPELLINGS.get(node.name, node.name)

    def call(self, node: Node) -> str:
        """A built-in function in its usual notation, and any other with its arguments in brackets."""
        name, parts = self.built_in(node), [self(child) for child in node.children]
        if name in _OF_ONE_ARGUMENT and len(parts) == 1:
            return _OF_ONE_ARGUMENT[name].format(*parts)
        if name == "Rational":
            return rf"\frac{{{parts[0]}}}{{{parts[1]}}}"
        operand = self.factor(node.children[0], ("sum", "negative", "product" if name == "diff" else ""))
        if name == "diff":
            return f"{self.derivatives(node.children[1:])} {operand}"
        if name == "sum" and len(limits := [self(limit) for limit in _flattened(node.children[1:])]) == 3:
            return rf"\sum_{{{limits[0]}={limits[1]}}}^{{{limits[2]}}} {operand}"
        primes = f"^{{({','.join(map(str, node.primes))})}}" if len(node.primes) > 1 else "'" * sum(node.primes)
        function = rf"\operatorname{{{name}}}" if name in FUNCTIONS or name in FORMS else self.name(node.name)
        return rf"{function}{primes}\left({', '.join(parts)}\right)"

    def derivatives(self, nodes: Sequence[Node]) -> str:
        """Variables, each perhaps followed by a count."""
        return "".join(
            f"^{{{self(node)}}}" if node.kind == "number" else rf"\partial_{{{self(node)}}}"
            for node in _flattened(nodes)
        )


def _signed(node: Node) -> tuple[str, ...]:
    """("product",) if it is one that starts with a minus sign, which needs brackets after another factor."""
    first = node.children[0] if node.kind == "product" else node
    return ("product",) if first.kind == "negative" else ()


def _flattened(nodes: Sequence[Node]) -> list[Node]:
    return [part for node in nodes for part in (node.children if node.kind == "tuple" else [node])]
