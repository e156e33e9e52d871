"""The solver's polynomials as SymPy expressions, and back."""

from collections import defaultdict
from contextlib import suppress
from fractions import Fraction
from functools import cache, cached_property

import sympy as sp

from ...algebra.functions import Absdiff, conjugate_name, is_jet, jet, jets, split_jet
from ...algebra.layout import size
from ...algebra.polynomials import Polynomial
from ...algebra.rational import Ratio, factored
from ...algebra.readable import readable
from ...errors import InputError
from .harmonics import Harmonic
from .jets import Jet, Meaning, Operator
from .problem import Problem

_PARTS = 6  # into which a coefficient may be split
_NAMES = 6  # of the user's definitions, that are tried in a coefficient


class Writer:
    """An amplitude becomes a function of the coordinates and the time, and its conjugate another, "conj(A)"."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.jets, self.field = problem, problem.jets, problem.field
        self.coordinates = [axis.coordinate for axis in problem.axes]
        self.functions = {name: sp.Function(name)(*problem.model.coordinates) for name in problem.amplitudes}
        self._states = {symbol: self.functions[name] for name, symbol in self.jets.states.items()}
        self._coefficients: dict[tuple[str, ...], sp.Expr] = {}
        self._monomial = cache(self._written_monomial)

    def plain(self, term: Polynomial) -> sp.Expr:
        """Quickly, for a term that nobody reads."""
        return sp.Add(*(self.field.expression(c).xreplace(self._states) * self._monomial(m) for m, c in term.items()))

    def tidy(self, term: Polynomial) -> sp.Expr:
        """With short coefficients, in the parameters and the named roots."""
        return sp.Add(*(self.coefficient(c).xreplace(self._states) * self._monomial(m) for m, c in term.items()))

    def shown(self, term: Polynomial) -> sp.Expr:
        """The same with |A|², and with the user's definitions where they are shorter."""
        pairs = (
            (self._in_names(c).xreplace(self._states), self._with_moduli(self._monomial(m))) for m, c in term.items()
        )
        return sp.Add(*(coefficient * monomial for coefficient, monomial in pairs))

    def coefficient(self, value: Ratio) -> sp.Expr:
        """In the parameters and the named roots."""
        key = tuple(map(str, value.parts()))
        if key not in self._coefficients:
            forms = [readable(self.field, value, self._root_names)]
            if 1 < len(parts := self._by_coupling(value)) <= _PARTS:
                forms.append(sp.Add(*(readable(self.field, part, self._root_names) for part in parts)))
            self._coefficients[key] = min(forms, key=size)
        return self._coefficients[key]

    def _by_coupling(self, value: Ratio) -> list[Ratio]:
        """Split by the powers of the parameters that stand only in non-linear terms, as in 2α²(…) − 3β."""
        parts = [value]
        for coupling in self._couplings:
            generator = self.field.element(coupling)
            if self.field.generators.index(coupling) not in self.field.used(value.parts()[1]):
                powers = (enumerate(self.field.in_powers_of(part, coupling)) for part in parts)
                parts = [weight * generator**power for pairs in powers for power, weight in pairs if weight]
        return parts

    @cached_property
    def _couplings(self) -> list[sp.Symbol]:
        slopes = (slope for row in self.problem.linear.slopes.values() for slope in row.values())
        linear = sp.Tuple(*(self.field.generators[k] for slope in slopes for k in self.field.used(*slope.parts())))
        return [p for p in self.problem.model.parameters if p in self.field.generators and not linear.has(p)]

    def by_harmonic(self, term: Polynomial) -> dict[Harmonic, Polynomial]:
        """The mean first, and then by the number of amplitudes."""
        parts: dict[Harmonic, Polynomial] = defaultdict(dict)
        for monomial in sorted(term, key=self._rank):
            parts[self.jets.harmonic(monomial)][monomial] = term[monomial]
        return parts

    def read(self, expression: sp.Expr) -> Polynomial:
        """Raises `NotPolynomialError` for what is no polynomial in the jets."""
        ring, known = self.jets.ring, {}
        for node in expression.atoms(Absdiff):
            if node.args[1] not in self.coordinates or node.args[2] < 0:
                raise InputError("absdiff takes a coordinate of space, and a power that is not negative")
            operator = Operator(self.coordinates.index(node.args[1]), Fraction(node.args[2].p, node.args[2].q))
            known[node] = ring.expression(self.jets.applied(operator, self.read(node.args[0])))
        for node in jets(expression):
            unknown, counts = split_jet(node)
            if counts[self.problem.lattice.time]:
                raise InputError("a term of the rate of change holds no derivative in time")
            name = unknown.name if unknown.name in self.functions else conjugate_name(unknown.name)  # it is real
            meaning = Jet(name, tuple(counts[x] for x in self.coordinates))
            is_state = is_jet(node) and node == unknown and name in self.jets.states
            known[node] = self.jets.states[name] if is_state else ring.monomial_expression(self.jets.generator(meaning))
        return ring.element(expression.xreplace(known))

    def _rank(self, monomial: int) -> tuple[bool, int, int]:
        names = [leaf.name for leaf in self.jets.leaves(monomial)]
        conjugates = sum(name not in self.problem.model.uniform for name in names)
        return self.jets.harmonic(monomial) is not self.jets.harmonics.mean, len(names), conjugates

    def _written_monomial(self, monomial: int) -> sp.Expr:
        return sp.Mul(*(self._generator(meaning) ** power for meaning, power in self.jets.factors(monomial)))

    def _generator(self, meaning: Meaning) -> sp.Expr:
        if isinstance(meaning, Jet):
            return jet(self.functions[meaning.name], dict(zip(self.coordinates, meaning.counts, strict=True)))
        x, inner = self.coordinates[meaning.operator.axis], self._monomial(meaning.monomial)
        inner *= meaning.weight.xreplace(self._states)
        # With H = i sign k, a derivative is H|k|, and H² = −1.
        power, turns = sp.Rational(meaning.operator.power), int(meaning.operator.odd)
        if is_jet(inner):
            unknown, counts = split_jet(inner)
            inner, power, turns = jet(unknown, counts | {x: 0}), power + counts[x], turns + counts[x]
        sign = (-1) ** (turns // 2)
        return sign * (Absdiff(inner.diff(x), x, power - 1) if turns % 2 else Absdiff(inner, x, power))

    def _with_moduli(self, monomial: sp.Expr) -> sp.Expr:
        powers = monomial.as_powers_dict()
        for name in self.problem.model.uniform:
            amplitude, conjugate = self.functions[name], self.functions.get(conjugate_name(name))
            if pairs := min(powers.get(amplitude, 0), powers.get(conjugate, 0)):
                monomial *= (sp.Abs(amplitude) ** 2 / amplitude / conjugate) ** pairs
        return monomial

    @cached_property
    def _root_names(self) -> dict[sp.Expr, sp.Expr]:
        names = {}
        for root in self.problem.roots.found:
            if root.divisions:
                waves = (wave(root.symbol / parts) for wave in (sp.sin, sp.cos) for parts in {1, root.divisions})
                names |= {wave: self.field.expression(self.field.element(wave)) for wave in waves}
            elif not any(root.coefficients[1:-1]):
                left, right = root.sides
                names[left] = self.field.expression(self.field.element(right))
        return {name: meaning for name, meaning in names.items() if not meaning.is_number}

    @cached_property
    def _definitions(self) -> dict[sp.Symbol, sp.Expr]:
        """Those that are constants."""
        model, found = self.problem.model, {}
        scope = model.scope({root.name: root for root in model.roots})
        for name in (name for name, role in model.roles.items() if role == "a definition"):
            with suppress(InputError):
                meaning = scope.read(name)
                if not (meaning.has(model.small) or meaning.is_Atom):
                    found[sp.Symbol(name)] = meaning
        return dict(list(found.items())[:_NAMES])

    def _in_names(self, value: Ratio) -> sp.Expr:
        best = self.coefficient(value)
        for name, meaning in self._definitions.items():
            forms = []
            if best.free_symbols >= meaning.free_symbols and (element := self.field.element(meaning)):
                forms += [self.coefficient(value / element**power) * name**power for power in (1, -1)]
            forms += [factored(best.xreplace(inverse)) for inverse in _inverses(name, meaning)]
            best = min([best, *forms], key=size)
        return best


def _inverses(name: sp.Symbol, meaning: sp.Expr) -> list[dict[sp.Symbol, sp.Expr]]:
    """Each parameter in terms of the name, where that is a ratio of linear functions."""
    top, bottom = sp.fraction(factored(meaning))
    equation = sp.expand_mul(top - name * bottom)
    slopes = {parameter: equation.diff(parameter) for parameter in sorted(meaning.free_symbols, key=str)}
    linear = {parameter: slope for parameter, slope in slopes.items() if slope != 0 and not slope.has(parameter)}
    return [{parameter: -equation.xreplace({parameter: 0}) / slope} for parameter, slope in linear.items()]
