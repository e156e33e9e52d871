"""A reduction as the steps of a calculation."""

from collections.abc import Mapping
from fractions import Fraction

import sympy as sp

from ...core.algebra.functions import Carrier, jet
from ...core.algebra.polynomials import Polynomial
from ...core.algebra.truncated import Order
from ...core.steps import Derivation, Notation
from ...language.display import WRITTEN_OUT, displayed
from ..problem.harmonics import Harmonic
from .solved import Solved

LONG = 12  # terms of one harmonic of a field, past which nobody reads them
HEADINGS = {
    "model": "The lattice",
    "form": "The form of the solution",
    "waves": "The linear waves",
    "field": "The fields, order by order",
    "rate": "The solvability conditions",
    "result": "The closed equations",
    "frame": "In the moving frame and the slow time",
}


def steps_of(solved: Solved) -> Derivation:
    """Return the steps from the lattice equations to the closed ones."""
    unit = solved.problem.model.smallness.unit
    d = Derivation(notation=Notation.in_powers_of(unit, "From the lattice to its amplitudes", HEADINGS))
    _model(d, solved)
    _waves(d, solved)
    _orders(d, solved)
    for name, amplitude_rate in solved.amplitude_rates.items():
        d.derived(
            f"result.{name}",
            rate_of(solved, name),
            equals=_series(solved, amplitude_rate),
            reason=f"The conditions add up to a closed equation, complete through order {solved.through}.",
            follows=[f"rate.{name}.{order}" for order in amplitude_rate],
        )
        d.results[name] = d[f"result.{name}"].right
    for id, left, right in in_frame(solved):
        if left.is_Symbol:
            moves = any(right.has(axis.coordinate) for axis in solved.problem.axes)
            reason = "The coordinate that moves with the common drift." if moves else "The slow time."
            d.defined(f"frame.{id}", left, equals=right, reason=reason, minor=not solved.frame_moves)
        else:
            reason = "In these variables the common drift drops out, and the leading term that is left is of order 1."
            d.derived(
                f"frame.{id}", left, equals=right, reason=reason, follows=[f"result.{id}"], minor=not solved.frame_moves
            )
    return d


def in_frame(solved: Solved) -> list[tuple[str, sp.Expr, sp.Expr]]:
    """The new variables and then the equations in them, each as its name and its two sides."""
    if (frame := solved.frame) is None:
        return []
    restored = solved.problem.model.smallness.restored
    sides = [(new.name, new, restored(old)) for new, old in frame.changes.items()]
    for name, amplitude_rate in frame.amplitude_rates.items():
        sides.append((name, frame.moved(rate_of(solved, name)), frame.moved(_series(solved, amplitude_rate))))
    return sides


def _model(d: Derivation, solved: Solved) -> None:
    problem, model = solved.problem, solved.problem.model
    for name in (name for name in model.equations if name in model.tables.equations):
        d.defined(f"model.{name}", displayed(model.equations[name], model), equals=0, reason=WRITTEN_OUT)
    for axis in problem.axes:
        formula = model.smallness.restored(model.map.forward[axis.coordinate])
        d.defined(f"form.{axis.coordinate}", axis.coordinate, equals=formula, reason="A slow coordinate.")
    for symbol, formula in solved.slow_time.items():
        d.defined("form.time.slow", symbol, equals=formula, reason="The slow time on which a coefficient depends.")
    for name in solved.names:
        amplitude, harmonic = problem.amplitudes[name], problem.jets.carriers[name]
        wave = model.smallness.unit**amplitude.order * solved.to_sympy.functions[name] * Carrier(harmonic.angle)
        relative = ", less the background," if amplitude.order and harmonic.angle == 0 else ""
        d.assumed(
            f"form.{name}",
            displayed(amplitude.of, model),
            equals=wave,
            reason=f"This harmonic{relative} defines {name}, which is smooth in the slow coordinates. "
            "Every field is taken to be a series in the amplitudes and their derivatives.",
            where=f"{harmonic} alone",
        )


def _waves(d: Derivation, solved: Solved) -> None:
    equations = [step.id for step in d.section("model")]
    if solved.relation:
        relation, frequency = solved.relation
        reason = f"A wave of frequency {frequency} about the background makes the symbol singular."
        d.derived("waves.relation", relation, reason=reason, follows=equations)
    for root in solved.problem.roots.found:
        left, right = root.sides
        reason = f"The name {root.symbol} stands for the one positive root."
        d.defined(f"waves.{root.symbol}", left, equals=right, reason=reason, follows=equations)


def _orders(d: Derivation, solved: Solved) -> None:
    """Add the terms of the fields and of the equations, in the order in which they are found."""
    solver, to_sympy = solved.solver, solved.to_sympy

    def written(part: Polynomial) -> sp.Expr:
        return to_sympy.shown(part) if len(part) <= LONG else to_sympy.plain(part)

    sources = [step.id for step in d.section("model", "form")]
    own = {solver.jets.carriers[name] for name in solver.orders}
    for order in sorted({order for terms in solved.fields.values() for order in terms}):
        for name, terms in solved.fields.items():
            if parts := terms.get(order):
                reasons = dict.fromkeys(_why(harmonic, own, solved) for harmonic in parts)
                d.derived(
                    f"field.{name}.{order}",
                    sp.Symbol(f"{name}^({order})"),
                    equals=sp.Add(*(written(part) * Carrier(harmonic.angle) for harmonic, part in parts.items())),
                    reason=" ".join(reasons),
                    follows=sources,
                    order=Fraction(order),
                )
    for name, amplitude_rate in solved.amplitude_rates.items():
        for order, term in amplitude_rate.items():
            level = order + solver.orders[name] + solver.order_loss((name,), solved.through)
            d.derived(
                f"rate.{name}.{order}",
                sp.Symbol(f"{name}_{solved.problem.lattice.time}^({order})"),
                equals=solved.shown_rate(term),
                reason=f"The symbol is singular at the harmonic of {name}, so its equations can be solved, through "
                f"order {level}, only with this term in the rate of change.",
                follows=sources,
                order=Fraction(order),
            )


def _why(harmonic: Harmonic, own: set[Harmonic], solved: Solved) -> str:
    if harmonic in solved.extent.travelled:
        wave = "The mean flow" if harmonic.angle == 0 else "A harmonic at which the symbol is singular"
        return f"{wave} is assumed to be the one that travels with the amplitudes."
    if harmonic in own:
        return "At an amplitude's harmonic the symbol is singular, and the amplitude's definition fixes the free part."
    return "Where the symbol is invertible, a harmonic is slaved: it follows from the lower orders."


def rate_of(solved: Solved, name: str) -> sp.Expr:
    """The left side of an amplitude's equation."""
    return jet(solved.to_sympy.functions[name], {solved.problem.lattice.time: 1})


def _series(solved: Solved, amplitude_rate: Mapping[Order, Polynomial]) -> sp.Expr:
    unit = solved.problem.model.smallness.unit
    return sp.Add(*(unit**order * solved.shown_rate(term) for order, term in amplitude_rate.items()))
