"""A process's analysis as the steps of a calculation."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction

import sympy as sp

from ..algebra.functions import Absdiff, Mean, jet
from ..language.names import free_name
from ..language.rules import LAST_SITE
from ..printing.latex import to_latex
from ..steps import Derivation, Notation
from .analysis import Analysis
from .averages import Moment, averaged, first_moments, second_moments
from .linear import degrees
from .mean_field import time_of
from .transport.results import Scalings, Transport

_HEADINGS = {
    "rules": "The rules",
    "generator": "The generator",
    "conserved": "Conservation laws",
    "averages": "Equations for the averages",
    "closure": "The mean-field closure",
    "scaling": "The scalings",
    "correlations": "The closed equation for the correlations",
    "transport": "The law of transport",
}
_REASONS = {
    "mean": "The generator, applied to one variable.",
    "bulk": "Far from the diagonal, no jump moves both factors.",
    "diagonal": "Here one jump can move both factors, which is a source.",
    "left": "At the left end, the walls and the baths enter.",
    "right": "At the right end, the walls and the baths enter.",
    "corner": "One factor at each end.",
}
_OBSERVABLE, _CORRELATION = ("f", "F", "phi"), ("C", "G")  # the first name that is free is taken
_MEANINGS = {Fraction(1): "A drift.", Fraction(2): "Ordinary diffusion."}
_FRACTIONAL = "Fractional diffusion. The operator of power p multiplies a wave by its wavenumber's size to that power."


def steps_of(analysis: Analysis, reduction: Derivation | None, digits: int) -> Derivation:
    """From the rules to the law of transport, or to the equations for the amplitudes."""
    notation = Notation(
        "From the rules of a process to its continuum limit",
        _HEADINGS | (dict(reduction.notation.headings) if reduction else {}),
        latex_names=_latex_names(analysis),
    )
    d = Derivation(notation=notation)
    if analysis.on_chain:
        analysis.require_stable()
    _generator(d, analysis)
    _conservation(d, analysis)
    _averages(d, analysis)
    for name in analysis.quadratic:
        suffix = f".{name}" if len(analysis.quadratic) > 1 else ""
        _scalings(d, analysis, analysis.transport(name).scalings, suffix)
        _transport(d, analysis, analysis.transport(name), digits)
    if analysis.on_chain and not analysis.quadratic:
        _scalings(d, analysis, analysis.scalings_alone(), "")
    if not analysis.linear:
        _closure(d, analysis)
    if reduction is not None:
        sources = tuple(step.id for step in d.section("closure")) or tuple(
            step.id for step in d.section("averages.mean")
        )
        for step in reduction:
            if step.id.startswith("model."):
                step = replace(step, kind="derived", reason="Each variable now stands for its mean.", follows=sources)
            d.steps[step.id] = replace(
                step, notation=replace(reduction.notation, title=notation.title, headings=notation.headings)
            )
        d.results |= reduction.results
    return d


def _latex_names(analysis: Analysis) -> dict[str, str]:
    """For the names that are made from the variables' own, which may be Greek."""
    f, correlation = _name(analysis, *_OBSERVABLE), _name(analysis, *_CORRELATION)
    letters = {name: to_latex(sp.Symbol(name)) for name in (*analysis.rules.species, f)}
    names = {word: rf"\text{{{word}}}" for word in ("conductivity", "constant")}
    names[f"L{f}"], names[f"L{f}_baths"] = f"(L {letters[f]})", rf"(L {letters[f]})_{{\text{{baths}}}}"
    for number in range(1, len(analysis.rules.jumps) + 1):
        names[f"{f}{number}"] = f"{letters[f]}^{{({number})}}"
    for a in analysis.rules.species:
        names[f"{a}'"] = f"{{{letters[a]}}}'"
        names[f"{f}_{a}"] = rf"(\partial_{{{letters[a]}}} {letters[f]})"
        names[f"{f}_{a}{a}"] = rf"(\partial_{{{letters[a]}}}^2 {letters[f]})"
        for b in analysis.rules.species:
            names[f"{correlation}_{a}{b}"] = f"{correlation}_{{{letters[a]} {letters[b]}}}"
    return {name: latex for name, latex in names.items() if name not in analysis.rules.names}


