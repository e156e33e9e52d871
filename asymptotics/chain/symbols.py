"""The chain's notation. Symbols carry no assumptions, so `sympy.Symbol("omega")` is this ω."""

from types import SimpleNamespace
from typing import Any

import sympy as sp
from sympy.printing.precedence import PRECEDENCE

i, j, N, n = sp.symbols("i j N n")
x, y, epsilon = sp.symbols("x y epsilon")
omega, gamma, lambda_ = sp.symbols("omega gamma lambda")
T_plus, T_minus, T_mean, Delta_T = sp.symbols("T_plus T_minus T_mean Delta_T")
J = sp.Symbol("J")  # the scaled current 𝒥
J_N = sp.Symbol("J_N")  # the current itself

q, p = sp.IndexedBase("q"), sp.IndexedBase("p")
lattice = SimpleNamespace(**{name: sp.IndexedBase(name) for name in "UVZY"})

Z, V, Y, Omega = (sp.Function(name)(x, y) for name in ("Z", "V", "Y", "Omega"))
T, Phi, F, G, Theta = (sp.Function(name)(y) for name in ("T", "Phi", "F", "G", "Theta"))

LATEX_NAMES = {
    "J": r"\mathcal{J}",
    "J_N": "J",
    "F": r"\mathcal{F}",
    "G": r"\mathcal{G}",
    "epsilon": r"\varepsilon",
    "T_plus": "T_{+}",
    "T_minus": "T_{-}",
    "T_mean": "T_{0}",
    "Delta_T": r"\Delta T",
    "R": "R_{f,s}",
    "b_0": "b",
}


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

    def _sympystr(self, printer: Any) -> str:
        return f"odd_sum({printer._print(self.term)})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        power, rest = self.term.as_independent(sp.Function, as_Add=False)
        factors = (printer.parenthesize(f, PRECEDENCE["Mul"], strict=True) for f in (power, rest) if f != 1)
        text = r"\sum_{n\ \mathrm{odd}} " + " ".join(factors)
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"


def positive(expression: sp.Expr) -> sp.Expr:
    """With the parameters positive and n odd, so that roots and signs simplify."""
    fields = expression.atoms(sp.core.function.AppliedUndef, sp.Derivative)
    names = {s: sp.Symbol(s.name, positive=True) for s in expression.free_symbols - {x, y}}
    return expression.xreplace({f: f for f in fields} | names | {n: sp.Symbol("n", positive=True, odd=True)})


def plain(expression: sp.Expr) -> sp.Expr:
    """The inverse of `positive`."""
    return expression.xreplace({s: sp.Symbol(s.name) for s in expression.atoms(sp.Symbol)})
