"""The derivation against importing SymPy, and the engine against plain SymPy."""

import gc
import sys
import time
from functools import partial
from pathlib import Path

import sympy as sp
from sympy.core.cache import clear_cache
from sympy.core.function import AppliedUndef

from asymptotics import LatticeModel, gallery

from .timing import Report, best, python

DATA = Path(__file__).parents[1] / "tests" / "data" / "models"
MODEL = gallery.path("momentum_bulk")


def against_import(report: Report, *arguments: str, most: float) -> None:
    """A whole command against a bare `import sympy`, taken in turns."""
    pairs = [
        (best(lambda: python("-m", "asymptotics", *arguments)), best(lambda: python("-c", "import sympy")))
        for _ in range(5)
    ]
    what = " ".join(Path(argument).name for argument in arguments)
    report.ratio(f"{what} / import sympy", *map(min, zip(*pairs, strict=True)), most=most)


def derive(report: Report) -> None:
    against_import(report, "derive", most=10)
    for name in ("momentum_exchange", "volume_exchange", "pinned", "magnetic", "exclusion"):
        against_import(report, "derive", str(gallery.path(name)), most=15)


def dispersion(report: Report) -> None:
    against_import(report, "dispersion", str(DATA / "faults" / "wide_stencil.toml"), most=15)


def eliminate(report: Report) -> None:
    against_import(report, "check", str(DATA / "expand" / "midpoint_oscillator.toml"), most=8)
    times = {count: best(partial(_eliminate_ring, count), 3) for count in (3, 30, 300)}
    for count in (3, 30):
        report.ratio(f"{10 * count} coupled equations / {count}", times[10 * count], times[count], most=20)


def _eliminate_ring(count: int) -> None:
    """The modified equations of upwind schemes, each of which is fed by its two neighbours."""
    clear_cache()
    names = [f"u{k}" for k in range(count)]
    equations = {
        u: f"({u}[j,n+1] - {u}[j,n])/h + a*({u}[j,n] - {u}[j-1,n])/h = {left}[j,n] - {right}[j,n]"
        for left, u, right in zip(names[-1:] + names[:-1], names, names[1:] + names[:1], strict=True)
    }
    model = LatticeModel(
        small="h",
        indices=["j", "n"],
        parameters=["a"],
        unknowns=names,
        coordinates={"x": "h*j", "t": "h*n"},
        fields={f"{u}[j,n]": u for u in names},
        equations=equations,
    )
    for name in names:
        model.expand(name, through=2, eliminate="t")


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