def _name(analysis: Analysis, *names: str) -> str:
    return free_name(names, analysis.rules.names)


def _rate(analysis: Analysis, quantity: sp.Expr) -> sp.Expr:
    return sp.Derivative(quantity, time_of(analysis.rules))


def _generator(d: Derivation, analysis: Analysis) -> None:
    rules, restored, f = analysis.rules, analysis.rules.smallness.restored, _name(analysis, *_OBSERVABLE)
    terms, at_the_ends = [], []
    for name, rate in rules.drift.items():
        variable = sp.IndexedBase(name)[rules.indices]
        d.defined(f"rules.drift.{name}", _rate(analysis, variable), equals=restored(rate), reason="Between the jumps.")
        terms.append(rate * sp.IndexedBase(f"{f}_{name}")[rules.indices])
    for number, (name, jump) in enumerate(rules.jumps.items(), start=1):
        for count, (target, new) in enumerate(jump.to.items(), start=1):
            after = sp.IndexedBase(f"{target.base.name}'")[target.indices]
            d.defined(
                f"rules.{name}.{count}", after, equals=restored(new), reason=f"After {name}, the jump number {number}."
            )
        terms.append(jump.rate * (sp.IndexedBase(f"{f}{number}")[rules.indices] - sp.Symbol(f)))
    for bath in rules.baths.values():
        slope, curvature = (sp.IndexedBase(f"{f}_{bath.on.base.name * n}")[bath.on.indices] for n in (1, 2))
        at_the_ends.append(bath.friction * (bath.temperature * curvature - bath.on * slope))
    d.derived(
        "generator",
        sp.IndexedBase(f"L{f}")[rules.indices],
        equals=restored(sp.Add(*terms)),
        reason=f"An average changes at the rate ⟨L{f}⟩, where L{f} is the sum of this over the sites. A variable as a "
        f"subscript is a derivative, and a number marks {f} after that jump.",
        follows=[step.id for step in d.section("rules")],
    )
    if at_the_ends:
        reason = "Each bath adds friction and white noise. Beyond the sites 1 to N a variable is zero."
        d.defined("generator.baths", sp.Symbol(f"L{f}_baths"), equals=restored(sp.Add(*at_the_ends)), reason=reason)


def _conservation(d: Derivation, analysis: Analysis) -> None:
    rules, sources = analysis.rules, ["generator"]
    for name, density in rules.conserved.items():
        currents, change = analysis.conservation(name).currents, analysis.generator(density)
        stem, difference, divergence = _name(analysis, "J", "j"), sp.S.Zero, sp.S.Zero
        for n, current in zip(rules.indices, currents, strict=True):
            symbol = sp.IndexedBase(stem if len(currents) == 1 else f"{stem}{n}")[rules.indices]
            difference += symbol - symbol.xreplace({n: n + 1})
            divergence += current - current.xreplace({n: n + 1})
            d.derived(
                f"conserved.{name}.current" + (f".{n}" if len(currents) > 1 else ""),
                symbol,
                equals=rules.smallness.restored(averaged(current)),
                reason=f"The current of {name} into the site {n} from the one before it.",
                follows=sources,
            )
        d.check(f"{name} is conserved in the bulk", analysis.generator.multiplied_out(change - divergence))
        d.derived(
            f"conserved.{name}",
            _rate(analysis, Mean(rules.smallness.restored(density))),
            equals=difference,
            reason="The generator turns this density into a difference of currents, term by term.",
            follows=[step.id for step in d.section(f"conserved.{name}.current")],
        )
        d.results[f"{name}.current"] = currents[0] if len(currents) == 1 else sp.Tuple(*currents)


