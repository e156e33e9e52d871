"""Expressions as model-file source, and as text with subscripts."""

from collections.abc import Collection
from fractions import Fraction

import sympy as sp

from ..algebra.functions import Absdiff, Carrier, Clcos, Entry, Mean, Smooth, is_jet, split_jet
from ..kinds import Foreign
from .layout import WholeNumbers, joined, positive_first, subscripts_of


def to_source(expression: sp.Expr, *, declared: Collection[str] = ()) -> str:
    """Print in the syntax of model files.

    Parameters
    ----------
    expression
        A result of this package, or any SymPy expression.
    declared
        The model's own names. If ``I`` or ``pi`` is among them, the constant is written in another way.

    Returns
    -------
    Text that a model file can hold.

    Examples
    --------
    >>> x, a = sp.symbols("x a")
    >>> to_source(a**2 * sp.Function("u")(x).diff(x, 2) / 2)
    'a^2/2*diff(u, x, 2)'
    """
    return joined(expression, _SourcePrinter(declared), "*")


def to_text(expression: sp.Expr) -> str:
    """Print for reading in a terminal, with derivatives as subscripts.

    Parameters
    ----------
    expression
        A result of this package, or any SymPy expression.

    Returns
    -------
    The text.

    Examples
    --------
    >>> x = sp.Symbol("x")
    >>> to_text(sp.Function("u")(x).diff(x, 2))
    'u_xx'
    """
    return joined(expression, _TextPrinter(()), "*")


def power_as_text(small: sp.Expr, order: Fraction) -> str:
    """The label of an order: h^2, N^(-1/2), or just the order if `small` is 1."""
    base, unit = small.as_base_exp()
    exponent = unit * order
    if small == 1:
        return f"order {order}"
    return f"{base}^{exponent}" if exponent.is_Integer else f"{base}^({exponent})"


class _SourcePrinter(WholeNumbers):
    def __init__(self, declared: Collection[str]) -> None:
        super().__init__()
        self.declared = declared

    def _as_ordered_terms(self, expr: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        return positive_first(expr)

    def bracket(self, text: str) -> str:
        return f"({text})"

    def _print_Pow(self, expr: sp.Expr, rational: bool = False) -> str:
        if expr.exp.is_Integer and expr.exp < -1:
            return "1/" + self._print_Pow(sp.Pow(expr.base, -expr.exp, evaluate=False))
        return super()._print_Pow(expr, rational).replace("**", "^")

    def _print_Function(self, expr: sp.Expr) -> str:
        if isinstance(expr, Entry):
            return f"{expr.func.__name__}[{self.stringify(expr.args, ', ')}]"
        if isinstance(expr, Carrier):
            return self._print(expr.doit())
        if isinstance(expr, Absdiff | Clcos | Mean):
            return f"{expr.func.__name__.lower()}({self.stringify(expr.args, ', ')})"
        return expr.func.__name__ if is_jet(expr) else super()._print_Function(expr)

    def _print(self, expr: Foreign, **settings: Foreign) -> str:
        if isinstance(expr, sp.Indexed):  # it would print itself, with spaces
            return f"{expr.base}[{','.join(self._print(index).replace(' ', '') for index in expr.indices)}]"
        if isinstance(expr, Smooth):  # SymPy would choose a printer by its name
            return self._print_Function(expr)
        return super()._print(expr, **settings)

    def _print_Derivative(self, expr: sp.Expr) -> str:
        pairs = split_jet(expr)[1].items() if is_jet(expr) else expr.variable_count
        variables = ", ".join(f"{x}, {n}" if n > 1 else str(x) for x, n in pairs if n)
        return f"diff({joined(expr.expr, self, '*')}, {variables})"

    def _print_Signum(self, expr: sp.Expr) -> str:
        return f"{'Sign' if 'sign' in self.declared else 'sign'}({self._print(expr.args[0])})"

    _print_sign = _print_WrittenSign = _print_Signum

    def _print_Abs(self, expr: sp.Expr) -> str:
        return f"{'Abs' if 'abs' in self.declared else 'abs'}({self._print(expr.args[0])})"

    def _print_Dummy(self, expr: sp.Expr) -> str:
        return expr.name

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_ImaginaryUnit(self, expr: sp.Expr) -> str:
        return "sqrt(-1)" if "I" in self.declared else "I"

    def _print_Pi(self, expr: sp.Expr) -> str:
        return "acos(-1)" if "pi" in self.declared else "pi"


class _TextPrinter(_SourcePrinter):
    def _print_gamma(self, expr: sp.Expr) -> str:
        return f"Gamma({self._print(expr.args[0])})"  # gamma is often a rate

    def _print_Mean(self, expr: sp.Expr) -> str:
        return f"<{self._print(expr.args[0])}>"

    def _print_Abs(self, expr: sp.Expr) -> str:
        return f"|{self._print(expr.args[0])}|" if is_jet(expr.args[0]) else super()._print_Abs(expr)

    def _print_Derivative(self, expr: sp.Expr) -> str:
        if isinstance(expr.expr, Mean | sp.Indexed):
            inner, names = self._print(expr.expr), [str(x) for x in expr.variables]
        elif not is_jet(expr):
            inner, names = f"({joined(expr.expr, self, '*')})", [str(x) for x in expr.variables]
        else:
            inner, names = self._print(expr.expr), [str(x) for x in subscripts_of(expr)]
        return f"{inner}_{''.join(names)}" if max(map(len, names)) == 1 else f"{inner}_{{{','.join(names)}}}"
