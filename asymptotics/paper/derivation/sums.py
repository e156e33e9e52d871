"""Series over the odd modes."""

import sympy as sp
from sympy.printing.precedence import PRECEDENCE

from ...core.kinds import Foreign
from ...errors import CheckError
from .symbols import n, plain, positive


class OddSum(sp.Function):
    """Σ term over n = 1, 3, 5, ….

    It is left unevaluated on purpose: general summation routines go wrong on these series without
    saying so. For numbers, use `asymptotics.theta`, `Z` and `V`.
    """

    nargs = 1
    is_number = False
    is_operator = True  # printers keep it out of fractions, after its coefficient

    @property
    def term(self) -> sp.Expr:
        """The summand, in the symbol n."""
        return self.args[0]

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return self.term.free_symbols - {n}

    def partial(self, last: int) -> sp.Expr:
        """The sum up to n = `last`."""
        return sp.Add(*(self.term.xreplace({n: k}) for k in range(1, last + 1, 2)))

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr:
        return OddSum(self.term.diff(variable))

    def _eval_evalf(self, prec: int) -> None:
        return None

    def _sympystr(self, printer: Foreign) -> str:
        return f"odd_sum({printer._print(self.term)})"

    def _latex(self, printer: Foreign, exp: str | None = None) -> str:
        power, rest = self.term.as_independent(sp.Function, as_Add=False)
        factors = (printer.parenthesize(f, PRECEDENCE["Mul"], strict=True) for f in (power, rest) if f != 1)
        text = r"\sum_{n\ \mathrm{odd}} " + " ".join(factors)
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"


def summand(series: sp.Expr) -> sp.Expr:
    """The n-th term of a constant times an odd sum."""
    (total,) = series.atoms(OddSum)
    return series.xreplace({total: total.term})


def odd_zeta(term: sp.Expr) -> sp.Expr:
    """Σ c n^−s over odd n, which is c (1 − 2^−s) ζ(s)."""
    weight, power = term.as_coeff_exponent(n)
    if weight.has(n) or not power < -1:
        raise CheckError(f"the sum of {term} over odd n is no value of Riemann's ζ")
    return weight * (2**-power - 1) * 2**power * sp.zeta(-power)


def simplified(expression: sp.Expr) -> sp.Expr:
    """What follows at once from the parameters being positive and n odd."""
    return plain(positive(expression))