def _averages(d: Derivation, analysis: Analysis) -> None:
    rules, at_ends = analysis.rules, [step.id for step in d.section("generator")]
    moments: list[Moment] = list(first_moments(rules, analysis.generator))
    moments += second_moments(rules, analysis.generator) if analysis.linear else []
    counts: Counter[str] = Counter()
    for moment in sorted(moments, key=lambda moment: list(_REASONS).index(moment.region)):
        names = [variable.base.name for variable in moment.of.atoms(sp.Indexed)] * (2 if moment.of.is_Pow else 1)
        stem = f"averages.{moment.region}.{'_'.join(sorted(names, key=rules.species.index))}"
        counts[stem] += 1
        d.derived(
            stem if counts[stem] == 1 else f"{stem}.{counts[stem]}",
            _rate(analysis, Mean(moment.of)),
            equals=rules.smallness.restored(averaged(moment.rate)),
            reason=_REASONS[moment.region],
            follows=at_ends if moment.region in ("left", "right", "corner") else ["generator"],
            where=moment.where,
        )


def _closure(d: Derivation, analysis: Analysis) -> None:
    rules = analysis.rules
    assumed: dict[sp.Expr, str] = {}
    rates = {name: analysis.generator(sp.IndexedBase(name)[rules.indices]) for name in rules.species}

    def factorised(expression: sp.Expr) -> sp.Expr:
        return expression.xreplace({variable: Mean(variable) for variable in expression.atoms(sp.Indexed)})

    for mean in sorted(sp.Tuple(*map(averaged, rates.values())).atoms(Mean), key=sp.default_sort_key):
        if degrees(analysis.generator, mean.args[0]) != {1}:
            assumed[mean] = f"closure.{len(assumed) + 1}"
            reason = "The moments do not close. Correlations are neglected."
            d.assumed(assumed[mean], mean, equals=factorised(mean.args[0]), reason=reason)
    for name, rate in rates.items():
        used = [
            assumed[mean] for mean in sorted(averaged(rate).atoms(Mean), key=sp.default_sort_key) if mean in assumed
        ]
        d.derived(
            f"closure.{name}",
            _rate(analysis, Mean(sp.IndexedBase(name)[rules.indices])),
            equals=rules.smallness.restored(factorised(rate)),
            reason="The mean-field equation." if used else "This mean's equation closes with no assumption.",
            follows=[f"averages.mean.{name}", *used],
        )


def _scalings(d: Derivation, analysis: Analysis, scalings: Scalings | None, suffix: str) -> None:
    if scalings is None:
        return
    bulk = [step.id for step in d.section("averages.bulk")]
    i, j = (sp.Symbol(_name(analysis, *names)) for names in (("i", "a"), ("j", "b")))
    x, y, epsilon = (sp.Symbol(_name(analysis, *names)) for names in (("x", "X"), ("y", "Y"), ("epsilon", "delta")))
    d.derived(
        f"scaling{suffix}.small",
        epsilon,
        equals=LAST_SITE ** -sp.Rational(scalings.across),
        reason=f"Take the determinant of the bulk equations at the wavenumbers ±k + q/2. Near k = {scalings.corner}, "
        f"an edge of its Newton polygon has the balance k ∼ q^({scalings.across}), and q is of order 1/N.",
        follows=bulk,
    )
    d.defined(
        f"scaling{suffix}.x",
        x,
        equals=epsilon * (i - j),
        reason="Across the diagonal.",
        follows=[f"scaling{suffix}.small"],
    )
    d.defined(f"scaling{suffix}.y", y, equals=(i + j) / LAST_SITE - 1, reason="Along it.")
    stem = _name(analysis, "Z", "W")
    for (a, b), order in scalings.orders.items():
        d.derived(
            f"scaling{suffix}.{a}_{b}",
            Mean(sp.IndexedBase(a)[i] * sp.IndexedBase(b)[j]),
            equals=epsilon ** sp.Rational(order)
            * sp.Function(f"{_name(analysis, *_CORRELATION)}_{a}{b}")(x, y)
            * sp.exp(sp.I * scalings.corner * (i - j)),
            reason="Its order in the response to a temperature of order 1, apart from what is there in equilibrium.",
            follows=[f"scaling{suffix}.small"],
            order=Fraction(order),
            where=f"{i} > {j}",
        )
    field = sp.Function(stem)(x, y)
    d.results[f"correlations{suffix}"] = d.derived(
        f"correlations{suffix}",
        sp.Add(*(weight * jet(field, {x: across, y: along}) for (across, along), weight in scalings.equation.items())),
        reason=f"The terms on that edge, as derivatives. {stem} is any of the correlations.",
        follows=[f"scaling{suffix}.small", *bulk],
    )


