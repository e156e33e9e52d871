"""The random parameters of a jump, and exact averages over them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy as sp

from ..core.algebra import limits
from ..core.printing.text import to_text
from ..errors import InputError
from .scope import Callee, Scope
from .syntax import normal_form

_FORMS = 'write "uniform(low, high)" or "normal(mean, standard deviation)"'
_WAVES = (sp.sin, sp.cos, sp.sinh, sp.cosh)


@dataclass(frozen=True)
class Distribution:
    """Uniform between `first` and `second`, or normal with that mean and that standard deviation."""

    kind: str
    first: sp.Expr
    second: sp.Expr

    @classmethod
    def read(cls, text: str, constants: Scope) -> "Distribution":
        """Read a text such as "uniform(0, 1)" or "normal(0, sigma)"."""
        kind, bracket, _ = normal_form(text).strip().partition("(")
        if kind.strip() not in ("uniform", "normal") or not bracket:
            raise InputError(f"unknown distribution: {_FORMS}")
        pair = sp.Function(kind.strip())
        found = replace(constants, functions={kind.strip(): Callee(2, pair)}).read(text)
        if found.func != pair:
            raise InputError(_FORMS)
        first, second = found.args
        width = second - first if kind.strip() == "uniform" else second
        if width.is_nonpositive:
            raise InputError(f"its width must be positive: {_FORMS}")
        return cls(kind.strip(), first, second)

    def __str__(self) -> str:
        return f"{self.kind}({to_text(self.first)}, {to_text(self.second)})"

    def mean(self, function: sp.Expr, x: sp.Symbol) -> sp.Expr:
        """Return the mean of a product of powers, exponentials and sines of x."""
        if self.kind == "uniform" and (found := self._beta_integral(function, x)) is not None:
            return found
        waves = {wave: wave.rewrite(sp.exp) for wave in function.atoms(*_WAVES) if wave.has(x)}
        terms = sp.Add.make_args(sp.expand(function.xreplace(waves)))
        total = sp.Add(*(self._mean_of_term(term, x, function) for term in terms))
        return sp.expand(total.replace(sp.exp, _as_waves)) if waves else total

    def _mean_of_term(self, term: sp.Expr, x: sp.Symbol, whole: sp.Expr) -> sp.Expr:
        """xᵐ exp(ax) gives the m-th derivative of the moment-generating function."""
        weight, rest = term.as_independent(x, as_Add=False)
        power, slope = sp.S.Zero, sp.S.Zero
        for base, exponent in (factor.as_base_exp() for factor in sp.Mul.make_args(rest) if factor != 1):
            if base == x and exponent.is_Integer and 0 < exponent <= limits.DERIVATIVES:
                power += exponent
            elif not base.has(x) and not (exponent / x).has(x):
                slope += sp.log(base) * exponent / x
            else:
                raise InputError(
                    f"the average of {to_text(whole)} over {self} has no formula here. Powers, exponentials and "
                    "sines have, and for uniform(0, 1) roots and logarithms too."
                )
        low, high, a = self.first, self.second, sp.Dummy()
        if self.kind == "normal":
            generating = sp.exp(a * self.first + a**2 * self.second**2 / 2)
        elif slope == 0:
            return weight * sp.Add(*(low**k * high ** (power - k) for k in range(power + 1))) / (power + 1)
        else:
            generating = (sp.exp(a * high) - sp.exp(a * low)) / (a * (high - low))
        return weight * generating.diff(a, power).subs(a, slope)

    def _beta_integral(self, function: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
        """Integrate xᵖ (1 − x)^q ln(x)ᵐ over (0, 1). Return None for a polynomial, or a function of another form."""
        powers = function.as_powers_dict()
        p, q, m = (sp.S(powers.pop(base, 0)) for base in (x, 1 - x, sp.log(x)))
        plain = all(exponent.is_Integer for exponent in (p, q)) and m == 0
        if plain or powers or (self.first, self.second) != (0, 1):
            return None
        if not (p.is_Rational and q.is_Rational and min(p, q) > -1 and m.is_Integer and m >= 0):
            return None
        s = sp.Dummy(positive=True)
        beta = sp.gamma(s) * sp.gamma(q + 1) / sp.gamma(s + q + 1)
        return sp.expand((1 / s if q == 0 else beta).diff(s, m).subs(s, p + 1))


def average(term: sp.Expr, random: Mapping[sp.Symbol, Distribution]) -> sp.Expr:
    """Return the mean of a product over independent random parameters."""
    for x, distribution in random.items():
        weight, function = term.as_independent(x, as_Add=False)
        if function != 1:
            term = weight * distribution.mean(function, x)
    return term


def _as_waves(exponent: sp.Expr) -> sp.Expr:
    real, angle = exponent.as_independent(sp.I, as_Add=True)
    return sp.exp(real) * (sp.cos(angle / sp.I) + sp.I * sp.sin(angle / sp.I))
