"""A law of transport against the integral over k, done numerically. The two share only the tables of the rules."""

import math
from dataclasses import dataclass

from flint import acb

from ...core.kinds import Precise
from ...core.numerics.ball_precision import ball_precision
from ...core.steps.check import Basis, Check, Outcome, outcome_of
from ...errors import InputError, printable
from ..linear_rules import LinearRules
from .quadrature import BITS, ProbeEquations, gauss_nodes

TOLERANCE = 1e-3
_DEEPEST = 36  # decades of q, for which the bits are enough


@dataclass(frozen=True)
class RateCheck(Check):
    """`ratio` is the numerical K over the derived one, at the `wavenumber`."""

    name: str
    wavenumber: float
    ratio: complex

    @property
    def outcome(self) -> Outcome:
        """It has passed if they agree to three digits."""
        return outcome_of(abs(self.ratio - 1) < TOLERANCE)

    @property
    def basis(self) -> Basis:
        return "sample"

    def __str__(self) -> str:
        return (
            f"{printable(self.name)}: {self.verdict}, the integral over k differs from the law by "
            f"{abs(self.ratio - 1):.1e} of it at q = {self.wavenumber:.0e}"
        )


def check_rate(name: str, rules: LinearRules, exponent: float, coefficient: Precise) -> RateCheck:
    """The weights and the coefficient are mpmath numbers. q is so small that the next term should not show."""
    digits = 8 if exponent in (1, 2) else min(18, round(5 / (2 - exponent)))
    # Where the rates are far apart, the law holds only at a q that is smaller by about the cube of their ratio.
    deeper = 4 + round(3 * _decades(rules))
    if deeper > 3 * _DEEPEST:
        raise _too_far_apart(name)
    with ball_precision(BITS):
        waves = ProbeEquations(rules.with_numbers(acb))
        for q in (10.0**-digits, 10.0 ** -min(digits + deeper, _DEEPEST)):
            ratio = _ratio(waves, q, acb(coefficient) * acb(q) ** acb(exponent))
            if check := RateCheck(name, q, ratio):
                return check
    if digits + deeper > _DEEPEST:
        raise _too_far_apart(name)
    return check


def _too_far_apart(name: str) -> InputError:
    return InputError(f"the rates are too far apart to check the law of {name}. Check it with their values left out.")


def _decades(rules: LinearRules) -> float:
    weights = [jump.rate for jump in rules.jumps] + [w for form in rules.drift.values() for w in form.values()]
    sizes = [float(abs(acb(weight)).log_base(10)) for weight in weights if weight]
    return max(sizes) - min(sizes)


def _ratio(equations: ProbeEquations, q: float, law: acb) -> complex:
    """Return the numerical K over the law, by one secant step.

    The rule's own error cancels, since each determinant has the same nodes.
    """
    nodes = [node for panel in equations.panels(math.sqrt(q) / 100) for node in gauss_nodes(*panel)]
    rest, still, decaying = (equations.singularity(nodes, *at) for at in ((0, 0), (q, 0), (q, law)))
    return complex((still - rest) / (still - decaying))
