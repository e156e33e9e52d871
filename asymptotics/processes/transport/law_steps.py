"""The scalings and the law of transport, as steps."""

from dataclasses import replace
from fractions import Fraction

import sympy as sp

from ...core.algebra.functions import Absdiff, Mean, jet
from ...core.algebra.rational import factored
from ...core.printing.text import to_text
from ...core.steps import Derivation
from ..analysis import Analysis
from ..hydrodynamics.mean_field import time_of
from .results import Scalings, Transport

CORRELATION = ("C", "G")  # the first name that is free is taken
CONDUCTIVITY = ("kappa_N", "kappa_L")
_LONG = 60  # nodes of a coefficient
_MEANINGS = {
    Fraction(1): "The temperature drifts at a constant speed.",
    Fraction(2): "The temperature obeys an ordinary diffusion equation.",
}
_FRACTIONAL = (
    "The temperature obeys a fractional diffusion equation. The operator of power p multiplies a wave by the size "
    "of its wavenumber to that power."
)


def add_scalings(d: Derivation, analysis: Analysis, scalings: Scalings | None, suffix: str) -> None:
    """The coordinates and the sizes of the correlations, and their closed equation."""
    if scalings is None:
        return
    bulk = [step.id for step in d.section("averages.bulk")]
    i, j = (sp.Symbol(analysis.free_name(*names)) for names in (("i", "a"), ("j", "b")))
    x, y, epsilon = (sp.Symbol(analysis.free_name(*names)) for names in (("x", "X"), ("y", "Y"), ("epsilon", "delta")))
    d.derived(
        f"scaling{suffix}.small",
        epsilon,
        equals=analysis.rules.last ** -sp.Rational(scalings.across),
        reason=f"Take the determinant of the bulk equations at the wavenumbers ±k + q/2. Near k = {scalings.corner}, "
        f"an edge of its Newton polygon has the balance k ∼ q^({scalings.across}), and q is of order 1/N.",
        follows=bulk,
    )
    d.defined(
        f"scaling{suffix}.x",
        x,
        equals=epsilon * (i - j),
        reason="The scaled distance between the two sites, across the diagonal i = j.",
        follows=[f"scaling{suffix}.small"],
    )
    d.defined(
        f"scaling{suffix}.y",
        y,
        equals=(i + j) / analysis.rules.last - 1,
        reason="The position of the pair along the chain, from −1 to 1.",
    )
    stem = analysis.free_name("Z", "W")
    for (a, b), order in scalings.orders.items():
        d.derived(
            f"scaling{suffix}.{a}_{b}",
            Mean(sp.IndexedBase(a)[i] * sp.IndexedBase(b)[j]),
            equals=epsilon ** sp.Rational(order)
            * sp.Function(f"{analysis.free_name(*CORRELATION)}_{a}{b}")(x, y)
            * sp.exp(sp.I * scalings.corner * (i - j)),
            reason="The size of this correlation when the temperature varies by order 1, without its equilibrium part.",
            follows=[f"scaling{suffix}.small"],
            order=Fraction(order),
            where=f"{i} > {j}",
        )
    field = sp.Function(stem)(x, y)
    d.results[f"correlations{suffix}"] = d.derived(
        f"correlations{suffix}",
        sp.Add(*(weight * jet(field, {x: across, y: along}) for (across, along), weight in scalings.equation.items())),
        reason=f"The terms on that edge of the polygon give the equation that each correlation {stem} obeys.",
        follows=[f"scaling{suffix}.small", *bulk],
    )


def add_law(d: Derivation, analysis: Analysis, law: Transport, digits: int) -> None:
    """The decay rate of a temperature wave, and what it means for the temperature and for the conductivity."""
    name, exponent = law.name, sp.Rational(law.exponent)
    q, rate = sp.Symbol(analysis.wavenumber, positive=True), sp.Symbol(analysis.free_name("K", "sigma"))
    _range_of_parameters(d, law)
    short = replace(law, coefficient=_with_named_integrals(d, analysis, law))
    region = (
        "the whole Brillouin zone"
        if law.exponent in (1, 2)
        else "the sound modes that travel about one wavelength before they decay"
    )
    d.derived(
        f"transport.{name}",
        rate,
        equals=short.coefficient * q**exponent,
        reason=f"A temperature wave exp(i{q}n) decays at the rate {rate}. The jumps are a source near the diagonal, "
        f"whose response is integrated over the zone. The leading term comes from {region}.",
        follows=[f"conserved.{name}", *(step.id for step in d.section("averages.diagonal", f"transport.{name}.sign"))],
        where=f"{q} → 0 from above",
    )
    if not (law.coefficient.free_symbols or law.coefficient.is_Rational or law.open_signs):
        value = law.value(digits)
        number = sp.Float(str(value.real), digits) + sp.I * sp.Float(str(value.imag), digits)
        reason = f"The coefficient, to {digits} digits."
        d.derived(
            f"transport.{name}.value", rate / q**exponent, equals=number, reason=reason, follows=[f"transport.{name}"]
        )
    n, time = analysis.rules.indices[0], time_of(analysis.rules)
    temperature = sp.Function(analysis.free_name("T", "theta"))(n, time)
    d.derived(
        f"transport.{name}.equation",
        jet(temperature, {time: 1}),
        equals=_operator(short, temperature, n),
        reason=f"{_MEANINGS.get(law.exponent, _FRACTIONAL)} It is taken that the means are at rest.",
        follows=[f"transport.{name}"],
    )
    _heating(d, analysis, name)
    _conductivity(d, analysis, law, f"{rate}/{q}² at {q} ∼ 1/N")
    d.results |= {f"{name}.exponent": exponent, f"{name}.coefficient": law.coefficient}


