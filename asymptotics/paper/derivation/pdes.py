"""From lattice equations to the partial differential equations and their boundary conditions."""

import sympy as sp

from ...core.steps import Derivation
from ...models.lattice_model import LatticeModel
from .assumptions import BULK_SCALINGS, DIAGONAL_SCALINGS
from .linear_equations import eliminate, integral_in_x, monic
from .mapping import continuum_model
from .symbols import J_N, F, G, J, Omega, Phi, T, V, Y, Z, epsilon, x, y

_EXPANDED = ("stretch", "stretch_symmetric", "pp", "stretch_sum", "stretch_diagonal", "pp_adjacent")


def field_equations(d: Derivation) -> None:
    """Expand each lattice equation to its leading order, which the engine finds, and eliminate."""
    equations = {name: d[f"lattice.{name}"].equation for name in _EXPANDED}
    model = continuum_model(equations | {"current": d["lattice.current"].right})
    _bulk(d, model)
    _diagonal(d, model)
    _close(d)


def _bulk(d: Derivation, model: LatticeModel) -> None:
    """Far from the diagonal: an equation for Z, up to an unknown function of y."""
    difference = d.defined(
        "bulk.difference",
        Omega,
        equals=Y - V,
        reason="The difference of the two fields.",
        label="def:Omega",
    )

    term = model.expand("stretch").leading
    omega_x = d.derived(
        "bulk.omega",
        monic(eliminate(term.expression, difference, Y), Omega.diff(x)),
        reason="At the leading order, Ω does not vary with x.",
        follows=["lattice.stretch", "map.shift", *BULK_SCALINGS, "bulk.difference"],
        order=term.order,
        label="ssb-3",
    )

    term = model.expand("stretch_symmetric").leading
    symmetric = d.derived(
        "bulk.symmetric",
        monic(term.expression, V.diff(x, 2)),
        reason="In the symmetric sum the derivative of Ω cancels, which leaves the next order.",
        follows=["lattice.stretch_symmetric", "map.shift", *BULK_SCALINGS],
        order=term.order,
        label="ssb-6",
    )
    in_omega = eliminate(symmetric, difference, Y)
    vy = d.derived(
        "bulk.vy",
        monic(eliminate(in_omega, omega_x, Omega.diff(x)), V.diff(y)),
        reason="Write Y as V + Ω, and drop the derivatives of Ω in x.",
        follows=["bulk.symmetric", "bulk.omega"],
        order=term.order,
        label="sol-0",
    )
    f = d.derived(
        "bulk.f",
        integral_in_x(omega_x),
        equals=F,
        reason="Integrate in x; ℱ(y) is unknown.",
        follows=["bulk.omega"],
        label="sol-1",
    )
    vy_f = d.derived(
        "bulk.vy_f",
        eliminate(vy, f, Omega),
        reason="Substitute ℱ for Ω.",
        follows=["bulk.vy", "bulk.f"],
        label="sol-2",
    )
    _bulk_momenta(d, model, vy_f)


def _bulk_momenta(d: Derivation, model: LatticeModel, vy_f: sp.Expr) -> None:
    """The equation for the momenta removes V from that for the stretches."""
    term = model.expand("pp").leading
    vxx = d.derived(
        "bulk.vxx",
        monic(term.expression, V.diff(x, 2)),
        reason="The momentum equation, off the diagonal.",
        follows=["lattice.pp", "map.shift", *BULK_SCALINGS],
        order=term.order,
        label="ssc-1",
    )
    vx = d.derived(
        "bulk.vx",
        integral_in_x(vxx),
        equals=G,
        reason="Integrate in x; 𝒢(y) is unknown.",
        follows=["bulk.vxx"],
        label="sol-3",
    )
    d.derived(
        "bulk.z_g",
        monic(eliminate(vy_f.diff(x), vx, V.diff(x)), Z.diff(x, 4)),
        reason="These two equations each give V_xy. Equating them eliminates V and ℱ.",
        follows=["bulk.vy_f", "bulk.vx"],
        label="sol:4",
    )


def _diagonal(d: Derivation, model: LatticeModel) -> None:
    """Add the boundary conditions on the diagonal. The first is Z = 0, and the others use it."""
    term = model.expand("stretch_sum", at="j = i").leading
    z = d.derived(
        "boundary.z",
        monic(term.expression, Z),
        reason="At the lowest order, Z must vanish on the diagonal.",
        follows=["lattice.stretch_sum", "map.shift", *DIAGONAL_SCALINGS],
        order=term.order,
        where="x = 0",
        label="ssa-0",
    )
    d.check("Z vanishes on the diagonal", z - Z)

    term = model.expand("stretch_diagonal", at="j = i", vanishing=["Z"]).leading
    d.derived(
        "boundary.virial",
        monic(term.expression, 2 * Phi),
        reason="Kinetic and potential energy are equal locally.",
        follows=["lattice.stretch_diagonal", "map.shift", *DIAGONAL_SCALINGS, "boundary.z"],
        order=term.order,
        where="x = 0",
        label="ssb-9",
    )

    term = model.expand("stretch_sum", at="j = i", vanishing=["Z"]).leading
    d.derived(
        "boundary.temperature",
        monic(term.expression, T.diff(y)),
        reason="Since Z vanishes on the diagonal, the next order gives the slope of the temperature.",
        follows=["lattice.stretch_sum", "map.shift", *DIAGONAL_SCALINGS, "boundary.z"],
        order=term.order,
        where="x = 0",
        label="ssb-11",
    )
    _diagonal_currents(d, model)


def _diagonal_currents(d: Derivation, model: LatticeModel) -> None:
    """The current, and the equation for the momenta next to the diagonal."""
    term = model.expand("current", at="j = i", vanishing=["Z"]).leading
    d.defined(
        "boundary.current",
        J_N,
        equals=epsilon**term.order * J,
        reason="The scaled current 𝒥 is the coefficient of the leading power of ε.",
        follows=["lattice.current"],
        order=term.order,
    )
    d.derived(
        "boundary.flux",
        J - term.expression,
        reason="At that order the springs carry the whole current.",
        follows=["lattice.current", "boundary.current", "boundary.z"],
        order=term.order,
        where="x = 0",
        label="ssc-3",
    )

    term = model.expand("pp_adjacent", at="j = i", vanishing=["Z"]).leading
    d.derived(
        "boundary.vx",
        monic(term.expression, V.diff(x)),
        reason="The momentum equation, next to the diagonal.",
        follows=["lattice.pp_adjacent", "map.shift", *DIAGONAL_SCALINGS, "boundary.z"],
        order=term.order,
        where="x = 0",
        label="ssc-6",
    )


def _close(d: Derivation) -> None:
    """The boundary conditions fix the unknown function 𝒢."""
    flat = eliminate(d["bulk.vx"].equation, d["boundary.vx"].equation, V.diff(x))
    g = d.derived(
        "boundary.g",
        monic(eliminate(flat, d["boundary.z"].equation, Z, along=y), G),
        reason="At x = 0 the other terms vanish, and 𝒢 depends on y alone.",
        follows=["bulk.vx", "boundary.vx", "boundary.z"],
    )
    d.derived(
        "bulk.z",
        eliminate(d["bulk.z_g"].equation, g, G),
        reason="With 𝒢 = 0, this is a closed equation for Z.",
        follows=["bulk.z_g", "boundary.g"],
        label="sol:5",
    )
