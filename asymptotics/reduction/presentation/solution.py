"""Fields and amplitude equations as SymPy expressions. The numerical checks see no more of the solver than this."""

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
    """A solution that is claimed to leave no residual through the order `residual_order`.

    The amplitude equations, those of the conjugate amplitudes among them, are claimed to be right through the order
    `through`, and the fields through `fields_through`.
    """

    fields: Mapping[str, Sequence[Piece]]
    amplitude_rates: Mapping[str, Mapping[Order, sp.Expr]]
    residual_order: Order
    through: Order
    fields_through: Order
