"""Fields and flows as SymPy expressions, which is all that the numerical checks get to see of the solver."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from ...core.algebra.truncated import Order
from ..problem.harmonics import Harmonic


@dataclass(frozen=True)
class Piece:
    """e^order × `term` × the harmonic."""

    order: Order
    harmonic: Harmonic
    term: sp.Expr


@dataclass(frozen=True)
class Solution:
    """It is claimed to leave no residual through the order `horizon`.

    The flows, among which are the conjugate amplitudes', are claimed to be right through the order `through`, and
    the fields through `fields_through`.
    """

    fields: Mapping[str, Sequence[Piece]]
    flows: Mapping[str, Mapping[Order, sp.Expr]]
    horizon: Order
    through: Order
    fields_through: Order
