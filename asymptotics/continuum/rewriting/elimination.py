"""Modified equations: higher derivatives in one coordinate are replaced by means of the equations."""

import math
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction

import sympy as sp

from ...algebra import limits
from ...algebra.functions import beyond, is_jet, jet, jets, split_jet
from ...algebra.polynomials import Ring
from ...algebra.printing import to_text
from ...algebra.taylor import Expander, TooShallow
from ...algebra.truncated import Series, add, scale
from ...algebra.zero import is_zero
from ...errors import ExpansionError
from ..expansion import Terms


def eliminate(system: Mapping[str, Terms], time: sp.Symbol, small: sp.Symbol, reach: Fraction) -> dict[str, Terms]:
    """Keep each leading term, and rid the others of the time derivatives that those determine.

    Every equation must be complete, and is returned complete, `reach` orders past its leading term.
    """
    ring = Ring()
    leading = {name: terms[min(terms)] for name, terms in system.items()}
    pivots = find_pivots(leading, time)
    evolving = [name for name, term in leading.items() if set(jets(term)) & set(pivots)]
    matrix = sp.Matrix([[leading[name].diff(pivot) for pivot in pivots] for name in evolving])
    if not matrix.is_square or set(jets(matrix)) & set(pivots) or is_zero(matrix.det()):
        raise ExpansionError(
            f"cannot eliminate {time}: the leading terms do not give {', '.join(map(to_text, pivots))} "
            "by one linear equation each"
        )
    # Orders lie on a grid, so "complete through reach" is a remainder at the next point of it.
    spacing = Fraction(1, math.lcm(reach.denominator, *(Fraction(k).denominator for t in system.values() for k in t)))
    corrections = {
        name: {order - min(terms): term for order, term in terms.items() if order > min(terms)}
        for name, terms in system.items()
    }
    inverse = matrix.inv()
    rest = [leading[name].xreplace(dict.fromkeys(pivots, sp.S.Zero)) for name in evolving]
    reduced = {name: Series({}, spacing) for name in system}
    while (known := min(series.precision for series in reduced.values())) <= reach:
        # Each round puts the corrections found so far into the rates, and so gains an order.
        rows = [add([Series.constant(ring.element(r)), reduced[n]]) for r, n in zip(rest, evolving, strict=True)]
        rates = {
            pivot: add((scale(ring, row, ring.element(-inverse[k, m])) for m, row in enumerate(rows)), known)
            for k, pivot in enumerate(pivots)
        }
        substitute = _Substitution(ring, small, math.ceil(known), rates, time).expand
        with suppress(TooShallow):
            reduced = {
                name: add((substitute(term).shifted(order) for order, term in terms.items()), reach + spacing)
                for name, terms in corrections.items()
            }
        if min(series.precision for series in reduced.values()) <= known:
            raise ExpansionError(f"cannot eliminate {time}: a correction is singular on the leading equation")
    result = {}
    for name, terms in system.items():
        later = {min(terms) + k: ring.expression(term) for k, term in sorted(reduced[name].terms.items())}
        result[name] = {min(terms): leading[name]} | {k: term for k, term in later.items() if term != 0}
        check_none_is_left(later, pivots, time)
    return result


def find_pivots(leading: Mapping[str, sp.Expr], time: sp.Symbol) -> list[sp.Expr]:
    """For each unknown, its highest time derivative among the leading terms."""
    highest: dict[sp.Expr, sp.Expr] = {}
    found = sorted({d for term in leading.values() for d in jets(term)}, key=lambda d: (_rank(d, time), str(d)))
    for derivative in found:
        if _rank(derivative, time)[0]:
            highest[split_jet(derivative)[0]] = derivative
    if not highest:
        raise ExpansionError(f"cannot eliminate {time}: no leading term has a derivative in {time}")
    return list(highest.values())


def _rank(derivative: sp.Expr, time: sp.Symbol) -> tuple[int, int]:
    counts = split_jet(derivative)[1]
    return counts.get(time, 0), sum(counts.values())


def check_none_is_left(terms: Terms, pivots: list[sp.Expr], time: sp.Symbol) -> None:
    """Raise if the terms still hold a time derivative as high as a pivot's."""
    bounds = {split_jet(pivot)[0]: _rank(pivot, time)[0] for pivot in pivots}
    for derivative in (d for term in terms.values() for d in jets(term)):
        if _rank(derivative, time)[0] >= bounds.get(split_jet(derivative)[0], math.inf):
            raise ExpansionError(
                f"cannot eliminate {to_text(derivative)}: it is not a derivative of "
                f"{', '.join(map(to_text, pivots))}, which is all that the leading terms give"
            )


class _Substitution:
    """Replaces every derivative of a pivot by the same derivative of its rate."""

    def __init__(
        self, ring: Ring, small: sp.Symbol, depth: int, rates: Mapping[sp.Expr, Series], time: sp.Symbol
    ) -> None:
        self.ring, self.rates, self.time = ring, rates, time
        self.expand = Expander(ring, small, depth, self._leaf)
        self._pending: set[sp.Expr] = set()

    def _leaf(self, node: sp.Expr) -> Series | None:
        if node in self.rates:
            return self.rates[node]
        if not is_jet(node):
            return None
        extra = next(filter(None, (beyond(node, pivot) for pivot in self.rates)), None)
        if extra is None:
            return None
        if node in self._pending or len(self._pending) > limits.ORDER:
            raise ExpansionError(f"cannot eliminate {to_text(node)}: the replacement never ends")
        self._pending.add(node)
        unknown, counts = split_jet(node)
        coordinate = min((x for x in extra if extra[x]), key=lambda x: x == self.time)
        lower = self.expand(jet(unknown, counts | {coordinate: counts[coordinate] - 1}))
        slopes = {k: self.ring.expression(self.ring.derivative(t, coordinate)) for k, t in lower.terms.items()}
        result = add((self.expand(slope).shifted(k) for k, slope in slopes.items()), lower.precision)
        self._pending.remove(node)
        return result
