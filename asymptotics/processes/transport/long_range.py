"""The law of transport of a chain with springs to every site, whose weights fall as 1/m^θ.

Springs to the neighbours stand in for them, and give the damping a k² and the speed of sound. For θ > 3 only their
stiffness changes. For θ < 3 the frequency goes as |k|^((θ − 1)/2), and a wave travels at the speed b kᵖ. Its energy
then adds a q²v²/(a² + q²v²) to K(q), for its own rate a and speed v, as it does with short springs.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import sympy as sp
from flint import acb, arb, fmpq

from ...core.algebra.functions import Absdiff, Unspecified, jet
from ...core.algebra.rational import factored
from ...core.algebra.sampling import Point
from ...core.algebra.zero import is_zero
from ...core.numerics.ball_precision import ball_precision
from ...core.printing.text import to_text
from ...core.steps import Derivation, Notation
from ...errors import ExpansionError
from ...language.keys import ModelError
from ...language.names import free_name
from ...language.rules import Rules
from ..conservation import balance
from ..generator import Generator
from ..hydrodynamics.mean_field import positive_time, time_of
from ..linear import linear_rules
from .checking import RateCheck
from .results import Transport

_DISTANCES = (1, 2, 3, 5)
_COVERED = (
    "long springs are covered for a chain with one position and one momentum on a site, no pinning, and jumps that "
    "conserve the momentum"
)


@dataclass(frozen=True)
class LongRange:
    """`short` is the law of the stand-in, in terms of the stiffness of its springs."""

    rules: Rules
    short: Transport

    @property
    def theta(self) -> sp.Expr:
        """The power with which the springs fall."""
        return self.rules.long_springs.exponent

    @cached_property
    def sound(self) -> tuple[sp.Expr, sp.Expr]:
        """The a and the v² of the stand-in, whose long waves lose their energy at the rate a k²."""
        self._require_springs()
        tables, k = linear_rules(self.rules), sp.Dummy("k")
        if len(tables.variables) != 2 or self.short.exponent != Fraction(3, 2):
            raise ExpansionError(_COVERED)
        symbol = sp.zeros(2)
        for row, form in enumerate(tables.mean_drift.values()):
            for (name, site), weight in form.items():
                symbol[row, tables.variables.index(name)] += weight * (1 + sp.I * site * k - (site * k) ** 2 / 2)
        damping, square = (factored(sp.expand(value).coeff(k, 2)) for value in (-symbol.trace(), symbol.det()))
        stiffness = self.rules.long_springs.stiffness
        if (
            damping.has(stiffness)
            or square.diff(stiffness, 2) != 0
            or not is_zero(64 * damping**2 * self.short.coefficient**4 - square**3)
        ):
            raise ExpansionError(_COVERED)
        return damping, square

    @cached_property
    def speed(self) -> tuple[sp.Expr, sp.Expr]:
        """The b and the p of the speed b kᵖ of long waves."""
        stiffness, theta, square = self.rules.long_springs.stiffness, self.theta, self.sound[1]
        if theta == 3:
            raise ExpansionError("for springs that fall as the cube, the speed of sound diverges as a logarithm")
        if theta > 3:
            return sp.sqrt(square.xreplace({stiffness: sp.zeta(theta - 2)})), sp.S.Zero
        # This is the coefficient of |k|^(θ − 1) in Σ (2 − 2 cos mk)/m^θ.
        strength = -sp.pi / (sp.gamma(theta) * sp.cos(sp.pi * theta / 2))
        return sp.sqrt(factored(square.diff(stiffness)) * strength) * (theta - 1) / 2, (theta - 3) / 2

    def law(self) -> Transport:
        """Return the exponent and the coefficient of K(q)."""
        (damping, _), (speed, power) = self.sound, self.speed
        exponent = 3 / (2 - power)
        coefficient = damping ** (1 - exponent) * speed**exponent / (2 * (2 - power) * sp.sin(sp.pi * exponent / 2))
        stiffness = self.rules.long_springs.stiffness
        signs = tuple(value for value in self.short.assumed_positive if not value.has(stiffness))
        law = replace(self.short, exponent=Fraction(exponent.p, exponent.q), coefficient=coefficient, scalings=None)
        return replace(law, assumed_positive=signs, assumed_damping=())

    def tail(self) -> sp.Expr:
        """Return the current's correlation at long times."""
        (damping, _), (speed, power) = self.sound, self.speed
        if self.theta <= 2:
            raise ExpansionError("the speed of long waves grows so fast that the total current has no variance")
        exponent = power + sp.S.Half
        return speed**2 * sp.gamma(exponent) / (2 * sp.pi) * (damping * positive_time(self.rules)) ** -exponent

    def check(self, point: Point) -> RateCheck:
        """Compare the law with the integral over k at a very small q, with the springs summed exactly."""
        law, stiffness, theta = self.law(), self.rules.long_springs.stiffness, self.theta
        damping, square = self.sound
        # The next term of the frequency is smaller by |k|^|θ − 3|, at k ∼ q^(z/3).
        decades = min(600, int(15 / (float(law.exponent) * min(1.0, abs(float(theta) - 3)))) + 8)
        with ball_precision(12 * decades + 200):
            a, long, local = (
                arb(point(v).real) for v in (damping, square.diff(stiffness), square.xreplace({stiffness: sp.S.Zero}))
            )
            s, q = acb(fmpq(theta.p, theta.q)), arb(10) ** -decades
            derived = arb(point(law.coefficient).real) * q ** (arb(law.exponent.numerator) / law.exponent.denominator)
            centre, total, step = (derived / a).root(3), arb(0), arb(1) / 4
            for place in range(-48, 49):
                k = (centre * (step * place).exp()).mid()
                phase = acb(0, k).exp()
                frequency = (2 * long * (s.zeta() - phase.polylog(s)).real + local * k**2).sqrt()
                speed = (long * phase.polylog(s - 1).imag + local * k) / frequency
                total += step * k * a * k**2 / (1 + (a * k**2 / (q * speed)) ** 2) / arb.pi()
            return RateCheck(law.name, float(q), complex(float(total / derived)))

    def derivation(self, digits: int) -> Derivation:
        """Return the steps from the springs to the law."""
        rules, law, (damping, _), (speed, power) = self.rules, self.law(), self.sound, self.speed
        headings = {
            "waves": "Long waves",
            "greenkubo": "The correlation of the current",
            "transport": "The law of transport",
        }
        d = Derivation(notation=Notation("From long springs to the law of transport", headings))
        d.checks.append(f"{law.name} is conserved by springs of the lengths {', '.join(map(str, _DISTANCES))}")
        k, q, rate = (
            sp.Symbol(self._name(*names), positive=True) for names in (("kappa", "k0"), ("q", "k", "Q"), ("K", "sigma"))
        )
        loss, velocity = (Unspecified.of(self._name(*names), (0,))(k) for names in (("a", "A"), ("v", "V")))
        d.derived(
            "waves.damping", loss, equals=damping * k**2, reason="The rate at which a long wave loses its energy."
        )
        reason = f"Its group velocity, from the sum over springs that fall as the power {to_text(self.theta)}."
        d.derived("waves.speed", velocity, equals=speed * k**power, reason=reason, where=f"{k} → 0")
        sources, time = ["waves.damping", "waves.speed"], positive_time(rules)
        if self.theta > 2:
            left = Unspecified.of(self._name("C_J", "G_J"), (0,))(time)
            reason = "The tail of the current's correlation, which is the mean of v² exp(−at) over the zone."
            d.derived(f"greenkubo.{law.name}.tail", left, equals=self.tail(), reason=reason, follows=sources)
        exponent, stem = sp.Rational(law.exponent), f"transport.{law.name}"
        reason = (
            "A temperature wave decays at this rate. It is the mean of a q²v²/(a² + q²v²) over the zone, which is the "
            "leading term for short springs, and is taken over for long ones."
        )
        d.assumed(
            stem,
            rate,
            equals=law.coefficient * q**exponent,
            reason=reason,
            follows=sources,
            where=f"{q} → 0 from above",
        )
        if not law.coefficient.free_symbols:
            value, reason = law.coefficient.evalf(digits), f"The coefficient, to {digits} digits."
            d.derived(f"{stem}.value", rate / q**exponent, equals=value, reason=reason, follows=[stem])
        temperature = sp.Function(self._name("T", "theta"))(rules.indices[0], time_of(rules))
        change = -law.coefficient * Absdiff(temperature, rules.indices[0], exponent)
        reason = "The temperature obeys a fractional diffusion equation."
        d.derived(
            f"{stem}.equation", jet(temperature, {time_of(rules): 1}), equals=change, reason=reason, follows=[stem]
        )
        d.results |= {f"{law.name}.exponent": exponent, f"{law.name}.coefficient": law.coefficient}
        return d

    def _name(self, *names: str) -> str:
        return free_name(names, self.rules.names)

    def _require_springs(self) -> None:
        """Raise unless the sums give second differences as forces, and conserve the density, at several distances."""
        for distance in _DISTANCES:
            rules = Rules(self.rules.tables, self.rules.positive, distance=distance)
            (n,), stiffness, generator = rules.indices, rules.long_springs.stiffness, Generator.of(rules)
            if any(sp.Tuple(jump.rate, *jump.to.values()).has(stiffness) for jump in rules.jumps.values()):
                raise ExpansionError("an infinite sum may stand only in the drift and in the density")
            for rate in rules.drift.values():
                force = generator.multiplied_out(rate.diff(stiffness))
                for base in {variable.base for variable in force.atoms(sp.Indexed)}:
                    force -= force.coeff(base[n + distance]) * (base[n + distance] - 2 * base[n] + base[n - distance])
                if generator.multiplied_out(force) != 0:
                    raise ExpansionError("each term of an infinite sum in the drift must be a second difference")
            if balance(generator, rules.conserved[self.short.name]).source != 0:
                raise ModelError(
                    ("conserved", self.short.name), f"it is not conserved by the springs of length {distance}"
                )
