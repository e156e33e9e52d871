"""The solution by separation of variables, and its substitution back into the equations."""

import sympy as sp

from ...core.steps import Derivation
from ...errors import CheckError
from .linear_equations import solved_for, substituted
from .sums import OddSum, odd_zeta, simplified, summand
from .symbols import J_N, Delta_T, J, N, T, T_mean, T_minus, T_plus, Theta, Z, epsilon, n, plain, positive, x, y

alpha_n, beta_n, A_n = sp.symbols("alpha_n beta_n A_n")
BETA = sp.pi * n / 2
_WAVE = sp.sin(beta_n * (y + 1))


def solve_by_modes(d: Derivation) -> None:
    """Z, T and the current, from the equations that `d` holds."""
    shape, alpha = _decaying_mode(d)
    explicit = {alpha_n: alpha, beta_n: BETA}
    amplitude = _amplitude(d, shape)

    slope = substituted(solved_for(d["boundary.temperature"].equation, T.diff(y)), {Z: amplitude * shape * _WAVE})
    heat = slope.xreplace({x: 0}) / _WAVE * -sp.cos(beta_n * (y + 1)) / beta_n
    weight, profile = _split(simplified(heat.xreplace(explicit)))
    d.derived(
        "solution.profile",
        T,
        equals=T_mean + weight * OddSum(named(profile)),
        reason="Integrate term by term. The sum is odd in y, so the constant is the baths' mean.",
        follows=["boundary.temperature", "solution.amplitude", "assume.left", "assume.right"],
        label="T:2",
    )

    at_end = simplified(profile.xreplace({y: -1}))
    total = odd_zeta(at_end)
    d.derived(
        "solution.zeta",
        OddSum(at_end),
        equals=total,
        reason="Take the even terms out of Riemann's series.",
        label="T:5",
    )
    flux = simplified(Delta_T / 2 / (weight / J)) / total
    d.derived(
        "solution.flux",
        J,
        equals=flux,
        reason="The profile rises by ΔT/2 from the middle to the left bath.",
        follows=["solution.profile", "solution.zeta", "assume.left"],
        label="T:6",
    )
    _write_results(d, shape, alpha, amplitude, profile=(weight, profile))
    substitute_back(d)


def _write_results(
    d: Derivation, shape: sp.Expr, alpha: sp.Expr, amplitude: sp.Expr, *, profile: tuple[sp.Expr, sp.Expr]
) -> None:
    """Put the flux into the modes. The `profile` is a weight times the sum of a term over the odd numbers."""
    (weight, term), flux, explicit = profile, d["solution.flux"].right, {alpha_n: alpha, beta_n: BETA}
    scale, power = _split(simplified(amplitude.xreplace({J: flux, alpha_n: alpha})))
    z = scale * OddSum(power * shape * _WAVE)
    d.derived(
        "solution.z",
        Z,
        equals=z,
        reason="Substitute the flux 𝒥 into the sum over the modes.",
        follows=["solution.amplitude", "solution.flux"],
        label="Z0-a",
    )
    theta = simplified(weight.xreplace({J: flux}) / Delta_T) * OddSum(named(term))
    d.derived(
        "solution.theta",
        Theta,
        equals=theta,
        reason="The profile's shape, (T − mean)/ΔT, holds no parameter.",
        follows=["solution.profile", "solution.flux"],
        label="T2",
    )
    current = d["boundary.current"].right.xreplace({J: flux, epsilon: 1 / sp.sqrt(N)})
    d.derived(
        "solution.current",
        J_N,
        equals=current,
        reason="Restore ε = 1/√N.",
        follows=["solution.flux", "boundary.current"],
        label="J:8",
    )
    kappa = current * N / Delta_T
    d.derived(
        "solution.conductivity",
        sp.Symbol("kappa"),
        equals=kappa,
        reason="The conductivity is JN/ΔT, which diverges with N.",
        follows=["solution.current"],
        label="conduct",
    )

    z, theta = z.xreplace(explicit), theta.xreplace(explicit)
    d.results |= {"alpha": alpha, "Z": z, "theta": theta, "T": T_mean + Delta_T * theta, "cusp": _cusp(d, theta)}
    d.results |= {"flux": flux, "current": current, "conductivity": kappa, "odd-sum": d["solution.zeta"].right}


def _amplitude(d: Derivation, shape: sp.Expr) -> sp.Expr:
    """The flux condition is linear in Z and constant in y: project it on each sine."""
    condition = substituted(d["boundary.flux"].equation, {Z: A_n * shape * _WAVE}).xreplace({x: 0})
    even = 2 * sp.Dummy(integer=True, positive=True)
    d.check("the even modes are absent", _sine_coefficient(condition, even).xreplace({A_n: 0}))
    projection = sp.expand(_sine_coefficient(condition, positive(n)))
    amplitude = plain(-projection.coeff(A_n, 0) / projection.coeff(A_n))
    d.derived(
        "solution.amplitude",
        A_n,
        equals=amplitude,
        reason="The flux is the same for all y. A constant has odd sines only.",
        follows=["solution.mode", "boundary.flux"],
        where="odd n",
        label="Z0",
    )
    return amplitude


