"""SymPy objects in, and results out in the user's own symbols and functions.

An object is written out as text, so one grammar and one set of limits serve both.
"""

import re
from collections.abc import Mapping
from decimal import Decimal
from numbers import Integral, Real

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

from ..core.algebra.functions import Unspecified, conjugate_name, is_jet, jet, split_jet
from ..core.algebra.signs import with_abs, with_signum
from ..core.algebra.sympy_internals import is_double
from ..core.kinds import Foreign, Given
from ..core.printing.layout import WholeNumbers
from ..core.steps.terms import PlainSpelling
from ..errors import InputError
from .syntax import NAME, normal_form


class Spelling(PlainSpelling):
    """`own` holds the user's symbol or function for each name that came from SymPy."""

    def __init__(self) -> None:
        self.own: dict[str, Given] = {}
        self._names: dict[Given, str] = {}
        self._inward: dict[sp.Expr, sp.Expr] = {}

    def text(self, value: Given) -> Given:
        """The value with every SymPy object in it, inside lists and tables too, replaced by its text."""
        if isinstance(value, Mapping):
            return {self.text(key): self.text(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self.text(item) for item in value]
        if type(value).__module__ == "numpy" and hasattr(value, "tolist"):
            is_float = isinstance(value, Real) and not isinstance(value, Integral)
            # A float32 stands for the decimal that it prints as, like any other float.
            return float(str(value)) if is_float else self.text(value.tolist())
        if isinstance(value, UndefinedFunction):
            return self.name(value)
        if isinstance(value, sp.Expr | sp.Equality) and not value.is_Matrix:
            return _Writer(self).doprint(value)
        if value is sp.true or value is sp.false:
            raise InputError(f"SymPy has already reduced an equation to {value}. Pass Eq(…, evaluate=False).")
        return value

    def name(self, own: Given) -> str:
        """The name of a symbol or an undefined function: its own, if the grammar takes it and it is free."""
        if own not in self._names:
            name = normal_form(own.name)
            if not re.fullmatch(NAME, name):
                name = re.sub(r"^(?=\d|$)", "s", "_".join(re.findall(r"[^\W_]+", name)))
            while name in self.own:
                name += "_"
            self.own[name], self._names[own] = own, name
        return self._names[own]

    @property
    def positive(self) -> list[str]:
        """The names that SymPy knows to be positive."""
        return [name for name, own in self.own.items() if own.is_positive is True]

    def outward(self, expression: sp.Expr) -> sp.Expr:
        """A result, for the user."""
        conjugates = any(node.name.startswith("conj(") for node in expression.atoms(AppliedUndef))
        return self._outward(with_abs(expression)) if self.own or conjugates else with_abs(expression)

    def inward(self, expression: sp.Expr) -> sp.Expr:
        """Translate a result from the user's symbols into the engine's."""
        return with_signum(self.printable(expression))

    def printable(self, expression: sp.Expr) -> sp.Expr:
        """Write an expression in the engine's symbols, but with SymPy's `Abs` and `sign`."""
        return expression.xreplace(self._inward) if self._inward else expression

    def _outward(self, node: sp.Expr) -> sp.Expr:
        arguments = [] if node.is_Derivative else [self._outward(argument) for argument in node.args]
        if node.is_Symbol:
            own = self.own.get(node.name)
            result = own if isinstance(own, sp.Symbol) else node
        elif node.is_Derivative and is_jet(node):
            unknown, counts = split_jet(node)
            result = jet(self._outward(unknown), {self._outward(x): count for x, count in counts.items()})
        elif node.is_Derivative:
            return sp.Derivative(self._outward(node.expr), *map(self._outward, node.variables))
        elif isinstance(node, AppliedUndef | Unspecified):
            result = self._applied(node, arguments)
        else:
            return node.func(*arguments) if arguments != list(node.args) else node
        self._inward[result] = node
        return result

    def _applied(self, node: sp.Expr, arguments: list[sp.Expr]) -> sp.Expr:
        if node.func.__name__.startswith("conj("):
            return sp.conjugate(
                self._applied(sp.Function(conjugate_name(node.name))(*node.args), arguments), evaluate=False
            )
        own = self.own.get(getattr(node, "label", node.func.__name__))
        if not isinstance(own, UndefinedFunction):
            return node.func(*arguments)
        orders = getattr(node, "orders", ())
        if not any(orders):
            return own(*arguments)
        if all(argument.is_Symbol for argument in arguments) and len(set(arguments)) == len(arguments):
            return jet(own(*arguments), dict(zip(arguments, orders, strict=True)))
        slots = [sp.Dummy("xi") for _ in arguments]
        return sp.Subs(
            sp.Derivative(own(*slots), *((s, n) for s, n in zip(slots, orders, strict=True) if n)), slots, arguments
        )


class _Writer(WholeNumbers):
    def __init__(self, spelling: Spelling) -> None:
        super().__init__()
        self.spelling = spelling

    def _print(self, expr: Given, **settings: Foreign) -> str:
        if isinstance(expr, sp.Symbol):
            if not expr.is_commutative:
                raise InputError(f"{expr} does not commute, and the engine takes numbers only")
            return self.spelling.name(expr)
        if isinstance(expr, AppliedUndef):
            return f"{self.spelling.name(expr.func)}({self.stringify(expr.args, ', ')})"
        if isinstance(expr, sp.Indexed):
            return f"{expr.base.name}[{self.stringify(expr.indices, ', ')}]"
        if isinstance(expr, sp.Idx):
            return self._print(expr.label)
        if isinstance(expr, sp.IndexedBase):
            return str(expr.name)
        if isinstance(expr, Unspecified):
            return f"{expr.func.__name__}({self.stringify(expr.args, ', ')})"
        return super()._print(expr, **settings)

    def _print_Equality(self, expr: sp.Equality) -> str:
        return f"{self._print(expr.lhs)} = {self._print(expr.rhs)}"

    def _print_Float(self, expr: sp.Float) -> str:
        """The shortest decimal that gives the float, as the user typed it."""
        return str(Decimal(repr(float(expr)))) if is_double(expr) else str(expr)

    # In a form that no declared I, E or pi can take over.
    def _print_ImaginaryUnit(self, expr: sp.Expr) -> str:
        return "sqrt(-1)"

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_Pi(self, expr: sp.Expr) -> str:
        return "acos(-1)"

    def _print_sign(self, expr: sp.Expr) -> str:
        return f"Sign({self._print(expr.args[0])})"
