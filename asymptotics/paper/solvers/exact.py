"""The covariance equations of a short chain, solved with no rounding: in rationals, or in symbols."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np
import sympy as sp
from flint import fmpq, fmpq_mat
from sympy.polys.matrices import DomainMatrix

from ...core.arguments import whole_number
from ...core.kinds import Array, Precise, Real
from ...errors import CheckError, InputError
from ..chain import Chain
from .lyapunov import LyapunovSystem, named_rates, stretches, structure
from .sparse import state_from_matrices
from .state import MAX_SITES, SteadyState

MAX_SYMBOLIC_SITES = 5  # and one fewer with more than three symbolic rates
MAX_DIGITS = 100_000  # as estimated; any chain of floats is within it


@dataclass(frozen=True)
class ExactState:
    """SymPy matrices, laid out as in `SteadyState`. U and Y are None for a free chain with no pinning."""

    current: sp.Expr
    V: sp.Matrix
    Z: sp.Matrix
    _rates: dict[str, sp.Expr] = field(repr=False)
    _ends: str = field(repr=False)

    @cached_property
    def U(self) -> sp.Matrix:
        """The matrix ⟨q_i q_j⟩. With symbols it costs more than the solve, so it waits to be asked for."""
        if self._ends == "free" and self._rates["pin"] == 0:
            return None
        K, damping = (
            sum((self._rates[r] * _integers(m) for r, m in part.items()), sp.zeros(self.V.rows))
            for part in structure(self.V.rows, self._ends)
        )
        return _product(self.V - self.Z * damping, K.inv())

    @cached_property
    def Y(self) -> sp.Matrix:
        """The moments of the stretches, times ω²."""
        d = _integers(stretches(self.V.rows, self._ends))
        return None if self.U is None else _product(self._rates["spring"] * d, self.U, d.T)

    @property
    def temperature(self) -> list[sp.Expr]:
        """⟨p_i²⟩ at each site."""
        return list(self.V.diagonal())


def solve_exact(sites: int, *, ends: str = "fixed", **parameters: Real) -> ExactState:
    """Solve a short chain with no rounding.

    Parameters
    ----------
    sites
        The length N.
    ends
        "fixed" for walls, or "free".
    parameters
        The other arguments of `Chain`. Each may be a SymPy symbol, and a float means its decimal.

    Returns
    -------
    The current and the covariances, as SymPy objects.

    Raises
    ------
    InputError
        If the chain is too long for so many symbols.

    Examples
    --------
    >>> solve_exact(2, gamma=sp.Symbol("gamma"), t_left=1, t_right=0).current
    (gamma + 1)**2/(2*(gamma**2 + 3*gamma + 3))
    """
    symbolic = {k for k, value in parameters.items() if isinstance(value, sp.Expr) and value.free_symbols}
    chain = Chain(sites, ends=ends, **{k: value for k, value in parameters.items() if k not in symbolic})
    most = MAX_SYMBOLIC_SITES if symbolic else MAX_SITES["exact"]
    if len(symbolic - {"t_left", "t_right"}) > 3:
        most -= 1
    whole_number("sites", sites, least=2, most=most)
    omega, pinning, lambda_, gamma, flip, t_left, t_right = (
        _exact(parameters.get(name, getattr(chain, name)))
        for name in ("omega", "pinning", "lambda_", "gamma", "flip", "t_left", "t_right")
    )
    rates = named_rates(omega, gamma, lambda_, pinning, flip)
    system = LyapunovSystem(sites, ends, rates)
    mean, delta = (t_left + t_right) / 2, t_left - t_right
    if symbolic:
        v, z = (sp.Matrix(part) for part in _unfold(system, _solve_in_symbols(system)))
        V, Z = (mean * sp.eye(sites) + delta * v).applyfunc(sp.cancel), (delta * z).applyfunc(sp.cancel)
        return ExactState(sp.factor(lambda_ * (t_left - V[0, 0])), V, Z, rates, ends)
    current, v, z = _solve_in_rationals(system)
    v = v * _fmpq(delta) + np.diag([_fmpq(mean)] * sites)
    V, Z = (sp.Matrix(sites, sites, [_rational(entry) for entry in part.flat]) for part in (v, z * _fmpq(delta)))
    return ExactState(_rational(current * _fmpq(delta)), V, Z, rates, ends)


def solve_rounded(chain: Chain) -> SteadyState:
    """The exact solution, rounded to floats at the end."""
    rates = {name: _exact(getattr(chain, name)) for name in ("omega", "gamma", "lambda_", "pinning", "flip")}
    current, v, z = _solve_in_rationals(LyapunovSystem(chain.sites, chain.ends, named_rates(**rates)))
    rounded = np.vectorize(lambda number: int(number.p) / int(number.q), otypes=[float])
    result = state_from_matrices(chain, "exact", rounded(v), rounded(z), float(rounded(current)))
    exact = current * _fmpq(_exact(chain.t_left) - _exact(chain.t_right))
    result.details["current_exact"] = f"{exact.p}/{exact.q}"
    return result


def _fmpq(number: sp.Rational) -> Precise:
    return fmpq(number.p, number.q)


def _rational(number: Precise) -> sp.Rational:
    return sp.Rational.from_coprime_ints(int(number.p), int(number.q))  # SymPy's own gcd is slow at this size


def _exact(value: Real) -> sp.Expr:
    if isinstance(value, sp.Expr):
        if not value.is_rational_function() or value.has(sp.Float) or (value.is_number and not value.is_Rational):
            raise InputError(f"{value} is not a rational number or a rational function of symbols")
        return value
    return sp.Rational(Fraction(str(value)))


def _integers(matrix: Array) -> sp.Matrix:
    return sp.Matrix(matrix.toarray().astype(int))


def _product(*matrices: sp.Matrix) -> sp.Matrix:
    first, *rest = (DomainMatrix.from_Matrix(matrix).to_field() for matrix in matrices)
    return math.prod(rest, start=first).to_Matrix()


def _entries(system: LyapunovSystem) -> dict[tuple[int, int], sp.Expr]:
    entries: dict[tuple[int, int], sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for rates, part in system.terms:
        weight = math.prod(system.rates[r] for r in rates)
        for (row, column), value in part.todok().items():
            entries[int(row), int(column)] += int(value) * weight
    return entries


def _solve_in_rationals(system: LyapunovSystem) -> tuple[Array, Array, Array]:
    """The current and the departures from equilibrium of V and Z, at ΔT = 1, as FLINT's rationals."""
    count, rates = len(system.drive), {name: _fmpq(rate) for name, rate in system.rates.items()}
    matrix = fmpq_mat(count, count)
    for place, value in _entries(system).items():
        matrix[place] = _fmpq(value)
    # By Cramer's rule, the solution has about as many digits as all the rows together.
    digits = _digits(matrix)
    if digits > MAX_DIGITS:
        raise InputError(
            f"the exact solution would have numbers of about {digits:,.0f} digits, past the limit of "
            f"{MAX_DIGITS:,}. Give rates with fewer digits or closer together, or take fewer sites."
        )
    drive = fmpq_mat(count, 1, [int(entry) for entry in system.drive]) * rates["lambda"]
    v, z = _unfold(system, matrix.solve(drive, algorithm="dixon").entries())
    current = rates["lambda"] * (fmpq(1, 2) - v[0, 0])
    for b in range(system.sites - 1):
        if rates["spring"] * z[b, b + 1] + rates["gamma"] / 2 * (v[b, b] - v[b + 1, b + 1]) != current:
            raise CheckError("the exact current varies along the chain")
    return current, v, z


