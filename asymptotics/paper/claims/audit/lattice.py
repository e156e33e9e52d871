"""Testing printed lattice equations on an exact rational solution."""

import math
from collections.abc import Callable
from functools import cache

import sympy as sp

from ....core.kinds import Record
from ....core.printing.text import to_text
from ....language.scope import Callee, Scope
from ...solvers.exact import solve_exact

SITES = 8
WITNESS = f"that of N = {SITES}, ω = 13/10, γ = 7/10, λ = 21/10 and baths at 3/2 and 1/2"
_RATES = {"omega": sp.Rational(13, 10), "gamma": sp.Rational(7, 10), "lambda_": sp.Rational(21, 10)}
_BATHS = {"t_left": sp.Rational(3, 2), "t_right": sp.Rational(1, 2)}
_i, _j = sp.symbols("i j")
_SITES: dict[str, Callable[[int, int], bool]] = {
    "whole": lambda i, j: True,
    "bulk": lambda i, j: j > 1 and j + 1 < i < SITES,
    "diagonal": lambda i, j: 1 < i == j < SITES - 1,
    "i = j": lambda i, j: i == j,
    "i - j = -1": lambda i, j: i - j == -1,
    "i - j = 1": lambda i, j: i - j == 1,
    "|i - j| > 1": lambda i, j: abs(i - j) > 1,
}


def _block(a: sp.Matrix, b: sp.Matrix, c: sp.Matrix, d: sp.Matrix) -> sp.Matrix:
    return a.row_join(b).col_join(c.row_join(d))


@cache
def _witness() -> tuple[dict[str, sp.Expr], dict[str, sp.Matrix]]:
    """The numbers and matrices that the paper names, each with its intended meaning."""
    state, still = solve_exact(SITES, **_RATES, **_BATHS), solve_exact(SITES, **_RATES, t_left=1, t_right=1)
    (omega, gamma, lambda_), (left, right) = _RATES.values(), _BATHS.values()
    zero, one, inner = sp.zeros(SITES), sp.eye(SITES), [0] * (SITES - 2)
    G = sp.Matrix(SITES, SITES, lambda i, j: {0: 2, 1: -1}.get(abs(i - j), 0))
    R, C = sp.diag(1, *inner, 1), _block(state.U, state.Z, state.Z.T, state.V)
    # The collisions, straight from their definition: swap two momenta, and see how C changes.
    swaps = (sp.eye(2 * SITES).permute([[SITES + b, SITES + b + 1]]) for b in range(SITES - 1))
    change = sum((P * C * P.T - C for P in swaps), sp.zeros(2 * SITES))
    A = _block(zero, -one, omega**2 * G, lambda_ * R)
    numbers = {"omega": omega, "gamma": gamma, "lambda": lambda_, "J_N": state.current}
    numbers |= {"T_mean": (left + right) / 2, "eta": 2 * (left - right) / (left + right)}
    return numbers, {
        "U": state.U,
        "V": state.V,
        "Z": state.Z,
        "Zt": state.Z.T,
        "Y": state.Y,
        "C": C,
        "A": A,
        "At": A.T,
        "G": G,
        "R": R,
        "S": sp.diag(1, *inner, -1),
        "W": change[SITES:, SITES:],
        "D": _block(zero, zero, zero, 2 * lambda_ * sp.diag(left, *inner, right)),
        "Cdot_coll": gamma * change,
        "Cdot_0": -gamma * change,
        "U_eq": still.U,
        "V_eq": still.V,
        "Z_eq": still.Z,
    }


def _largest(residuals: list[sp.Expr]) -> str | None:
    worst = max(map(abs, residuals))
    return f"a residual of {float(worst):.2g}" if worst else None


def matrices(equations: list[str], entry: Record, study: object) -> str | None:
    """Matrix equations, in which a bare number is that multiple of the identity."""
    numbers, known = _witness()
    names = {name: sp.Symbol(name, commutative=False) for name in known}
    scope = Scope(numbers | names, functions={"block": Callee(4, sp.Function("block", commutative=False))})

    def value(node: sp.Expr) -> sp.Matrix:
        if node.is_number:
            return node * sp.eye(SITES)
        if node.is_Symbol:
            return known[node.name]
        if node.is_Pow:
            return value(node.base) ** node.exp
        if node.is_Mul:
            scale, rest = node.as_coeff_Mul()
            return math.prod(map(value, sp.Mul.make_args(rest)), start=scale)
        first, *others = map(value, node.args)
        return sum(others, first) if node.is_Add else _block(first, *others)

    return _largest([r for text in equations for r in value(scope.read(text, equation=True))])


def entries(equations: list[str], entry: Record, study: object) -> str | None:
    """Equations in the entries near (i, j). An entry outside the matrix is zero."""
    numbers, known = _witness()

    def shifted(name: str, scale: sp.Expr = sp.S.One) -> Callee:
        return Callee(2, lambda f, s: scale * sp.IndexedBase(name)[_i + (s + f) / 2, _j + (s - f) / 2])

    scope = Scope(
        numbers | {"i": _i, "j": _j},
        arrays={name: Callee(2, lambda *ij, name=name: sp.IndexedBase(name)[ij]) for name in [*"UVZYW", "Vhat"]},
        functions={name: shifted(name) for name in "VZY"} | {"T": shifted("V"), "Phi": shifted("Y", sp.S.Half)},
    )

    def value(item: sp.Indexed, i: int, j: int) -> sp.Expr:
        name, (a, b) = str(item.base), (int(k.xreplace({_i: i, _j: j})) for k in item.indices)
        if name == "Y":
            return known["Y"][a, b]
        if 1 <= a <= SITES and 1 <= b <= SITES:
            return known[name[0]][a - 1, b - 1]
        return known["V"][i - 1, j - 1] if name == "Vhat" else sp.S.Zero

    residuals = []
    for text, case in zip(equations, entry.get("cases", ["whole"] * len(equations)), strict=True):
        equation = scope.read(text, equation=True)
        for i, j in ((i, j) for i in range(1, SITES + 1) for j in range(1, SITES + 1)):
            if _SITES[entry["sites"]](i, j) and _SITES[case](i, j):
                residuals.append(equation.xreplace({e: value(e, i, j) for e in equation.atoms(sp.Indexed)}))
    return _largest(residuals)


def forces(equations: list[str], entry: Record, study: object) -> str | None:
    """−∂H/∂q against the springs' forces, for a chain between walls."""
    q, p, omega = sp.IndexedBase("q"), sp.IndexedBase("p"), sp.Symbol("omega")

    def total(term: sp.Expr, index: sp.Symbol, first: int, last: int) -> sp.Expr:
        return sp.Add(*(term.xreplace({index: k}) for k in range(first, last + 1)))

    scope = Scope(
        {"H": sp.S.Zero, "N": sp.Integer(SITES), "i": _i, "omega": omega},
        arrays={"q": Callee(1, q.__getitem__), "p": Callee(1, p.__getitem__)},
        functions={"sum": Callee(4, total)},
    )
    walls = {q[0]: 0, q[SITES + 1]: 0}
    H = -scope.read(equations[0], equation=True).xreplace(walls)
    for n in range(1, SITES + 1):
        if missing := sp.expand((omega**2 * (q[n + 1] - 2 * q[n] + q[n - 1])).xreplace(walls) + H.diff(q[n])):
            return f"the force on site {n} lacks {to_text(missing)}"
    return None
