"""From the model to the stationary equations on the lattice."""

import sympy as sp

from .generator import Generator
from .moments import average, energy_current, stationary, stretch_equation, stretch_moment
from .steps import Derivation
from .symbols import J_N, N, i, j, lattice, p, q


def lattice_equations(d: Derivation, L: Generator) -> None:
    """Each equation is d⟨f⟩/dt = 0 for a product f of two coordinates."""

    def inside(*sites: sp.Expr) -> sp.Basic:
        return sp.And(*(sp.And(site > 1, site < N) for site in sites))

    def moment(name: str, f: sp.Expr, reason: str, where: str, sites: sp.Basic, label: str | None = None) -> None:
        d.add(f"lattice.{name}", stationary(L, f), 0, reason, "lattice.qq", where=where, sites=sites, label=label)

    qq = d.add(
        "lattice.qq", average(L(q[i] * q[j])), 0, "⟨q_i q_j⟩ is stationary, so Z is antisymmetric.",
        where="all i and j", sites=sp.true, label="statsol-a",
    )  # fmt: skip
    d.check("Z is antisymmetric", qq - lattice.Z[i, j] - lattice.Z[j, i])
    moment("qp", q[i] * p[j], "⟨q_i p_j⟩ is stationary.", "1 < j < N", inside(j), "ssb-0")
    moment("qp_diagonal", q[i] * p[i], "So is ⟨q_i p_i⟩.", "1 < i < N", inside(i))
    moment(
        "pp", p[i] * p[j], "⟨p_i p_j⟩ is stationary.", "1 < j < i − 1, i < N", inside(i, j) & (i > j + 1), "statsol-c"
    )
    moment("pp_diagonal", p[i] ** 2, "On the diagonal a swap moves both factors.", "1 < i < N", inside(i), "ssc-2a")
    moment(
        "pp_adjacent", p[i + 1] * p[i], "Next to it, swapping the pair itself changes nothing.",
        "1 < i < N − 1", inside(i, i + 1), "ssc-4",
    )  # fmt: skip
    for side, end, neighbour, far in (("left", 1, 2, i > 2), ("right", N, N - 1, i < N - 1)):
        bath = f"At the {side} bath"
        moment(f"{side}.pp_end", p[end] ** 2, f"{bath}, friction and noise act on ⟨p²⟩.", "", sp.true)
        moment(f"{side}.pp_adjacent", p[neighbour] * p[end], f"{bath}, next to the diagonal.", "", sp.true)
        where = "2 < i < N" if side == "left" else "1 < i < N − 1"
        moment(f"{side}.pp", p[i] * p[end], f"{bath}, along the edge.", where, inside(i) & far)
        moment(f"{side}.qp", q[i] * p[end], f"{bath} there is a wall, and no swap with it.", "all i", sp.true)
    moment("corner", p[N] * p[1], "The two baths together.", "", sp.true)

    d.add(
        "lattice.y", lattice.Y[i, j], stretch_moment(L, i, j), "U grows with N, but the stretches' moments do not.",
        kind="definition", where="all bonds", sites=sp.true, label="def:Y",
    )  # fmt: skip
    stretch, on_diagonal = stretch_equation(L, i, j), stretch_equation(L, i, i)
    d.add(
        "lattice.stretch", stretch, 0, "The difference of two rows holds U only through Y.", "lattice.qp", "lattice.y",
        where="i < N, 1 < j < N", sites=inside(j) & (i < N), label="ssb-discrete",
    )  # fmt: skip
    d.add(
        "lattice.stretch_symmetric", stretch + stretch_equation(L, j, i), 0, "Add the same with i and j exchanged.",
        "lattice.stretch", where="1 < i, j < N", sites=inside(i, j), label="ssb-4",
    )  # fmt: skip
    d.add(
        "lattice.stretch_diagonal", on_diagonal, 0, "Take j = i.", "lattice.stretch",
        where="1 < i < N", sites=inside(i), label="ssb-7",
    )  # fmt: skip
    d.add(
        "lattice.stretch_sum", on_diagonal + stretch_equation(L, i, i + 1), 0, "Add to it the case j = i + 1.",
        "lattice.stretch", where="1 < i < N − 1", sites=inside(i, i + 1), label="ssb-10",
    )  # fmt: skip
    d.add(
        "lattice.current", J_N, energy_current(L),
        "A site's energy changes by the difference of two currents, so every bond carries the same one.",
        "lattice.qq", where="1 < i ≤ N", sites=i > 1, label="ssc-2b",
    )  # fmt: skip
