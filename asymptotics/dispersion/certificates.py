"""Short proofs about a condition, from the corners of the zone and the signs of coefficients.

A condition is a list of polynomials in the parameters that are not negative. `positive` has FLINT's index of each
parameter, and whether it is known to be positive.
"""

from collections.abc import Iterator, Mapping, Sequence

from ..core.algebra.rational import Mpoly
from ..core.waves.schur_cohn import Conditions
from .corners import Multilinear, by_waves, necessary


def grows_outside(condition: Sequence[Mpoly], conditions: Conditions, positive: Mapping[int, bool]) -> bool:
    """Return whether a wave is proved to grow wherever the condition fails, at special values too."""
    bounds = [
        bound
        for polynomial in _always_necessary(conditions, positive)
        for bound in necessary(polynomial, conditions.waves, midpoints=False)
    ]

    def is_necessary(inequality: Mpoly) -> bool:
        divided = (divmod(bound, inequality) for bound in bounds)
        return any(rest.is_zero() and _is_positive(cofactor, positive) for cofactor, rest in divided)

    return all(map(is_necessary, condition))


def is_sufficient(condition: Sequence[Mpoly], conditions: Conditions, positive: Mapping[int, bool]) -> bool:
    """Return whether the corners decide, and the condition gives each factor one sign at all of them."""
    for polynomial in map(conditions.field.lifted, conditions.polynomials):
        if (multilinear := Multilinear.of(polynomial, conditions.waves)) is None:
            return False
        sign = multilinear.weight
        for corners in multilinear.factors:
            signs = [s for s in (1, -1) if all(_follows(s * value, condition, positive) for value in corners)]
            if not signs:
                return False
            sign *= signs[0]
        if sign < 0:
            return False
    return True


def _always_necessary(conditions: Conditions, positive: Mapping[int, bool]) -> Iterator[Mpoly]:
    """A step of the Schur–Cohn test counts only where the polynomials before it are not zero for every wave."""
    for sequence in conditions.sequences:
        for polynomial in map(conditions.field.lifted, sequence):
            yield polynomial
            coefficients = by_waves(polynomial, conditions.waves).values()
            if not any(_is_positive(sign * value, positive) for value in coefficients for sign in (1, -1)):
                break


def _follows(value: Mpoly, condition: Sequence[Mpoly], positive: Mapping[int, bool]) -> bool:
    """Return whether it is a positive multiple of one inequality, or none, plus terms that cannot be negative."""
    terms, rests = dict(value.terms()), [value]
    for inequality in condition:
        shares = (terms[powers] / weight for powers, weight in inequality.terms() if powers in terms)
        rests += [value - share * inequality for share in shares if share > 0]
    return any(_has_no_negative_term(rest, positive) for rest in rests)


def _has_no_negative_term(value: Mpoly, positive: Mapping[int, bool]) -> bool:
    odd = (slot for powers in value.monoms() for slot, power in enumerate(powers) if power % 2)
    return all(weight > 0 for weight in value.coeffs()) and all(positive.get(slot) for slot in odd)


def _is_positive(value: Mpoly, positive: Mapping[int, bool]) -> bool:
    held = ([slot for slot, power in enumerate(powers) if power] for powers in value.monoms())
    return _has_no_negative_term(value, positive) and any(all(positive.get(slot) for slot in slots) for slots in held)
