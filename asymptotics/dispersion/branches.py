"""The roots of the symbol, and their phase and group velocities."""

import sympy as sp

from ..core.algebra.field import Field
from ..core.algebra.functions import differentiate, is_plainly_real
from ..core.algebra.rational import Ratio
from ..core.algebra.readable import readable, shortest, size
from ..core.waves.symbol import coefficients_in
from .results import Branch
from .symbol import Symbol


def plain_form(expression: sp.Expr, symbol: Symbol) -> sp.Expr:
    """Write an expression in sines and cosines of the wavenumbers or of their halves, whichever is shorter."""
    return shortest(*_forms(expression, symbol))


def _forms(expression: sp.Expr, symbol: Symbol) -> list[sp.Expr]:
    halves = [sp.sin(axis.wavenumber / 2) for axis in symbol.axes]
    fields = (Field([expression]), Field([expression, *halves]))
    return [readable(field, field.element(expression)) for field in fields]


def _square_root(square: sp.Expr, symbol: Symbol) -> sp.Expr:
    """Return the square root of a form that shows it to be real, if there is one: 4 sin²(k/2), not 2 − 2 cos k."""
    halves = Field([square, *(sp.sin(axis.wavenumber / 2) for axis in symbol.axes)])
    forms = [*_forms(square, symbol), halves.expression(halves.element(square))]
    return sp.sqrt(min(forms, key=lambda form: (not form.is_nonnegative, size(form))))


def find_branches(symbol: Symbol) -> list[Branch]:
    """Return the branches of the dispersion relation.

    There is one for each root of a factor that is at most quadratic, in the root or in its square, and one for any
    other factor.
    """
    branches = []
    for factor, multiplicity in symbol.factors:
        coefficients = [symbol.in_waves(coefficient) for coefficient in coefficients_in(factor, symbol.root)]
        field = Field(coefficients)
        monic = [field.element(coefficient) / field.element(coefficients[-1]) for coefficient in coefficients]
        equation = sp.Add(*(plain_form(field.expression(c), symbol) * symbol.root**k for k, c in enumerate(monic)))
        if len(monic) == 5 and not (monic[1] or monic[3]):
            branches += [_explicit(root, equation, multiplicity, symbol) for root in _of_squares(field, monic, symbol)]
        elif len(monic) > 3:
            branches.append(Branch(equation, multiplicity, group_velocity=_implicit_group_velocity(equation, symbol)))
        else:
            branches += [_explicit(root, equation, multiplicity, symbol) for root in _roots(field, monic, symbol)]
    return branches


def _roots(field: Field, monic: list[Ratio], symbol: Symbol) -> list[sp.Expr]:
    if len(monic) == 2:
        return [plain_form(field.expression(-monic[0]), symbol)]
    centre, square = (plain_form(field.expression(v), symbol) for v in (-monic[1] / 2, monic[1] ** 2 / 4 - monic[0]))
    # Written for waves that oscillate, unless they plainly cannot.
    oscillating = not (square.has(sp.I) or square.is_nonnegative)
    spread = -sp.I * _square_root(-square, symbol) if oscillating else _square_root(square, symbol)
    return [centre + spread, centre - spread]


def _of_squares(field: Field, monic: list[Ratio], symbol: Symbol) -> list[sp.Expr]:
    """Return the four roots of a quadratic in the root's square. In a continuous time that square is −ω².

    The acoustic pair comes before the optical.
    """
    centre = plain_form(field.expression(monic[2] / 2), symbol)
    spread = _square_root(field.expression(monic[2] ** 2 / 4 - monic[0]), symbol)
    if symbol.lattice.discrete:
        return [sign * sp.sqrt(part - centre) for part in (spread, -spread) for sign in (1, -1)]
    return [-sign * sp.I * sp.sqrt(centre + part) for part in (-spread, spread) for sign in (1, -1)]


def _explicit(root: sp.Expr, equation: sp.Expr, multiplicity: int, symbol: Symbol) -> Branch:
    """The wave is exp(i(kj − ωt)), and the velocities come from the real part of ω."""
    wavenumbers, discrete = [axis.wavenumber for axis in symbol.axes], symbol.lattice.discrete
    frequency = sp.I * sp.log(root) if discrete else sp.expand_mul(sp.I * root, deep=False)
    if not wavenumbers:
        return Branch(equation, multiplicity, root, frequency)
    if _splits(root):
        real, imaginary = (_part(root, power, symbol) for power in (0, 1))
        if discrete:
            turning = -sp.atan2(imaginary, real, evaluate=False) if imaginary != 0 else -_argument(real)
            slopes = [(imaginary * differentiate(real, k) - real * differentiate(imaginary, k)) for k in wavenumbers]
            slopes = [slope / (real**2 + imaginary**2) for slope in slopes]
        else:
            turning, slopes = -imaginary, [-differentiate(imaginary, k) for k in wavenumbers]
        group = tuple(plain_form(slope, symbol) for slope in slopes)
    else:
        turning = _real_part(frequency)
        group = tuple(_real_part(differentiate(frequency, k)) for k in wavenumbers)
    return Branch(equation, multiplicity, root, frequency, turning / length(wavenumbers), group)


def _argument(real: sp.Expr) -> sp.Expr:
    return sp.S.Zero if real.is_nonnegative else sp.pi if real.is_negative else sp.arg(real, evaluate=False)


def length(wavenumbers: list[sp.Symbol]) -> sp.Expr:
    """k itself in one dimension, and otherwise |k|."""
    return wavenumbers[0] if len(wavenumbers) == 1 else sp.sqrt(sp.Add(*(k**2 for k in wavenumbers)))


def _splits(root: sp.Expr) -> bool:
    """Return whether it is a rational function of i and of what is real."""
    inner = [node for node in root.atoms(sp.Pow, sp.Function) if not (node.is_Pow and node.exp.is_Integer)]
    return all(is_plainly_real(node) for node in inner)


def _part(value: sp.Expr, power: int, symbol: Symbol) -> sp.Expr:
    field = Field([value])
    parts = field.in_powers_of(field.element(value), sp.I)
    return plain_form(field.expression(parts[power]), symbol) if power < len(parts) else sp.S.Zero


def _real_part(value: sp.Expr) -> sp.Expr:
    roots = [power for power in value.atoms(sp.Pow) if not power.exp.is_Integer]
    is_real = not value.has(sp.I) and all(root.base.is_nonnegative for root in roots)
    return value if is_real else sp.re(value, evaluate=False)


def _implicit_group_velocity(equation: sp.Expr, symbol: Symbol) -> tuple[sp.Expr, ...]:
    """Return the group velocity, by differentiating the equation along the branch."""
    slope = differentiate(equation, symbol.root) * (symbol.root if symbol.lattice.discrete else 1)
    return tuple(sp.im(differentiate(equation, axis.wavenumber) / slope, evaluate=False) for axis in symbol.axes)
