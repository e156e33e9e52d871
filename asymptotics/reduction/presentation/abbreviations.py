"""Names for the long fluxes in a reduction's equations, so that each is written once."""

import itertools
from contextlib import suppress
from functools import cached_property

import sympy as sp

from ...core.algebra.functions import is_jet, jet, jets
from ...core.algebra.polynomials import Polynomial
from ...core.printing.text import to_text
from ...errors import InputError
from .to_sympy import ToSympy

_LONG = 48  # characters of a flux


class Abbreviations:
    """`meanings` has each name that was given. A flux that is one of the user's definitions gets that name."""

    def __init__(self, to_sympy: ToSympy) -> None:
        self.to_sympy, self.model = to_sympy, to_sympy.problem.model
        self.meanings: dict[sp.Expr, sp.Expr] = {}

    def shortened(self, term: sp.Expr) -> sp.Expr:
        """Return a term with names in the place of its long fluxes."""
        constant, rest = term.as_independent(*self.model.coordinates, as_Add=False)
        fluxes = {}
        for part in sp.Add.make_args(rest):
            derivative = part.as_coeff_Mul()[1]
            if derivative.is_Derivative and not is_jet(derivative) and len(to_text(derivative.expr)) > _LONG:
                fluxes[derivative] = derivative.expr
        ordered = dict(sorted(fluxes.items(), key=lambda item: self.model.coordinates.index(item[0].variables[0])))
        own = {derivative: self._defined(constant * flux) for derivative, flux in ordered.items()}
        if len(fluxes) == len(sp.Add.make_args(rest)) and all(own.values()):
            self.meanings |= {own[derivative]: constant * flux for derivative, flux in ordered.items()}
            constant = sp.S.One
        else:
            own = {derivative: self._new(flux) for derivative, flux in ordered.items()}
        named = {derivative: jet(name, dict(derivative.variable_count)) for derivative, name in own.items()}
        return constant * rest.xreplace(named) if named else term

    def _new(self, flux: sp.Expr) -> sp.Expr:
        if known := [name for name, meaning in self.meanings.items() if meaning == flux]:
            return known[0]
        taken = {*self.model.names, *(name.name for name in self.meanings)}
        name = next(f"S{count}" for count in itertools.count(1) if f"S{count}" not in taken)
        self.meanings[function := sp.Function(name)(*self.model.coordinates)] = flux
        return function

    def _defined(self, flux: sp.Expr) -> sp.Expr | None:
        """The user's name for it."""
        if not self._definitions:
            return None
        polynomial = self.to_sympy.read(flux.doit().xreplace(self.to_sympy.constants))
        names = (name for name, meaning in self._definitions.items() if meaning == polynomial)
        return next((sp.Function(name)(*self.model.coordinates) for name in names), None)

    @cached_property
    def _definitions(self) -> dict[str, Polynomial]:
        """Return the model's definitions that can be written in the amplitudes."""
        found = {}
        for name in (name for name, role in self.model.roles.items() if role == "a definition"):
            with suppress(InputError):
                if jets(meaning := self.model.read_term(name)):
                    found[name] = self.to_sympy.read(meaning)
        return found
