"""The functions an expression can hold: elementary ones, unspecified ones, and derivatives of unknowns."""

from collections.abc import Mapping
from functools import cache, lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef, FunctionClass

from ..kinds import Foreign
from . import work

ELEMENTARY = {
    name: getattr(sp, name)
    for name in (
        "exp",
        "log",
        "sqrt",
        "sin",
        "cos",
        "tan",
        "cot",
        "sinh",
        "cosh",
        "tanh",
        "coth",
        "sech",
        "asin",
        "acos",
        "atan",
        "asinh",
        "acosh",
        "atanh",
        "erf",
    )
}


class Smooth(sp.Function):
    """A partial derivative of a named function, at any arguments.

    SymPy writes F′(a + b) with Subs and dummy variables, and its `series` then loses terms. Here each
    derivative is a function in its own right, and the chain rule only raises `orders`.
    """

    label: str
    orders: tuple[int, ...]
    is_number = False

    @classmethod
    def of(cls, label: str, orders: tuple[int, ...]) -> Foreign:
        """The function `label`, differentiated `orders[k]` times in its k-th argument."""
        family: Foreign = cls
        return _member(family, label, orders)

    def __reduce_ex__(self, protocol: object) -> tuple[object, ...]:
        return _applied, (type(self).__base__, self.label, self.orders, self.args)  # its class has no importable name

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        raised = tuple(n + (k == argindex) for k, n in enumerate(self.orders, start=1))
        return _member(type(self).__base__, self.label, raised)(*self.args)

    def _eval_evalf(self, prec: int) -> None:
        return None  # SymPy would look the name up in mpmath, and a user's `gamma` is not Euler's


class Unspecified(Smooth):
    """A function that the model names and leaves open, such as a potential.

    `subs(sympy.Function("W"), sympy.cos)` replaces W in all its derivatives.
    """

    def _eval_subs(self, old: Foreign, new: Foreign) -> sp.Expr | None:
        if not (isinstance(old, FunctionClass) and old.__name__ == self.label and callable(new)):
            return None
        slots = [sp.Dummy() for _ in self.args]
        derivative = new(*slots).diff(*zip(slots, self.orders, strict=True))
        return derivative.subs({slot: a._subs(old, new) for slot, a in zip(slots, self.args, strict=True)})


class Entry(Smooth):
    """A lattice field at a site. Its arguments are its indices and then the continuous variables."""


class Tail(sp.Function):
    """Tail(f, s, r, d…) is the sum over m ≥ 1 of rᵐ/mˢ times f, moved m times by the steps d."""

    is_number = False

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr:
        return Tail(differentiate(self.args[0], variable), *self.args[1:])


class Carrier(sp.Function):
    """exp(i × its argument), kept apart so that it is printed last in a product. `doit` gives the exponential."""

    nargs = 1
    is_operator = True

    @classmethod
    def eval(cls, angle: sp.Expr) -> sp.Expr | None:
        return sp.S.One if angle == 0 else None

    def doit(self, **hints: Foreign) -> sp.Expr:
        weight, angle = self.args[0].as_content_primitive()
        return sp.exp(sp.Mul(weight, sp.I, angle))


class Mean(sp.Function):
    """The average of a function of a process's variables."""

    nargs = 1


class Absdiff(sp.Function):
    """Absdiff(f, x, p) is f under the operator whose symbol is |k|ᵖ, for the wavenumber k along x."""

    nargs = 3

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr:
        return Absdiff(differentiate(self.args[0], variable), *self.args[1:])


class Clcos(sp.Function):
    """Clcos(s, k) is Clausen's Σ cos(mk)/mˢ, continued in s."""

    nargs = 2

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        return -Clsin(self.args[0] - 1, self.args[1])

    def _eval_evalf(self, prec: int) -> None:
        return None


class Clsin(Clcos):
    """Clsin(s, k) is Σ sin(mk)/mˢ."""

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        return Clcos(self.args[0] - 1, self.args[1])


def conjugate_name(name: str) -> str:
    """The name under which the conjugate of a complex field or amplitude counts as another, and the reverse."""
    return name[5:-1] if name.startswith("conj(") else f"conj({name})"


@cache
def _member(family: Foreign, label: str, orders: tuple[int, ...]) -> Foreign:
    name = label
    if len(orders) == 1:
        name += "'" * orders[0]
    elif any(orders):
        name += f"'{list(orders)}"
    return type(family)(name, (family,), {"label": label, "orders": orders})


