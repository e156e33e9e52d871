"""Text → syntax tree. The grammar is arithmetic and nothing else, so no input can run as code."""

import re
import unicodedata
from dataclasses import dataclass, replace
from fractions import Fraction

from ..core.algebra import limits
from ..errors import InputError

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
NAME = rf"[^\W\d{_SUPERSCRIPTS}][^\W{_SUPERSCRIPTS}]*"

# What a PDF or a word processor puts in place of ASCII. One for one, so that columns stay right.
_LOOKALIKES = str.maketrans(
    dict.fromkeys("−–—‐‑‒－", "-")
    | dict.fromkeys("×·⋅∗∙", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("′’", "'")
    | dict.fromkeys("\u200b\u2060\ufeff", " ")
    | {"ˆ": "^", "＋": "+", "＝": "="}
)
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    rf"|(?P<name>{NAME})|(?P<raised>⁻?[{_SUPERSCRIPTS[:-1]}]+)|(?P<sign>\*\*|==|[-+*/^()\[\]{{}},='])|\s+"
)
_SYNONYMS = {"**": "^", "==": "="}


class Mistake(InputError):
    """An error at a known place in an expression."""

    def __init__(self, message: str, position: int) -> None:
        super().__init__(message)
        self.position = position

    def located(self, text: str) -> str:
        """The message, with the place and a caret under it."""
        start = text.rfind("\n", 0, self.position) + 1
        column = self.position - start
        line = text[start:].split("\n")[0]
        first = max(0, column - 60)
        shown = "".join(c if c.isprintable() else " " for c in line[first : column + 30])
        row = f"line {text.count(chr(10), 0, start) + 1} of the value, " if "\n" in text else ""
        return f"{row}column {column + 1}: {self}\n    {shown}\n    {' ' * (column - first)}^"


@dataclass(frozen=True)
class Node:
    """kind: number, name, index, call, sum, product, negative, reciprocal, power, tuple or equation."""

    kind: str
    position: int
    children: tuple["Node", ...] = ()
    name: str = ""
    value: Fraction = Fraction(0)
    primes: tuple[int, ...] = ()
    built_in: bool = False  # it was spelled as Abs, say, and so is no `abs` of the model's


def normal_form(text: str) -> str:
    """Return the one spelling of all texts that look the same as this."""
    return unicodedata.normalize("NFC", text).translate(_LOOKALIKES)


def parse(text: str, *, equation: bool = False) -> Node:
    """The tree of an expression, or with `equation` of "left = right" as well."""
    parser = _Parser(normal_form(text))
    tree = parser.sum()
    if equation and parser.take("="):
        tree = Node("equation", tree.position, (tree, parser.sum()))
    parser.expect("end")
    if equation and tree.kind == "call" and tree.name == "Eq" and len(tree.children) == 2:
        return replace(tree, kind="equation")  # unless the model declares an Eq: the reader looks at `name`
    return tree


def _number(text: str, position: int) -> Node:
    mantissa, _, exponent = text.lower().partition("e")
    if len(text) > limits.DIGITS or len(mantissa) + abs(int(exponent or 0)) > limits.DIGITS:
        raise Mistake(f"this number is past the limit of {limits.DIGITS:,} digits", position)
    return Node("number", position, value=Fraction(text))


def _tokens(text: str) -> list[tuple[str, str, int]]:
    tokens, position = [], 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            raise Mistake(f"unexpected character {text[position]!r}. Remove or replace it.", position)
        if match.lastgroup == "sign":
            tokens.append((_SYNONYMS.get(match[0], match[0]), match[0], position))
        elif match.lastgroup:
            tokens.append((match.lastgroup, match[0], position))
        position = match.end()
    return [*tokens, ("end", "", len(text.rstrip()))]


