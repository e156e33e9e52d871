"""From lattice equations to the partial differential equations and their boundary conditions."""

from typing import Any

import sympy as sp

from .linear import eliminate, integral_in_x, monic
from .mapping import continuum_model, coordinates, shift_rule
from .steps import Derivation
from .symbols import J_N, F, G, J, Omega, Phi, T, T_minus, T_plus, V, Y, Z, epsilon, i, j, lattice, x, y

_SCALINGS = tuple(f"assume.{name}" for name in ("v", "y", "z", "t", "phi"))


def map_and_assumptions(d: Derivation) -> None:
    """The coordinates, and all that the paper takes from its numerics."""
    across, along = coordinates()
    d.add(
        "map.x", x, across, "Across the diagonal, things vary over 1/ε = √N sites.", kind="definition", label="def:xy"
    )
    d.add(
        "map.y", y, along, "Along it they vary over N. The denominator gives every diagonal the same length.",
        kind="definition", where="i ≥ j", label="def:xy",
    )  # fmt: skip
    d.add(
        "map.shift", sp.Symbol("R"), shift_rule(2),
        "A step with f = Δi − Δj and s = Δi + Δj adds εf to x, and ε²R to y. Shown through ε².",
        "map.x", "map.y", label="def:R",
    )  # fmt: skip

    def assume(name: str, left: sp.Expr, right: sp.Expr, reason: str, where: str, label: str | None) -> None:
        d.add(f"assume.{name}", left, right, reason, kind="assumed", where=where, label=label)

    smooth = "The fields are smooth, and their corrections do not enter the leading terms."
    assume("v", lattice.V[i, j], epsilon * V, f"Off the diagonal V is of order ε. {smooth}", "i > j", "exp-b")
    assume("y", lattice.Y[i, j], epsilon * Y, "So is Y.", "i > j", "exp-b")
    assume("z", lattice.Z[i, j], Z, "Z is of order 1.", "i > j", "exp-b")
    assume("t", lattice.V[i, i], T, "On the diagonal V is the temperature, a field of its own.", "", "exp-d")
    assume("phi", lattice.Y[i, i], 2 * Phi, "There Y is twice the energy of a spring.", "", "exp-d")
    assume("edges", Z, 0, "Z vanishes on the edges of the domain.", "y = ±1", "ansatz-1")
    assume("decay", Z, 0, "Z decays away from the diagonal.", "x → ∞", None)
    assume("left", T, T_plus, "The profile meets the left bath with no jump.", "y = −1", None)
    assume("right", T, T_minus, "And the right bath.", "y = 1", None)


def field_equations(d: Derivation) -> None:
    """Expand each lattice equation to its leading order, which the engine finds, and eliminate."""
    names = ("stretch", "stretch_symmetric", "pp", "stretch_sum", "stretch_diagonal", "pp_adjacent")
    model = continuum_model({k: d[f"lattice.{k}"].equation for k in names} | {"current": d["lattice.current"].right})

    def leading(name: str, **where: Any) -> tuple[sp.Expr, Any]:
        term = model.expand(name, **where).leading
        return term.expression, term.order

    def expanded(id: str, source: str, lead: sp.Expr, reason: str, label: str, *more: str, **where: Any) -> sp.Expr:
        term, order = leading(source, **where)
        sources = (f"lattice.{source}", "map.shift", *_SCALINGS[: 5 if where else 3], *more)
        return d.add(id, monic(term, lead), 0, reason, *sources, order=order, label=label, where="x = 0" * bool(where))

    difference = d.add(
        "bulk.difference", Omega, Y - V, "The difference of the two fields.", kind="definition", label="def:Omega"
    )
    stretch, order = leading("stretch")
    omega_x = d.add(
        "bulk.omega", monic(eliminate(stretch, difference, Y), Omega.diff(x)), 0, "It does not vary with x.",
        "lattice.stretch", "map.shift", *_SCALINGS[:3], "bulk.difference", order=order, label="ssb-3",
    )  # fmt: skip
    symmetric = expanded(
        "bulk.symmetric", "stretch_symmetric", V.diff(x, 2), "In the symmetric sum that term cancels.", "ssb-6"
    )
    vy = d.add(
        "bulk.vy", monic(eliminate(eliminate(symmetric, difference, Y), omega_x, Omega.diff(x)), V.diff(y)), 0,
        "Write Y as V + Ω, and drop the derivatives of Ω in x.", "bulk.symmetric", "bulk.omega",
        order=d["bulk.symmetric"].order, label="sol-0",
    )  # fmt: skip
    f = d.add("bulk.f", integral_in_x(omega_x), F, "Integrate in x; ℱ(y) is unknown.", "bulk.omega", label="sol-1")
    vy = d.add("bulk.vy_f", eliminate(vy, f, Omega), 0, "Put that in.", "bulk.vy", "bulk.f", label="sol-2")
    vxx = expanded("bulk.vxx", "pp", V.diff(x, 2), "The momentum equation, off the diagonal.", "ssc-1")
    vx = d.add("bulk.vx", integral_in_x(vxx), G, "Integrate in x; 𝒢(y) is unknown.", "bulk.vxx", label="sol-3")
    forced = d.add(
        "bulk.z_g", monic(eliminate(vy.diff(x), vx, V.diff(x)), Z.diff(x, 4)), 0,
        "The two give V_xy in two ways, so V and ℱ drop out.", "bulk.vy_f", "bulk.vx", label="sol:4",
    )  # fmt: skip

    z = expanded(
        "boundary.z", "stretch_sum", Z, "At the lowest order, Z must vanish on the diagonal.", "ssa-0", at="j = i"
    )
    d.check("Z vanishes on the diagonal", z - Z)
    diagonal: dict[str, Any] = {"at": "j = i", "vanishing": ["Z"]}
    expanded(
        "boundary.virial", "stretch_diagonal", 2 * Phi, "Kinetic and potential energy are equal locally.", "ssb-9",
        "boundary.z", **diagonal,
    )  # fmt: skip
    expanded(
        "boundary.temperature", "stretch_sum", T.diff(y), "With Z gone, the next order gives the profile.", "ssb-11",
        "boundary.z", **diagonal,
    )  # fmt: skip
    current, order = leading("current", **diagonal)
    d.add(
        "boundary.current", J_N, epsilon**order * J, "The current is of the order of its leading term.",
        "lattice.current", kind="definition", order=order,
    )  # fmt: skip
    d.add(
        "boundary.flux", J - current, 0, "At that order the springs carry all of it.",
        "lattice.current", "boundary.current", "boundary.z", order=order, where="x = 0", label="ssc-3",
    )  # fmt: skip
    slope = expanded(
        "boundary.vx", "pp_adjacent", V.diff(x), "The momentum equation, next to the diagonal.", "ssc-6",
        "boundary.z", **diagonal,
    )  # fmt: skip
    g = d.add(
        "boundary.g", monic(eliminate(eliminate(vx, slope, V.diff(x)), z, Z, along=y), G), 0,
        "At x = 0 the other terms vanish, and 𝒢 depends on y alone.", "bulk.vx", "boundary.vx", "boundary.z",
    )  # fmt: skip
    d.add("bulk.z", eliminate(forced, g, G), 0, "The equation for Z alone.", "bulk.z_g", "boundary.g", label="sol:5")
