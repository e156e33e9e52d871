"""What is left of the equations and of the amplitudes' definitions, for given fields and amplitude equations."""

import math
from collections.abc import Mapping

import sympy as sp

from ...core.algebra import limits
from ...core.algebra.coefficients import NotPolynomialError
from ...core.algebra.functions import Entry
from ...core.algebra.signs import Signum
from ...core.algebra.truncated import Bound, Series, add
from ...core.algebra.zero import is_zero
from ...core.printing.text import to_text
from ...core.taylor.expander import Expander, TooShallow
from ...errors import ExpansionError
from ...language.display import displayed
from ...language.keys import ModelError
from ..problem.jets import scaled
from ..problem.linearisation import Row
from ..problem.problem import Problem
from ..problem.shifts import Shifts


def with_background(problem: Problem, corrections: Mapping[str, Series], cut: Bound) -> dict[str, Series]:
    """Return the whole fields, which are the background plus the corrections."""
    expand = Expander(problem.jets.ring, problem.small, math.ceil(cut) + 2, lambda node: None)
    return {name: add([expand(value), corrections[name]], cut) for name, value in problem.background.items()}


def residuals(
    problem: Problem, corrections: Mapping[str, Series], amplitude_rates: Mapping[str, Series], cut: float
) -> dict[Row, Series]:
    """Return what the fields leave of each equation, below the order `cut`.

    Where an equation divides by the small parameter, more is computed than is kept.
    """
    for extra in range(limits.ORDER):
        try:
            found = _residuals(problem, corrections, amplitude_rates, cut + extra)
        except TooShallow:
            continue
        if all(series.precision > cut - 1e-9 for series in found.values()):
            return {row: add([series], cut) for row, series in found.items()}
    _require_no_kink(problem)
    raise ExpansionError("the equations have no expansion about the background")


def _residuals(
    problem: Problem, corrections: Mapping[str, Series], amplitude_rates: Mapping[str, Series], cut: float
) -> dict[Row, Series]:
    jets, stencil = problem.jets, problem.lattice.stencil
    shifted = Shifts(jets, problem.axes, with_background(problem, corrections, cut), amplitude_rates, cut)

    def leaf(node: sp.Expr) -> Series | None:
        if node in problem.drives:
            return Series.constant({jets.drive(problem.drives[node]): jets.one})
        return shifted.entry(stencil[node]) if node in stencil else None

    expander = Expander(jets.ring, problem.small, math.ceil(cut) + 2, leaf, ceiling=cut)

    def expand(row: Row, expression: sp.Expr) -> Series:
        try:
            series = expander(expression)
        except NotPolynomialError:
            raise ModelError(
                row,
                "it is no power series in the amplitudes: it is not smooth about the background, "
                "or a drive or an amplitude with a carrier has order 0, at which the expansion does not balance",
            ) from None
        if not problem.drives:
            return series
        merged = ((order, jets.with_drives_merged(term)) for order, term in series.terms.items())
        return Series({order: term for order, term in merged if term}, series.precision)

    found = {("equations", name): expand(("equations", name), e) for name, e in problem.driven.items()}
    for name, amplitude in problem.amplitudes.items():
        row, harmonic = ("amplitudes", name), jets.carriers[name]
        departure = (
            amplitude.of - problem.lattice.steady(amplitude.of, problem.background) if amplitude.order else amplitude.of
        )
        series = expand(row, departure)
        own = {k: {m: c for m, c in term.items() if jets.harmonic(m) is harmonic} for k, term in series.terms.items()}
        target = Series({amplitude.order: scaled(jets.amplitude(name), -1)})
        found[row] = add([Series(own, series.precision), target])
    return found


def _require_no_kink(problem: Problem) -> None:
    """Raise if the argument of a sign, or of an absolute value, is zero on the background."""
    for name, equation in problem.equations.items():
        for sign in sorted(equation.atoms(Signum), key=sp.default_sort_key):
            if sign.has(Entry) and is_zero(problem.lattice.steady(sign.args[0], problem.background)):
                argument = to_text(displayed(sign.args[0], problem.model))
                raise ModelError(
                    ("equations", name),
                    f"abs, sign, max and min have no Taylor series where {argument} passes through zero, as it does "
                    "over the range of the amplitudes. Write a smooth function in its place.",
                )