class _Parser:
    """Recursive descent with Python's precedence: -a^b is -(a^b), and a^b^c is a^(b^c)."""

    def __init__(self, text: str) -> None:
        self.tokens = _tokens(text)
        self.next = 0
        self.depth = 0

    @property
    def position(self) -> int:
        return self.tokens[self.next][2]

    def take(self, *kinds: str) -> str:
        kind, text, _ = self.tokens[self.next]
        if kind not in kinds:
            return ""
        self.next += 1
        return text

    def expect(self, wanted: str) -> None:
        kind, text, position = self.tokens[self.next]
        if kind == wanted:
            self.next += wanted != "end"
        elif kind in ("name", "number", "("):
            raise Mistake(f"an operator is missing before {text!r}. Write products with *.", position)
        elif kind == "=":
            raise Mistake("unexpected '='. Only an equation has one, and only one.", position)
        elif wanted == "end":
            raise Mistake(f"unexpected {text!r}. Remove it, or add what it belongs to.", position)
        else:
            raise Mistake(f"expected {wanted!r} here. Check that the brackets match.", position)

    def sum(self) -> Node:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            term = self.product()
            terms.append(term if sign == "+" else Node("negative", term.position, (term,)))
        return terms[0] if len(terms) == 1 else Node("sum", terms[0].position, tuple(terms))

    def product(self) -> Node:
        factors = [self.factor()]
        while sign := self.take("*", "/"):
            factor = self.factor()
            factors.append(factor if sign == "*" else Node("reciprocal", factor.position, (factor,)))
        return factors[0] if len(factors) == 1 else Node("product", factors[0].position, tuple(factors))

    def factor(self) -> Node:
        start = self.position
        self.depth += 1
        if self.depth > limits.NESTING:
            raise Mistake(f"nesting is past the limit of {limits.NESTING} levels", start)
        if sign := self.take("+", "-"):
            node = self.factor() if sign == "+" else Node("negative", start, (self.factor(),))
        else:
            node = self.atom()
            place = self.position
            if self.take("^"):
                node = Node("power", place, (node, self.factor()))
            elif raised := self.take("raised"):
                digits = raised.translate(str.maketrans(_SUPERSCRIPTS, "0123456789-"))
                node = Node("power", place, (node, _number(digits, place)))
        self.depth -= 1
        return node

    def atom(self) -> Node:
        start = self.position
        if text := self.take("number"):
            return _number(text, start)
        if self.take("("):
            inner = self.arguments(")")
            return inner[0] if len(inner) == 1 else Node("tuple", start, inner)
        if self.take("{"):
            return Node("tuple", start, self.arguments("}"))
        if self.take("["):
            raise Mistake("group with ( ), and write a lattice entry with single brackets, as in u[n]", start)
        name = self.take("name")
        if not name:
            found = repr(self.tokens[self.next][1]) if self.tokens[self.next][1] else "the end"
            raise Mistake(f"expected a number, a name or '(' but found {found}. Is a term missing?", start)
        primes = self.primes()
        if self.take("("):
            return Node("call", start, self.arguments(")"), name, primes=primes)
        if primes and self.take("["):
            return Node("call", start, self.arguments("]"), name, primes=primes)
        if primes:
            raise Mistake("a prime needs an argument, as in F'(u). For a field, write diff(u, x).", start)
        if self.take("["):
            indices = self.arguments("]")
            if self.take("[", "("):
                raise Mistake("write a derivative as diff(u(x, t), x, 2), and a lattice entry as u[i, j]", start)
            return Node("index", start, indices, name)
        return Node("name", start, name=name)

    def primes(self) -> tuple[int, ...]:
        """F'' is (2,), and G'[1, 0] is (1, 0)."""
        count = 0
        while self.take("'"):
            count += 1
        before = self.next
        if count == 1 and self.take("["):
            orders = self.arguments("]")
            if self.tokens[self.next][0] != "(":  # Mathematica's F'[u]
                self.next = before
                return (1,)
            if any(order.kind != "number" or order.value.denominator != 1 for order in orders):
                raise Mistake("count derivatives in whole numbers, as in G'[1, 0](a, b)", orders[0].position)
            return tuple(int(order.value) for order in orders)
        return (count,) if count else ()

    def arguments(self, closing: str) -> tuple[Node, ...]:
        arguments = [self.sum()]
        while self.take(","):
            arguments.append(self.sum())
        self.expect(closing)
        return tuple(arguments)
