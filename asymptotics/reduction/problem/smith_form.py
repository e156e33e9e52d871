"""The symbol near a harmonic at which it is singular: how fast the branches there travel, and how late they act."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from ...algebra.polynomials import Polynomial
from ...algebra.rational import Ratio, total
from ...algebra.truncated import Order, Series, add, just_past, multiply, scale
from ...errors import ExpansionError
from .harmonics import Harmonic
from .jets import Jet, Jets
from .linearisation import LinearPart

SPEED = sp.Dummy("speed")
_DEEPEST = 8  # orders in the wavenumber


@dataclass(frozen=True)
class Unfolding:
    """For the envelope exp(i(κ·X − speed·e·t)): the orders in e of the symbol's Smith form, and the leading
    coefficient of its determinant, a polynomial in `SPEED`.
    """

    orders: list[Order]
    determinant: Ratio


def unfold(linear: LinearPart, harmonic: Harmonic, direction: Sequence[sp.Expr]) -> Unfolding:
    """By Gaussian elimination on series, always with a pivot of the lowest order."""
    for depth in range(2, _DEEPEST + 1, 2):
        cut = just_past(depth * linear.weight)
        rows, orders, determinant = _matrix(linear, harmonic, direction, cut), [], linear.jets.one
        while places := [(row, column) for row in rows for column, entry in row.items() if entry.terms]:
            row, column = min(places, key=lambda place: _cost(place[0][place[1]]))
            rows = [other for other in rows if other is not row]
            pivot = row.pop(column)
            orders.append(min(pivot.terms))
            determinant *= pivot.terms[orders[-1]][0]
            inverse = _negative_inverse(linear.jets, pivot, cut)
            for other in (other for other in rows if column in other):
                weight = multiply(linear.jets.ring, other.pop(column), inverse, cut)
                for k, entry in row.items():
                    other[k] = add([other.get(k, Series({})), multiply(linear.jets.ring, weight, entry, cut)], cut)
        if not rows:
            return Unfolding(sorted(orders), determinant)
    raise ExpansionError(f"the linearised equations do not determine the fields near {harmonic}")


def on_wave(jets: Jets, term: Polynomial, direction: Sequence[sp.Expr]) -> Ratio:
    """What a linear term does to exp(iκ·X), for positive κ."""

    def symbol(monomial: int) -> sp.Expr:
        ((meaning, _),) = jets.factors(monomial)
        if isinstance(meaning, Jet):
            return sp.Mul(*((sp.I * k) ** count for k, count in zip(direction, meaning.counts, strict=True)))
        operator = meaning.operator
        size = 0 if operator.logarithmic else direction[operator.axis] ** sp.Rational(operator.power)
        return size * (sp.I if operator.odd else 1) * symbol(meaning.monomial)

    return total((value * jets.field.element(symbol(monomial)) for monomial, value in term.items()), jets.field)


def _matrix(
    linear: LinearPart, harmonic: Harmonic, direction: Sequence[sp.Expr], cut: float
) -> list[dict[str, Series]]:
    jets = linear.jets
    probe = jets.probe(harmonic)
    wave = jets.amplitude(probe)
    flow = scale(jets.ring, Series({linear.weight: wave}), {0: jets.field.element(-sp.I * SPEED)})
    rows: dict[str, dict[str, Series]] = {name: {} for name in linear.lattice.equations}
    for field in linear.lattice.fields:
        for (kind, name), series in linear.response({field: Series({0: wave})}, {probe: flow}, cut).items():
            if kind == "equations":
                values = {order: on_wave(jets, term, direction) for order, term in series.terms.items()}
                rows[name][field] = Series({order: {0: value} for order, value in values.items() if value}, cut)
    return list(rows.values())


def _cost(entry: Series) -> tuple[Order, int]:
    order = min(entry.terms)
    return order, entry.terms[order][0].size + 10 * len(entry.terms)


def _negative_inverse(jets: Jets, series: Series, cut: float) -> Series:
    order = min(series.terms)
    factor = {0: -1 / series.terms[order][0]}
    ratio = scale(jets.ring, series.above(order).shifted(-order), factor)
    powers = [Series({0: factor})]
    while powers[-1].valuation < min(cut, powers[-1].precision):
        powers.append(multiply(jets.ring, powers[-1], ratio, cut))
    return add(powers).shifted(-order)
