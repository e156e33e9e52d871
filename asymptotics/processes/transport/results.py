"""What is found for a linear process."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp

from ...core.algebra.numeric import context
from ...core.algebra.sampling import Point
from ...core.arguments import whole_number
from ...core.kinds import Precise
from ...core.printing.latex import to_latex
from ...core.printing.text import to_text
from ...errors import InputError, settings_for
from .green_kubo.numbers import value_at, zone_integrals

_DIGITS = 1000


@dataclass(frozen=True)
class Scalings:
    """Correlations reach N^`across` sites from the diagonal, times the wave exp(i·corner·(i − j)).

    With ε = N^−across, x = ε(i − j) and y = (i + j)/N − 1, each obeys the `equation`, given as the weight of each pair
    of derivatives in x and y. `orders` has the power of ε of each pair of variables.
    """

    across: Fraction
    corner: sp.Expr
    equation: Mapping[tuple[int, int], sp.Expr]
    orders: Mapping[tuple[str, str], Fraction]


@dataclass(frozen=True, repr=False)
class Transport:
    """A wave exp(iqn) of a conserved density decays at the rate K ≈ coefficient × q^exponent, for small q > 0.

    The coefficient may hold a SymPy `Integral`. It holds where each of `assumed_positive` is positive, and each of
    `assumed_damping` is so at every wavenumber. `open_signs` are those of the conditions on which even a
    coefficient with no parameter depends.

    In more than one dimension, K is the quadratic form of the `tensor`, and the coefficient is its first entry. With a
    `logarithm`, that is multiplied by ln(1/q).
    """

    name: str
    exponent: Fraction
    coefficient: sp.Expr
    scalings: Scalings | None
    assumed_positive: tuple[sp.Expr, ...] = ()
    assumed_damping: tuple[sp.Expr, ...] = ()
    open_signs: tuple[sp.Expr, ...] = ()
    logarithm: bool = False
    tensor: sp.ImmutableMatrix | None = None

    @property
    def conductivity_exponent(self) -> Fraction:
        """The conductivity of N sites grows as this power of N."""
        return 2 - self.exponent

    def value(self, digits: int = 15) -> Precise:
        """Evaluate the coefficient.

        Parameters
        ----------
        digits
            The significant digits, up to 1,000. An integral in two or three dimensions has only ten.

        Returns
        -------
        An mpmath number, which is complex if the waves move.

        Raises
        ------
        InputError
            If a parameter has no value, or the number depends on an open sign.

        Examples
        --------
        >>> from asymptotics import Process
        >>> process = Process.load("volume_exchange").with_values({"omega": 1, "gamma": 1})
        >>> round(float(process.transport().value().real), 6)
        0.707107
        """
        digits = whole_number("digits", digits, least=1, most=_DIGITS)
        if missing := sorted(map(str, self.coefficient.free_symbols)):
            raise InputError(f"the coefficient needs values for {', '.join(missing)}. Give them with --set.")
        require_settled(self.open_signs, "the coefficient")
        if zone_integrals(self.coefficient):
            return context(37).mpf(value_at(self.coefficient, Point(bits=80)).real)
        point = Point(bits=int(3.33 * digits) + 80)
        return point.ctx.chop(point(self.coefficient), point.ctx.ldexp(1, 40 - point.ctx.prec))

    def __repr__(self) -> str:
        where = where_positive([*self.assumed_positive, *self.assumed_damping])
        logarithm = "*log(1/q)" if self.logarithm else ""
        return f"{self.name}: K(q) = ({to_text(self.coefficient)})*q^({self.exponent}){logarithm}{where}"

    def _repr_latex_(self) -> str:
        where = "".join(rf",\quad {to_latex(value)} > 0" for value in (*self.assumed_positive, *self.assumed_damping))
        where = r" \ln(1/q)" * self.logarithm + where
        return rf"$K(q) \approx \left({to_latex(self.coefficient)}\right) q^{{{self.exponent}}}{where}$"


def where_positive(conditions: Sequence[sp.Expr]) -> str:
    """Return the clause that follows a formula which holds only where these are positive."""
    return f", where {' and '.join(f'{to_text(value)} > 0' for value in conditions)}" if conditions else ""


def require_settled(open_signs: Sequence[sp.Expr], what: str) -> None:
    """Raise if a number depends on a sign that the parameters leave open."""
    for value in open_signs:
        names = sorted(map(str, value.free_symbols))
        raise InputError(f"{what} depends on the sign of {to_text(value)}, which is open. Give {settings_for(names)}")
