"""All that follows from a process's rules, each part worked out when it is first asked for."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache, cached_property

import sympy as sp

from ..algebra.numeric import Point
from ..algebra.rational import factored
from ..algebra.size import size
from ..common.linear_rules import LinearRules
from ..errors import InputError
from ..language.keys import ModelError, under
from ..language.names import free_name
from ..language.rules import Rules
from ..printing.text import to_text
from .conservation import Balance, balance
from .generator import Generator
from .linear import coupled_to, degrees, is_linear, linear_rules, products, require_values
from .transport.checking import BITS, RateCheck, check_rate, rate_ratios
from .transport.corners import Edge
from .transport.law import BulkSymbol, DecayRate
from .transport.modes import typical_point
from .transport.results import Scalings, Transport
from .transport.scalings import closed_equation, orders


class Analysis:
    """`on_chain` says whether the process is linear and one-dimensional, as the law of transport needs."""

    def __init__(self, rules: Rules) -> None:
        self.rules, self.generator = rules, Generator.of(rules)
        self.linear = is_linear(rules)
        self.on_chain = self.linear and len(rules.indices) == 1
        self.wavenumber = free_name(["q", "k", "Q"], rules.names)
        self.conservation = cache(self._conservation)
        self.transport = cache(self._transport)

    @cached_property
    def tables(self) -> LinearRules:
        """Raises unless it is linear and on a chain."""
        return linear_rules(self.rules)

    @property
    def quadratic(self) -> list[str]:
        """The densities that have a law of transport."""
        densities = self.rules.conserved.items() if self.on_chain else ()
        return [name for name, density in densities if degrees(self.generator, density) - {0} == {2}]

    def require_stable(self) -> None:
        """Raise if a wave of the mean grows, whatever the parameters."""
        with under("drift" if self.rules.drift else "jumps"):
            typical_point(self.tables)

    def scalings_alone(self) -> Scalings | None:
        """For a process with no quadratic density, which gives the correlations no size."""
        with under("jumps" if self.rules.jumps else "drift"):
            bulk = BulkSymbol(self.tables)
        return _scalings(bulk, bulk.edges[0], {}) if bulk.edges else None

    def check_rate(self, transport: Transport) -> RateCheck:
        """At typical values of the parameters that are left."""
        part = self._part(transport.name)
        point = typical_point(part).with_bits(BITS)
        numbers = part.with_numbers(lambda weight: point(sp.S(weight)))
        return check_rate(
            transport.name, numbers, float(transport.exponent), point.with_bits(80)(transport.coefficient)
        )

    def decay_rates(self, transport: Transport, wavenumbers: Sequence[float]) -> list[complex]:
        """Once every parameter in the rules has a value."""
        part, exponent = self._part(transport.name), float(transport.exponent)
        require_values(part)
        point = Point(bits=BITS)
        coefficient = point.with_bits(80)(transport.coefficient)
        ratios = rate_ratios(part.with_numbers(lambda weight: point(sp.S(weight))), wavenumbers, exponent, coefficient)
        return [ratio * complex(coefficient) * q**exponent for q, ratio in zip(wavenumbers, ratios, strict=True)]

    def _conservation(self, name: str) -> Balance:
        found = balance(self.generator, self.rules.conserved[name])
        if found.source != 0:
            raise ModelError(
                ("conserved", name),
                f"it is not conserved: besides a difference of currents, its rate of change holds "
                f"{to_text(found.source)}",
            )
        return found

    def _part(self, name: str) -> LinearRules:
        return coupled_to(
            self.tables, {variable.base.name for variable in self.rules.conserved[name].atoms(sp.Indexed)}
        )

    def _transport(self, name: str) -> Transport:
        self.require_stable()
        self.conservation(name)
        with under("conserved", name):
            if name not in self.quadratic:
                raise InputError("a law of transport is found for a quadratic density, such as an energy")
            density = {
                places: w for places, w in products(self.generator, self.rules.conserved[name]).items() if places
            }
            bulk = BulkSymbol(self._part(name))
            decay = DecayRate(bulk, density)
            law = decay.law(sp.Symbol(free_name(["k", "kappa"], {*self.rules.names, self.wavenumber}), real=True))
        edge = law.edge or next(iter(bulk.edges), None)
        scalings = None if edge is None else _scalings(bulk, edge, orders(bulk, edge, decay.correlations))
        return Transport(name, law.exponent, _tidy(law.coefficient), scalings, law.positive)


def _scalings(bulk: BulkSymbol, edge: Edge, sizes: dict[tuple[str, str], Fraction]) -> Scalings:
    return Scalings(edge.slope, edge.corner, closed_equation(bulk, edge), sizes)


def _tidy(coefficient: sp.Expr) -> sp.Expr:
    """Like terms together, each with its number in front."""
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand_mul(coefficient, deep=False)):
        number, rest = term.as_independent(*term.free_symbols, sp.Integral, as_Add=False)
        groups[rest] = groups.get(rest, 0) + number
    total = sp.Add(*(sp.factor_terms(sp.expand(number)) * rest for rest, number in groups.items()))
    return min(total, factored(total), key=size)
