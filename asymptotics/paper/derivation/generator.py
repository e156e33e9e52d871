"""The paper's model, which is the process file `momentum_exchange.toml`, in the derivation's own symbols."""

from dataclasses import dataclass
from functools import cache, cached_property

import sympy as sp

from ... import gallery
from ...errors import InputError
from ...language.modelfile import read_model_file
from ...language.rules import Rules
from ...language.tables import ProcessTables
from ...processes import generator
from .symbols import N, gamma, lambda_, omega, p, q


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
        return sp.expand(self.process(f))

    @cached_property
    def process(self) -> generator.Generator:
        """The file's generator, with these rates."""
        rates = {"omega": sp.sqrt(self.spring), "gamma": self.swap_rate, "lambda": self.friction}
        values = {parameter: sp.S(rates.get(parameter.name, parameter)) for parameter in _rules().parameters}
        return generator.Generator.of(_rules()).with_values(values)

    def bond_energy(self, bond: sp.Expr) -> sp.Expr:
        """The energy of one spring. Sites 0 and N + 1 are the walls."""
        left, right = (sp.S.Zero if site in (0, N + 1) else q[site] for site in (bond, bond + 1))
        return self.spring * (right - left) ** 2 / 2

    def site_energy(self, site: sp.Expr) -> sp.Expr:
        """A mass and the spring on its left."""
        return p[site] ** 2 / 2 + self.bond_energy(site - 1)


@cache
def _rules() -> Rules:
    return Rules(ProcessTables(**read_model_file(gallery.path("momentum_exchange"))[0]))