def _decaying_mode(d: Derivation) -> tuple[sp.Expr, sp.Expr]:
    """The x-dependence of a mode, in terms of α_n, and α_n."""
    d.derived(
        "solution.beta",
        beta_n,
        equals=BETA,
        reason="The sines of β(y + 1) vanish on both edges.",
        follows=["assume.edges"],
        label="ansatz-1",
    )
    k = sp.Symbol("k")
    trial = sp.exp(k * x) * sp.sin(BETA * (y + 1))
    polynomial = sp.collect(sp.expand_mul(substituted(d["bulk.z"].equation, {Z: trial}) / trial, deep=False), k)
    d.derived(
        "solution.roots",
        polynomial,
        reason="Substitute exp(kx) times such a sine into the equation for Z.",
        follows=["bulk.z", "solution.beta"],
        label="aux-1",
    )
    roots = [tuple(map(sp.factor, root.as_real_imag())) for root in sp.roots(positive(polynomial), positive(k))]
    decaying = [(-re, im) for re, im in roots if re.is_negative]
    if len(decaying) != 2 or not any(im.is_positive for _, im in decaying):
        raise CheckError(
            f"the modes cannot meet both Z = 0 and the flux condition at x = 0: that takes a pair of decaying "
            f"roots, and {polynomial} has {len(decaying)} with a negative real part"
        )
    rate, frequency = next(root for root in decaying if root[1].is_positive)
    d.derived(
        "solution.alpha",
        alpha_n,
        equals=plain(rate),
        reason="Two of the four roots decay as x grows. This is their rate.",
        follows=["solution.roots", "assume.decay"],
        label="aux-3",
    )
    shape = sp.exp(-alpha_n * x) * sp.sin(plain(sp.cancel(frequency / rate)) * alpha_n * x)
    d.derived(
        "solution.mode",
        sp.Symbol("B_n"),
        equals=A_n * shape,
        reason="This is the only combination of those two that vanishes at x = 0.",
        follows=["solution.alpha", "boundary.z"],
        label="aux-3",
    )
    return shape, plain(rate)


def _cusp(d: Derivation, theta: sp.Expr) -> sp.Expr:
    """Near the end the sum becomes half an integral, and ∫ t^−s (cos t − 1) dt = Γ(1 − s) sin(πs/2)."""
    delta, term = sp.Symbol("delta"), summand(theta)
    weight, power = simplified(term.xreplace({y: -1})).as_coeff_exponent(n)
    (cosine,) = term.atoms(sp.cos)
    frequency = cosine.args[0].xreplace({y: delta - 1, n: 1})
    drop = weight / 2 * sp.gamma(1 + power) * sp.sin(sp.pi * power / 2) * frequency ** (-1 - power)
    d.derived(
        "solution.cusp",
        Theta,
        equals=sp.cancel(weight * odd_zeta(n**power)) - drop,
        reason="Close to a bath the sum becomes an integral, which leaves a square-root cusp.",
        follows=["solution.theta"],
        where="y = −1 + δ, δ → 0",
        label="T2b",
    )
    return drop.xreplace({delta: 1})


def substitute_back(d: Derivation) -> None:
    """Put the closed forms into the equations, term by term."""
    z, theta = summand(d.results["Z"]), summand(d.results["theta"])
    fields = {Z: z, T: Delta_T * theta}

    def residual(id: str) -> sp.Expr:
        return substituted(d[id].equation, fields).xreplace({J: d.results["flux"]})

    d.check("Z solves its equation", positive(residual("bulk.z")))
    d.check("Z vanishes at x = 0", residual("boundary.z").xreplace({x: 0}))
    for edge in (-1, 1):
        d.check(f"Z vanishes at y = {edge}", positive(residual("assume.edges").xreplace({y: edge})))
    d.check(
        "Z and 𝒥 meet the flux condition", positive(_sine_coefficient(residual("boundary.flux").xreplace({x: 0}), n))
    )
    d.check("T and Z meet the temperature condition", positive(residual("boundary.temperature").xreplace({x: 0})))
    for edge, bath in ((-1, T_plus), (1, T_minus)):
        end = (T_plus + T_minus) / 2 + (T_plus - T_minus) * odd_zeta(simplified(theta.xreplace({y: edge})))
        d.check(f"T meets the bath at y = {edge}", sp.cancel(end - bath))


def named(expression: sp.Expr) -> sp.Expr:
    """Write β_n for nπ/2 inside sines and cosines."""
    waves = [w for w in expression.atoms(sp.sin, sp.cos) if w.has(y)]
    return expression.xreplace({w: w.func(beta_n * sp.factor(w.args[0] / BETA)) for w in waves})


def _split(term: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    return term.as_independent(n, as_Add=False)


def _sine_coefficient(function: sp.Expr, index: sp.Expr) -> sp.Expr:
    """The coefficient of the sine with this index, in a constant plus a multiple of that sine."""
    constant, varying = function.as_independent(y, as_Add=True)
    angle = (BETA * (y + 1)).xreplace({n: index})
    primitive = -sp.cos(angle) / angle.diff(y)
    own = varying.xreplace(dict.fromkeys(varying.atoms(sp.sin), sp.S.One))
    return own + constant * (primitive.xreplace({y: 1}) - primitive.xreplace({y: -1}))
