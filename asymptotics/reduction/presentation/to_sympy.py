"""The solver's polynomials as SymPy expressions, and back."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache, cached_property

import sympy as sp

from ...core.algebra import work
from ...core.algebra.divergence import conservative_form, potential
from ...core.algebra.functions import Absdiff, Entry, conjugate_name, differentiate, is_jet, jet, jets, split_jet
from ...core.algebra.polynomials import Polynomial
from ...core.algebra.rational import Ratio, factored, rational
from ...core.algebra.readable import hyperbolic_forms, readable, shortest, size
from ...core.printing.text import to_text
from ...errors import ExpansionError, InputError
from ..problem.harmonics import Harmonic
from ..problem.jets import Jet, Meaning, Operator
from ..problem.problem import Problem
from .fluxes import Divergence, Fluxes, derivative_of

_DIVERGENCE = 60  # terms, up to which a flux is sought
_PARTS = 6  # into which a coefficient may be split
_NAMES = 6  # of the user's definitions, that are tried in a coefficient


class ToSympy:
    """An amplitude becomes a function of the coordinates and the time, and its conjugate another, "conj(A)"."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.jets, self.field = problem, problem.jets, problem.field
        self.coordinates = [axis.coordinate for axis in problem.axes]
        self.functions = {name: sp.Function(name)(*problem.model.coordinates) for name in problem.amplitudes}
        self._states = {symbol: self.functions[name] for name, symbol in self.jets.states.items()}
        self._coefficients: dict[tuple[str, ...], sp.Expr] = {}
        self._named: dict[tuple[str, ...], sp.Expr] = {}
        self._phases = problem.variation.phases
        self._monomial = cache(self._written_monomial)

    def plain(self, term: Polynomial) -> sp.Expr:
        """Write a term quickly, with no search for a short form. This is for the checks."""
        return sp.Add(*(self.field.expression(c).xreplace(self._states) * self._monomial(m) for m, c in term.items()))

    def tidy(self, term: Polynomial) -> sp.Expr:
        """Write a term with short coefficients, in the parameters and the named roots."""
        return self._written(term, self.coefficient)

    def shown(self, term: Polynomial) -> sp.Expr:
        """Write a term as `tidy` does, but with |A|², and with the user's definitions where they are shorter."""
        return self._written(term, self._in_names, moduli=True)

    def shown_rate(self, term: Polynomial) -> sp.Expr:
        """Write a term as `shown` does, or as a divergence if its coefficients vary and that is shorter."""
        if not (self.coordinates and any(map(self.jets.varies, term.values()))):
            return self.shown(term)
        divergence = Fluxes(self.jets, self.functions, self.coordinates).of(term) if self._states else None
        forms = [self._of_fluxes(divergence)] if divergence and divergence.fluxes else []
        if forms and len(self.coordinates) > 1:
            return forms[0]
        # Integrating by parts is slower, and is left for the terms from which no flux can be read off.
        if not forms and len(term) <= _DIVERGENCE:
            with suppress(ExpansionError), work.separately():
                forms.append(self._as_divergence(term))
        return min([self.shown(term), *forms], key=lambda form: len(to_text(form)))

    def _of_fluxes(self, divergence: Divergence) -> sp.Expr:
        """Write a divergence, with a constant that all its fluxes share in front."""
        constants = [constant for pieces in divergence.fluxes.values() for constant, _ in pieces]
        factor = self.jets.one
        proportional = all(self._is_number(constant / constants[0]) for constant in constants)
        if proportional and not self._is_number(constants[0]):
            choices = [sign * constant for constant in constants for sign in (1, -1)]
            factor = min(choices, key=lambda choice: len(to_text(self._in_names(choice))))
        parts = []
        for x, pieces in divergence.fluxes.items():
            flux = sp.Add(*(self._in_names(constant / factor) * piece for constant, piece in pieces))
            sign = -1 if all(part.could_extract_minus_sign() for part in sp.Add.make_args(flux)) else 1
            if flux != 0:
                parts.append(sign * derivative_of(sign * flux, x))
        return self._in_names(factor) * sp.Add(*parts) + self.shown(divergence.source)

    def _is_number(self, value: Ratio) -> bool:
        return not self.field.used(*value.parts())

    def _as_divergence(self, term: Polynomial) -> sp.Expr:
        """Write a term as a divergence by the general method, which is slower than `Fluxes`."""
        parts = sp.Add.make_args(conservative_form(self.plain(term), self.coordinates))
        fluxes: dict[sp.Symbol | None, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for part in parts:
            constant, rest = part.as_independent(*self.coordinates, as_Add=False)
            if rest.is_Derivative and not is_jet(rest):
                fluxes[rest.variables[0]] += constant * rest.expr
            else:
                fluxes[None] += part
        shown = {x: self.shown(self.read(flux)) for x, flux in fluxes.items()}
        return sp.Add(*(flux if x is None else sp.Derivative(flux, x) for x, flux in shown.items()))

    def _written(self, term: Polynomial, coefficient: Callable[[Ratio], sp.Expr], *, moduli: bool = False) -> sp.Expr:
        """What stands under one non-local operator is gathered, so that its derivatives can come out again."""
        local, gathered = [], defaultdict(list)
        for monomial, value in term.items():
            product, weight = self._monomial(monomial), coefficient(value).xreplace(self._states)
            sign, rest = product.as_coeff_Mul()
            if isinstance(rest, Absdiff) and not is_jet(rest.args[0]) and not weight.has(*self._states.values()):
                gathered[rest.args[1:]].append((value * int(sign), rest.args[0]))
            else:
                local.append(weight * (self._with_moduli(product) if moduli else product))
        for (x, power), pairs in gathered.items():
            unit, turns = pairs[0][0], 0
            inner = sp.Add(*(self.field.expression(value / unit) * part for value, part in pairs))
            while (lower := potential(inner, x)) is not None:
                inner, turns = lower, turns + 1
            local.append(coefficient(unit) * _absdiff(inner, x, power + turns, turns))
        return sp.Add(*local)

    def coefficient(self, value: Ratio) -> sp.Expr:
        """Write a coefficient in the parameters and the named roots."""
        key = tuple(map(str, value.parts()))
        if key not in self._coefficients:
            forms = [self._readable(value)]
            if 1 < len(parts := self._by_coupling(value)) <= _PARTS:
                forms.append(sp.Add(*(self._readable(part) for part in parts)))
            for angle, form in itertools.product(self._hyperbolic, tuple(forms)):
                forms += hyperbolic_forms(form, angle)
            self._coefficients[key] = shortest(*forms)
        return self._coefficients[key]

    def _readable(self, value: Ratio) -> sp.Expr:
        """A frequency in a discrete time is held by a tangent, and read best by a sine."""
        best = readable(self.field, value, self._root_names)
        for root in (root for root in self.problem.roots.found if root.divisions and best.has(root.unknown)):
            forms = [best]
            for wave, power in itertools.product((sp.sin, sp.cos), (1, -1, -3, -5)):
                factor = wave(root.symbol / root.divisions) ** power
                with suppress(ZeroDivisionError):
                    forms.append(readable(self.field, value / self.field.element(factor), self._root_names) * factor)
            best = min(forms, key=lambda form: (form.has(sp.tan), size(form)))
        return shortest(best, *self._with_phase_factors(value, best))

    def _with_phase_factors(self, value: Ratio, written: sp.Expr) -> Iterator[sp.Expr]:
        """Yield forms with a factor exp(i·phase) taken out, since the field holds that as a cosine and a sine."""
        waves = sp.Tuple(*written.atoms(sp.sin, sp.cos)).free_symbols
        for phase in (phase for phase in self._phases if phase.free_symbols <= waves):
            for count in (1, -1, 2, -2, 3, -3):
                factor = sp.exp(sp.I * count * phase)
                yield readable(self.field, value / self.field.element(factor), self._root_names) * factor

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
    def _hyperbolic(self) -> list[sp.Expr]:
        """The arguments of the hyperbolic functions among the slow coefficients. The field holds exponentials."""
        nodes = sp.Tuple(*self.problem.equations.values()).atoms(sp.tanh, sp.sech, sp.cosh)
        angles = {node.args[0].xreplace({self.problem.small: 0}) for node in nodes if not node.has(Entry)}
        return sorted((angle for angle in angles if angle.has(*self.jets.coordinates.values())), key=str)

    @cached_property
    def _couplings(self) -> list[sp.Symbol]:
        slopes = (slope for row in self.problem.linear.slopes.values() for slope in row.values())
        linear = sp.Tuple(*(self.field.generators[k] for slope in slopes for k in self.field.used(*slope.parts())))
        return [p for p in self.problem.model.parameters if p in self.field.generators and not linear.has(p)]

    def by_harmonic(self, term: Polynomial) -> dict[Harmonic, Polynomial]:
        """Split a term by its harmonics. The mean comes first, and then the others by their number of amplitudes."""
        parts: dict[Harmonic, Polynomial] = defaultdict(dict)
        for monomial in sorted(term, key=self._rank):
            parts[self.jets.harmonic(monomial)][monomial] = term[monomial]
        return parts

    def read(self, expression: sp.Expr) -> Polynomial:
        """Turn an expression into a polynomial in the jets, or raise `NotPolynomialError`."""
        ring, known = self.jets.ring, {}
        for node in expression.atoms(Absdiff):
            inner, x, power = node.args
            turns = 0
            while power < 0 and x in self.coordinates and (inner := potential(inner, x)) is not None:
                power, turns = power + 1, turns + 1
            if x not in self.coordinates or power < 0:
                raise InputError("absdiff takes a coordinate of space, and a negative power only of a derivative")
            operator = Operator(self.coordinates.index(x), Fraction(power.p, power.q), odd=bool(turns % 2))
            known[node] = (-1) ** (turns // 2) * ring.expression(self.jets.applied(operator, self.read(inner)))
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
        if self.jets.is_drive(meaning):
            return sp.S.One
        if isinstance(meaning, Jet):
            return jet(self.functions[meaning.name], dict(zip(self.coordinates, meaning.counts, strict=True)))
        x, inner = self.coordinates[meaning.operator.axis], self._monomial(meaning.monomial)
        inner *= meaning.weight.xreplace(self._states)
        power, turns = sp.Rational(meaning.operator.power), int(meaning.operator.odd)
        if is_jet(inner):
            unknown, counts = split_jet(inner)
            inner, power, turns = jet(unknown, counts | {x: 0}), power + counts[x], turns + counts[x]
        return _absdiff(inner, x, power, turns)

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
            if not (root.divisions or any(root.coefficients[1:-1])):
                left, right = root.sides
                names[left] = self.field.expression(self.field.element(right))
        return {name: meaning for name, meaning in names.items() if not meaning.is_number}

    @cached_property
    def constants(self) -> dict[sp.Symbol, sp.Expr]:
        """The user's definitions that are constants."""
        model, found = self.problem.model, {}
        scope = model.scope({root.name: root for root in model.roots})
        for name in (name for name, role in model.roles.items() if role == "a definition"):
            with suppress(InputError):
                meaning = scope.read(name)
                if not (meaning.has(model.small) or meaning.is_Atom):
                    found[sp.Symbol(name)] = meaning
        return dict(list(found.items())[:_NAMES])

    def _in_names(self, value: Ratio) -> sp.Expr:
        """Write a coefficient with the user's definitions where they are shorter.

        A rational factor is set aside before the cache is asked, since many coefficients differ by no more.
        """
        if not self.constants:
            return self.coefficient(value)
        weight = value.parts()[0].leading_coefficient()
        key = tuple(map(str, (value / weight).parts()))
        if key not in self._named:
            self._named[key] = self._shortest_in_names(value / weight)
        return _times(rational(weight), self._named[key])

    def _shortest_in_names(self, value: Ratio) -> sp.Expr:
        best = self.coefficient(value)
        for name, meaning in self.constants.items():
            forms = []
            if best.free_symbols >= meaning.free_symbols and (element := self.field.element(meaning)):
                forms += [self.coefficient(value / element**power) * name**power for power in (1, -1)]
            forms += [factored(best.xreplace(inverse)) for inverse in _inverses(name, meaning) if best.has(*inverse)]
            best = shortest(best, *forms)
        return best


def _absdiff(inner: sp.Expr, x: sp.Symbol, power: sp.Expr, turns: int) -> sp.Expr:
    """Apply |k|^power (i sign k)^turns to `inner`. A derivative is |k| i sign k."""
    if turns % 2:
        inner, power = differentiate(inner, x), power - 1
    weight, inner = inner.as_content_primitive()
    return (-1) ** (turns // 2) * weight * Absdiff(inner, x, power)


def _times(weight: sp.Rational, form: sp.Expr) -> sp.Expr:
    """Return the product, without multiplying a sum out."""
    other, rest = form.as_coeff_Mul()
    if rest.is_Add and abs(weight * other) != 1:
        return sp.Mul(weight * other, rest, evaluate=False)
    return weight * form


@cache
def _inverses(name: sp.Symbol, meaning: sp.Expr) -> list[dict[sp.Symbol, sp.Expr]]:
    """Return each parameter in terms of the name, where that is a ratio of linear functions."""
    top, bottom = sp.fraction(factored(meaning))
    equation = sp.expand_mul(top - name * bottom)
    slopes = {parameter: equation.diff(parameter) for parameter in sorted(meaning.free_symbols, key=str)}
    linear = {parameter: slope for parameter, slope in slopes.items() if slope != 0 and not slope.has(parameter)}
    return [{parameter: -equation.xreplace({parameter: 0}) / slope} for parameter, slope in linear.items()]
