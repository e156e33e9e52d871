"""Expressions and users' text as LaTeX."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.conventions import split_super_sub
from sympy.printing.latex import LatexPrinter, greek_letters_set, other_symbols, tex_greek_dictionary
from sympy.printing.precedence import PRECEDENCE

from ..algebra.functions import Absdiff, Carrier, Clcos, Mean, Smooth, conjugate_name, is_jet
from ..kinds import Foreign
from .layout import digits, joined, pieces_of, positive_first, subscripts_of

_ACCENTED = "àáâãäåæçèéêëìíîïñòóôõöøùúûüýÿßÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝ"


def to_latex(expression: sp.Expr, *, names: Mapping[str, str] | None = None, declared: Collection[str] = ()) -> str:
    r"""Print as LaTeX, with derivatives as subscripts.

    Parameters
    ----------
    expression
        A result of this package, or any SymPy expression.
    names
        The LaTeX for names that should not print as they are.
    declared
        Names that stand beside the expression. Distinct names print differently, among these too.

    Returns
    -------
    The LaTeX, without dollar signs.

    Examples
    --------
    >>> print(to_latex(sp.Symbol("x1") * sp.Symbol("x_1")))
    \mathit{x1} x_{1}
    """
    return " ".join(latex_terms(expression, names=names, declared=declared))


def latex_terms(
    expression: sp.Expr, *, names: Mapping[str, str] | None = None, declared: Collection[str] = ()
) -> list[str]:
    """`to_latex` in pieces, between which a line may break."""
    fields = {function.func.__name__ for function in expression.atoms(AppliedUndef)}
    present = {*declared, *fields, *(symbol.name for symbol in expression.atoms(sp.Symbol))}
    present |= {function.label for function in expression.atoms(Smooth)}
    distinct = _told_apart(frozenset(present - set(names or ())), frozenset(fields))
    return list(map(with_names_apart, pieces_of(expression, _LatexPrinter({**distinct, **(names or {})}), " ")))


def power_as_latex(small: sp.Expr, order: Fraction) -> str:
    """The label of an order."""
    base, unit = small.as_base_exp()
    return rf"\text{{order }} {order}" if small == 1 else f"{to_latex(base)}^{{{unit * order}}}"


@lru_cache(maxsize=64)
def _told_apart(names: frozenset[str], fields: frozenset[str]) -> dict[str, str]:
    """Names that would print alike, or like a derivative, are spelled out."""
    alike, spelled = defaultdict(list), {}
    for name in names:
        alike[re.sub(r"[{}]|\\mathrm", "", _typeset(name))].append(name)
        stem, _, subscript = name.partition("_")
        if stem in fields and subscript and set(subscript) <= names:
            spelled[name] = _literal(name)
    for group in alike.values():
        # The one that keeps its form is written most like it: α before alpha, and x_1 before x1.
        _, *others = sorted(group, key=lambda name: (name.isascii(), "_" not in name, len(name), name))
        for count, name in enumerate(others):
            spelled[name] = _literal(name) if name.isascii() else rf"{{{_typeset(name)}}}^{{({count + 2})}}"
    return spelled


def _literal(name: str) -> str:
    return r"\mathit{" + "".join(map(_greek, name.replace("_", r"\_"))) + "}"


@lru_cache(maxsize=1024)
def _typeset(name: str) -> str:
    if name.startswith("conj("):
        return rf"\overline{{{_typeset(conjugate_name(name))}}}"
    if name.startswith("_") or name.endswith("_") or "__" in name:
        return _literal(name)
    # Not SymPy's own way, which takes the endings of Kmag, Tavg and local for modifiers.
    stem, superscripts, subscripts = split_super_sub(name)
    text = rf"\mathrm{{{stem}}}" if re.fullmatch("[A-Za-z]{2,}", _letter(stem)) else _letter(stem)
    for mark, parts in (("^", superscripts), ("_", subscripts)):
        text += f"{mark}{{{' '.join(map(_letter, parts))}}}" if parts else ""
    return "".join(map(_greek, text))


def _letter(name: str) -> str:
    """A Greek letter that is spelled out, as that letter."""
    known = name in tex_greek_dictionary or name.lower() in greek_letters_set or name in other_symbols
    return sp.latex(sp.Symbol(name)) if known else name


def with_names_apart(latex: str) -> str:
    """Put a thin space between a name of several letters and the factors beside it."""
    word = r"\\mathrm\{[A-Za-z]{2,}\}"
    latex = re.sub(rf"({word}(?:[_^]\{{[^{{}}]*\}})*) (?=[\w{{]|\\(?!right|cdot|,))", r"\1 \\, ", latex)
    return re.sub(rf"(?<=[\w}}]) (?={word})", r" \\, ", latex)


def escape_latex(text: str) -> str:
    """Any text as LaTeX text, with no character left that LaTeX would act on."""
    special = {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
    special |= {c: "\\" + c for c in "&%$#_{}"} | {c: f"${c}$" for c in "<>|"}
    return "".join(
        special.get(c) or (f"${_greek(c)}$" if _greek(c) != c else c if c.isprintable() else " ") for c in text
    )


def typesettable(latex: str) -> str:
    """Write each character that pdfLaTeX has no font for as its code point, and accented letters as text."""

    def spelled(character: str) -> str:
        if character in _ACCENTED:
            return rf"\mbox{{{character}}}"
        return rf"\mbox{{[U+{ord(character):04X}]}}"

    return "".join(c if c.isascii() else spelled(c) for c in latex)


def _greek(letter: str) -> str:
    plain = unicodedata.normalize("NFKC", letter)
    match = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(plain[0], ""))
    if match is None:
        return letter
    name = match[2].lower().replace("lamda", "lambda")
    name = name.capitalize() if match[1] == "CAPITAL" else "varepsilon" if letter == "ε" else name
    return "{" + sp.latex(sp.Symbol(name)) + "}"


def subscripted(name: str, subscript: str) -> str:
    """LaTeX refuses two subscripts in a row."""
    return f"{{{name}}}_{{{subscript}}}" if "_" in name else f"{name}_{{{subscript}}}"


class _LatexPrinter(LatexPrinter):
    def __init__(self, names: Mapping[str, str]) -> None:
        super().__init__({"ln_notation": True})
        self.names = names

    def _as_ordered_terms(self, expr: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        return positive_first(expr)

    def bracket(self, text: str) -> str:
        return rf"\left({text}\right)"

    def _name(self, name: str) -> str:
        return self.names.get(name) or _typeset(name)

    def _print_Rational(self, expr: sp.Rational) -> str:
        if expr.q == 1:
            return digits(expr.p)
        return rf"{'- ' if expr.p < 0 else ''}\frac{{{digits(abs(expr.p))}}}{{{digits(expr.q)}}}"

    def _print_ExpBase(self, expr: sp.Expr, exp: str | None = None) -> str:
        return self._do_exponent(rf"\mathrm{{e}}^{{{self._print(expr.args[0])}}}", exp)  # e may be a name too

    def _print_Signum(self, expr: sp.Expr) -> str:
        return self._print(sp.sign(expr.args[0], evaluate=False))

    def _print(self, expr: Foreign, **settings: Foreign) -> str:
        if isinstance(expr, Smooth):  # by its name, SymPy would print a user's gamma as Euler's
            return self._print_Function(expr, settings.get("exp"))
        return super()._print(expr, **settings)

    def _print_Symbol(self, expr: sp.Expr, style: str = "plain") -> str:
        return self._name(expr.name)

    def _print_Indexed(self, expr: sp.Expr) -> str:
        return subscripted(self._name(str(expr.base)), ",".join(map(self._print, expr.indices)))

    def _print_Function(self, expr: sp.Expr, exp: str | None = None) -> str:
        if is_jet(expr):
            text = self._name(expr.func.__name__)
        elif isinstance(expr, Smooth):
            primes = ""
            if len(expr.orders) == 1 and expr.orders[0] <= 3:
                primes = "'" * expr.orders[0]
            elif any(expr.orders):
                primes = f"^{{({','.join(map(str, expr.orders))})}}"
            text = self._name(expr.label) + primes + self.bracket(", ".join(map(self._print, expr.args)))
        elif isinstance(expr, Absdiff):
            inner, x = map(self._print, expr.args[:2])
            text = rf"\left|\partial_{{{x}}}\right|^{{{expr.args[2]}}} "
            text += inner if is_jet(expr.args[0]) else self.bracket(inner)
            text = text if exp is None else self.bracket(text)
        elif isinstance(expr, Carrier):
            return self._print_ExpBase(expr.doit(), exp)
        elif isinstance(expr, Mean):
            text = rf"\left\langle {self._print(expr.args[0])}\right\rangle"
        elif isinstance(expr, Clcos):
            text = rf"\operatorname{{{expr.func.__name__}}}" + self.bracket(", ".join(map(self._print, expr.args)))
        else:
            return super()._print_Function(expr, exp)
        return text if exp is None else f"{text}^{{{exp}}}"

    def _print_Derivative(self, expr: sp.Expr) -> str:
        if not is_jet(expr):
            operators = " ".join(
                rf"\partial_{{{self._print(x)}}}" + (f"^{{{n}}}" if n > 1 else "") for x, n in expr.variable_count
            )
            if isinstance(expr.expr, Mean | sp.Indexed):
                return f"{operators} {self._print(expr.expr)}"
            return operators + self.bracket(joined(expr.expr, self, " "))
        name = self._print(expr.expr)
        subscripts = [self._print(x) for x in subscripts_of(expr)]
        gap = "" if max(map(len, subscripts)) == 1 else " "
        return subscripted(name, gap.join(subscripts))

    def parenthesize(self, item: sp.Expr, level: int, is_neg: bool = False, strict: bool = False) -> str:
        if is_jet(item) and level <= PRECEDENCE["Pow"]:
            return self._print(item)
        return super().parenthesize(item, level, is_neg, strict)

    def _print_Pow(self, expr: sp.Expr) -> str:
        if expr.exp.is_Rational and expr.exp.p > 1 and expr.exp.q > 1 and expr.base.is_Atom:
            # In braces, a number would get no dot after another one, and 2·2^(2/3) would read as 22^(2/3).
            base = self._print(expr.base) if expr.base.is_Integer and expr.base > 0 else f"{{{self._print(expr.base)}}}"
            return f"{base}^{{{expr.exp}}}"
        if is_jet(expr.base) and expr.exp.is_Integer and expr.exp > 0:
            return f"{self._print(expr.base)}^{{{expr.exp}}}"
        return super()._print_Pow(expr)
