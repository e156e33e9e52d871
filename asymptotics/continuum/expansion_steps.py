"""Expansions as the steps of a calculation."""

from collections.abc import Sequence

import sympy as sp

from ..core.printing.text import to_text
from ..core.steps import Derivation, Notation
from ..core.steps.terms import Expansion
from ..language.display import WRITTEN_OUT, displayed
from ..language.system import System

_HEADINGS = {
    "model": "The lattice",
    "form": "The form of the solution",
    "order": "Order by order",
    "result": "The result",
}


def steps_of(model: System, expansions: Sequence[Expansion]) -> Derivation:
    """Return the steps from the lattice equations to their terms."""
    unit, restored = model.smallness.unit, model.smallness.restored
    d = Derivation(notation=Notation.in_powers_of(unit, "From the lattice to the continuum", _HEADINGS))
    for name, equation in model.equations.items():
        sites = model.boundaries[name][0].items() if name in model.boundaries else ()
        where = ", ".join(f"{variable} = {to_text(restored(place))}" for variable, place in sites)
        d.defined(f"model.{name}", displayed(equation, model), equals=0, reason=WRITTEN_OUT, where=where)
    for coordinate, formula in model.map.forward.items():
        if formula != coordinate:
            d.defined(
                f"form.{coordinate}", coordinate, equals=restored(formula), reason="A coordinate of the continuum."
            )
    for name, field in model.fields.items():
        for count, (site, formula) in enumerate([(field.slots, field.formula), *field.special]):
            d.assumed(
                f"form.{name}" + (f".{count}" if count else ""),
                displayed(field.entry(*site), model),
                equals=restored(formula),
                reason="On these sites the field has a formula of its own."
                if count
                else "The field is this smooth function.",
            )
    form = [step.id for step in d.section("form")]
    for expansion in expansions:
        _terms(d, expansion, [f"model.{expansion.name}", *form])
    for expansion in expansions:
        total = sp.Add(*(unit**term.order * term.spelling.printable(term.expression) for term in expansion))
        complete = (
            "It holds identically." if expansion.through is None else f"Complete through order {expansion.through}."
        )
        d.derived(
            f"result.{expansion.name}",
            sp.S.Zero,
            equals=total,
            reason=f"The equation {expansion.name}. {complete}",
            follows=[f"order.{expansion.name}.{term.order}" for term in expansion],
            where=_place(expansion),
        )
    return d


def _terms(d: Derivation, expansion: Expansion, sources: list[str]) -> None:
    rewritten = f", with the higher derivatives in {expansion.eliminated} eliminated" if expansion.eliminated else ""
    for term in expansion:
        d.derived(
            f"order.{expansion.name}.{term.order}",
            sp.Symbol(f"term^({term.order})"),
            equals=term.spelling.printable(term.expression),
            reason=f"Taylor's series of the left side minus the right side{rewritten}.",
            follows=sources,
            order=term.order,
            where=_place(expansion),
        )


def _place(expansion: Expansion) -> str:
    return ", ".join(f"{x} = {to_text(value)}" for x, value in expansion.at.items())
