"""The von Neumann condition: no plane wave may grow."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from ..core.printing.text import to_text
from ..core.waves.symbol import WaveSymbol
from .condition import find_condition, inequalities
from .symbol import Symbol


@dataclass(frozen=True)
class Stability:
    """Whether `|g|` ≤ 1, or Re λ ≤ 0, for every root at every wavenumber.

    Attributes
    ----------
    stable
        None if it depends on the `parameters` that have no value.
    evidence
        "exact" for a proof, "sampled" for a search over wavenumbers or parameters, and None if nothing was found.
        With no parameter left, the verdict "unstable" is always proved.
    condition
        In those parameters. It is False if only special values are stable. With the evidence "sampled", it is proved
        to be necessary, and only sampled to be sufficient. For one parameter it is made of intervals, whose ends are
        floats unless they are rational or need only a square root.
    necessary
        A condition that is proved to be necessary and found not to be sufficient, if that is all that is known.
    undecided
        The special values, if any, at which the condition is not proved to be right.
    worst_wavenumber, worst_growth
        With no parameter left: where `|g|`, or Re λ, is largest, and its value there. Both are found numerically.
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
    """Return a key that sorts intervals from left to right, and isolated values after them."""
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
    from ..core.waves.growth import find_growth  # NumPy is needed only here

    # A parameter may be left in the matrix, though it drops out of the determinant.
    numerical: WaveSymbol = symbol
    if symbol.parameters_in(symbol.entries):
        factors = sp.diag(*(factor.xreplace({symbol.root: symbol.root**symbol.stride}) for factor, _ in symbol.factors))
        numerical = WaveSymbol(factors, symbol.root, symbol.axes, discrete=symbol.discrete, levels=symbol.levels)
    growth = find_growth(numerical)
    return Stability(
        stable=not growth.grows,
        evidence="exact" if growth.proved else "sampled",
        worst_wavenumber=growth.wavenumber,
        worst_growth=math.prod([growth.rate + 1] * symbol.stride) if symbol.discrete else growth.rate,
    )
