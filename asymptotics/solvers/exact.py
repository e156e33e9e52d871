"""The covariance equations of a short chain, solved with no rounding: in rationals, or in symbols."""

import math
from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp
from sympy.polys.matrices import DomainMatrix

from ..errors import CheckError, InputError
from ..parameters import Chain, whole_number
from .lyapunov import System, stretches, structure
from .methods import MAX_SITES
from .sparse import state_from_matrices
from .state import SteadyState

MAX_SYMBOLIC_SITES = 5


@dataclass(frozen=True)
class ExactState:
    """SymPy matrices, laid out as in `SteadyState`. U and Y are None for a free chain with no pinning."""

    current: sp.Expr
    V: sp.Matrix
    Z: sp.Matrix
    U: sp.Matrix | None
    Y: sp.Matrix | None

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
    whole_number("sites", sites, least=2, most=MAX_SYMBOLIC_SITES if symbolic else MAX_SITES["exact"])
    omega, pinning, lambda_, gamma, flip, t_left, t_right = (
        _exact(parameters.get(name, getattr(chain, name)))
        for name in ("omega", "pinning", "lambda_", "gamma", "flip", "t_left", "t_right")
    )
    rates = {"spring": omega**2, "pin": pinning**2, "lambda": lambda_, "gamma": gamma, "flip": flip}
    v, z = _departure(System(sites, ends, rates))
    V = ((t_left + t_right) / 2 * sp.eye(sites) + (t_left - t_right) * v).applyfunc(sp.cancel)
    Z = ((t_left - t_right) * z).applyfunc(sp.cancel)
    current = sp.factor(lambda_ * (t_left - V[0, 0]))
    if ends == "free" and pinning == 0:
        return ExactState(current, V, Z, None, None)
    K, damping = (
        sum((rates[r] * _integers(m) for r, m in part.items()), sp.zeros(sites)) for part in structure(sites, ends)
    )
    d = _integers(stretches(sites, ends))
    U = _product(V - Z * damping, K.inv())
    return ExactState(current, V, Z, U, _product(omega**2 * d, U, d.T))


def solve_rounded(chain: Chain) -> SteadyState:
    """The exact solution, rounded to floats at the end."""
    names = ("omega", "gamma", "lambda_", "pinning", "flip")
    rates = {name: getattr(chain, name) for name in names}
    state = solve_exact(chain.sites, ends=chain.ends, t_left=1, t_right=0, **rates)
    v, z = (np.array(m, dtype=float) for m in (state.V - sp.eye(chain.sites) / 2, state.Z))
    result = state_from_matrices(chain, "exact", v, z, 0.0)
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
    matrix, right = augmented[:, :count], augmented[:, count:]
    numerators, denominator = matrix.solve_den(right)
    if not (matrix * numerators - right * denominator).is_zero_matrix:
        raise CheckError("the exact solution does not satisfy its equations")
    unknowns = (
        numerators.to_field() / DomainMatrix([[denominator]], (1, 1), matrix.domain).to_field()[0, 0]
    ).to_Matrix()

    def unfold(basis: Any) -> sp.Matrix:
        full = sp.zeros(system.sites)
        for (row, column), sign in basis.todok().items():
            full[int(row)] = int(sign) * unknowns[int(column)]
        return full

    return unfold(system.to_v), unfold(system.to_z)
