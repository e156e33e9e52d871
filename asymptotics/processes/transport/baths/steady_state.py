"""The profile and the current of a long chain between baths. It joins the symbolic side and the series."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp

from ....core.algebra.functions import Unspecified
from ....core.algebra.numeric import evaluate
from ....core.algebra.sampling import Point
from ....core.kinds import Context, Floats, Numbers, Precise, Real
from ....core.printing.latex import to_latex
from ....core.printing.text import to_text
from ....errors import InputError, settings_for
from ....language.spelling import Spelling
from ..results import require_settled, where_positive
from .limit import BathProblem

_DIGITS = 1_000


@dataclass(frozen=True, repr=False)
class LimitingState:
    """The steady state as N → ∞. The current J tends to `current` × (T_left − T_right) × N^(1 − `exponent`).

    `current` is a SymPy expression where there is a closed form. Otherwise its number is a float good to 1e-7. If the
    reflectances still hold parameters, that number stands as a function F of the two. The formulas hold where each
    of `assumed_positive` is positive, and a number that depends on such a sign is refused.
    """

    name: str
    exponent: Fraction
    capacity: sp.Expr
    reflectances: Mapping[str, sp.Expr]
    current: sp.Expr | float
    _problem: BathProblem
    assumed_positive: tuple[sp.Expr, ...] = ()

    @classmethod
    def of(cls, problem: BathProblem, spelling: Spelling) -> "LimitingState":
        """Return the limit of a problem, in the user's own symbols."""
        current = spelling.outward(current_constant(problem))
        return cls(
            name=problem.name,
            exponent=problem.exponent,
            capacity=spelling.outward(problem.capacity),
            reflectances={side: spelling.outward(end.reflectance) for side, end in problem.ends.items()},
            current=float(current) if current.is_Float else current,
            _problem=problem,
            assumed_positive=tuple(map(spelling.outward, problem.assumed_positive)),
        )

    @property
    def temperatures(self) -> tuple[sp.Expr, sp.Expr]:
        """The temperatures of the left and the right bath."""
        return self._problem.temperatures

    @property
    def closed_form(self) -> bool:
        """Whether the current and the profile have one, and so can be had to any number of digits."""
        return self._problem.case != "general"

    def current_value(self, digits: int = 15) -> Precise:
        """Evaluate `current`.

        Parameters
        ----------
        digits
            The significant digits, up to 1,000.

        Returns
        -------
        An mpmath number, or a float if there is no closed form.

        Raises
        ------
        InputError
            If a parameter has no value, or the number depends on an open sign.

        Examples
        --------
        >>> from asymptotics import Process
        >>> process = Process.load("volume_exchange").with_values({"omega": 1, "gamma": 1})
        >>> print(process.steady_state().current_value(10))
        0.8862269255
        """
        from ....core.numerics.digits import to_digits

        constant = current_constant(self._problem)
        _require_values(constant, "the current")
        require_settled(self._problem.open_signs, "the current")
        value = to_digits(lambda ctx: (evaluate(constant, {}, ctx).real,) * 2, digits, most=_DIGITS)
        return value if self.closed_form else float(value)

    def profile(self, x: Numbers, *, digits: int | None = None) -> Real:
        """Evaluate (T − T_right)/(T_left − T_right), which falls from 1 to 0.

        Parameters
        ----------
        x
            The place n/N. With `digits` it is one exact number.
        digits
            The significant digits, where there is a closed form.

        Returns
        -------
        A float or an array, good to 1e-7, or with `digits` an mpmath number.

        Raises
        ------
        InputError
            If a reflectance has no value, or the number depends on an open sign.

        Examples
        --------
        >>> from asymptotics import Process
        >>> process = Process.load("volume_exchange").with_values({"omega": 1, "gamma": 1})
        >>> print(process.steady_state().profile("1/2", digits=10))
        0.7071067812
        """
        from ....core.numerics import exact_arguments as arguments
        from ....core.numerics.digits import to_digits

        require_settled(self._problem.open_signs, "the profile")

        def precise(position: Fraction, count: int) -> Precise:
            if self.closed_form:
                return to_digits(lambda ctx: self._in_closed_form(ctx, position), count, most=_DIGITS)
            if digits is not None:
                raise InputError("with these ends the profile has no closed form. Leave out the digits.")
            return self._of_floats(arguments.floats("position", float(position)))

        return arguments.dispatch(precise, self._of_floats, digits, position=x)

    def _of_floats(self, x: Floats) -> Floats:
        _require_values(sp.Tuple(*(end.reflectance for end in self._problem.ends.values())), "the profile")
        return profile_at(self._problem, Point(), x)

    def _in_closed_form(self, ctx: Context, x: Fraction) -> tuple[Precise, Precise]:
        """The value, and the size of the terms that it is the sum of."""
        from ....core.numerics.digits import real
        from . import images

        if x in (0, 1):
            return 1 - x.numerator, 0
        match self._problem.case:
            case "walls":
                return images.profile_between_walls(ctx, self.exponent, x), 1
            case "absorbing":
                return images.profile_between_absorbers(ctx, self.exponent, x), 0
            case "rightward":
                return 1 - real(ctx, x) ** real(ctx, self.exponent - 1), 1
        return real(ctx, 1 - x) ** real(ctx, self.exponent - 1), 0

    def __repr__(self) -> str:
        law = f"({to_text(sp.S(self.current))})*(T_left - T_right)*N^({1 - self.exponent})"
        return f"{self.name}: J = {law}{where_positive(self.assumed_positive)}"

    def _repr_latex_(self) -> str:
        where = "".join(rf",\quad {to_latex(value)} > 0" for value in self.assumed_positive)
        return rf"$J \approx \left({to_latex(sp.S(self.current))}\right) \Delta T\, N^{{{1 - self.exponent}}}{where}$"


