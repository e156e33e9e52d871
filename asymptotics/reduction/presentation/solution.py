"""Fields and flows as SymPy expressions, which is all that the numerical checks get to see of the solver."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from ...algebra.truncated import Order
from ..problem.harmonics import Harmonic


@dataclass(frozen=True)
class Piece:
    """e^order × `term` × the harmonic."""

    order: Order
    harmonic: Harmonic
    term: sp.Expr


@dataclass(frozen=True)
class Solution:
    """It is claimed to leave no residual through the order `horizon`. Conjugate amplitudes have flows too."""

    fields: Mapping[str, Sequence[Piece]]
    flows: Mapping[str, Mapping[Order, sp.Expr]]
    horizon: Order
