"""All that follows from a process's rules, each part worked out when it is first asked for."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property

import sympy as sp

from ..core.algebra.rational import factored
from ..core.algebra.readable import shortest
from ..core.algebra.sampling import Point
from ..core.printing.text import to_text
from ..errors import ExpansionError, InputError
from ..language.keys import ModelError, under
from ..language.names import free_name
from ..language.rules import Rules
from .averages import first_moments
from .conservation import Balance, balance
from .generator import Generator
from .hydrodynamics.mean_field import positive_time
from .linear import coupled_to, degrees, is_linear, linear_rules, products, require_values
from .linear_rules import LinearRules, MomentRules, Products
from .moment_equations import moment_rules
from .transport.checking import RateCheck, check_rate
from .transport.decay import decay_rate
from .transport.green_kubo.correlation import CurrentCorrelation
from .transport.green_kubo.diffusivity import GreenKubo
from .transport.law import BulkSymbol, DecayRate
from .transport.long_range import LongRange
from .transport.modes import typical_point
from .transport.newton_polygon import Edge
from .transport.quadrature import BITS
from .transport.results import Scalings, Transport
from .transport.scalings import closed_equation, orders
from .transport.validity import validity


class Analysis:
    """`on_chain` says whether the process is linear and one-dimensional, as the law of transport needs."""

    def __init__(self, rules: Rules) -> None:
        self.rules, self.generator = rules, Generator.of(rules)
        self.linear = is_linear(rules)
        self.on_chain = self.linear and len(rules.indices) == 1
        self.wavenumber = free_name(["q", "k", "Q"], rules.names)
        self.conservation = cache(self._conservation)
        self.transport = cache(self._transport)
        self.long_range = cache(lambda name: LongRange(rules, self._short_range_law(name)))
        self.green_kubo = cache(self._green_kubo)
        self._bulk = cache(lambda name: BulkSymbol(self.part(name)))

    @cached_property
    def tables(self) -> LinearRules:
        """The rules as tables of weights. This raises unless the process is linear."""
        self.rules.require_uniform()
        if len(self.rules.indices) > 3:
            raise ModelError(("indices",), "the lattice has more than three dimensions")
        return linear_rules(self.rules).with_numbers(lambda weight: self.rules.smallness.restored(sp.S(weight)))

    @cached_property
    def moments(self) -> MomentRules:
        """The rules for the first and second moments. This raises unless they close, on a chain."""
        tables = moment_rules(self.rules, self.generator)
        return tables.with_numbers(lambda weight: self.rules.smallness.restored(sp.S(weight)))

    def vanishing_rate(self, name: str) -> sp.Symbol | None:
        """The small parameter or the length N, if the rules that move a density hold it."""
        weights: list[sp.Expr] = []
        self.part(name).with_numbers(weights.append)
        held = sp.Tuple(*weights).free_symbols
        return next((s for s in sorted(held, key=str) if s in self.rules.smallness.scaled or s.name == "N"), None)

    @property
    def quadratic(self) -> list[str]:
        """The densities that have a law of transport."""
        densities = self.rules.conserved.items() if self.linear else ()
        return [name for name, density in densities if degrees(self.generator, density) - {0} == {2}]

    def free_name(self, *names: str) -> str:
        """The first of these that the process has not declared."""
        return free_name(names, self.rules.names)

    @cached_property
    def mean_rates(self) -> dict[str, sp.Expr]:
        """L of each variable, in the bulk."""
        return {name: self.generator(sp.IndexedBase(name)[self.rules.indices]) for name in self.rules.species}

    @cached_property
    def means_close(self) -> bool:
        """Whether the equations for the means are exact by themselves, at the ends too."""
        rates = (moment.rate for moment in first_moments(self.rules, self.generator))
        return all(degrees(self.generator, rate) <= {0, 1} for rate in rates)

    def require_linear_chain(self) -> LinearRules:
        """Return the tables, and raise with the rule that is to blame unless the process is linear and on a chain."""
        if len(self.rules.indices) != 1:
            raise ModelError(("indices",), "the process is not on a chain")
        return self.tables

    def require_stable(self) -> None:
        """Raise if a wave of the mean grows, whatever the parameters."""
        with under("drift" if self.rules.drift else "jumps"):
            try:
                typical_point(self.tables)
            except ExpansionError:
                if not self._is_stable_in_the_limit():
                    raise
                raise ExpansionError(
                    f"long waves of the mean grow slowly, at a rate that vanishes with {self.rules.smallness.unit}, "
                    "so the correlations have no steady state"
                ) from None

    def _is_stable_in_the_limit(self) -> bool:
        limit = linear_rules(self.rules).with_numbers(lambda weight: sp.S(weight).xreplace({self.rules.small: 0}))
        try:
            typical_point(replace(limit, jumps=[jump for jump in limit.jumps if jump.rate != 0]))
        except ExpansionError:
            return False
        return True

    def scalings_alone(self) -> Scalings | None:
        """The scalings of a process with no quadratic density, which gives the correlations no size."""
        self.require_stable()
        with under("jumps" if self.rules.jumps else "drift"):
            bulk = BulkSymbol(self.tables)
        return _scalings(bulk, bulk.edges[0], {}) if bulk.edges else None

    def check_rate(self, transport: Transport) -> RateCheck:
        """Compare a law with the integral over k, at typical values of the parameters that are left."""
        part = self.part(transport.name)
        point = self.point_where(transport).with_bits(BITS)
        if self.rules.is_long_range:
            return self.long_range(transport.name).check(point)
        numbers = part.with_numbers(lambda weight: point(sp.S(weight)))
        return check_rate(
            transport.name, numbers, float(transport.exponent), point.with_bits(80)(transport.coefficient)
        )

    def decay_rates(self, name: str, wavenumbers: Sequence[float]) -> list[complex]:
        """Return the exact rates of a density's waves, once every parameter in the rules has a value."""
        part, density, point = self.part(name), self.density(name), Point(bits=BITS)
        require_values(part, list(density.values()))
        numbers = part.with_numbers(lambda weight: point(sp.S(weight)))
        weights = {places: point(weight) for places, weight in density.items()}
        return [decay_rate(numbers, weights, q) for q in wavenumbers]

    def undamped_wavenumbers(self, name: str) -> list[sp.Expr]:
        """The wavenumbers at which some wave that is coupled to a density is undamped."""
        return list(dict.fromkeys(edge.wavenumber for edge in self._bulk(name).edges))

    def point_where(self, law: Transport, seed: int = 0) -> Point:
        """Typical values of the parameters at which a law holds, and the rules at the ends have positive rates."""
        return typical_point(self.part(law.name), seed, [*law.assumed_positive, *self._rates_at_the_ends()])

    def with_open_signs_reversed(self, law: Transport) -> Iterator[tuple[sp.Expr, "Analysis"]]:
        """Yield each condition of a law that can fail in a stable process, and the process at values where it does."""
        rules = self.rules
        for condition in law.assumed_positive:
            try:
                point = typical_point(self.part(law.name), positive=[-condition, *self._rates_at_the_ends()])
            except ExpansionError:
                continue
            held = sp.Tuple(*rules.expressions(), *rules.conserved.values()).free_symbols
            values = {symbol.name: f"{float(point(symbol).real):.6g}" for symbol in rules.parameters if symbol in held}
            tables = replace(rules.tables, values={**(rules.tables.values or {}), **values})
            yield condition, Analysis(Rules(tables, rules.positive))

    def _rates_at_the_ends(self) -> list[sp.Expr]:
        rules = self.rules
        rates = [jump.rate for jump in rules.jumps.values() if jump.end and not jump.rate.has(sp.Indexed)]
        rates += [value for bath in rules.baths.values() for value in (bath.friction, bath.mass, bath.temperature)]
        rates += [noise.strength for noise in rules.noise.values() if noise.end]
        return [rules.smallness.restored(rate) for rate in rates if rate != 0]

    def _signs_that_change(self, law: Transport) -> Iterator[sp.Expr]:
        """Yield the conditions on which a law with no parameter in it depends all the same."""
        for condition, other in self.with_open_signs_reversed(law):
            with suppress(InputError):
                there = other.transport(law.name)
                if there.exponent == law.exponent and abs(there.value() / law.value() - 1) < 1e-12:
                    continue
            yield condition

    def heating(self, name: str) -> sp.Expr:
        """Return the rate at which the jumps turn a density of the means into fluctuations, at the site n."""
        means = Generator(self.rules.indices, drift=self.mean_rates, jumps=(), baths=())
        return -balance(means, self.rules.conserved[name]).source

    def density(self, name: str) -> Products:
        """The weight of each product in it."""
        terms = products(self.generator, self.rules.conserved[name]).items()
        return {places: self.rules.smallness.restored(weight) for places, weight in terms if places}

    def _conservation(self, name: str) -> Balance:
        found = balance(self.generator, self.rules.conserved[name])
        if found.source != 0:
            raise ModelError(
                ("conserved", name),
                f"it is not conserved: besides a difference of currents, its rate of change holds "
                f"{to_text(found.source)}",
            )
        return found

    def part(self, name: str) -> LinearRules:
        """The rules of the variables that are coupled to a density."""
        return coupled_to(
            self.tables, {variable.base.name for variable in self.rules.conserved[name].atoms(sp.Indexed)}
        )

    def _green_kubo(self, name: str) -> GreenKubo:
        self.require_stable()
        self.conservation(name)
        rules, part = self.rules, self.part(name)
        with under("conserved", name):
            if name not in self.quadratic:
                raise InputError("the current's correlation is found for a quadratic density, such as an energy")
            generator = self.generator.without_end_rules().with_values({rules.small: rules.smallness.unit})
            density = rules.smallness.restored(rules.conserved[name])
            correlation = CurrentCorrelation(generator, part, density, typical_point(part))
        names = [f"kappa_{index}" for index in rules.indices] if len(rules.indices) > 1 else ["kappa"]
        taken = {*rules.names, self.wavenumber}
        symbols = [sp.Symbol(free_name([name, name.replace("kappa", "theta", 1)], taken), real=True) for name in names]
        return GreenKubo(name, correlation, symbols)

    def _transport(self, name: str) -> Transport:
        if not self.rules.is_long_range:
            return self._short_range_law(name)
        with under("conserved", name):
            return self.long_range(name).law()

    def tail(self, name: str) -> sp.Expr:
        """Return the correlation of a density's total current along the first axis, at long times."""
        if self.rules.is_long_range:
            return self.long_range(name).tail()
        tail = self.green_kubo(name).tail(0)
        return tail.amplitude * positive_time(self.rules) ** -sp.Rational(tail.power) if tail else sp.S.Zero

    def _short_range_law(self, name: str) -> Transport:
        self.require_stable()
        self.conservation(name)
        restored = self.rules.smallness.restored
        with under("conserved", name):
            if name not in self.quadratic:
                raise InputError("a law of transport is found for a quadratic density, such as an energy")
            if not self.on_chain:
                return self.green_kubo(name).law()
            bulk = self._bulk(name)
            decay = DecayRate(bulk, self.density(name))
            k = sp.Symbol(free_name(["k", "kappa"], {*self.rules.names, self.wavenumber}), real=True)
            law, valid = decay.law(k), validity(bulk, k)
        edge = law.edge or next(iter(bulk.edges), None)
        scalings = None if edge is None else _scalings(bulk, edge, orders(bulk, edge, decay.correlations))
        positive = dict.fromkeys(map(restored, (*valid.positive, *law.positive)))
        found = Transport(
            name=name,
            exponent=law.exponent,
            coefficient=restored(_tidy(law.coefficient)),
            scalings=scalings,
            assumed_positive=tuple(value for value in positive if not value.is_positive),
            assumed_damping=tuple(map(restored, valid.damping)),
        )
        if found.coefficient.free_symbols:
            return found
        return replace(found, open_signs=tuple(self._signs_that_change(found)))


def _scalings(bulk: BulkSymbol, edge: Edge, sizes: dict[tuple[str, str], Fraction]) -> Scalings:
    return Scalings(edge.slope, edge.wavenumber, closed_equation(bulk, edge), sizes)


def _tidy(coefficient: sp.Expr) -> sp.Expr:
    """Like terms together, each with its number in front."""
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand_mul(coefficient, deep=False)):
        number, rest = term.as_independent(*term.free_symbols, sp.Integral, as_Add=False)
        groups[rest] = groups.get(rest, 0) + number
    total = sp.Add(*(sp.factor_terms(sp.expand(number)) * rest for rest, number in groups.items()))
    return shortest(total, factored(total))