def _transport(d: Derivation, analysis: Analysis, law: Transport, digits: int) -> None:
    name, exponent = law.name, sp.Rational(law.exponent)
    q, rate = sp.Symbol(analysis.wavenumber, positive=True), sp.Symbol(_name(analysis, "K", "sigma"))
    for count, positive in enumerate(law.assumed_positive, start=1):
        d.assumed(
            f"transport.{name}.sign.{count}",
            sp.sign(positive, evaluate=False),
            equals=1,
            reason="As at typical values.",
        )
    region = "the whole zone" if law.exponent in (1, 2) else "the modes that fly a wavelength before they decay"
    d.derived(
        f"transport.{name}",
        rate,
        equals=law.coefficient * q**exponent,
        reason=f"A temperature wave exp(i{q}n) decays at the rate {rate}. The jumps are a source near the diagonal, "
        f"whose response is integrated over k. The leading term comes from {region}.",
        follows=[f"conserved.{name}", *(step.id for step in d.section("averages.diagonal", f"transport.{name}.sign"))],
        where=f"{q} → 0 from above",
    )
    if not (law.coefficient.free_symbols or law.coefficient.is_Rational):
        value = law.value(digits)
        number = sp.Float(str(value.real), digits) + sp.I * sp.Float(str(value.imag), digits)
        reason = f"The coefficient, to {digits} digits."
        d.derived(
            f"transport.{name}.value", rate / q**exponent, equals=number, reason=reason, follows=[f"transport.{name}"]
        )
    n, time = analysis.rules.indices[0], time_of(analysis.rules)
    temperature = sp.Function(_name(analysis, "T", "theta"))(n, time)
    d.derived(
        f"transport.{name}.equation",
        jet(temperature, {time: 1}),
        equals=_operator(law, temperature, n),
        reason=_MEANINGS.get(law.exponent, _FRACTIONAL),
        follows=[f"transport.{name}"],
    )
    d.derived(
        f"transport.{name}.conductivity",
        sp.Symbol("conductivity"),
        equals=sp.Symbol("constant") * LAST_SITE ** (2 - exponent),
        reason=f"The conductivity is {rate}/{q}² at {q} ∼ 1/N. The constant depends on the ends, and is not derived.",
        follows=[f"transport.{name}"],
        where="N → ∞",
    )
    d.results |= {f"{name}.exponent": exponent, f"{name}.coefficient": law.coefficient}


def _operator(law: Transport, temperature: sp.Expr, n: sp.Symbol) -> sp.Expr:
    """−K for both signs of q, since the temperature is real."""
    exponent, mirrored = sp.Rational(law.exponent), law.coefficient.xreplace({sp.I: -sp.I})
    even, odd = (sp.expand_mul(part / 2) for part in (law.coefficient + mirrored, (law.coefficient - mirrored) / sp.I))
    if exponent == 2 and odd == 0:
        return law.coefficient * temperature.diff(n, 2)
    slope = temperature.diff(n) if exponent == 1 else Absdiff(temperature.diff(n), n, exponent - 1)
    return -even * Absdiff(temperature, n, exponent) - odd * slope
