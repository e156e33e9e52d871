"""Syntax tree → SymPy expression, with every name looked up among the declared ones."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache

import sympy as sp

from ..core.algebra import limits
from ..core.algebra.functions import Smooth, Unspecified, differentiate, is_jet
from ..errors import InputError
from .names import Names
from .syntax import Mistake, Node
from .vocabulary import CONSTANTS, FORMS, FUNCTIONS, INFINITY, SPELLINGS

Bound = Mapping[str, sp.Expr]
"""The arguments of the function being written out, and the indices of the sums around."""

_NO_INFINITE_SUM = "an infinite sum can stand only in an equation, a drift or a density. Sum to a finite range."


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


def _flattened(nodes: Iterable[Node]) -> Iterator[Node]:
    """Yield the arguments, with (x, 2) and {x, 2} taken as x, 2."""
    for node in nodes:
        yield from node.children if node.kind == "tuple" else [node]


class Reader:
    """Builds one expression, within the limits on its size."""

    def __init__(self, scope: Names) -> None:
        self.scope = scope
        self.steps = 0
        self.depth = 0
        self.calling: list[str] = []
        self.quantities: dict[str, sp.Expr] = {}  # the definitions already read
        self.slots: list[sp.Symbol] = []  # the variables of the Subs being read

    def build(self, node: Node, bound: Bound) -> sp.Expr:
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

    def _build(self, node: Node, bound: Bound) -> sp.Expr:
        if node.kind == "number":
            return sp.Rational(node.value.numerator, node.value.denominator)
        if node.kind == "name":
            return bound[node.name] if node.name in bound else self._name(node)
        if node.kind == "tuple":
            raise Mistake("a list cannot stand here. Group with ( ) and index with [ ].", node.position)
        node = self._respelled(node)
        if node.kind == "call" and self._is_form(node):
            return {"diff": self._diff, "sum": self._sum, "Subs": self._subs}[node.name](node, bound)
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

    def _respelled(self, node: Node) -> Node:
        """Sin[x] as sin(x), and F[x] as F(x)."""
        scope, name = self.scope, node.name
        if node.kind == "equation" and scope.declares(name):
            return replace(node, kind="call")
        if node.kind not in ("call", "index") or name in scope.arrays:
            return node
        if scope.calls(name):
            return replace(node, kind="call")
        if name in SPELLINGS and not scope.declares(name):
            return replace(node, kind="call", name=SPELLINGS[name], built_in=True)
        return node

    def _is_built_in(self, node: Node) -> bool:
        return node.built_in or not self.scope.declares(node.name)

    def _is_form(self, node: Node) -> bool:
        return node.name in FORMS and not node.primes and (node.name == "diff" or self._is_built_in(node))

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
        if node.name in self.scope.definitions and not self.scope.definitions[node.name][0]:
            if node.name not in self.quantities:
                self.quantities[node.name] = self._defined(node, [])
            return self.quantities[node.name]
        if node.name in CONSTANTS and self._is_built_in(node):
            return CONSTANTS[node.name]
        raise self.scope.misused(node)

    def _index(self, node: Node, indices: list[sp.Expr]) -> sp.Expr:
        if node.name not in self.scope.arrays:
            raise self.scope.misused(node)
        array = self.scope.arrays[node.name]
        self._count(node, array.arity, "index", "indices")
        return array.build(*indices)

    def _call(self, node: Node, arguments: list[sp.Expr]) -> sp.Expr:
        scope, name = self.scope, node.name
        if name in FUNCTIONS and self._is_built_in(node):
            return self._built_in(node, arguments)
        if name in scope.unspecified:
            self._count(node, scope.unspecified[name])
            return Unspecified.of(name, self._orders(node))(*arguments)
        if name in scope.definitions and scope.definitions[name][0]:
            self._count(node, len(scope.definitions[name][0]))
            return self._defined(node, arguments)
        if name not in scope.functions:
            raise self._no_primes(node) if node.primes and scope.declares(name) else scope.misused(node)
        function = scope.functions[name]
        self._count(node, function.arity)
        if node.primes and function.derivative is None:
            raise self._no_primes(node)
        try:
            if node.primes and function.derivative:
                return function.derivative(self._orders(node), *arguments)
            return function.build(*arguments)
        except InputError as error:
            raise Mistake(str(error), node.position) from None

    def _built_in(self, node: Node, arguments: list[sp.Expr]) -> sp.Expr:
        arity, build = FUNCTIONS[node.name]
        if node.primes:
            raise self._no_primes(node)
        self._count(node, arity or max(2, len(arguments)))
        if arity is None and len(arguments) > limits.COMPARED:
            raise Mistake(f"{node.name} is past the limit of {limits.COMPARED} arguments", node.position)
        if node.name in ("exp", "sinh", "cosh", "sech", "erf") and (arguments[0].is_number or arguments[0].has(sp.log)):
            self._power(sp.E, arguments[0], node)
        return build(*arguments)

    def _orders(self, node: Node) -> tuple[int, ...]:
        orders = node.primes or (0,) * len(node.children)
        if len(orders) != len(node.children):
            raise Mistake(f"give one count for each argument, as in {node.name}'[1, 0](a, b)", node.position)
        if sum(orders) > limits.DERIVATIVES:
            raise Mistake(f"this is past the limit of {limits.DERIVATIVES} derivatives", node.position)
        return orders

    def _no_primes(self, node: Node) -> Mistake:
        return Mistake(f"primes are for the model's own functions. Use diff on {node.name}.", node.position)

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
            inside = "" if len(self.calling) > 1 else f"in {node.name}{'(…)' if names else ''}: "
            raise Mistake(f"{inside}{mistake}", node.position) from None
        self.calling.pop()
        return result

    def _diff(self, node: Node, bound: Bound) -> sp.Expr:
        result, written = self.build(node.children[0], bound), list(_flattened(node.children[1:]))
        rest = [self.build(child, bound) for child in written]
        steps: list[sp.Symbol] = []
        counted = True
        for child, argument in zip(written, rest, strict=True):
            if argument in (*self.scope.variables, *self.slots) or is_jet(argument) or isinstance(argument, Smooth):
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
            result = self._checked(self._derivative(result, variable), node)
        return result

    def _derivative(self, expression: sp.Expr, variable: sp.Expr) -> sp.Expr:
        if variable.is_Symbol:
            return self.scope.differentiate(expression, variable)
        slot = sp.Dummy()  # SymPy writes F′(u) as Derivative(F(u), u)
        others = {d: d for d in expression.atoms(sp.Derivative) if d != variable}
        return differentiate(expression.xreplace(others | {variable: slot}), slot).xreplace({slot: variable})

    def _sum(self, node: Node, bound: Bound) -> sp.Expr:
        term, *written = _flattened(node.children)
        if not written or len(written) % 3 or any(index.kind != "name" for index in written[::3]):
            raise Mistake("write a sum as sum(term, m, first, last)", node.position)
        *inner, index, first, last = written  # as in SymPy, the last index is the outermost
        if inner:
            term = replace(node, children=(term, *inner))
        if self.scope.values.get(index.name) in self.scope.lattice_variables:
            raise Mistake(f"{index.name} is a lattice variable. Sum over another name.", index.position)
        start = self.build(first, bound)
        if last.kind == "name" and last.name in INFINITY and last.name not in bound and self._is_built_in(last):
            return self._infinite_sum(term, index.name, start, bound)
        count = self.build(last, bound) - start + 1
        if self.scope.trial and not count.is_number:
            count = sp.S.One
        if not (count.is_Integer and count >= 0):
            raise Mistake(
                "the limits of a sum must be a whole number apart, the lower first. "
                "If one is a parameter, give it a value with --set.",
                last.position,
            )
        terms, before = [], self.steps
        for k in range(count):
            terms.append(self.build(term, {**bound, index.name: start + k}))
            if k == 0 and count * (self.steps - before) > 2 * limits.SIZE:  # the first term foretells the rest
                raise Mistake(f"the expression is past the size limit of {limits.SIZE:,} nodes", last.position)
        return sp.Add(*terms)

    def _infinite_sum(self, term: Node, name: str, start: sp.Expr, bound: Bound) -> sp.Expr:
        if self.scope.trial:
            return self.build(term, {**bound, name: sp.Dummy(name)})
        if self.scope.tails is None:
            raise Mistake(_NO_INFINITE_SUM, term.position)
        if not (start.is_Integer and 0 <= start <= limits.STENCIL):
            raise Mistake(f"an infinite sum starts at a whole number from 0 to {limits.STENCIL}", term.position)
        count = sp.Dummy(name, positive=True)
        try:
            total = self.scope.tails(self.build(term, {**bound, name: count}), count)
        except InputError as error:
            raise Mistake(str(error), term.position) from None
        if start == 0:
            return total + self.build(term, {**bound, name: start})
        return total - sp.Add(*(self.build(term, {**bound, name: sp.S(m)}) for m in range(1, start)))

    def _subs(self, node: Node, bound: Bound) -> sp.Expr:
        """SymPy's Subs(expression, variables, values), in which it writes derivatives at a point."""
        self._count(node, 3)
        names, values = (list(_flattened([child])) for child in node.children[1:])
        if len(names) != len(values) or any(name.kind != "name" for name in names):
            raise Mistake("write Subs(expression, name, value), or F'(a) for a derivative at a point", node.position)
        slots = {name.name: sp.Dummy(name.name) for name in names}
        self.slots += slots.values()
        result = self.build(node.children[0], {**bound, **slots})
        points = [self.build(value, bound) for value in values]
        return self._at(result, dict(zip(slots.values(), points, strict=False)), node)

    def _at(self, expression: sp.Expr, values: Mapping[sp.Expr, sp.Expr], node: Node) -> sp.Expr:
        """`xreplace`, with the limits on powers checked before SymPy works one out."""
        if not expression.has(*values):
            return expression
        if expression in values:
            return values[expression]
        parts = [self._at(argument, values, node) for argument in expression.args]
        if isinstance(expression, sp.exp):
            return self._power(sp.E, parts[0], node)
        return self._power(parts[0], parts[1], node) if expression.is_Pow else expression.func(*parts)

    def _count(self, node: Node, arity: int, one: str = "argument", many: str = "arguments") -> None:
        if len(node.children) != arity:
            raise Mistake(
                f"{node.name} takes {arity} {one if arity == 1 else many}, not {len(node.children)}. "
                "Write it as it is declared.",
                node.position,
            )
