"""Expressions as model-file source, as text with subscripts, and as LaTeX."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from .functions import Entry, Smooth, is_jet, split_jet


def to_source(expression: sp.Expr, *, declared: Collection[str] = ()) -> str:
    """The model files' syntax. If `I` or `pi` is among the `declared` names, the constant avoids it.

    >>> x, a = sp.symbols("x a")
    >>> to_source(a**2 * sp.Function("u")(x).diff(x, 2) / 2)
    'a^2/2*diff(u, x, 2)'
    """
    return _join(expression, _SourcePrinter(declared), "*")


def to_text(expression: sp.Expr) -> str:
    """For reading in a terminal: derivatives are subscripts, as in u_xx."""
    return _join(expression, _TextPrinter(()), "*")


def to_latex(expression: sp.Expr, *, names: Mapping[str, str] | None = None) -> str:
    """LaTeX with subscripts. `names` gives the LaTeX for names that should not print as they are."""
    return _join(expression, _LatexPrinter(names or {}), " ")


def latex_terms(expression: sp.Expr, *, names: Mapping[str, str] | None = None) -> list[str]:
    """`to_latex` in pieces, between which a line may break."""
    return _pieces(expression, _LatexPrinter(names or {}), " ")


def escape_latex(text: str) -> str:
    """Any text as LaTeX text, with no character left that LaTeX would act on."""
    special = {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
    special |= {c: "\\" + c for c in "&%$#_{}"} | {c: f"${c}$" for c in "<>|"}
    return "".join(
        special.get(c) or (f"${_greek(c)}$" if _greek(c) != c else c if c.isprintable() else " ") for c in text
    )


def _greek(letter: str) -> str:
    plain = unicodedata.normalize("NFKC", letter)
    match = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(plain[0], ""))
    if match is None:
        return letter
    name = match[2].lower().replace("lamda", "lambda")
    name = name.capitalize() if match[1] == "CAPITAL" else "varepsilon" if letter == "ε" else name
    return "{" + sp.latex(sp.Symbol(name)) + "}"


def _is_field(factor: sp.Expr) -> bool:
    return factor.has(AppliedUndef, sp.Indexed) or getattr(factor, "is_operator", False)


def _groups(expression: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """(coefficient, product of fields), in the order a physicist would write them."""
    groups = defaultdict(list)
    for term in sp.Add.make_args(expression):
        fields, others = sp.sift(sp.Mul.make_args(term), _is_field, binary=True)
        groups[sp.Mul(*fields)].append(sp.Mul(*others))
    pairs = [(sp.Add(*parts), fields) for fields, parts in groups.items() if fields != 1]
    pairs = [(sp.factor(c) if c.is_Add and len(c.args) <= 12 else c, fields) for c, fields in pairs]

    def key(pair: tuple[sp.Expr, sp.Expr]) -> tuple[Any, ...]:
        coefficient, fields = pair
        powers = [factor.as_base_exp() for factor in sp.Mul.make_args(fields)]
        degree = sum(power if power.is_Integer else 1 for _, power in powers)
        degree += sum((base.is_Function or base.is_Derivative) and not is_jet(base) for base, _ in powers)
        derivatives = sum(base.derivative_count for base, _ in powers if base.is_Derivative)
        size = sp.default_sort_key(coefficient.as_coeff_Mul()[1])
        return degree, size, coefficient != 1, derivatives, str(fields)

    free = sp.Add(*groups.get(sp.S.One, []))
    return sorted(pairs, key=key) + [(term, sp.S.One) for term in _positive_first(free) if term != 0]


def _positive_first(total: sp.Expr) -> list[sp.Expr]:
    """The terms of a sum, so that it reads 1 − a and not −a + 1."""
    terms = total.as_ordered_terms()
    first = next((k for k, term in enumerate(terms) if term.as_coeff_Mul()[0] > 0), 0)
    return [terms.pop(first), *terms]


def _pieces(expression: sp.Expr, printer: Any, times: str) -> list[str]:
    pieces: list[str] = []
    for coefficient, fields in _groups(expression):
        negative = all(term.as_coeff_Mul()[0] < 0 for term in sp.Add.make_args(coefficient))
        size = -coefficient if negative else coefficient
        if fields == 1:
            text = printer.doprint(size)
        else:
            text = printer.doprint(fields)
            if fields.is_Add:
                text = printer.bracket(text)
            if size.is_Rational and size.p == 1 and size.q > 1 and times == "*" and "/" not in text:
                text += f"/{size.q}"
            elif size != 1:
                factor = printer.bracket(printer.doprint(size)) if size.is_Add else printer.doprint(size)
                text = factor + (text[1:] if text.startswith("1/") else times + text)
        pieces.append(("- " if negative else "+ ") + text if pieces else "-" * bool(negative) + text)
    return pieces or ["0"]


def _join(expression: sp.Expr, printer: Any, times: str) -> str:
    return " ".join(_pieces(expression, printer, times))


def _subscripts(derivative: sp.Expr) -> list[sp.Symbol]:
    return [x for x, count in split_jet(derivative)[1].items() for _ in range(count)]


class _SourcePrinter(StrPrinter):
    def __init__(self, declared: Collection[str]) -> None:
        super().__init__()
        self.declared = declared

    def _as_ordered_terms(self, expr: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        return _positive_first(expr)

    def bracket(self, text: str) -> str:
        return f"({text})"

    def _print_Pow(self, expr: sp.Expr, rational: bool = False) -> str:
        if expr.exp.is_Integer and expr.exp < -1:
            return "1/" + self._print_Pow(sp.Pow(expr.base, -expr.exp, evaluate=False))
        return super()._print_Pow(expr, rational).replace("**", "^")

    def _print_Function(self, expr: sp.Expr) -> str:
        if isinstance(expr, Entry):
            return f"{expr.func.__name__}[{self.stringify(expr.args, ', ')}]"
        return expr.func.__name__ if is_jet(expr) else super()._print_Function(expr)

    def _print(self, expr: Any, **settings: Any) -> str:
        if isinstance(expr, sp.Indexed):  # it would print itself, with spaces
            return f"{expr.base}[{','.join(self._print(index).replace(' ', '') for index in expr.indices)}]"
        if isinstance(expr, Smooth):  # SymPy would choose a printer by its name
            return self._print_Function(expr)
        return super()._print(expr, **settings)

    def _print_Derivative(self, expr: sp.Expr) -> str:
        pairs = split_jet(expr)[1].items() if is_jet(expr) else expr.variable_count
        variables = ", ".join(f"{x}, {n}" if n > 1 else str(x) for x, n in pairs if n)
        return f"diff({_join(expr.expr, self, '*')}, {variables})"

    def _print_Dummy(self, expr: sp.Expr) -> str:
        return expr.name

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_ImaginaryUnit(self, expr: sp.Expr) -> str:
        return "sqrt(-1)" if "I" in self.declared else "I"

    def _print_Pi(self, expr: sp.Expr) -> str:
        return "acos(-1)" if "pi" in self.declared else "pi"


class _TextPrinter(_SourcePrinter):
    def _print_Derivative(self, expr: sp.Expr) -> str:
        if not is_jet(expr):
            inner, names = f"({_join(expr.expr, self, '*')})", [str(x) for x in expr.variables]
        else:
            inner, names = self._print(expr.expr), [str(x) for x in _subscripts(expr)]
        return f"{inner}_{''.join(names)}" if max(map(len, names)) == 1 else f"{inner}_{{{','.join(names)}}}"


class _LatexPrinter(LatexPrinter):
    def __init__(self, names: Mapping[str, str]) -> None:
        super().__init__({"ln_notation": True})
        self.names = names

    def _as_ordered_terms(self, expr: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        return _positive_first(expr)

    def bracket(self, text: str) -> str:
        return rf"\left({text}\right)"

    def _name(self, name: str) -> str:
        if name in self.names:
            return self.names[name]
        if name.startswith("_") or name.endswith("_") or "__" in name:
            text = r"\mathit{" + name.replace("_", r"\_") + "}"
        else:
            text = self._deal_with_super_sub(name)
        return "".join(map(_greek, text))

    def _print(self, expr: Any, **settings: Any) -> str:
        if isinstance(expr, Smooth):  # by its name, SymPy would print a user's gamma as Euler's
            return self._print_Function(expr, settings.get("exp"))
        return super()._print(expr, **settings)

    def _print_Symbol(self, expr: sp.Expr, style: str = "plain") -> str:
        return self._name(expr.name)

    def _print_Indexed(self, expr: sp.Expr) -> str:
        return f"{self._name(str(expr.base))}_{{{','.join(map(self._print, expr.indices))}}}"

    def _print_Function(self, expr: sp.Expr, exp: str | None = None) -> str:
        if is_jet(expr):
            text = self._name(expr.func.__name__)
        elif isinstance(expr, Smooth):
            simple = len(expr.orders) == 1 and expr.orders[0] <= 3
            counts = ",".join(map(str, expr.orders))
            primes = "'" * expr.orders[0] if simple else f"^{{({counts})}}" * any(expr.orders)
            text = self._name(expr.label) + primes + self.bracket(", ".join(map(self._print, expr.args)))
        else:
            return super()._print_Function(expr, exp)
        return text if exp is None else f"{text}^{{{exp}}}"

    def _print_Derivative(self, expr: sp.Expr) -> str:
        if not is_jet(expr):
            operators = " ".join(rf"\partial_{{{self._print(x)}}}" for x in expr.variables)
            return operators + self.bracket(_join(expr.expr, self, " "))
        name = self._print(expr.expr)
        subscripts = [self._print(x) for x in _subscripts(expr)]
        gap = "" if max(map(len, subscripts)) == 1 else " "
        return f"{f'{{{name}}}' if '_' in name else name}_{{{gap.join(subscripts)}}}"

    def parenthesize(self, item: sp.Expr, level: int, is_neg: bool = False, strict: bool = False) -> str:
        if is_jet(item) and level <= PRECEDENCE["Pow"]:
            return self._print(item)
        return super().parenthesize(item, level, is_neg, strict)

    def _print_Pow(self, expr: sp.Expr) -> str:
        if expr.exp.is_Rational and expr.exp.p > 1 and expr.exp.q > 1 and expr.base.is_Atom:
            return f"{{{self._print(expr.base)}}}^{{{expr.exp}}}"
        if is_jet(expr.base) and expr.exp.is_Integer and expr.exp > 0:
            return f"{self._print(expr.base)}^{{{expr.exp}}}"
        return super()._print_Pow(expr)
