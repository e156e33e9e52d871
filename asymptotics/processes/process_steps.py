"""A process's analysis as the steps of a calculation."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

import sympy as sp

from ..core.algebra import work
from ..core.algebra.functions import Mean
from ..core.algebra.rational import factored
from ..core.algebra.signs import WrittenSign
from ..core.printing.latex import to_latex
from ..core.printing.text import to_text
from ..core.steps import Derivation, Notation
from ..errors import InputError
from ..language.keys import ModelError
from .analysis import Analysis
from .averages import Moment, averaged, first_moments, second_moments
from .hydrodynamics.closure import closed, doubtful_products
from .hydrodynamics.count_distributions import closure_distribution
from .hydrodynamics.ends.conditions import BoundaryCondition
from .hydrodynamics.mean_field import time_of
from .transport.law_steps import CORRELATION, add_law, add_scalings
from .transport.time_steps import add_green_kubo, add_law_of_a_lattice

HEADINGS = {
    "rules": "The rules",
    "generator": "The generator",
    "conserved": "Conservation laws",
    "averages": "Equations for the averages",
    "averages.mean": "The means",
    "averages.bulk": "Two sites far apart",
    "averages.diagonal": "Two sites close together",
    "averages.left": "At the left end",
    "averages.right": "At the right end",
    "averages.corner": "One site at each end",
    "closure": "The closure",
    "scaling": "The scalings",
    "correlations": "The closed equation for the correlations",
    "greenkubo": "The correlation of the current",
    "relaxation": "The relaxation between the baths",
    "transport": "The law of transport",
    "steady": "The steady state between the baths",
    "boundary": "The boundary conditions",
    "measure": "The stationary measure",
    "thermodynamics": "Thermodynamics",
    "euler": "The mean currents",
    "equilibrium": "The state that is given",
    "diffusion": "Diffusion and mobility",
    "modes": "The modes",
    "reservoirs": "Between the reservoirs",
    "meanfield": "Mean field",
    "hydrodynamics": "The hydrodynamic equation",
}
_REASONS = {
    "mean": "The exact equation for the mean: the generator, applied to one variable.",
    "bulk": "The two sites are far apart, so no jump changes both factors.",
    "diagonal": "The two sites are close, so one jump can change both factors. That is a source of correlations.",
    "left": "Near the left end the equation differs from the bulk's, because of the rules there.",
    "right": "Near the right end the equation differs from the bulk's, because of the rules there.",
    "corner": "One factor is at the left end, and the other at the right end.",
}
_AT_THE_ENDS = ("left", "right", "corner")
_CONDITIONS = {
    "Dirichlet": "A Dirichlet condition. The reservoir is faster than the current in the bulk, so its gains and "
    "losses must balance by themselves.",
    "Robin": "A Robin condition. The reservoir is as slow as the current in the bulk, and supplies it.",
    "no flux": "No flux passes through this end, since no reservoir there is as fast as the current in the bulk.",
}
_OBSERVABLE = ("f", "F", "phi")  # the first name that is free is taken


@contextmanager
def stage(d: Derivation, name: str) -> Iterator[None]:
    """If what is inside is refused, the derivation goes on without it, and says why."""
    try:
        yield
    except InputError as error:
        d.missing[name] = error.message if isinstance(error, ModelError) else str(error)


def exact_steps(analysis: Analysis) -> Derivation:
    """The generator, the conservation laws and the equations for the averages."""
    title = "From the rules of a process to its continuum limit"
    d = Derivation(notation=Notation(title, HEADINGS, latex_names=_latex_names(analysis)))
    _generator(d, analysis)
    _conservation(d, analysis)
    _averages(d, analysis)
    return d


def add_transport(d: Derivation, analysis: Analysis, digits: int) -> None:
    """The law of each quadratic density, or with none the scalings alone."""
    for name in analysis.quadratic:
        with stage(d, f"the law of transport of {name}"):
            law = analysis.transport(name)
            add_scalings(d, analysis, law.scalings, f".{name}" if len(analysis.quadratic) > 1 else "")
            # The law does not rest on it on a chain, where `Process.green_kubo` gives the reason for a refusal.
            with suppress(InputError), work.separately():
                add_green_kubo(d, analysis, name)
            (add_law if analysis.on_chain else add_law_of_a_lattice)(d, analysis, law, digits)
    if analysis.on_chain and not analysis.quadratic:
        with stage(d, "the scalings of the correlations, and a law of transport"):
            add_scalings(d, analysis, analysis.scalings_alone(), "")


def add_reduction(d: Derivation, reduction: Derivation) -> None:
    """The steps that take the closed equations for the means to the continuum."""
    sources = tuple(step.id for step in d.section("closure")) or tuple(step.id for step in d.section("averages.mean"))
    headings = {**d.notation.headings, **reduction.notation.headings}
    notation = replace(reduction.notation, title=d.notation.title, headings=headings)
    for step in reduction:
        if step.id.startswith("model."):
            step = replace(step, kind="derived", reason="Each variable now stands for its mean.", follows=sources)
        d.steps[step.id] = replace(step, notation=notation)
    d.results |= reduction.results


def add_boundary(d: Derivation, end: str, conditions: Sequence[BoundaryCondition]) -> None:
    """Add the boundary conditions of one end."""
    sources = [step.id for step in d.section(f"averages.{end}") if step.left.expr.args[0].is_Indexed]
    for count, condition in enumerate(conditions, start=1):
        write = d.assumed if condition.assumption else d.derived
        write(
            f"boundary.{end}" + (f".{count}" if count > 1 else ""),
            condition.left,
            equals=condition.right,
            reason=" ".join(filter(None, [_CONDITIONS[condition.kind], condition.assumption])),
            follows=[*sources, *(step.id for step in d.section("result"))],
            where=f"the {end} end",
        )


def _latex_names(analysis: Analysis) -> dict[str, str]:
    """Return the LaTeX of the names that are made from the variables' own, which may be Greek."""
    f, correlation = analysis.free_name(*_OBSERVABLE), analysis.free_name(*CORRELATION)
    letters = {name: to_latex(sp.Symbol(name)) for name in (*analysis.rules.species, f)}
    names = {"ΔT": r"\Delta T"}
    names[f"L{f}"], names[f"L{f}_baths"] = f"(L {letters[f]})", rf"(L {letters[f]})_{{\text{{baths}}}}"
    names[f"L{f}_ends"] = rf"(L {letters[f]})_{{\text{{ends}}}}"
    for number in range(1, len(analysis.rules.jumps) + 1):
        names[f"{f}{number}"] = f"{letters[f]}^{{({number})}}"
    for a in analysis.rules.species:
        names[f"{a}'"] = f"{{{letters[a]}}}'"
        names[f"{f}_{a}"] = rf"(\partial_{{{letters[a]}}} {letters[f]})"
        names[f"{f}_{a}{a}"] = rf"(\partial_{{{letters[a]}}}^2 {letters[f]})"
        for b in analysis.rules.species:
            names[f"{correlation}_{a}{b}"] = f"{correlation}_{{{letters[a]} {letters[b]}}}"
    return {name: latex for name, latex in names.items() if name not in analysis.rules.names}


