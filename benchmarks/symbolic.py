"""The derivation against importing SymPy, and the engine against plain SymPy."""

import gc
import sys
import time
from pathlib import Path

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics import LatticeModel

from .timing import Report, best, python

MODEL = Path(__file__).parents[1] / "derivations" / "models" / "momentum_bulk.toml"


def derive(report: Report) -> None:
    pairs = [
        (best(lambda: python("-m", "asymptotics", "derive")), best(lambda: python("-c", "import sympy")))
        for _ in range(5)
    ]
    report.ratio("derive / import sympy", *map(min, zip(*pairs, strict=True)), most=10)


def expand(report: Report) -> None:
    def cold(which: str, order: int) -> float:
        return float(python("-m", __name__, which, str(order)))

    ours = {order: min(cold("engine", order) for _ in range(3)) for order in (6, 16)}
    report.ratio("plain SymPy / engine, through ε⁶", cold("plain", 6), ours[6], least=200)
    report.ratio("engine through ε¹⁶ / plain SymPy through ε⁴", ours[16], cold("plain", 4), most=1)


def plain(order: int) -> list[sp.Expr]:
    """The same stencil by repeated differentiation in ε, and then ε = 0."""
    x, y, epsilon, omega, gamma = sp.symbols("x y epsilon omega gamma")

    def at(name: str, di: int, dj: int) -> sp.Expr:
        f, s = di - dj, di + dj
        shifted = (y * (1 - epsilon * x) + s * epsilon**2) / (1 - epsilon * x - f * epsilon**2)
        return sp.Function(name)(x + f * epsilon, shifted if f or s else y)

    def at_origin(node: sp.Expr) -> sp.Expr:
        """What `doit` should do. It leaves dummy variables behind when two arguments have moved."""
        if isinstance(node, sp.Subs):
            return at_origin(node.expr)
        if isinstance(node, AppliedUndef):
            return node.func(x, y)
        if isinstance(node, sp.Derivative):
            (field,) = node.atoms(AppliedUndef)
            return at_origin(node.expr).diff(*((x, y)[field.args.index(v)] for v in node.variables))
        return node.func(*map(at_origin, node.args)) if node.args else node

    equation = omega**2 * (at("Z", 1, 0) + at("Z", -1, 0) - at("Z", 0, 1) - at("Z", 0, -1))
    equation += gamma * epsilon * (at("V", 1, 0) + at("V", -1, 0) + at("V", 0, 1) + at("V", 0, -1) - 4 * at("V", 0, 0))
    terms = []
    for k in range(order + 1):
        terms.append(sp.expand(at_origin(equation.xreplace({epsilon: sp.S.Zero})) / sp.factorial(k)))
        equation = equation.diff(epsilon) if k < order else equation
    return terms


if __name__ == "__main__":
    through = int(sys.argv[2])
    gc.collect()  # or the imports' garbage is charged to whichever side runs
    start = time.perf_counter()
    result = plain(through) if sys.argv[1] == "plain" else LatticeModel.load(MODEL).expand(through=through)
    print(time.perf_counter() - start)
    if sys.argv[1] == "plain":
        # Both must be doing the same job. From ε⁵ on, the plain route's terms fail the numerical check.
        ours = LatticeModel.load(MODEL).expand(through=through)
        assert all(sp.expand(term - ours[k]) == 0 for k, term in enumerate(result[:5]))
        assert LatticeModel.load(MODEL).verify(ours)