def _applied(family: Foreign, label: str, orders: tuple[int, ...], arguments: tuple[sp.Expr, ...]) -> sp.Expr:
    return _member(family, label, orders)(*arguments)


def is_plainly_real(expression: sp.Expr) -> bool:
    """Return whether it holds no i, and no root, logarithm or the like that real symbols can make complex."""
    if expression.has(sp.I, sp.asin, sp.acos, sp.acosh, sp.atanh):
        return False
    powers = (power for power in expression.atoms(sp.Pow) if not power.exp.is_Integer)
    return all(node.args[0].is_positive for node in (*powers, *expression.atoms(sp.log)))


def is_jet(expression: sp.Expr) -> bool:
    """Return whether this is an unknown or one of its derivatives."""
    inner = expression.expr if isinstance(expression, sp.Derivative) else expression
    return isinstance(inner, AppliedUndef)


def jets(expression: sp.Expr) -> list[sp.Expr]:
    """The unknowns and derivatives that occur in their own right: u_x does not count as u."""
    found, walk = set(), sp.preorder_traversal(expression)
    for node in walk:
        if is_jet(node):
            found.add(node)
            walk.skip()
    return sorted(found, key=sp.default_sort_key)


def split_jet(derivative: sp.Expr) -> tuple[sp.Expr, dict[sp.Symbol, int]]:
    """The unknown, and how often it is differentiated in each of its coordinates."""
    unknown = derivative.expr if isinstance(derivative, sp.Derivative) else derivative
    counts = dict.fromkeys(unknown.args, 0)
    for coordinate, count in getattr(derivative, "variable_count", ()):
        counts[coordinate] += int(count)
    return unknown, counts


def beyond(derivative: sp.Expr, base: sp.Expr) -> dict[sp.Symbol, int] | None:
    """How often to differentiate `base` in each coordinate to get `derivative`, if that can be done."""
    (unknown, counts), (other, start) = split_jet(derivative), split_jet(base)
    if unknown != other or any(counts[x] < start[x] for x in counts):
        return None
    return {x: counts[x] - start[x] for x in counts}


def jet(unknown: sp.Expr, counts: Mapping[sp.Symbol, int]) -> sp.Expr:
    """What `unknown.diff(...)` returns, without its cost."""
    pairs = sorted(((x, n) for x, n in counts.items() if n), key=lambda pair: pair[0].name)
    return _derivative(unknown, *pairs) if pairs else unknown


_derivative = lru_cache(maxsize=2**14)(sp.Derivative)


def _has_slopes(node: sp.Expr) -> bool:
    """Return whether it is a function that knows its own partial derivatives."""
    return bool(node.is_Function and type(node).fdiff is not sp.Function.fdiff)


def differentiate(expression: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """What `expression.diff(variable)` returns, several times faster, and within the limit on work."""

    @cache
    def slope(node: sp.Expr) -> sp.Expr:
        if node.is_Atom:
            return sp.S.One if node == variable else sp.S.Zero
        if is_jet(node):
            unknown, counts = split_jet(node)
            return jet(unknown, counts | {variable: counts[variable] + 1}) if variable in counts else sp.S.Zero
        if node.is_Derivative:
            return slope(node.doit())
        if not (node.is_Add or node.is_Mul or node.is_Pow or _has_slopes(node)):
            return node.diff(variable)
        parts = node.args
        moving = [(k, slope(part)) for k, part in enumerate(parts) if slope(part) is not sp.S.Zero]
        work.spend(work.SYMPY_NODE * len(moving) * (2 + len(parts) if node.is_Mul else 1))
        if node.is_Add:
            return sp.Add(*(rate for _, rate in moving))
        if node.is_Mul:
            return sp.Add(*(sp.Mul(*parts[:k], rate, *parts[k + 1 :]) for k, rate in moving))
        if node.is_Pow and node.exp.is_Rational and moving:
            return node.exp * node.base ** (node.exp - 1) * moving[0][1]
        if node.is_Pow:
            return node.diff(variable) if moving else sp.S.Zero
        return sp.Add(*(node.fdiff(k + 1) * rate for k, rate in moving))

    return slope(expression)


@lru_cache(maxsize=4096)
def symbols_outside_entries(node: sp.Expr) -> frozenset[sp.Symbol]:
    """Return the symbols of an expression, apart from those in the indices of its entries."""
    if node.is_Symbol:
        return frozenset([node])
    return frozenset().union(*(() if isinstance(node, Entry) else map(symbols_outside_entries, node.args)))
