"""The uniform steady state, completed where the model leaves it out."""

from collections.abc import Mapping

import sympy as sp

from ...core.algebra.field import Field
from ...core.algebra.linear import Elimination
from ...core.algebra.polynomials import accumulate
from ...core.algebra.rational import Ratio
from ...language.keys import ModelError
from ...lattice.equations import Lattice, Linearisation, degree, refuse_background


def complete_background(
    lattice: Lattice,
    field: Field,
    stated: Mapping[str, sp.Expr],
    equations: Mapping[str, sp.Expr],
    states: Mapping[str, sp.Expr],
) -> dict[str, sp.Expr]:
    """`states` has `of` minus the amplitude, for those that label the family of steady states.

    A field that [background] leaves out is zero, unless linear equations give it. Those may be linear only once
    the states are put in, as for the equilibrium of a lattice Boltzmann scheme. So one exact step of Newton's
    method is taken for each of three growing sets of equations, and the outcome is checked.
    """
    values = {name: field.element(value) for name, value in stated.items()}
    missing = [name for name in lattice.fields if name not in lattice.model.background]
    definitions = {f"amplitudes.{name}": condition for name, condition in states.items()}
    linear = {name: condition for name, condition in definitions.items() if degree(condition) <= 1}
    stages = [linear, definitions] if len(linear) < len(definitions) else [linear]
    if missing:
        for conditions in [*stages, {**definitions, **equations}]:
            values = _newton_step(lattice, field, lattice.linearised(field, values, conditions), values, missing)
    background = {name: field.expression(value) for name, value in values.items()}
    for name, condition in states.items():
        if not field.is_zero(field.element(lattice.steady(condition, background))):
            raise ModelError(
                ("amplitudes", name, "order"),
                f"at order 0 in a non-linear model, {name} labels a family of uniform steady states, and the expansion "
                f"does not balance without one. Write it in [background] in terms of {name}, or raise the order.",
            )
    return background


def require_steady(
    lattice: Lattice, field: Field, linear: Linearisation, background: Mapping[str, sp.Expr], states: list[str]
) -> None:
    """Raise if the background leaves a residual."""
    for name in lattice.equations:
        if not field.is_zero(linear.residuals[name]):
            shown = {f: value for f, value in background.items() if f not in lattice.auxiliary}
            error = refuse_background(name, shown, field.expression(linear.residuals[name]))
            if states:
                why = f"At order 0, {states[0]} must label such states, or the expansion does not balance."
                raise ModelError(error.key, f"{error.message} {why}")
            raise error


def _newton_step(
    lattice: Lattice, field: Field, linear: Linearisation, values: dict[str, Ratio], missing: list[str]
) -> dict[str, Ratio]:
    right = {name: -residual for name, residual in linear.residuals.items() if residual}
    if not right:
        return values
    rows: dict[str, dict[str, Ratio]] = {name: {} for name in linear.slopes}
    for name, slopes in linear.slopes.items():
        for entry, slope in slopes.items():
            stencil_term = lattice.stencil[entry]
            if stencil_term.field in missing and stencil_term.on_uniform != 0:
                accumulate(rows[name], {stencil_term.field: slope * field.element(stencil_term.on_uniform)})
    step = Elimination(field, rows, missing).solve(right) or {}
    return {name: value + step.get(name, 0) for name, value in values.items()}
