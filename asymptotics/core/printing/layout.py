"""The order and grouping of terms, which text and LaTeX share."""

from collections import defaultdict
from decimal import Decimal

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.str import StrPrinter

from ..algebra import work
from ..algebra.functions import Carrier, is_jet, split_jet
from ..algebra.rational import factored
from ..algebra.readable import shortest
from ..kinds import Foreign


def digits(number: int) -> str:
    """`str`, which itself stops at 4,300 digits."""
    return f"{Decimal(number):f}"


class WholeNumbers(StrPrinter):
    """SymPy's printer, for numbers of any length."""

    def _print_Rational(self, expr: sp.Rational) -> str:
        return digits(expr.p) if expr.q == 1 else f"{digits(expr.p)}/{digits(expr.q)}"

    _print_Integer = _print_Rational


def _is_field(factor: sp.Expr) -> bool:
    return factor.has(AppliedUndef, sp.Indexed) or getattr(factor, "is_operator", False)


def _groups(expression: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """(coefficient, product of fields), in the order a physicist would write them."""
    groups = defaultdict(list)
    for term in sp.Add.make_args(expression):
        fields, others = sp.sift(sp.Mul.make_args(term), _is_field, binary=True)
        groups[sp.Mul(*fields)].append(sp.Mul(*others))
    pairs = [(_collected(parts), fields) for fields, parts in groups.items() if fields != 1]

    def key(pair: tuple[sp.Expr, sp.Expr]) -> tuple[Foreign, ...]:
        coefficient, fields = pair
        powers = [factor.as_base_exp() for factor in sp.Mul.make_args(fields)]
        degree = sum(power if power.is_Integer else 1 for _, power in powers)
        degree += sum((base.is_Function or base.is_Derivative) and not is_jet(base) for base, _ in powers)
        derivatives = sum(base.derivative_count for base, _ in powers if base.is_Derivative)
        size = sp.default_sort_key(coefficient.as_coeff_Mul()[1])
        return degree, size, coefficient != 1, derivatives, WholeNumbers().doprint(fields)

    free = sp.Add(*groups.get(sp.S.One, []))
    return sorted(pairs, key=key) + [(term, sp.S.One) for term in positive_first(free) if term != 0]


def _collected(parts: list[sp.Expr]) -> sp.Expr:
    """A short sum in factors, unless it was already written as a sum of fractions that is shorter."""
    total = sp.Add(*parts)
    if not total.is_Add or len(total.args) > 12:
        return total
    return shortest(factored(total), total) if len(parts) == 1 else factored(total)


def positive_first(total: sp.Expr) -> list[sp.Expr]:
    """The terms of a sum, so that it reads 1 − a and not −a + 1."""
    # To sort by it, SymPy would work out the value of each definite integral.
    hidden = {node: sp.Symbol(f"∫{k}") for k, node in enumerate(sorted(total.atoms(sp.Integral), key=str))}
    by_stand_in = {term.xreplace(hidden): term for term in sp.Add.make_args(total)}
    terms = (
        [by_stand_in[term] for term in sp.Add(*by_stand_in).as_ordered_terms()] if hidden else total.as_ordered_terms()
    )
    first = next((k for k, term in enumerate(terms) if term.as_coeff_Mul()[0] > 0), 0)
    return [terms.pop(first), *terms]


@work.limited()
def pieces_of(expression: sp.Expr, printer: Foreign, times: str) -> list[str]:
    """The terms, each but the first with its sign in front. `times` is the sign of a product."""
    for _ in sp.preorder_traversal(expression):
        work.spend(work.PRINTED_NODE)
    pieces: list[str] = []
    for coefficient, fields in _groups(expression):
        negative = all(term.as_coeff_Mul()[0] < 0 for term in sp.Add.make_args(coefficient))
        text = _product(-coefficient if negative else coefficient, fields, printer, times)
        if pieces:
            pieces.append(f"- {text}" if negative else f"+ {text}")
        else:
            pieces.append(f"-{text}" if negative else text)
    return pieces or ["0"]


def _product(coefficient: sp.Expr, fields: sp.Expr, printer: Foreign, times: str) -> str:
    if fields == 1:
        return printer.doprint(coefficient)
    if any(factor.is_Pow and factor.exp.is_negative for factor in sp.Mul.make_args(fields)):
        return printer.doprint(coefficient * fields)  # as one fraction
    text = times.join(
        printer.bracket(printer.doprint(p)) if p.is_Add else printer.doprint(p) for p in _in_order(fields)
    )
    if coefficient == 1:
        return text
    if coefficient.is_Rational and coefficient.p == 1 and times == "*":
        return f"{text}/{digits(coefficient.q)}"
    factor = printer.doprint(coefficient)
    return (printer.bracket(factor) if coefficient.is_Add else factor) + times + text


def _in_order(fields: sp.Expr) -> list[sp.Expr]:
    """|A|²A and not A|A|², and a carrier last."""
    factors = sp.Mul.make_args(fields)
    first = [factor for factor in factors if factor.is_Pow and isinstance(factor.base, sp.Abs)]
    last = [factor for factor in factors if isinstance(factor, Carrier)]
    if not (first or last):
        return [fields]
    middle = sp.Mul(*(factor for factor in factors if factor not in (*first, *last)))
    return [part for part in (*first, middle, *last) if part != 1]


def joined(expression: sp.Expr, printer: Foreign, times: str) -> str:
    """Print the whole expression on one line."""
    return " ".join(pieces_of(expression, printer, times))


def subscripts_of(derivative: sp.Expr) -> list[sp.Symbol]:
    """[x, x, t] for u_xxt."""
    return [x for x, count in split_jet(derivative)[1].items() for _ in range(count)]
