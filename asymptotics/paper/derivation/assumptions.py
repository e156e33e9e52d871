"""The coordinates, and all that the paper takes from its numerics."""

import sympy as sp

from ...core.steps import Derivation
from .mapping import coordinates, shift_rule
from .symbols import Phi, T, T_minus, T_plus, V, Y, Z, epsilon, i, j, lattice, x, y

BULK_SCALINGS = ("assume.v", "assume.y", "assume.z")
DIAGONAL_SCALINGS = (*BULK_SCALINGS, "assume.t", "assume.phi")


def continuum_map(d: Derivation) -> None:
    """Add the steps that map (i, j) to (x, y)."""
    across, along = coordinates()
    d.defined(
        "map.x",
        x,
        equals=across,
        reason="The scaled distance between the two sites: correlations vary over 1/ε = √N sites.",
        label="def:xy",
    )
    d.defined(
        "map.y",
        y,
        equals=along,
        reason="Along it they vary over N. The denominator gives every diagonal the same length.",
        where="i ≥ j",
        label="def:xy",
    )
    d.derived(
        "map.shift",
        sp.Symbol("R"),
        equals=shift_rule(2),
        reason="A step with f = Δi − Δj and s = Δi + Δj adds εf to x, and ε²R to y. Shown through ε².",
        follows=["map.x", "map.y"],
        label="def:R",
    )


def assumptions(d: Derivation) -> None:
    """The orders of the fields, and their values on the edges."""
    d.assumed(
        "assume.v",
        lattice.V[i, j],
        equals=epsilon * V,
        reason="Off the diagonal V is of order ε. "
        "The fields are smooth, and their corrections do not enter the leading terms.",
        where="i > j",
        label="exp-b",
    )
    d.assumed(
        "assume.y",
        lattice.Y[i, j],
        equals=epsilon * Y,
        reason="Off the diagonal, Y is of the same order as V.",
        where="i > j",
        label="exp-b",
    )
    d.assumed("assume.z", lattice.Z[i, j], equals=Z, reason="Z is of order 1.", where="i > j", label="exp-b")
    d.assumed(
        "assume.t",
        lattice.V[i, i],
        equals=T,
        reason="On the diagonal V is the temperature, a field of its own.",
        label="exp-d",
    )
    d.assumed(
        "assume.phi",
        lattice.Y[i, i],
        equals=2 * Phi,
        reason="On the diagonal, Y is twice the energy of a spring.",
        label="exp-d",
    )
    d.assumed("assume.edges", Z, reason="Z vanishes on the edges of the domain.", where="y = ±1", label="ansatz-1")
    d.assumed("assume.decay", Z, reason="Z decays away from the diagonal.", where="x → ∞")
    d.assumed("assume.left", T, equals=T_plus, reason="The profile meets the left bath with no jump.", where="y = −1")
    d.assumed("assume.right", T, equals=T_minus, reason="The profile meets the right bath with no jump.", where="y = 1")
