"""The von Neumann condition: no plane wave may grow."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp

from ..algebra import work
from ..algebra.field import Field
from ..common.arrays import Precise
from ..printing.text import to_text
from .condition import find_condition, inequalities
from .schur_cohn import Conditions, NotRationalError
from .symbol import Symbol


@dataclass(frozen=True)
class Stability:
    """Whether |g| ≤ 1, or Re λ ≤ 0, for every root at every wavenumber.

    Attributes
    ----------
    stable
        None if it depends on the `parameters` that have no value.
    evidence
        "exact" for a proof, "sampled" for a search over wavenumbers or parameters, and None if nothing was found.
    condition
        In those parameters. It is False if only special values are stable. With the evidence "sampled", it is proved
        to be necessary, and only sampled to be sufficient. For one parameter it is made of intervals, whose ends are
        floats unless they are rational or need only a square root.
    necessary
        A condition that is proved to be necessary and found not to be sufficient, if that is all that is known.
    undecided
        The special values, if any, at which the condition is not proved to be right.
    worst_wavenumber, worst_growth
        With no parameter left: where |g|, or Re λ, is largest, and its value there. Both are found numerically.
    """

    stable: bool | None
    evidence: str | None
    parameters: tuple[sp.Expr, ...] = ()
    condition: sp.Basic | None = None
    worst_wavenumber: tuple[float, ...] | None = None
    worst_growth: float | None = None
    undecided: str | None = None
    necessary: sp.Basic | None = None

    def written(
        self,
        printer: Callable[[sp.Expr], str] = to_text,
        at_most: str = " <= ",
        both: str = " and ",
        either: str = " or ",
    ) -> str | None:
        """The condition as inequalities, if it is any. Floats are rounded to six digits."""
        if self.condition is None or self.condition in (sp.true, sp.false):
            return None
        cases = []
        rounded = self.condition.xreplace({number: sp.Float(number, 6) for number in self.condition.atoms(sp.Float)})
        for case in sorted(sp.Or.make_args(rounded), key=_from_left_to_right):
            parts = []
            for kind, relation in ((sp.Le, at_most), (sp.Lt, " < "), (sp.Eq, " = ")):
                if of_kind := [part for part in sp.And.make_args(case) if isinstance(part, kind)]:
                    parts += [relation.join(map(printer, chain)) for chain in inequalities(sp.And(*of_kind))]
            cases.append(both.join(parts))
        return either.join(cases)


def _from_left_to_right(case: sp.Basic) -> tuple[bool, float]:
    """Intervals, and then isolated values."""
    ends = (side for part in sp.And.make_args(case) for side in part.args if side.is_number)
    return isinstance(case, sp.Eq), min(map(float, ends), default=0)


def find_stability(symbol: Symbol) -> Stability:
    """A proof where the symbol is rational and small enough, and otherwise what sampling shows."""
    if not symbol.parameters:
        return _of_numbers(symbol)
    parameters, found = symbol.parameters, find_condition(symbol)
    if found is None:
        return Stability(stable=None, evidence=None, parameters=parameters)
    if found.sufficiency == "refuted":
        necessary = None if found.formula is sp.true else found.formula
        return Stability(stable=None, evidence=None, parameters=parameters, necessary=necessary)
    return Stability(
        stable=True if found.formula is sp.true else None,
        evidence="exact" if found.sufficiency == "proved" else "sampled",
        parameters=parameters,
        condition=found.formula,
        undecided=found.undecided,
    )


def _of_numbers(symbol: Symbol) -> Stability:
    from .spectrum import Spectrum  # NumPy is needed only here

    spectrum = Spectrum(symbol)
    place, growth = spectrum.worst([])
    stable = False if growth > 0 and _grows_exactly(symbol, place) else None
    if stable is None:
        with suppress(NotRationalError, work.WorkLimitError), work.separately():
            conditions = Conditions(symbol, Field())
            violation = conditions.violation({})
            stable = violation is None
            if violation is not None:  # in a band too narrow for the grid
                place, growth = spectrum.worst([_wavenumbers(conditions, violation)])
    return Stability(
        stable=growth <= 0 if stable is None else stable,
        evidence="sampled" if stable is None else "exact",
        worst_wavenumber=place,
        worst_growth=growth + 1 if symbol.lattice.discrete else growth,
    )


def _grows_exactly(symbol: Symbol, place: tuple[float, ...]) -> bool:
    """Whether rational arithmetic confirms the growth, at a rational point near this one."""
    point = {}
    for axis, k in zip(symbol.axes, place, strict=True):
        t = math.tan(k / axis.divisions / 2) if axis.periodic else k
        point[axis.wavenumber] = sp.Rational(Fraction(max(-1e4, min(t, 1e4))).limit_denominator(10_000))
    with suppress(NotRationalError, work.WorkLimitError), work.separately():
        return Conditions(symbol, Field(), point).violation({}) is not None
    return False


def _wavenumbers(conditions: Conditions, point: dict[int, Precise]) -> tuple[float, ...]:
    field = conditions.field
    tangents = {field.generators[field.slot(slot)]: float(value) for slot, value in point.items()}
    places = ((axis, tangents.get(t, 0.0)) for axis, t in conditions.tangents.items())
    return tuple(2 * axis.divisions * math.atan(t) if axis.periodic else t for axis, t in places)