def _rate(analysis: Analysis, quantity: sp.Expr) -> sp.Expr:
    return sp.Derivative(quantity, time_of(analysis.rules))


def _generator(d: Derivation, analysis: Analysis) -> None:
    rules, restored, f = analysis.rules, analysis.rules.smallness.restored, analysis.free_name(*_OBSERVABLE)
    terms: dict[bool, list[sp.Expr]] = {False: [], True: []}  # by whether they are at an end

    def slope(variable: sp.Indexed, count: int = 1) -> sp.Expr:
        return sp.IndexedBase(f"{f}_{variable.base.name * count}")[variable.indices]

    for name, rate in rules.drift.items():
        variable, reason = sp.IndexedBase(name)[rules.indices], f"The motion of {name} between the jumps."
        d.defined(f"rules.drift.{name}", _rate(analysis, variable), equals=restored(rate), reason=reason)
        terms[False].append(rate * slope(variable))
    for count, (variable, rate) in enumerate(rules.end_drift.items(), start=1):
        reason = f"At this site, it replaces the drift of {variable.base.name} in the bulk."
        d.defined(f"rules.drift.end.{count}", _rate(analysis, variable), equals=restored(rate), reason=reason)
    for number, (name, jump) in enumerate(rules.jumps.items(), start=1):
        _jump(d, analysis, name, number)
        after = sp.Symbol(f"{f}{number}") if jump.end else sp.IndexedBase(f"{f}{number}")[rules.indices]
        change = (Mean(after) if jump.random else after) - sp.Symbol(f)
        terms[bool(jump.end)].append(_plain_rate(analysis, jump.rate) * change)
    for number, (name, noise) in enumerate(rules.noise.items(), start=1):
        vector = analysis.free_name(f"Y{number}", f"V{number}")
        d.defined(
            f"rules.noise.{name}",
            sp.Symbol(vector) * sp.Symbol(f),
            equals=restored(sp.Add(*(component * slope(variable) for variable, component in noise.along.items()))),
            reason=f'The noise "{name}" is Brownian motion along a vector. {vector} is the derivative along it.',
        )
        terms[bool(noise.end)].append(noise.strength * sp.Symbol(vector) ** 2 * sp.Symbol(f))
    d.derived(
        "generator",
        sp.IndexedBase(f"L{f}")[rules.indices],
        equals=restored(sp.Add(*terms[False])),
        reason=f"The average of any function {f} changes at the rate ⟨L{f}⟩, where L{f} is the sum of this over the "
        f"sites. A variable as a subscript means a derivative, and {f} with a number is its value after that jump.",
        follows=[step.id for step in d.section("rules")],
    )
    if terms[True]:
        reason = "The rules that name a site add these terms, once. Beyond the ends of the chain a variable is zero."
        d.defined("generator.ends", sp.Symbol(f"L{f}_ends"), equals=restored(sp.Add(*terms[True])), reason=reason)
    baths = [b.friction * (b.mass * b.temperature * slope(b.on, 2) - b.on * slope(b.on)) for b in rules.baths.values()]
    if baths:
        reason = "Each bath adds friction and white noise. Beyond the ends of the chain a variable is zero."
        d.defined("generator.baths", sp.Symbol(f"L{f}_baths"), equals=restored(sp.Add(*baths)), reason=reason)


