"""The steady state of one diffusing density between two reservoirs.

With I_n = ∫ D σⁿ⁻¹ dρ from the right end to the left, the cumulants of the number that has crossed are t/N times
I₁, I₂/I₁, 3(I₃I₁ − I₂²)/I₁³ and 3(5I₄I₁² − 14I₁I₂I₃ + 9I₂³)/I₁⁵. That is Bodineau and Derrida's additivity principle.
Here they are written in the mean m, the variance v and the third central moment w of σ under the weight D dρ, as I₁, m,
3v/I₁ and 3(mv + 5w)/I₁², where less cancels.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import sympy as sp
from numpy.polynomial import Chebyshev

from ....core.algebra.functions import Mean
from ....core.algebra.numeric import context, evaluate
from ....core.algebra.rational import factored
from ....core.algebra.sampling import Point
from ....core.kinds import Floats, Precise, Real
from ....errors import ExpansionError
from ..coefficients.diffusion import Diffusion, diffusion_in
from ..stationary.exact_roots import simplified
from ..stationary.finite import ProductMeasure
from ..stationary.marginals import IndependentVariables
from ..stationary.state import State
from .ends import End
from .shares import SHARE, average_at, fugacities_of, potential_slope, state_at

_NODES_WITH_BOUNDS, _NODES_WITH_A_FORMULA = 12, 64
_DIGITS_WITH_BOUNDS = 5
_NEARLY_EQUAL = 1e-3  # the shares that stand in for equal ones are this far apart, relative to the room that they have


@dataclass(frozen=True)
class Cumulants:
    """The first four, times N/t. Where D has only bounds, each of the `values` has an `uncertainty`."""

    values: tuple[sp.Expr, ...]
    uncertainties: tuple[float, ...] | None = None

    @property
    def digits(self) -> int | None:
        """How many digits are worth showing, if that is limited."""
        return _DIGITS_WITH_BOUNDS if self.uncertainties else None


def cumulants_between(diffusion: Diffusion, left: End, right: End, general: State, *, typical: bool) -> Cumulants:
    """Return the cumulants as formulas if the integrals are of polynomials, and otherwise as numbers.

    Those need values for the parameters, unless `typical` ones will do.
    """
    measure = diffusion.measure
    if left.shares == right.shares and (diffusion.is_gradient or left.shares[0] in (0, 1)):
        return Cumulants(_in_equilibrium(diffusion, left, general))
    if diffusion.is_gradient and (formulas := _from_polynomials(diffusion, left, right, general)):
        return Cumulants(formulas)
    rates = [jump.rate for jump in measure.bulk.generator.jumps]
    if not typical:
        general.require_values([*rates, *left.shares, *right.shares], "the current and its cumulants")
    if diffusion.is_gradient:
        return Cumulants(_by_quadrature(diffusion, left, right, general))
    return _from_bounds(SampledStates(diffusion, left, right, general.point))


def _from_moments(total: Real, central: Callable[[int], Real], mean: Real) -> tuple[Real, ...]:
    """Return the four cumulants from I₁, and from the mean and the central moments of σ."""
    variance, skew = central(2), central(3)
    return total, mean, 3 * variance / total, 3 * (mean * variance + 5 * skew) / total**2


def _in_equilibrium(diffusion: Diffusion, end: End, general: State) -> tuple[sp.Expr, ...]:
    """Return the limit for equal densities, which is 0, σ, 0 and σ (σ′/D)²/4."""
    if end.shares[0] in (0, 1):
        return (sp.S.Zero,) * 4
    measure, half = diffusion.measure, diffusion.exact[0]
    fourth = 2 * measure.slope(half, 0) ** 2 / half
    second, fourth = (average_at(measure, value, end.shares, digits=general.digits) for value in (2 * half, fourth))
    return sp.S.Zero, second, sp.S.Zero, fourth


def _from_polynomials(diffusion: Diffusion, left: End, right: End, general: State) -> tuple[sp.Expr, ...] | None:
    """Integrate in the density or in the fugacity, if D dρ and σ are polynomials in one of them."""
    measure, half = diffusion.measure, diffusion.exact[0]
    (rho,), (z,) = measure.bulk.symbols, fugacities_of(measure)
    if half.has(Mean):
        return None
    choices = []
    if general.coordinates is not None:
        ends = left.densities[0], right.densities[0]
        choices.append((rho, diffusion_in(general, diffusion.exact)[0], 2 * general(half), ends))
    if isinstance(measure, ProductMeasure | IndependentVariables) and 1 not in (*left.shares, *right.shares):
        ends = left.shares[0] / (1 - left.shares[0]), right.shares[0] / (1 - right.shares[0])
        choices.append((z, factored(half / measure.rate_of(z, 0)), 2 * half, ends))
    for variable, weight, mobility, ends in choices:
        if weight.is_polynomial(variable) and mobility.is_polynomial(variable):
            return _of_polynomials(sp.Poly(weight, variable), sp.Poly(mobility, variable), ends)
    return None


def _of_polynomials(weight: sp.Poly, mobility: sp.Poly, ends: Sequence[sp.Expr]) -> tuple[sp.Expr, ...]:
    upper, lower = sp.Dummy(), sp.Dummy()
    integrals = []
    for power in range(4):
        antiderivative = (weight * mobility**power).integrate().as_expr()
        integrals.append(antiderivative.xreplace({weight.gen: upper}) - antiderivative.xreplace({weight.gen: lower}))
    moments = [factored(integral / integrals[0]) for integral in integrals]

    def central(power: int) -> sp.Expr:
        return sp.Add(*(math.comb(power, k) * moments[k] * (-moments[1]) ** (power - k) for k in range(power + 1)))

    formulas = _from_moments(integrals[0], central, moments[1])
    return tuple(simplified(factored(formula).xreplace({upper: ends[0], lower: ends[1]})) for formula in formulas)


def _by_quadrature(diffusion: Diffusion, left: End, right: End, general: State) -> tuple[sp.Expr, ...]:
    measure, point = diffusion.measure, general.point
    ctx = context(math.ceil((general.digits + 12) * math.log2(10)))
    ends = [ctx.mpf(point(end.shares[0]).real) for end in (right, left)]

    @cache
    def weight_and_mobility(share: Precise) -> tuple[Precise, Precise]:
        half = ctx.mpf(state_at(measure, share, point)(diffusion.exact[0]))
        return half * evaluate(potential_slope(measure), {SHARE: share}, ctx), 2 * half

    def integral(power: int, centre: Precise) -> Precise:
        def integrand(share: Precise) -> Precise:
            weight, mobility = weight_and_mobility(share)
            return weight * (mobility - centre) ** power

        value, error = ctx.quad(integrand, ends, method="gauss-legendre", error=True)
        size = abs(ends[1] - ends[0]) * max(abs(integrand(share)) for share in ctx.linspace(*ends, 7)[1:-1])
        if error > size * ctx.mpf(10) ** -(general.digits + 3):
            raise ExpansionError("the integral over the densities between the two ends does not settle")
        return value

    total = integral(0, 0)
    mean = integral(1, 0) / total
    values = _from_moments(total, lambda power: integral(power, mean) / total, mean)
    return tuple(sp.Float(value, general.digits + 3) for value in values)


class SampledStates:
    """Dχ at the Chebyshev points of the shares between two ends, in floats: the `least` and the `most` that it can be.

    The `point` gives values to any parameters.
    """

    def __init__(self, diffusion: Diffusion, left: End, right: End, point: Point) -> None:
        measure = diffusion.measure
        self.left, self.right = (float(point(end.shares[0]).real) for end in (left, right))
        if not (0 <= self.left <= 1 and 0 <= self.right <= 1):
            raise ExpansionError("at these values of the parameters, an end holds no density that can occur")
        self.is_uniform = self.left == self.right
        if self.is_uniform:
            share = min(max(self.left, 1e-9), 1 - 1e-9)
            self.left, self.right = share + np.array([1, -1]) * _NEARLY_EQUAL * share * (1 - share)
        count = _NODES_WITH_A_FORMULA if diffusion.is_gradient else _NODES_WITH_BOUNDS
        nodes = np.polynomial.chebyshev.chebpts1(count)
        self.shares = self.right + (self.left - self.right) * (1 + nodes) / 2
        states = [state_at(measure, share, point) for share in self.shares]
        self.densities = np.array([float(state.means[0]) for state in states])
        self.susceptibilities = np.array([float(state(measure.susceptibility[0])) for state in states])
        self.slopes = np.array([float(potential_slope(measure).xreplace({SHARE: share})) for share in self.shares])
        if diffusion.is_gradient:
            self.least = self.most = np.array([float(state(diffusion.exact[0])) for state in states])
        else:
            problem = diffusion.problem
            bounds = [problem.bounds(state, problem.cheap_window) for state in states]
            self.least = np.array([found.least[0, 0] for found in bounds])
            self.most = np.array([found.most[0, 0] for found in bounds])

    def cumulants(self, half_mobility: Floats, *, degree: int) -> Floats:
        """Return the cumulants for these values of Dχ, from interpolants of this degree."""

        def integral(values: Floats) -> float:
            antiderivative = Chebyshev.fit(self.shares, values * half_mobility * self.slopes, degree).integ()
            return float(antiderivative(self.left) - antiderivative(self.right))

        mobility = 2 * half_mobility
        total = integral(np.ones_like(mobility))
        mean = integral(mobility) / total
        found = np.array(_from_moments(total, lambda power: integral((mobility - mean) ** power) / total, mean))
        return found * [0, 1, 0, 1] if self.is_uniform else found

    def profile(self, places: Floats) -> Floats:
        """Return the density at these places between 0 and 1. The integral of D dρ is linear in the place."""
        degree = len(self.shares) - 1
        density = Chebyshev.fit(self.shares, self.densities, degree)
        if self.is_uniform:
            return np.full_like(places, density((self.left + self.right) / 2))
        potential = Chebyshev.fit(self.shares, self.most * self.slopes, degree).integ(lbnd=self.left)
        near, far = np.full_like(places, self.left), np.full_like(places, self.right)
        for _ in range(52):
            middle = (near + far) / 2
            is_short = potential(middle) / potential(self.right) < places
            near, far = np.where(is_short, middle, near), np.where(is_short, far, middle)
        return np.asarray(density(near))


def _from_bounds(states: SampledStates) -> Cumulants:
    """Take the upper bound, which is the closer. The uncertainty is how far the lower one and a coarser rule differ."""
    degree = len(states.shares) - 1
    values = states.cumulants(states.most, degree=degree)
    uncertainties = abs(states.cumulants(states.least, degree=degree) - values)
    uncertainties += abs(states.cumulants(states.most, degree=degree - 2) - values)
    return Cumulants(tuple(sp.Float(value) for value in values), tuple(map(float, uncertainties)))
