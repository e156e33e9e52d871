"""Claims about the derivation, the printed equations and the constants."""

import math
from collections.abc import Iterator
from functools import partial

import mpmath
import numpy as np
import sympy as sp

from ....core.algebra.arrays import evaluate_on_arrays
from ....core.algebra.numeric import evaluate
from ... import series
from ...derivation import Step
from ...derivation.sums import summand
from ...derivation.symbols import J_N, Delta_T, N, T_minus, T_plus, gamma, i, j, lambda_, n, omega, x, y
from ...solvers import SteadyState
from .. import audit
from ..claim import ClaimTest
from ..study import Study

_DIGITS = 50


def derivation_checks(study: Study) -> Iterator[ClaimTest]:
    """The derivation goes through, and its lattice equations are those that a solver obeys."""
    yield ClaimTest(
        "derivation.substitution",
        statement="The closed forms of Z, T and V satisfy the derived equations and boundary conditions.",
        method="symbolic substitution, term by term",
        tolerance=0,
        compute=lambda: ("holds", "holds", f"{len(study.derivation.checks)} substitutions"),
        basis="symbolic",
    )

    def largest_residual() -> tuple[float, float]:
        state = study.state(9, "sparse", omega=1.3, gamma=0.7, lambda_=2.1)
        return max(lattice_residual(step, state) for step in study.derivation.section("lattice")), 0

    yield ClaimTest(
        "derivation.lattice",
        statement="Every derived lattice equation vanishes on a chain that was solved independently.",
        method="largest residual over all sites; sparse solver, N = 9, ω = 1.3, γ = 0.7, λ = 2.1",
        tolerance=1e-12,
        compute=largest_residual,
    )


def lattice_residual(step: Step, state: SteadyState) -> float:
    """The largest value of a lattice equation on a solved chain, over the sites for which it is stated."""
    chain = state.chain
    numbers = {omega: chain.omega, gamma: chain.gamma, lambda_: chain.lambda_, J_N: state.current}
    numbers |= {T_plus: chain.t_left, T_minus: chain.t_right}
    equation = step.equation.xreplace({N: chain.sites})
    matrices = {name: np.pad(getattr(state, name), 1) for name in "UVZ"} | {"Y": state.Y}  # zero at the walls
    assert step.sites is not None
    every = [sp.Integer(k) for k in range(1, chain.sites + 1)]
    sites = [{i: a, j: b, N: every[-1]} for a in every for b in (every if equation.has(j) else every[:1])]
    held = [site for site in sites if step.sites.xreplace(site)]
    places = {index: np.array([int(site[index]) for site in held]) for index in (i, j)}
    values = {
        entry: matrices[str(entry.base)][tuple(np.int64(evaluate_on_arrays(k, places)) for k in entry.indices)]
        for entry in equation.atoms(sp.Indexed)
    }
    return float(np.abs(evaluate_on_arrays(equation, values | numbers)).max())


def audit_checks(study: Study) -> Iterator[ClaimTest]:
    """Yield one claim for each printed equation, which is the verdict that the page shows."""

    def compute(label: str, expected: str) -> tuple[str, str, str]:
        found = audit.verdict(label, study)
        return found.verdict, expected, found.evidence

    for label, entry in audit.paper().items():
        test = entry["test"]
        declared = test in ("definition", "assumption")
        expected = test if declared else "misprinted" if "mend" in entry else "holds"
        statement = {
            "definition": "is a definition",
            "assumption": "is an assumption",
            "holds": "holds as printed",
            "misprinted": "fails as printed, and holds as corrected",
        }[expected]
        basis = {"matrices": "exact", "entries": "exact", "exponents": "numerical"}.get(test, "symbolic")
        yield ClaimTest(
            f"audit.{label}",
            statement=f"The paper's {audit.cited(label)} {statement}.",
            method=audit.method(label),
            tolerance=0,
            compute=partial(compute, label, expected),
            basis="declared" if declared else basis,
        )


def series_checks(study: Study) -> Iterator[ClaimTest]:
    """The numbers that users import are those of the derived closed forms."""

    def derived_constant(name: str) -> tuple[str, str]:
        results, ctx = study.derivation.results, mpmath.MPContext()
        ctx.dps = _DIGITS + 10
        zeta = next(iter(results["odd-sum"].atoms(sp.zeta)))
        closed = {"zeta": zeta, "current": results["flux"]}.get(name) or results[name]
        value = evaluate(closed, dict.fromkeys((omega, gamma, Delta_T), ctx.one), ctx)
        return str(series.constant(name, digits=_DIGITS)), ctx.nstr(value, _DIGITS, strip_zeros=False)

    for name, formula in series.FORMULAS.items():
        yield ClaimTest(
            f"constant.{name}",
            statement=f"The constant “{name}” is {formula}.",
            method="an accelerated alternating sum, against the derived closed form with mpmath's ζ",
            tolerance=10.0 ** (1 - _DIGITS),
            compute=partial(derived_constant, name),
        )

    def profile() -> tuple[str, str]:
        ctx = mpmath.MPContext()
        ctx.dps = 40
        term = summand(study.derivation.results["theta"]).xreplace({y: sp.Rational(-1, 2)})
        power = term.xreplace(dict.fromkeys(term.atoms(sp.cos), 1)).as_coeff_exponent(n)[1]
        # At y = −1/2 the cosines repeat after eight terms, so the sum is four Hurwitz values.
        classes = (
            term.xreplace({n: k}) * (sp.Integer(8) / k) ** power * sp.zeta(-power, sp.Rational(k, 8))
            for k in (1, 3, 5, 7)
        )
        return str(series.theta("-0.5", digits=30)), ctx.nstr(evaluate(sp.Add(*classes), {}, ctx), 30)

    yield ClaimTest(
        "series.theta",
        statement="The evaluated Θ(−1/2) is the sum of the derived series.",
        method="the sum over images, against the derived terms summed by Hurwitz's ζ",
        tolerance=1e-29,
        compute=profile,
    )

    def field(name: str) -> tuple[float, float]:
        point = {x: 0.5, y: -0.25, omega: 2.0, gamma: 0.5, Delta_T: 1.0}
        terms = evaluate_on_arrays(summand(study.derivation.results[name]), point | {n: np.arange(1.0, 801, 2)})
        direct = math.fsum(terms.real)
        return getattr(series, name)(0.5, -0.25, omega=2, gamma=0.5), direct

    for name in "ZV":
        yield ClaimTest(
            f"series.{name}",
            statement=f"The evaluated {name}(1/2, −1/4) at ω = 2, γ = 1/2 is the sum of the derived series.",
            method="the contour integral, against 400 derived terms added up",
            tolerance=1e-14,
            compute=partial(field, name),
        )