def _plain_rate(analysis: Analysis, rate: sp.Expr) -> sp.Expr:
    """Resolve a min or a max of variables with two values, as in a Metropolis rate, into its cases."""
    signs = [sign for sign in rate.atoms(WrittenSign) if sign.has(sp.Indexed)]
    if not signs or not all(map(analysis.rules.states.values, sp.Tuple(*signs).atoms(sp.Indexed))):
        return rate
    switches = [factor for factor in sp.Mul.make_args(rate) if factor.has(*signs)]
    resolved = analysis.generator.multiplied_out(sp.Mul(*switches))
    return rate / sp.Mul(*switches) * sp.collect(resolved, sorted(resolved.atoms(sp.Indexed), key=str), factored)


def _jump(d: Derivation, analysis: Analysis, name: str, number: int) -> None:
    rules, jump = analysis.rules, analysis.rules.jumps[name]
    drawn = "".join(f" {symbol} is drawn from {distribution}." for symbol, distribution in jump.random.items())
    for count, (target, new) in enumerate(jump.to.items(), start=1):
        d.defined(
            f"rules.{name}.{count}",
            sp.IndexedBase(f"{target.base.name}'")[target.indices],
            equals=rules.smallness.restored(new),
            reason=f'The value of {to_text(target)} after jump {number}, "{name}".{drawn}',
        )
    if any(rules.states.kind(target.base.name) for target in jump.to):
        d.checks.append(f'the jump "{name}" leads only to states that can occur')


def _conservation(d: Derivation, analysis: Analysis) -> None:
    rules, sources = analysis.rules, ["generator"]
    for name, density in rules.conserved.items():
        currents, change = analysis.conservation(name).currents, analysis.generator(density)
        stem, difference, divergence = analysis.free_name("J", "j"), sp.S.Zero, sp.S.Zero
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
            reason="The density is conserved: it changes by the current that enters, less that which leaves.",
            follows=[step.id for step in d.section(f"conserved.{name}.current")],
        )
        d.results[f"{name}.current"] = currents[0] if len(currents) == 1 else sp.Tuple(*currents)