def _digits(matrix: Array) -> float:
    rows = (fmpq_mat([row]).numer_denom()[0].entries() for row in matrix.tolist())
    return sum(max(entry.bit_length() for entry in row) for row in rows) * math.log10(2)


def _solve_in_symbols(system: LyapunovSystem) -> list[sp.Expr]:
    count = len(system.drive)
    drive = system.rates["lambda"] * sp.Matrix(system.drive.astype(int))
    augmented = DomainMatrix.from_Matrix(sp.SparseMatrix(count, count, _entries(system)).row_join(drive))
    # Fraction-free elimination is the faster for symbols, and plain Gauss–Jordan for rationals.
    reduced = augmented.to_field().rref(method="GJ" if augmented.domain.is_Numerical else "CD")[0]
    matrix, right = augmented[:, :count].to_field(), augmented[:, count:].to_field()
    if not (matrix * reduced[:, count:] - right).is_zero_matrix:
        raise CheckError("the exact solution does not satisfy its equations")
    return list(reduced[:, count:].to_Matrix())


def _unfold(system: LyapunovSystem, unknowns: list[Array]) -> tuple[Array, Array]:
    """The whole arrays of V and Z, from their free entries."""

    def unfold(basis: Array) -> Array:
        full = np.full(system.sites**2, 0 * unknowns[0], dtype=object)
        for (row, column), sign in basis.todok().items():
            full[row] = int(sign) * unknowns[column]
        return full.reshape(system.sites, system.sites)

    return unfold(system.to_v), unfold(system.to_z)
