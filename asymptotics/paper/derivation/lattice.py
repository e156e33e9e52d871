"""From the model to the stationary equations on the lattice."""

import sympy as sp

from ...core.steps import Derivation
from .generator import Generator
from .moments import average, energy_current, stationary, stretch_equation, stretch_moment
from .symbols import J_N, N, i, j, lattice, p, q


def lattice_equations(d: Derivation, L: Generator) -> None:
    """Add the lattice equations to the derivation. Each is d⟨f⟩/dt = 0 for a product f of two coordinates."""
    _inner_sites(d, L)
    _bath(d, L, "left", end=1, neighbour=2, edge="2 < i < N", edge_sites=_inside(i) & (i > 2))
    _bath(d, L, "right", end=N, neighbour=N - 1, edge="1 < i < N − 1", edge_sites=_inside(i) & (i < N - 1))
    d.derived(
        "lattice.corner",
        stationary(L, p[N] * p[1]),
        reason="The equation at the corners, where both baths act.",
        follows=["lattice.qq"],
        sites=sp.true,
    )
    _stretches(d, L)
    d.derived(
        "lattice.current",
        J_N,
        equals=energy_current(L),
        reason="A site's energy changes by the difference of two currents, so every bond carries the same one.",
        follows=["lattice.qq"],
        where="1 < i ≤ N",
        sites=i > 1,
        label="ssc-2b",
    )


def _inside(*sites: sp.Expr) -> sp.Basic:
    """The condition that none of these sites touches a bath."""
    return sp.And(*(sp.And(site > 1, site < N) for site in sites))


def _inner_sites(d: Derivation, L: Generator) -> None:
    qq = d.derived(
        "lattice.qq",
        average(L(q[i] * q[j])),
        reason="⟨q_i q_j⟩ is stationary, so Z is antisymmetric.",
        where="all i and j",
        sites=sp.true,
        label="statsol-a",
    )
    d.check("Z is antisymmetric", qq - lattice.Z[i, j] - lattice.Z[j, i])
    d.derived(
        "lattice.qp",
        stationary(L, q[i] * p[j]),
        reason="⟨q_i p_j⟩ is stationary.",
        follows=["lattice.qq"],
        where="1 < j < N",
        sites=_inside(j),
        label="ssb-0",
    )
    d.derived(
        "lattice.qp_diagonal",
        stationary(L, q[i] * p[i]),
        reason="⟨q_i p_i⟩ is stationary.",
        follows=["lattice.qq"],
        where="1 < i < N",
        sites=_inside(i),
    )
    d.derived(
        "lattice.pp",
        stationary(L, p[i] * p[j]),
        reason="⟨p_i p_j⟩ is stationary.",
        follows=["lattice.qq"],
        where="1 < j < i − 1, i < N",
        sites=_inside(i, j) & (i > j + 1),
        label="statsol-c",
    )
    d.derived(
        "lattice.pp_diagonal",
        stationary(L, p[i] ** 2),
        reason="⟨p_i²⟩ is stationary. Here a swap changes both factors.",
        follows=["lattice.qq"],
        where="1 < i < N",
        sites=_inside(i),
        label="ssc-2a",
    )
    d.derived(
        "lattice.pp_adjacent",
        stationary(L, p[i + 1] * p[i]),
        reason="For two neighbours, swapping the pair itself leaves their product unchanged.",
        follows=["lattice.qq"],
        where="1 < i < N − 1",
        sites=_inside(i, i + 1),
        label="ssc-4",
    )


def _bath(
    d: Derivation, L: Generator, side: str, *, end: sp.Expr, neighbour: sp.Expr, edge: str, edge_sites: sp.Basic
) -> None:
    """The moments that hold the momentum of the site `end`."""
    d.derived(
        f"lattice.{side}.pp_end",
        stationary(L, p[end] ** 2),
        reason=f"At the {side} bath, friction and noise act on ⟨p²⟩.",
        follows=["lattice.qq"],
        sites=sp.true,
    )
    d.derived(
        f"lattice.{side}.pp_adjacent",
        stationary(L, p[neighbour] * p[end]),
        reason=f"At the {side} bath, next to the diagonal.",
        follows=["lattice.qq"],
        sites=sp.true,
    )
    d.derived(
        f"lattice.{side}.pp",
        stationary(L, p[i] * p[end]),
        reason=f"At the {side} bath, along the edge.",
        follows=["lattice.qq"],
        where=edge,
        sites=edge_sites,
    )
    d.derived(
        f"lattice.{side}.qp",
        stationary(L, q[i] * p[end]),
        reason=f"At the {side} bath there is a wall, and no swap with it.",
        follows=["lattice.qq"],
        where="all i",
        sites=sp.true,
    )


def _stretches(d: Derivation, L: Generator) -> None:
    """The equations for ⟨q p⟩ again, with U eliminated."""
    d.defined(
        "lattice.y",
        lattice.Y[i, j],
        equals=stretch_moment(L, i, j),
        reason="U grows with N, so use Y, the moments of the springs' stretches, which stay finite.",
        where="all bonds",
        sites=sp.true,
        label="def:Y",
    )
    stretch = stretch_equation(L, i, j)
    d.derived(
        "lattice.stretch",
        stretch,
        reason="Subtract the equations of two neighbouring rows. U then enters only through Y.",
        follows=["lattice.qp", "lattice.y"],
        where="i < N, 1 < j < N",
        sites=_inside(j) & (i < N),
        label="ssb-discrete",
    )
    d.derived(
        "lattice.stretch_symmetric",
        stretch + stretch_equation(L, j, i),
        reason="Add the same equation with i and j exchanged.",
        follows=["lattice.stretch"],
        where="1 < i, j < N",
        sites=_inside(i, j),
        label="ssb-4",
    )
    on_diagonal = stretch_equation(L, i, i)
    d.derived(
        "lattice.stretch_diagonal",
        on_diagonal,
        reason="The equation for the stretches, at j = i.",
        follows=["lattice.stretch"],
        where="1 < i < N",
        sites=_inside(i),
        label="ssb-7",
    )
    d.derived(
        "lattice.stretch_sum",
        on_diagonal + stretch_equation(L, i, i + 1),
        reason="Add the equation for the stretches at j = i + 1 to that at j = i.",
        follows=["lattice.stretch"],
        where="1 < i < N − 1",
        sites=_inside(i, i + 1),
        label="ssb-10",
    )
