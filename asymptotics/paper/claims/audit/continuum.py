"""Testing printed continuum equations against the derivation."""

from functools import cache

import numpy as np
import sympy as sp

from ....core.kinds import Record
from ....core.printing.text import to_text
from ....language.scope import Callee
from ...derivation.linear_equations import eliminate
from ...derivation.mapping import coordinates
from ...derivation.modes import BETA
from ...derivation.sums import OddSum, odd_zeta, simplified
from ...derivation.symbols import Omega, V, Y, Z, epsilon, i, j, n, x, y
from ..fits import power_law
from ..notation import difference, read
from ..study import Study

EXPONENT_TOLERANCE = 0.01  # the paper does not say which sizes it fitted


def _left_over(residuals: list[sp.Expr]) -> str | None:
    return next((f"printed − derived = {to_text(r)}" for r in residuals if r != 0), None)


def step(equations: list[str], entry: Record, study: Study) -> str | None:
    """Test that the printed equation is a derived step, up to a factor."""
    printed, derived = (
        e.subs(Omega, Y - V).doit() for e in (read(equations[0]), study.derivation[entry["step"]].equation)
    )
    if entry.get("given_z"):
        printed = eliminate(printed, study.derivation["boundary.z"].equation, Z, along=y)
    return _left_over([difference(printed, derived)])


@cache
def _shifted_map() -> tuple[dict[sp.Expr, sp.Expr], dict[str, sp.Expr]]:
    """The site at (x, y), and the paper's quantities for a shift from it."""
    f, s = sp.symbols("f s")
    moved = {i: i + (s + f) / 2, j: j + (s - f) / 2}
    (site,) = sp.solve([x - coordinates()[0], y - coordinates()[1]], [i, j], dict=True)
    x_new, y_new = (sp.cancel(c.xreplace(moved).xreplace(site)) for c in coordinates())
    values = {"x_new": x_new, "y_new": y_new, "R_fs": (y_new - y) / epsilon**2}
    return site, values | {"Delta_i": (s + f) / 2, "Delta_j": (s - f) / 2}


def shift(equations: list[str], entry: Record, study: Study) -> str | None:
    """An identity of the map, exact or `through` an order in ε."""
    site, values = _shifted_map()
    # M stands for any function of the point, so two points are compared through a generic combination.
    weight = sp.Symbol("weight")
    residuals = []
    for text in equations:
        equation = read(text, values, at=Callee(2, lambda a, b: a + weight * b))
        point = coordinates()[0] + weight * coordinates()[1]
        entries = {e: point.xreplace(dict(zip((i, j), e.indices, strict=True))) for e in equation.atoms(sp.Indexed)}
        top = sp.Poly(sp.numer(sp.cancel(equation.xreplace(entries).xreplace(site))), epsilon)
        residuals += [c for (power,), c in top.terms()[::-1] if power <= entry.get("through", power)]
    return _left_over(residuals)


def edges(equations: list[str], entry: Record, study: Study) -> str | None:
    """ZR keeps the columns 1 and N of Z: find where they go."""
    edge, size = sp.Function("edge"), 1 / epsilon**2
    columns = sp.S.Zero
    for sign, site in ((1, {i: 1 + x / epsilon, j: 1}), (-1, {i: size, j: size - x / epsilon})):
        across, along = (sp.cancel(c.xreplace(site)).subs(epsilon, 0) for c in coordinates())
        columns += edge(sign * across, along)  # the last column is above the diagonal, where x changes sign
    printed = read(equations[0], {"Z": sp.S.Zero, "lambda": sp.S.NegativeOne}, edge=Callee(2, edge))
    found = " and ".join(f"({e.args[0]}, {e.args[1]})" for e in sorted(columns.args, key=lambda e: e.args[1]))
    return None if printed == columns else f"the columns lie at {found}"


def solution(equations: list[str], entry: Record, study: Study) -> str | None:
    """An identity once the derived closed forms are put in."""
    d = study.derivation
    values = {name: d.results[key] for name, key in (("Z", "Z"), ("T", "T"), ("Theta", "theta"), ("J", "flux"))}
    values |= {"J_N": d.results["current"], "kappa": d.results["conductivity"]}
    values |= {"alpha_n": d.results["alpha"], "beta_n": BETA}
    values["B_n"] = d["solution.mode"].right.xreplace({sp.Symbol("alpha_n"): d.results["alpha"]})

    def along(series: sp.Expr) -> sp.Expr:
        def integral(term: sp.Expr) -> sp.Expr:
            weight, wave = simplified(term.xreplace({x: 0})).as_independent(y, as_Add=False)
            primitive = weight * wave.diff(y) * wave / wave.diff(y, 2)  # of a sine or a cosine
            if sp.expand(primitive.diff(y) - weight * wave) != 0:
                primitive = sp.integrate(weight * wave, y, conds="none")
            return OddSum(simplified(primitive - primitive.xreplace({y: 0})))

        return series.replace(OddSum, integral)

    def summed(term: sp.Expr) -> sp.Expr:
        return odd_zeta(term) if term.free_symbols == {n} else OddSum(term)

    residuals = (read(text, values, along=Callee(1, along)).replace(OddSum, summed) for text in equations)
    return _left_over([sp.simplify(difference(residual, sp.S.Zero)) for residual in residuals])


def cusp(equations: list[str], entry: Record, study: Study) -> str | None:
    """An order-of-magnitude estimate: only its power is claimed."""
    delta = sp.Symbol("delta", positive=True)
    derived = study.derivation["solution.cusp"].right.xreplace({sp.Symbol("delta"): delta})
    power = (derived - derived.subs(delta, 0)).leadterm(delta)[1]
    integral = Callee(4, lambda term, index, first, last: sp.integrate(term, (index, first, last)))
    for text in equations:
        estimate = read(text, {"delta_y": delta, "delta_Theta": sp.S.Zero}, sum=integral)
        if (found := sp.expand(estimate).leadterm(delta)[1]) != power:
            return f"the power is {found}, where the derived one is {power}"
    return None


def exponents(equations: list[str], entry: Record, study: Study) -> str | None:
    """The quantity on the left falls with the quoted exponents."""
    left = read(equations[0].split("=")[0])
    fitted = []
    for gamma in entry["exponents"]:
        sizes, excess = study.excess_current(float(gamma))
        values = [
            left.subs({sp.Symbol("N"): size, sp.Symbol("delta_J"): -e}) for size, e in zip(sizes, excess, strict=True)
        ]
        fitted.append(power_law(sizes, np.array(values, dtype=float))[0])
    if np.allclose(fitted, list(entry["exponents"].values()), rtol=0, atol=EXPONENT_TOLERANCE):
        return None
    return f"the exponents would be {', '.join(f'{alpha:.3f}' for alpha in fitted)}"
