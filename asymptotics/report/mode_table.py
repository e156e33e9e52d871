"""The modes of a process as the rows of a table."""

from dataclasses import dataclass

import sympy as sp

from ..core.printing.latex import latex_terms
from ..processes.hydrodynamics.coefficients.modes import Mode
from ..processes.hydrodynamics.presentation.sheet import rounded

_DIGITS = 7
HEADER = ("Mode", "Velocity", "Class", "Exponent", "Coefficient", "The class is")


@dataclass(frozen=True)
class ModeRow:
    """The `velocity`, the `exponent` and the `coefficient` are LaTeX in pieces, and the rest is plain text."""

    velocity: list[str]
    universality: str
    exponent: list[str]
    coefficient: list[str]
    standing: str

    @classmethod
    def of(cls, mode: Mode) -> "ModeRow":
        """Return the row for a mode."""
        return cls(
            velocity=_typeset(mode.velocity),
            universality=mode.universality,
            exponent=[str(mode.exponent)] if mode.exponent.is_Rational else _typeset(mode.exponent),
            coefficient=[r"\text{not derived}"] if mode.coefficient is None else _typeset(mode.coefficient),
            standing="exact" if mode.exact else "predicted",
        )


def _typeset(value: sp.Expr) -> list[str]:
    return latex_terms(rounded(value, _DIGITS))
