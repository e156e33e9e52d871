"""The symbol near a harmonic at which it is singular, as a matrix of series in the small parameter.

Its Smith form is diagonal, with powers of the small parameter. The highest is how much its inverse amplifies.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from ...core.algebra.polynomials import Polynomial
from ...core.algebra.rational import Ratio, total
from ...core.algebra.truncated import Order, Series, add, just_past, multiply, scale
from ...errors import ExpansionError
from .harmonics import Harmonic
from .jets import Jet, Jets
from .linearisation import LinearPart, Row
from .shifts import Shifts

SPEED = sp.Dummy("speed")
_DEEPEST = 8  # orders in the wavenumber

Wavenumber = Sequence[sp.Expr]
"""That of an envelope, along each slow coordinate."""


@dataclass(frozen=True)
class SmithForm:
    """The orders of the diagonal, and the leading coefficient of the determinant."""

    orders: list[Order]
    determinant: Ratio


def unfold(linear: LinearPart, harmonic: Harmonic, direction: Wavenumber) -> SmithForm:
    """Return the Smith form of the symbol for the envelope exp(i(κ·X − speed·e·t)).

    The determinant is a polynomial in `SPEED`.
    """
    rate = Series({linear.weight: {0: linear.jets.field.element(-sp.I * SPEED)}})
    slopes = {row: {e: Series({0: {0: s}}) for e, s in linear.slopes[row].items()} for row in linear.rows_at(None)}
    for depth in range(2, _DEEPEST + 1, 2):
        cut = just_past(depth * linear.weight)
        rows = symbol_series(linear, slopes, harmonic, wavenumber=direction, rate=rate, cut=cut)
        if form := smith_form(linear.jets, list(rows.values()), cut):
            return form
    raise undetermined(harmonic)


def undetermined(harmonic: Harmonic) -> ExpansionError:
    """The error for a symbol that is singular at every order that was tried."""
    return ExpansionError(f"the linearised equations do not determine the fields near {harmonic}")


def symbol_series(
    linear: LinearPart,
    slopes: Mapping[Row, Mapping[sp.Expr, Series]],
    harmonic: Harmonic,
    *,
    wavenumber: Wavenumber,
    rate: Series,
    cut: float,
) -> dict[Row, dict[str, Series]]:
    """What rows with these slopes do to each field, when it is the harmonic times exp(iκ·X + rate·t)."""
    jets = linear.jets
    probe = jets.probe(harmonic)
    wave = jets.amplitude(probe)
    fields = dict.fromkeys(linear.lattice.fields, Series({0: wave}))
    shifted = Shifts(jets, linear.axes, fields, {probe: scale(jets.ring, rate, wave)}, cut)
    return probe_response(linear, slopes, shifted, probe, wavenumber)


def probe_response(
    linear: LinearPart,
    slopes: Mapping[Row, Mapping[sp.Expr, Series]],
    shifted: Shifts,
    probe: str,
    wavenumber: Wavenumber,
) -> dict[Row, dict[str, Series]]:
    """The part of each row that is linear in the probe, by the field through which it comes."""
    jets, stencil, cut = linear.jets, linear.lattice.stencil, shifted.cut
    factors = {}
    for entry in (entry for entry in stencil if any(entry in row for row in slopes.values())):
        factors[entry] = add([linear_part(jets, shifted.entry(stencil[entry]), probe, wavenumber)], cut)
    matrix: dict[Row, dict[str, Series]] = {row: {} for row in slopes}
    for row, entries in matrix.items():
        for entry, slope in slopes[row].items():
            term = multiply(jets.ring, slope, factors[entry], cut)
            entries[stencil[entry].field] = add([entries.get(stencil[entry].field, Series({})), term], cut)
    return matrix


def smith_form(jets: Jets, rows: list[dict[str, Series]], cut: float) -> SmithForm | None:
    """Find the Smith form by Gaussian elimination, always with a pivot of the lowest order.

    It is None if the series are too short.
    """
    orders, determinant = [], jets.one
    while places := [(row, column) for row in rows for column, entry in row.items() if entry.terms]:
        row, column = min(places, key=lambda place: _cost(place[0][place[1]]))
        rows = [other for other in rows if other is not row]
        pivot = row.pop(column)
        orders.append(min(pivot.terms))
        determinant *= pivot.terms[orders[-1]][0]
        inverse = _negative_inverse(jets, pivot, cut)
        for other in (other for other in rows if column in other):
            weight = multiply(jets.ring, other.pop(column), inverse, cut)
            for k, entry in row.items():
                other[k] = add([other.get(k, Series({})), multiply(jets.ring, weight, entry, cut)], cut)
    return None if rows else SmithForm(sorted(orders), determinant)


def linear_part(jets: Jets, series: Series, name: str, wavenumber: Wavenumber) -> Series:
    """The factor by which the terms that are linear in one amplitude multiply its plane wave."""
    terms = {}
    for order, term in series.terms.items():
        linear = {m: value for m, value in term.items() if [jet.name for jet in jets.leaves(m)] == [name]}
        if value := on_wave(jets, linear, wavenumber):
            terms[order] = {0: value}
    return Series(terms)


def on_wave(jets: Jets, term: Polynomial, direction: Wavenumber) -> Ratio:
    """What a linear term does to exp(iκ·X), for positive κ."""

    def symbol(monomial: int) -> sp.Expr:
        ((meaning, _),) = jets.factors(monomial)
        if isinstance(meaning, Jet):
            return sp.Mul(*((sp.I * k) ** count for k, count in zip(direction, meaning.counts, strict=True)))
        operator = meaning.operator
        size = 0 if operator.logarithmic else direction[operator.axis] ** sp.Rational(operator.power)
        return size * (sp.I if operator.odd else 1) * symbol(meaning.monomial)

    return total((value * jets.field.element(symbol(monomial)) for monomial, value in term.items()), jets.field)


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
