"""The model. This is the only place where its dynamics is written down."""

from dataclasses import dataclass

import sympy as sp

from ..errors import InputError
from .symbols import N, T_minus, T_plus, gamma, lambda_, omega, p, q


@dataclass(frozen=True)
class Generator:
    """The operator L for which d⟨f⟩/dt = ⟨L f⟩: Hamiltonian flow, two baths, and momentum swaps.

    Sites are expressions such as i + 1, 1 or N. Two that differ by more than a number count as far
    apart, so i and j are in the bulk and away from each other.

    >>> i = sp.Symbol("i")
    >>> Generator()(q[i] ** 2)
    2*p[i]*q[i]
    """

    spring: sp.Expr = omega**2
    swap_rate: sp.Expr = gamma
    friction: sp.Expr = lambda_

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not isinstance(value, sp.Expr | int):
                raise InputError(f"{name} must be a SymPy expression or an integer, not {value!r}")

    def __call__(self, f: sp.Expr) -> sp.Expr:
        sites = {variable.indices[0] for variable in f.atoms(sp.Indexed)}
        bonds = sites | {site - 1 for site in sites}  # bond b joins sites b and b + 1
        return sp.expand(self._flow(f, sites, bonds) + self._baths(f) + self._swaps(f, bonds))

    def bond_energy(self, bond: sp.Expr) -> sp.Expr:
        """The energy of one spring. Sites 0 and N + 1 are the walls."""
        left, right = (sp.S.Zero if site in (0, N + 1) else q[site] for site in (bond, bond + 1))
        return self.spring * (right - left) ** 2 / 2

    def site_energy(self, site: sp.Expr) -> sp.Expr:
        """A mass and the spring on its left."""
        return p[site] ** 2 / 2 + self.bond_energy(site - 1)

    def _flow(self, f: sp.Expr, sites: set[sp.Expr], bonds: set[sp.Expr]) -> sp.Expr:
        H = sum(p[site] ** 2 / 2 for site in sites) + sum(map(self.bond_energy, bonds))
        return sum(_d(f, q[s]) * _d(H, p[s]) - _d(f, p[s]) * _d(H, q[s]) for s in sites)

    def _baths(self, f: sp.Expr) -> sp.Expr:
        ends = ((p[1], T_plus), (p[N], T_minus))
        return self.friction * sum(T * _d(_d(f, end), end) - end * _d(f, end) for end, T in ends)

    def _swaps(self, f: sp.Expr, bonds: set[sp.Expr]) -> sp.Expr:
        return self.swap_rate * sum(f.xreplace({p[b]: p[b + 1], p[b + 1]: p[b]}) - f for b in bonds - {sp.S.Zero, N})


def _d(f: sp.Expr, variable: sp.Indexed) -> sp.Expr:
    """∂f/∂variable for a polynomial. SymPy's own would bring a Kronecker delta for every other site."""
    total = sp.S.Zero
    for term in sp.Add.make_args(sp.expand(f)):
        total += term.as_powers_dict().get(variable, 0) * term / variable
    return total
