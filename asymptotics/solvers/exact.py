"""The covariance equations of a short chain, solved with no rounding: in rationals, or in symbols."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from sympy.polys.matrices import DomainMatrix

from ..errors import CheckError, InputError
from ..parameters import Chain, whole_number
from .limits import MAX_SITES
from .lyapunov import System, named_rates, stretches, structure
from .sparse import state_from_matrices
from .state import SteadyState

MAX_SYMBOLIC_SITES = 5  # and one fewer with more than three symbolic rates


@dataclass(frozen=True)
class ExactState:
    """SymPy matrices, laid out as in `SteadyState`. U and Y are None for a free chain with no pinning."""

    current: sp.Expr
    V: sp.Matrix
    Z: sp.Matrix
    _rates: dict[str, sp.Expr] = field(repr=False)
    _ends: str = field(repr=False)

    @cached_property
    def U(self) -> Any:
        """⟨q_i q_j⟩. With symbols it costs more than the solve, so it waits to be asked for."""
        if self._ends == "free" and self._rates["pin"] == 0:
            return None
        K, damping = (
            sum((self._rates[r] * _integers(m) for r, m in part.items()), sp.zeros(self.V.rows))
            for part in structure(self.V.rows, self._ends)
        )
        return _product(self.V - self.Z * damping, K.inv())

    @cached_property
    def Y(self) -> Any:
        """The moments of the stretches, times ω²."""
        d = _integers(stretches(self.V.rows, self._ends))
        return None if self.U is None else _product(self._rates["spring"] * d, self.U, d.T)

    @property
    def temperature(self) -> list[sp.Expr]:
        """⟨p_i²⟩ at each site."""
        return list(self.V.diagonal())


def solve_exact(sites: int, *, ends: str = "fixed", **parameters: Any) -> ExactState:
    """The keywords are those of `Chain`, and each may be a SymPy symbol. A float means its decimal.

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
    v, z = _departure(System(sites, ends, rates))
    V = ((t_left + t_right) / 2 * sp.eye(sites) + (t_left - t_right) * v).applyfunc(sp.cancel)
    Z = ((t_left - t_right) * z).applyfunc(sp.cancel)
    current = sp.factor(lambda_ * (t_left - V[0, 0]))
    bonds = (omega**2 * Z[b, b + 1] + gamma / 2 * (V[b, b] - V[b + 1, b + 1]) for b in range(sites - 1))
    if not symbolic and any(carried != current for carried in bonds):
        raise CheckError("the exact current varies along the chain")
    return ExactState(current, V, Z, rates, ends)


def solve_rounded(chain: Chain) -> SteadyState:
    """The exact solution, rounded to floats at the end."""
    names = ("omega", "gamma", "lambda_", "pinning", "flip")
    rates = {name: getattr(chain, name) for name in names}
    state = solve_exact(chain.sites, ends=chain.ends, t_left=1, t_right=0, **rates)
    v, z = (np.array(m, dtype=float) for m in (state.V - sp.eye(chain.sites) / 2, state.Z))
    result = state_from_matrices(chain, "exact", v, z, float(state.current))
    result.details["current_exact"] = _fraction(state.current * (_exact(chain.t_left) - _exact(chain.t_right)))
    return result


def _fraction(number: sp.Rational) -> str:
    return f"{Decimal(number.p):f}/{Decimal(number.q):f}"  # str(int) stops at 4,300 digits


def _exact(value: Any) -> sp.Expr:
    if isinstance(value, sp.Expr):
        if not value.is_rational_function() or value.has(sp.Float) or (value.is_number and not value.is_Rational):
            raise InputError(f"{value} is not a rational number or a rational function of symbols")
        return value
    return sp.Rational(Fraction(str(value)))


def _integers(matrix: Any) -> sp.Matrix:
    return sp.Matrix(matrix.toarray().astype(int))


def _product(*matrices: sp.Matrix) -> sp.Matrix:
    first, *rest = (DomainMatrix.from_Matrix(matrix).to_field() for matrix in matrices)
    return math.prod(rest, start=first).to_Matrix()


def _departure(system: System) -> tuple[sp.Matrix, sp.Matrix]:
    count = len(system.drive)
    entries: dict[tuple[int, int], sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for rates, part in system.terms:
        for (row, column), value in part.todok().items():
            entries[int(row), int(column)] += int(value) * math.prod(system.rates[r] for r in rates)
    drive = system.rates["lambda"] * sp.Matrix(system.drive.astype(int))
    augmented = DomainMatrix.from_Matrix(sp.SparseMatrix(count, count, entries).row_join(drive))
    # Fraction-free elimination is the faster for symbols, and plain Gauss–Jordan for rationals.
    reduced = augmented.to_field().rref(method="GJ" if augmented.domain.is_Numerical else "CD")[0]
    matrix, right = augmented[:, :count].to_field(), augmented[:, count:].to_field()
    if not (matrix * reduced[:, count:] - right).is_zero_matrix:
        raise CheckError("the exact solution does not satisfy its equations")
    unknowns = reduced[:, count:].to_Matrix()

    def unfold(basis: Any) -> sp.Matrix:
        full = sp.zeros(system.sites)
        for (row, column), sign in basis.todok().items():
            full[int(row)] = int(sign) * unknowns[int(column)]
        return full

    return unfold(system.to_v), unfold(system.to_z)
