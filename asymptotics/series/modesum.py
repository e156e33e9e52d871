"""The sums over odd modes behind Z and V, to any precision.

With a = α₁|x|, s = a√n and θ = π(1 − |y|)/2, they are Σ A(n) trig(nθ), where

    Z:  A = n^(−3/2) e^(−s) sin s,          trig = sin;
    V:  A = n^(−1) e^(−s) (sin s + cos s),  trig = cos.

For large a, a few terms do. Otherwise the terms from n = 3 on are, by the Abel–Plana formula,

    Re ∫ A(z) E(z) dz,    E = ½ p e^(izθ) − trig(zθ)/(1 + e^(−iπz)),    trig(w) = Re p e^(iw),

along the ray z = 2 + t e^(iπ/4). There both factors decay and neither oscillates much, however small a and θ
are. The integrand is analytic within 45° of the ray, so the trapezoid rule in ln t converges geometrically.
"""

import math
from fractions import Fraction
from typing import Any

from ..progress import Progress
from .precision import real

# The step is this over the number of nats wanted: 2π × the angle, of the 45°, that is relied on.
STEP = 3.6
# Along the ray, |e^(izθ)| = exp(−WAVE_DECAY θt), and A falls at least as exp(−MODE_DECAY a√t).
WAVE_DECAY, MODE_DECAY = 0.7, 0.54
# t = exp(u − e^(−u)/SQUEEZE) reaches 0 doubly exponentially, and hardly bends the strip near the poles.
SQUEEZE = 16


def mode_sum(ctx: Any, field: str, spread: Fraction, y: Fraction, progress: Progress) -> tuple[Any, Any]:
    """The sum at y ≥ 0 and spread = x²ω/γ, and a size such that its error is about size × 2^−prec."""
    bits = ctx.prec
    if spread == 0:  # V alone comes here: Σ cos(nθ)/n = −½ ln tan(θ/2)
        total = ctx.asinh(ctx.sinpi(real(ctx, y / 2)) / ctx.sinpi(real(ctx, (1 - y) / 2))) / 2
        return total, total
    # Z vanishes linearly at y = 1, and V at y = 0. The arithmetic makes up for what cancels there.
    small = real(ctx, 1 - y if field == "Z" else y)
    extra = 16 - min(0, ctx.mag(small)) + max(0, ctx.mag(real(ctx, spread)))
    with ctx.workprec(bits + extra):
        a, theta = ctx.sqrt(ctx.pi / 2 * real(ctx, spread)), ctx.pi / 2 * real(ctx, 1 - y)
        # The tail beyond n is below small × √2 (√n/a + 1/a²) e^(−a√n).
        last = (1 + (bits * math.log(2) + 8) / a) ** 2
        if last > 16 * bits:
            return _contour(ctx, field, a, theta, bits, progress)
        total = ctx.mpf(0)
        for n in range(1, int(last) + 3, 2):
            if n % 128 == 127:
                progress(field, n / int(last + 3))
            total += _amplitude(ctx, field, a, ctx.mpf(n)) * (ctx.sin if field == "Z" else ctx.cos)(n * theta)
        return total, small * ctx.exp(-a)


def _amplitude(ctx: Any, field: str, a: Any, z: Any) -> Any:
    root = ctx.sqrt(z)
    cos, sin = ctx.cos_sin(a * root)
    return ctx.exp(-a * root) * (sin / root if field == "Z" else sin + cos) / z


def _contour(ctx: Any, field: str, a: Any, theta: Any, bits: int, progress: Progress) -> tuple[Any, Any]:
    nats = bits * math.log(2)
    phase, direction = (-ctx.j if field == "Z" else ctx.one), ctx.expjpi(0.25)
    # Near its zero in θ, take away the integrand at that zero: the quadrature error then vanishes with it.
    node, near = (ctx.zero, theta < a**2) if field == "Z" else (ctx.pi / 2, theta > ctx.pi / 4)
    zero = node if near else None
    reach = ctx.prec * math.log(2) + 10
    by_modes, by_waves = ((reach + 2 * math.log(reach)) / (MODE_DECAY * a)) ** 2, ctx.inf
    if theta and zero != 0:
        by_waves = reach / (WAVE_DECAY * theta)
    step = ctx.mpf(STEP / nats)
    indices = range(int(-math.log(SQUEEZE * (nats + 10)) / step), int(ctx.log(min(by_modes, by_waves)) / step) + 2)

    def kernel(z: Any, angle: Any, poles: Any) -> Any:
        wave = phase * ctx.expj(z * angle)
        return wave / 2 - (wave + 1 / wave) / 2 * poles if poles else wave / 2

    halves, size = [ctx.zero, ctx.zero], ctx.zero
    for index in indices:
        if index % 32 == 0:
            progress(field, (index - indices.start) / len(indices))
        bend = ctx.exp(-index * step) / SQUEEZE
        t = ctx.exp(index * step - bend)
        z = 2 + t * direction
        poles = 1 / (1 + ctx.expjpi(-z)) if t < reach else 0
        weight = kernel(z, theta, poles) - (0 if zero is None else kernel(z, zero, poles))
        term = _amplitude(ctx, field, a, z) * weight * direction * (t * (1 + bend) * step)
        halves[index % 2] += term.real
        size += abs(term.real) + abs(term.imag)
    first = _amplitude(ctx, field, a, ctx.one) * (phase * ctx.expj(theta)).real
    # The even and odd nodes are each a rule of twice the step, and halving the step squares the error.
    observed = (halves[0] - halves[1]) ** 2 / size
    return first + halves[0] + halves[1], abs(first) + size + ctx.ldexp(observed, bits)
