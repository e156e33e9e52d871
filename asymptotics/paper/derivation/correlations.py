"""The fields V and Y, which the paper leaves open along with the function ℱ."""

import sympy as sp

from ...core.steps import Derivation
from .linear_equations import eliminate, monic, solved_for, substituted
from .modes import alpha_n, named
from .sums import OddSum, simplified, summand
from .symbols import Delta_T, F, G, Omega, V, Y, Z, n, positive, x


def momentum_correlations(d: Derivation) -> None:
    """V = Y in closed form, from Z and one more assumption."""
    d.assumed(
        "correlations.decay_v",
        V,
        reason="The covariance lies between the equilibrium ones at the two bath temperatures. A field of order ε "
        "that did not decay would give it an eigenvalue of order √N. This is an argument, not computed.",
        where="x → ∞",
    )
    d.assumed(
        "correlations.decay_y",
        Y,
        reason="The bound that makes V decay holds for Y too.",
        where="x → ∞",
    )
    far = eliminate(d["bulk.f"].equation, d["bulk.difference"].equation, Omega).xreplace({V: 0, Y: 0})
    f = d.derived(
        "correlations.f",
        monic(far, F),
        reason="ℱ = Y − V does not depend on x, so take it at infinity.",
        follows=["bulk.f", "correlations.decay_v", "correlations.decay_y"],
    )

    alpha, z = d.results["alpha"], summand(d.results["Z"])
    vx = eliminate(d["bulk.vx"].equation, d["boundary.g"].equation, G)
    slope = substituted(solved_for(vx, V.diff(x)), {Z: z})
    constant, shape = slope.as_independent(x, as_Add=False)
    shape = -_tail(shape.xreplace({x: x / alpha}))  # in units of 1/α_n
    weight, rest = simplified(constant / alpha).as_independent(n, as_Add=False)
    factor, shape = sp.factor(shape).as_coeff_Mul()
    v = weight * factor * OddSum(rest * shape.xreplace({x: alpha * x}))
    d.derived(
        "correlations.v",
        V,
        equals=weight * factor * OddSum(named(rest) * shape.xreplace({x: alpha_n * x})),
        reason="Integrate V_x inwards from infinity, mode by mode.",
        follows=["bulk.vx", "boundary.g", "solution.z", "correlations.decay_v"],
    )
    difference = eliminate(eliminate(d["bulk.difference"].equation, d["bulk.f"].equation, Omega), f, F)
    d.derived(
        "correlations.y",
        Y,
        equals=solved_for(difference, Y),
        reason="Since ℱ = 0, Y equals V.",
        follows=["correlations.f", "bulk.f"],
    )
    d.results |= {"V": v, "Y": solved_for(difference, Y).xreplace({V: v})}

    fields = {Z: z, V: summand(v)}
    d.check("V solves the equation in x", positive(substituted(d["bulk.vxx"].equation, fields)))
    d.check(
        "V solves the equation in y, with ℱ = 0",
        positive(substituted(eliminate(d["bulk.vy_f"].equation, f, F), fields)),
    )
    d.check("V is flat at x = 0", substituted(d["boundary.vx"].equation, fields).xreplace({x: 0}))
    # Between walls the stretches add up to zero, so each row of Y does.
    area = weight * factor * rest / alpha * _tail(sp.expand(shape)).xreplace({x: 0})
    d.check("the sum rule ΔT Θ + 2 ∫ Y dx = 0 holds", positive(Delta_T * summand(d.results["theta"]) + 2 * area))


def _tail(function: sp.Expr) -> sp.Expr:
    """∫ from x to ∞ of a sum of decaying waves, each written as exponentials."""
    total = sp.S.Zero
    for wave in sp.Add.make_args(sp.expand(function.rewrite(sp.exp))):
        total -= wave / sp.expand(wave.diff(x) / wave)
    real = sp.Dummy(real=True)
    return sp.expand(sp.re(sp.expand(total.xreplace({x: real}), complex=True))).xreplace({real: x})