def _averages(d: Derivation, analysis: Analysis) -> None:
    rules, at_ends = analysis.rules, [step.id for step in d.section("generator")]
    moments: list[Moment] = list(first_moments(rules, analysis.generator))
    with stage(d, "the equations for the second moments"):
        moments += list(second_moments(rules, analysis.generator)) if analysis.linear else []
    counts: Counter[str] = Counter()
    for moment in sorted(moments, key=_place_in_the_list):
        names = [variable.base.name for variable in moment.of.atoms(sp.Indexed)] * (2 if moment.of.is_Pow else 1)
        stem = f"averages.{moment.region}.{'_'.join(sorted(names, key=rules.species.index))}"
        counts[stem] += 1
        d.derived(
            stem if counts[stem] == 1 else f"{stem}.{counts[stem]}",
            _rate(analysis, Mean(moment.of)),
            equals=rules.smallness.restored(averaged(moment.rate)),
            reason=_REASONS[moment.region],
            follows=at_ends if moment.region in _AT_THE_ENDS else ["generator"],
            where=moment.where,
            minor=_is_minor(moment),
        )


def _is_minor(moment: Moment) -> bool:
    """The second moments at the ends are many, and few readers need them."""
    return moment.region in _AT_THE_ENDS and not moment.of.is_Indexed


def _place_in_the_list(moment: Moment) -> tuple[bool, int]:
    return _is_minor(moment), list(_REASONS).index(moment.region)


def add_closure(d: Derivation, analysis: Analysis, *, is_used: bool) -> None:
    """Add each product in the equations for the means as an assumption of its own, and then the closed equations.

    If no result rests on them, the steps are minor ones.
    """
    rules, assumed = analysis.rules, dict[sp.Expr, str]()

    def in_means(expression: sp.Expr) -> sp.Expr:
        expression = closed(expression, rules)
        return expression.xreplace({variable: Mean(variable) for variable in expression.atoms(sp.Indexed)})

    def products_in(rate: sp.Expr) -> list[sp.Expr]:
        means = sorted(averaged(rate).atoms(Mean), key=sp.default_sort_key)
        return [mean for mean in means if not mean.args[0].is_Indexed]

    for mean in dict.fromkeys(mean for rate in analysis.mean_rates.values() for mean in products_in(rate)):
        assumed[mean] = f"closure.{len(assumed) + 1}"
        reason = _assumption(mean.args[0], analysis)
        d.assumed(assumed[mean], mean, equals=in_means(mean.args[0]), reason=reason, minor=not is_used)
        if is_used:
            d.warnings += [text for text in doubtful_products(mean.args[0], rules) if text not in d.warnings]
    for name, rate in analysis.mean_rates.items():
        used = [assumed[mean] for mean in products_in(rate)]
        d.derived(
            f"closure.{name}",
            _rate(analysis, Mean(sp.IndexedBase(name)[rules.indices])),
            equals=rules.smallness.restored(in_means(rate)),
            reason="The closed equation for this mean."
            if used
            else "This equation is exact: it closes with no assumption.",
            follows=[f"averages.mean.{name}", *used],
            minor=not is_used,
        )


def _assumption(product: sp.Expr, analysis: Analysis) -> str:
    variables, counts = sorted(product.atoms(sp.Indexed), key=str), analysis.rules.states.counts
    parts = ["The equations for the means do not close."]
    if len({variable.indices for variable in variables}) > 1:
        parts.append("Correlations between different sites are neglected.")
    for name in dict.fromkeys(variable.base.name for variable in variables if variable.base.name in counts):
        distribution = closure_distribution(analysis.rules, name)
        parts.append(f"On a site, {name} is taken to have a {distribution.name} distribution.")
    if len({variable.indices for variable in variables}) < len(variables):
        parts.append("The variables on one site are taken to be independent.")
    elif next(doubtful_products(product, analysis.rules), None):
        parts.append("The fluctuations on one site are neglected.")
    return " ".join(parts)