def _heating(d: Derivation, analysis: Analysis, name: str) -> None:
    """Say what the equation for the temperature leaves out, if the file also follows some of the means."""
    rules = analysis.rules
    follows_means = rules.tables.amplitudes or len(rules.conserved) > len(analysis.quadratic)
    heating = factored(rules.smallness.restored(analysis.heating(name))) if follows_means else sp.S.Zero
    if heating == 0:
        return
    heating = heating.xreplace({variable: Mean(variable) for variable in heating.atoms(sp.Indexed)})
    d.assumed(
        f"transport.{name}.heating",
        heating,
        reason=f"At this rate the jumps turn the {name} of the means into heat. The equation for the temperature "
        "leaves that source out. It is of the second order in the means' departure from rest.",
        follows=[f"conserved.{name}", *(step.id for step in d.section("averages.mean"))],
    )
    d.warnings.append(
        f"the equation for the temperature leaves out the heating {to_text(heating)} by the means, so it holds only "
        "where their gradients are small, or after they have come to rest."
    )


def _with_named_integrals(d: Derivation, analysis: Analysis, law: Transport) -> sp.Expr:
    """Return the law's coefficient. If it is long, each of its integrals is written once, as a step."""
    length = sum(1 for _ in sp.preorder_traversal(law.coefficient))
    integrals = sorted(law.coefficient.atoms(sp.Integral), key=str) if length > _LONG else []
    names = {}
    for count, integral in enumerate(integrals, start=1):
        names[integral] = symbol = sp.Symbol(analysis.free_name(f"I_{count}", f"M_{count}"), real=True)
        reason = "An integral over the zone, for which no closed form was found."
        d.defined(f"transport.{law.name}.integral.{count}", symbol, equals=integral, reason=reason)
    return law.coefficient.xreplace(names)


def _range_of_parameters(d: Derivation, law: Transport) -> None:
    conditions = [(value, "") for value in law.assumed_positive] + [
        (value, "every wavenumber") for value in law.assumed_damping
    ]
    for count, (value, where) in enumerate(conditions, start=1):
        d.assumed(
            f"transport.{law.name}.sign.{count}",
            sp.sign(value, evaluate=False),
            equals=1,
            reason=f"The law holds in the range where {to_text(value)} > 0. Outside it the law may be another, so "
            "give the parameters values there.",
            where=where,
        )


def _conductivity(d: Derivation, analysis: Analysis, law: Transport, estimate: str) -> None:
    if symbol := analysis.vanishing_rate(law.name):
        d.missing[f"the conductivity of {law.name} in a long chain"] = (
            f"the rules hold {symbol}. The law is the limit of long waves at a fixed {symbol}, and may fail for "
            "waves as long as the chain."
        )
        return
    kappa = sp.Symbol(analysis.free_name(*CONDUCTIVITY))
    d.derived(
        f"transport.{law.name}.conductivity",
        sp.log(kappa) / sp.log(analysis.rules.last),
        equals=2 - sp.Rational(law.exponent),
        reason=f"The conductivity κ of a finite chain is about {estimate}. That fixes the power of the length "
        "with which it grows.",
        follows=[f"transport.{law.name}"],
        where=f"{analysis.rules.last} → ∞",
    )


def _operator(law: Transport, temperature: sp.Expr, n: sp.Symbol) -> sp.Expr:
    """−K for both signs of q, since the temperature is real."""
    exponent, mirrored = sp.Rational(law.exponent), law.coefficient.xreplace({sp.I: -sp.I})
    even, odd = (sp.expand_mul(part / 2) for part in (law.coefficient + mirrored, (law.coefficient - mirrored) / sp.I))
    if exponent == 2 and odd == 0:
        return law.coefficient * temperature.diff(n, 2)
    slope = temperature.diff(n) if exponent == 1 else Absdiff(temperature.diff(n), n, exponent - 1)
    return -even * Absdiff(temperature, n, exponent) - odd * slope