def current_constant(problem: BathProblem) -> sp.Expr:
    """Return the limit of J N^(z − 1)/ΔT."""
    front, reflectances = problem.capacity * problem.strength, [end.reflectance for end in problem.ends.values()]
    if (factor := problem.shape_factor) is not None:
        return front * factor
    if sp.Tuple(*reflectances).free_symbols:
        return front * Unspecified.of("F", (0, 0))(*reflectances)
    number, rest = front.as_independent(*front.free_symbols, as_Add=False) if front.free_symbols else (front, 1)
    return sp.Float(float(Point(bits=80)(number).real) * _numerical_factor(problem, Point()), 10) * rest


def middle_of_profile(problem: BathProblem) -> float | None:
    """Return the profile at x = ½, if it has no closed form but is a number."""
    holds_parameters = any(end.reflectance.free_symbols for end in problem.ends.values())
    if problem.case != "general" or holds_parameters or problem.open_signs:
        return None
    import numpy as np

    return float(profile_at(problem, Point(), np.array(0.5)))


def current_at(problem: BathProblem, point: Point) -> Precise:
    """Return the limit of J N^(z − 1)/ΔT at these values of the parameters."""
    factor = _numerical_factor(problem, point) if problem.shape_factor is None else point(problem.shape_factor)
    return (point(problem.capacity * problem.strength) * factor).real


def profile_at(problem: BathProblem, point: Point, x: Floats) -> Floats:
    """(T − T_right)/ΔT, at these values of the parameters."""
    import numpy as np

    from .images import solve_images

    power = float(problem.exponent) - 1
    if not problem.ends:
        return 1 - x**power if problem.case == "rightward" else (1 - x) ** power
    with np.errstate(divide="ignore"):
        sigma = np.log(x) - np.log1p(-x)
    return solve_images(float(problem.exponent), *_reflectances(problem, point)).profile(sigma)


def _numerical_factor(problem: BathProblem, point: Point) -> float:
    from .images import solve_images  # NumPy is needed only here

    return solve_images(float(problem.exponent), *_reflectances(problem, point)).current


def _reflectances(problem: BathProblem, point: Point) -> list[float]:
    return [float(point(end.reflectance).real) for end in problem.ends.values()]


def _require_values(expression: sp.Basic, what: str) -> None:
    if missing := sorted(map(str, expression.free_symbols)):
        raise InputError(f"{what} needs numbers: give {settings_for(missing)}")
