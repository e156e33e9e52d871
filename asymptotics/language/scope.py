"""Syntax tree → SymPy expression, with every name looked up among the declared ones."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import sympy as sp

from ..algebra import limits, work
from ..algebra.functions import ELEMENTARY, Unspecified, differentiate
from ..errors import InputError, suggest
from .syntax import Mistake, Node, normal_form, parse

_CONSTANTS = {"pi": sp.pi, "π": sp.pi, "I": sp.I}
_NOT_SMOOTH = ("abs", "Abs", "conj", "conjugate", "re", "im", "sign", "max", "min", "floor", "Heaviside")


@dataclass(frozen=True)
class Callee:
    """Something written with arguments: how many it takes, and how to build it from them."""

    arity: int
    build: Callable[..., sp.Expr]


@dataclass(frozen=True)
class Scope:
    """What the names mean in one kind of expression.

    `definitions` are functions given by a formula. `elsewhere` explains declared names that have no
    meaning here. `variables` are those that diff accepts, and `differentiate` applies it.
    """

    values: Mapping[str, sp.Expr]
    arrays: Mapping[str, Callee] = field(default_factory=dict)
    functions: Mapping[str, Callee] = field(default_factory=dict)
    unspecified: Mapping[str, int] = field(default_factory=dict)
    definitions: Mapping[str, tuple[Sequence[str], Node]] = field(default_factory=dict)
    elsewhere: Mapping[str, str] = field(default_factory=dict)
    variables: Sequence[sp.Symbol] = ()
    differentiate: Callable[[sp.Expr, sp.Symbol], sp.Expr] = differentiate

    @work.limited()
    def read(self, text: str, *, equation: bool = False) -> sp.Expr:
        """The expression that `text` spells; for an equation, left side minus right side."""
        try:
            return _Reader(self).build(parse(text, equation=equation), {})
        except Mistake as mistake:
            raise InputError(mistake.located(normal_form(text))) from None

    def including(self, values: Mapping[str, sp.Expr]) -> "Scope":
        """This scope with more names."""
        return replace(self, values={**self.values, **values})


@lru_cache(maxsize=4096)
def _measure(expression: sp.Expr) -> tuple[int, int, float]:
    """Size as a tree, depth, and the largest product of nested exponents."""
    parts = [_measure(argument) for argument in expression.args]
    degree = max((part[2] for part in parts), default=1.0)
    if expression.is_Pow and expression.exp.is_Rational:
        degree *= max(1.0, abs(float(expression.exp)))
    return 1 + sum(part[0] for part in parts), 1 + max((part[1] for part in parts), default=0), degree


def _digits(number: sp.Rational) -> float:
    return math.log10(max(abs(number.p), number.q))


class _Reader:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.steps = 0
        self.depth = 0
        self.calling: list[str] = []

    def build(self, node: Node, bound: Mapping[str, sp.Expr]) -> sp.Expr:
        self.steps += 1
        self.depth += 1
        if self.depth > 3 * limits.NESTING:
            raise Mistake(f"nesting is past the limit of {limits.NESTING} levels", node.position)
        result = self._checked(self._build(node, bound), node)
        self.depth -= 1
        return result

    def _checked(self, result: sp.Expr, node: Node) -> sp.Expr:
        size, depth, degree = _measure(result)
        coefficient = result.as_coeff_Mul()[0]
        if max(size, self.steps) > limits.SIZE:
            raise Mistake(f"the expression is past the size limit of {limits.SIZE:,} nodes", node.position)
        if depth > 2 * limits.NESTING:
            raise Mistake(f"nesting is past the limit of {limits.NESTING} levels", node.position)
        if degree > limits.EXPONENT:
            raise Mistake(f"the exponent is past the limit of {limits.EXPONENT:,}", node.position)
        if coefficient.is_Rational and _digits(coefficient) > limits.DIGITS:
            raise Mistake(f"this number is past the limit of {limits.DIGITS:,} digits", node.position)
        if node.kind in ("reciprocal", "power", "call") and result.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
            raise Mistake("this is infinite or undefined, as in a division by zero", node.position)
        return result

    def _build(self, node: Node, bound: Mapping[str, sp.Expr]) -> sp.Expr:
        if node.kind == "number":
            return sp.Rational(node.value.numerator, node.value.denominator)
        if node.kind == "name":
            return bound[node.name] if node.name in bound else self._name(node)
        if node.kind == "call" and node.name == "diff" and not node.primes:
            return self._diff(node, bound)
        parts = [self.build(child, bound) for child in node.children]
        match node.kind:
            case "sum":
                return sp.Add(*parts)
            case "product":
                numbers = [part.as_coeff_Mul()[0] for part in parts]
                if sum(map(_digits, numbers)) > 4 * limits.DIGITS:
                    raise Mistake(f"this number is past the limit of {limits.DIGITS:,} digits", node.position)
                return sp.Mul(*parts)
            case "negative":
                return -parts[0]
            case "reciprocal":
                return 1 / parts[0]
            case "equation":
                return parts[0] - parts[1]
            case "power":
                return self._power(parts[0], parts[1], node)
            case "index":
                return self._index(node, parts)
            case _:
                return self._call(node, parts)

    def _power(self, base: sp.Expr, exponent: sp.Expr, node: Node) -> sp.Expr:
        # Before SymPy sees it: it would start on 9^387420489 at once.
        largest = max((abs(number) for number in exponent.atoms(sp.Rational)), default=0)
        if largest > limits.EXPONENT or (exponent.is_number and abs(exponent.evalf(5)) > limits.EXPONENT):
            raise Mistake(f"the exponent is past the limit of {limits.EXPONENT:,}", node.position)
        if _digits(base.as_coeff_Mul()[0]) * largest > limits.DIGITS:
            raise Mistake(f"this number is past the limit of {limits.DIGITS:,} digits", node.position)
        return base**exponent

    def _name(self, node: Node) -> sp.Expr:
        if node.name in self.scope.values:
            return self.scope.values[node.name]
        if node.name in _CONSTANTS and node.name not in self._declared():
            return _CONSTANTS[node.name]
        raise self._misused(node)

    def _index(self, node: Node, indices: list[sp.Expr]) -> sp.Expr:
        if node.name not in self.scope.arrays:
            raise self._misused(node)
        array = self.scope.arrays[node.name]
        self._count(node, array.arity, "index", "indices")
        return array.build(*indices)

    def _call(self, node: Node, arguments: list[sp.Expr]) -> sp.Expr:
        scope, name = self.scope, node.name
        if name in scope.unspecified:
            self._count(node, scope.unspecified[name])
            orders = node.primes or (0,) * len(arguments)
            if len(orders) != len(arguments):
                raise Mistake(f"give one count for each argument, as in {name}'[1, 0](a, b)", node.position)
            return Unspecified.of(name, orders)(*arguments)
        if name in scope.definitions:
            self._count(node, len(scope.definitions[name][0]))
            return self._defined(node, arguments)
        if node.primes and name in {*self._declared(), *ELEMENTARY}:
            raise Mistake(f"primes are for the model's own functions. Use diff on {name}.", node.position)
        if name in scope.functions:
            self._count(node, scope.functions[name].arity)
            return scope.functions[name].build(*arguments)
        if name in ELEMENTARY and name not in self._declared():
            self._count(node, 1)
            if name in ("exp", "sinh", "cosh", "sech", "erf") and (arguments[0].is_number or arguments[0].has(sp.log)):
                self._power(sp.E, arguments[0], node)
            return ELEMENTARY[name](arguments[0])
        raise self._misused(node)

    def _defined(self, node: Node, arguments: list[sp.Expr]) -> sp.Expr:
        names, body = self.scope.definitions[node.name]
        if node.name in self.calling:
            raise Mistake(f"{node.name} is defined in terms of itself", node.position)
        if node.primes and (len(node.primes) != len(names) or sum(node.primes) > limits.DERIVATIVES):
            raise Mistake(f"give one count for each argument, {limits.DERIVATIVES} at most", node.position)
        slots = [sp.Dummy() for _ in names]
        self.calling.append(node.name)
        try:
            result = self.build(body, dict(zip(names, slots if node.primes else arguments, strict=True)))
            if node.primes:
                self.build(body, dict(zip(names, arguments, strict=True)))  # the limits, at these arguments
                for slot, count in zip(slots, node.primes, strict=True):
                    for _ in range(count):
                        result = self._checked(differentiate(result, slot), node)
                result = result.xreplace(dict(zip(slots, arguments, strict=True)))
        except Mistake as mistake:
            inside = "" if len(self.calling) > 1 else f"in {node.name}(…): "
            raise Mistake(f"{inside}{mistake}", node.position) from None
        self.calling.pop()
        return result

    def _diff(self, node: Node, bound: Mapping[str, sp.Expr]) -> sp.Expr:
        result, *rest = (self.build(child, bound) for child in node.children)
        steps: list[sp.Symbol] = []
        counted = True
        for child, argument in zip(node.children[1:], rest, strict=True):
            if argument in self.scope.variables:
                steps.append(argument)
                counted = False
            elif argument.is_Integer and argument >= 0 and not counted:
                steps[-1:] = steps[-1:] * int(min(argument, limits.DERIVATIVES + 1))
                counted = True
            else:
                allowed = ", ".join(map(str, self.scope.variables)) or "nothing"
                raise Mistake(
                    f"expected a variable or, after one, a count. Here diff can take: {allowed}.", child.position
                )
        if not rest:
            raise Mistake("diff needs a variable, as in diff(u, x, 2)", node.position)
        if len(steps) > limits.DERIVATIVES:
            raise Mistake(f"this is past the limit of {limits.DERIVATIVES} derivatives", node.position)
        for variable in steps:
            result = self._checked(self.scope.differentiate(result, variable), node)
        return result

    def _count(self, node: Node, arity: int, one: str = "argument", many: str = "arguments") -> None:
        if len(node.children) != arity:
            raise Mistake(
                f"{node.name} takes {arity} {one if arity == 1 else many}, not {len(node.children)}. "
                "Write it as it is declared.",
                node.position,
            )

    def _declared(self) -> set[str]:
        scope = self.scope
        return {*scope.values, *scope.arrays, *self._callable(), *scope.elsewhere}

    def _callable(self) -> set[str]:
        return {*self.scope.functions, *self.scope.unspecified, *self.scope.definitions}

    def _misused(self, node: Node) -> Mistake:
        scope, name = self.scope, node.name
        if name in scope.arrays:
            message = f"{name} is a lattice field and needs its indices: write {name}[…]."
        elif name in scope.values:
            message = f"{name} takes no brackets here. Write {name} alone, or {name}*(…) for a product."
        elif name in scope.elsewhere:
            message = f"{name} cannot be used here: {scope.elsewhere[name]}."
        elif name in self._callable() or name in ELEMENTARY:
            message = f"{name} is a function: write {name}(…)."
        elif name in _NOT_SMOOTH and node.kind == "call":
            message = f"{name} has no Taylor series. For |ψ|², declare the conjugate as a second field."
        else:
            callables = {*self._callable(), *ELEMENTARY, "diff"}
            known = {"name": scope.values, "index": scope.arrays, "call": callables}[node.kind]
            message = f"{name!r} is not declared. {suggest(name, known)}"
        return Mistake(message, node.position)
