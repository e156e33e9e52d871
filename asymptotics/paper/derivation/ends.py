"""Free ends. That long waves carry the heat as particles would is assumed, and the rest is computed."""

import sympy as sp

from ...core.algebra.functions import Unspecified
from ...core.steps import Derivation
from ...errors import CheckError
from ...processes.transport.baths.reflection import sound_reflection
from .generator import Generator
from .logarithm import q as wavenumber
from .symbols import J_N, NOTATION, Delta_T, N, i, p, plain, positive, q

R = sp.Symbol("R_end")
_k, _s, _power = sp.symbols("k s a", positive=True)


def derive_free_ends(logarithm: Derivation, generator: Generator | None = None) -> Derivation:
    """Derive the current between free ends.

    Parameters
    ----------
    logarithm
        What `derive_logarithm` returned.
    generator
        The model, if it is not the paper's.

    Returns
    -------
    The steps. Their results are the "reflection", the "kernel" of the current, the "exponent" at an end, and "matched",
    which is J√N/ΔT where the ends reflect nothing.
    """
    L = generator or Generator()
    d = Derivation(dict(logarithm.steps), notation=NOTATION)
    speed, damping = _long_waves(d, L)
    reflection = _reflection(d, L)
    flight = sp.Symbol("ell")
    d.assumed(
        "ends.flight",
        flight,
        equals=plain(speed / damping),
        reason="A long wave carries its energy along in a straight line, until it is damped and takes the local "
        "temperature, or meets an end. It interferes with nothing.",
    )
    kernel = sp.simplify(speed / (2 * sp.pi) * sp.integrate(sp.exp(-_s * damping / speed), (_k, 0, sp.oo)))
    strength = sp.simplify(kernel * sp.sqrt(_s))
    # The transform of |s|^(−1/2) is 2Γ(½) cos(π/4)/√q.
    transform = 2 * strength * sp.gamma(sp.S.Half) * sp.cos(sp.pi / 4)
    first = logarithm.results["sigma"].coeff(wavenumber ** sp.Rational(3, 2))
    d.check("this kernel gives the first term of σ", sp.simplify(transform / positive(first)) - 1)
    d.derived(
        "ends.kernel",
        sp.Symbol("K"),
        equals=plain(kernel),
        reason="Sum the waves that travel s sites. This is the current that a unit step of T drives at that distance, "
        "and its transform is the first term of σ.",
        follows=["ends.speed", "ends.flight", "logarithm.sigma"],
    )
    _images(d, strength)
    exponent = _exponent(d)
    power = exponent.subs(R, 0)
    matched = plain(strength * sp.gammasimp(_beta(power - sp.S.Half, power)) / _beta(power, power))
    d.derived(
        "ends.matched",
        J_N * sp.sqrt(N) / Delta_T,
        equals=matched,
        reason="With no reflection, g is that power of x times that of 1 − x, the known solution of Carleman's "
        "equation, so T is an incomplete beta function. The current is then a beta integral at x = 0.",
        follows=["ends.current", "ends.exponent"],
        where="λ = ω",
    )
    own = d.section("ends")
    own.results = {"reflection": reflection, "kernel": plain(kernel), "exponent": exponent, "matched": matched}
    own.checks = d.checks
    return own


def _on_a_wave(force: sp.Expr, shape: sp.Expr, rate: sp.Expr) -> sp.Expr:
    """Evaluate a force on the wave with q_i = `shape`, a function of i, and p = rate × q."""
    values = {v: shape.xreplace({i: v.indices[0]}) * (rate if v.base == p else 1) for v in force.atoms(sp.Indexed)}
    return positive(force.xreplace(values))


def _long_waves(d: Derivation, L: Generator) -> tuple[sp.Expr, sp.Expr]:
    """The speed, and the rate at which a wave's energy decays."""
    speed, loss = sp.symbols("v w", positive=True)
    rate = -sp.I * speed * _k - loss * _k**2 / 2
    shape = sum((sp.I * _k * i) ** m / sp.factorial(m) for m in range(4))
    residual = sp.expand(_on_a_wave(L(p[i]).xreplace({i: sp.S.Zero}), shape, rate) - rate**2)
    (speed_value,) = sp.solve(residual.coeff(_k, 2), speed)
    (loss_value,) = sp.solve(residual.coeff(_k, 3).subs(speed, speed_value), loss)
    d.derived(
        "ends.speed",
        sp.Symbol("mu"),
        equals=plain(rate.subs({speed: speed_value, loss: loss_value})),
        reason="The mean of a wave exp(ikn + μt) obeys the generator's equation for p. Shown through k².",
    )
    return speed_value, loss_value * _k**2


def _reflection(d: Derivation, L: Generator) -> sp.Expr:
    """Derive the reflection by the rule for any process, on the chain without the wall's spring."""

    def free(f: sp.Expr) -> sp.Expr:
        rate = L(f) + (L.spring * q[1] if f == p[1] else 0)
        return rate.xreplace({symbol: positive(symbol) for symbol in sp.S(L.spring).free_symbols})

    sound = sound_reflection(free, i, variables=("q", "p"), sites=[sp.S.One])
    if sound is None:
        raise CheckError("the long waves of this chain are not sound")
    reflection = plain(sound.reflectance)
    d.derived(
        "ends.reflection",
        R,
        equals=reflection,
        reason="At a free end, the bath's friction balances the last spring. That fixes the share of a long wave's "
        "energy that comes back. At a wall, all of it does.",
        follows=["ends.speed"],
    )
    return reflection


def _images(d: Derivation, strength: sp.Expr) -> None:
    m, x, t = sp.symbols("m x t")
    half = -sp.S.Half
    images = R ** abs(2 * m) * abs(x - t + 2 * m) ** half - R ** abs(2 * m + 1) * abs(x + t + 2 * m) ** half
    d.assumed(
        "ends.current",
        J_N * sp.sqrt(N),
        equals=plain(strength)
        * sp.Integral(sp.Sum(images, (m, -sp.oo, sp.oo)) * Unspecified.of("g", (0,))(t), (t, 0, 1)),
        reason="Here x = i/N and g = −dT/dx. Each reflection multiplies a path by the share that comes back, and turns "
        "its current round. What is absorbed comes back at the bath's temperature.",
        follows=["ends.kernel", "ends.reflection"],
        where="every x in [0, 1]",
    )


def _exponent(d: Derivation) -> sp.Expr:
    """Derive the exponent of the profile at an end.

    For g = x^(a − 1), the current has a term in x^(a − ½), which must vanish.
    """
    half = sp.S.Half
    direct, mirrored = _beta(_power, half) + _beta(half - _power, half), _beta(_power, half - _power)
    condition = sp.Add(*(sp.simplify(sp.gammasimp(part / mirrored)) for part in direct.args))
    exponent = sp.Rational(3, 4) - sp.asin(R / sp.sqrt(2)) / sp.pi
    d.check("the exponent solves its equation", sp.expand_trig(sp.expand(condition.subs(_power, exponent))) - R)
    d.derived(
        "ends.exponent",
        sp.Symbol("a"),
        equals=exponent,
        reason="Near an end, T₊ − T goes as a power a of x. The three beta integrals that it gives cancel if "
        "sin πa + cos πa is the share that comes back. A wall has the paper's square root.",
        follows=["ends.current"],
    )
    return exponent


def _beta(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    return sp.gamma(first) * sp.gamma(second) / sp.gamma(first + second)
