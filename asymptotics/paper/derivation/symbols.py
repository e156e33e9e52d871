"""The chain's notation. Symbols carry no assumptions, so `sympy.Symbol("omega")` is this ω."""

from types import SimpleNamespace

import sympy as sp

from ...core.steps import Notation
from .numbering import NUMBERS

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
    "R_end": "R",
    "ell": r"\ell",
}
NOTATION = Notation(
    title="The steady state of the momentum-exchange chain",
    headings={
        "lattice": "From the model to lattice equations",
        "map": "The continuum map",
        "assume": "What is assumed",
        "bulk": "The equations in the bulk",
        "boundary": "The conditions on the diagonal",
        "solution": "The solution",
        "correlations": "The momentum correlations",
        "logarithm": "The logarithmic correction",
        "profile": "The next term of the profile",
        "ends": "Free ends",
    },
    latex_names=LATEX_NAMES,
    numbers=NUMBERS,
)


def positive(expression: sp.Expr) -> sp.Expr:
    """Declare the parameters positive and n odd, so that roots and signs simplify."""
    fields = expression.atoms(sp.core.function.AppliedUndef, sp.Derivative)
    names = {s: sp.Symbol(s.name, positive=True) for s in expression.free_symbols - {x, y}}
    return expression.xreplace({f: f for f in fields} | names | {n: sp.Symbol("n", positive=True, odd=True)})


def plain(expression: sp.Expr) -> sp.Expr:
    """The inverse of `positive`."""
    return expression.xreplace({s: sp.Symbol(s.name) for s in expression.atoms(sp.Symbol)})
