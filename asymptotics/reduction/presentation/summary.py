"""A reduction as lines for a terminal or for LaTeX. They end on the equations."""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction

import sympy as sp

from ...core.algebra.functions import Carrier
from ...core.algebra.polynomials import Polynomial
from ...core.algebra.truncated import Order
from ...core.steps.lines import Line
from ...language.display import displayed
from ..problem.harmonics import Harmonic
from .abbreviations import Abbreviations
from .reduction_steps import LONG, rate_of
from .solved import Solved

_FEW = 24  # terms of all the fields, up to which they are shown without being asked for

Show = Callable[[sp.Expr], str]
Power = Callable[[Fraction], str]


def field_lines(solved: Solved, show: Show, power: Power, *, everything: bool) -> Iterator[Line]:
    """`show` prints an expression, and `power` the label of an order."""
    if (everything or solved.has_general_relation) and solved.relation:
        yield Line("dispersion relation", f"{show(solved.relation[0])} = 0")
    count = sum(len(part) for terms in solved.fields.values() for parts in terms.values() for part in parts.values())
    if everything or count <= _FEW:
        for name in solved.fields:
            yield from _field(solved, name, show, power)
    else:
        yield Line(f"the fields have {count} terms, which are in --all, in the JSON and in .fields")
    yield from (Line(f"must not vanish, in {place}", show(factor)) for factor, place in solved.denominators.items())


def equation_lines(solved: Solved, show: Show, power: Power) -> Iterator[Line]:
    """The names that the equations use, the equations, and the same in the frame if it moves."""
    names = Abbreviations(solved.to_sympy)

    def rates(
        amplitude_rates: Mapping[str, Mapping[Order, Polynomial]], moved: Callable[[sp.Expr], sp.Expr]
    ) -> Iterator[Line]:
        for name, amplitude_rate in amplitude_rates.items():
            yield Line(formula=f"{show(moved(rate_of(solved, name)))} =" + ("" if amplitude_rate else " 0"))
            for order, term in amplitude_rate.items():
                short = moved(names.shortened(solved.shown_rate(term)))
                yield Line(formula=f"{power(Fraction(order))}: {show(short)}", depth=1)

    equations = list(rates(solved.amplitude_rates, lambda expression: expression))
    if solved.frame and solved.frame_moves:
        restored = solved.model.smallness.restored
        changes = (f"{show(new)} = {show(restored(old))}" for new, old in solved.frame.changes.items())
        equations += [
            Line("in the variables", ", ".join(changes)),
            *rates(solved.frame.amplitude_rates, solved.frame.moved),
        ]
    yield from (Line("with", " = ".join(map(show, root.sides))) for root in solved.problem.roots.found)
    for name, meaning in (solved.slow_time | names.meanings).items():
        yield Line("with", f"{show(name)} = {show(meaning)}")
    yield from equations


def _field(solved: Solved, name: str, show: Show, power: Power) -> Iterator[Line]:
    terms, entry = solved.fields[name], displayed(solved.model.fields[name].entry(), solved.model)
    yield Line(formula=f"{show(entry)} =" + ("" if terms else " 0"))
    for order, parts in terms.items():
        for harmonic, paired in _one_of_each_pair(solved, name, parts):
            if (count := len(parts[harmonic])) > LONG:
                yield Line(f"order {order}: {count} terms, which are in the JSON and in .fields", depth=1)
                continue
            wave = show(solved.to_sympy.shown(parts[harmonic]) * Carrier(harmonic.angle))
            yield Line(formula=f"{power(Fraction(order))}: {wave}{' + c.c.' if paired else ''}", depth=1)


def _one_of_each_pair(
    solved: Solved, name: str, parts: Mapping[Harmonic, Polynomial]
) -> Iterator[tuple[Harmonic, bool]]:
    """Yield one harmonic of each conjugate pair of a real field, and whether it has such a partner."""
    skipped, real = set(), name not in solved.model.complex_fields
    for harmonic in (harmonic for harmonic in parts if harmonic not in skipped):
        opposite = solved.problem.harmonics.opposite(harmonic) if real else harmonic
        skipped.add(opposite)
        yield harmonic, opposite is not harmonic
