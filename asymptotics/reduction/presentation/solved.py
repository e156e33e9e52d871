"""All that can be said of a finished solve, each part worked out when it is first asked for."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from ...core.algebra import work
from ...core.algebra.functions import Smooth, jet, jets, split_jet
from ...core.algebra.polynomials import Polynomial
from ...core.algebra.rational import Ratio
from ...core.algebra.truncated import Order, just_past
from ...core.algebra.zero import is_zero
from ...core.printing.text import to_text
from ...language.amplitude_system import AmplitudeSystem
from ...language.names import free_name
from ..problem.carriers import determinant, divisions
from ..problem.harmonics import Harmonic
from ..problem.problem import Problem, budgets
from ..solving.default_order import first_beyond_drift
from ..solving.field_order import FieldExtent, complete_fields
from ..solving.residual import with_background
from ..solving.solver import Solver
from .solution import Piece, Solution
from .to_sympy import ToSympy

_GENERAL_RELATION = 4  # fields, up to which the dispersion relation is given for every wavenumber


@dataclass(frozen=True)
class Frame:
    """Coordinates that move with the common drift, and the time in which the first other term is of order 1.

    `changes` gives each new variable in the old ones, and `renamed` each old one's successor.
    """

    order: Order
    changes: Mapping[sp.Symbol, sp.Expr]
    renamed: Mapping[sp.Symbol, sp.Symbol]
    amplitude_rates: Mapping[str, Mapping[Order, Polynomial]]

    def moved(self, expression: sp.Expr) -> sp.Expr:
        """Write an expression with the amplitudes as functions of the moving coordinates."""
        swaps = dict(self.renamed)
        for node in jets(expression):
            unknown, counts = split_jet(node)
            swaps[node] = jet(unknown.xreplace(self.renamed), {self.renamed.get(x, x): n for x, n in counts.items()})
        return expression.xreplace(swaps)


class Solved:
    """`amplitude_rates` are right through the order `through`, and `fields` through `fields_through`."""

    def __init__(self, solver: Solver, through: Order) -> None:
        self.__setstate__((solver.problem.model, through))
        self.solver = solver

    def __getstate__(self) -> tuple[AmplitudeSystem, Order]:
        return self.model, self.through

    def __setstate__(self, state: tuple[AmplitudeSystem, Order]) -> None:
        self.model, self.through = state
        self.names = list(self.model.uniform)
        self._rates: dict[tuple[object, ...], sp.Expr] = {}

    @cached_property
    def solver(self) -> Solver:
        """FLINT's polynomials cannot be pickled, so a copy solves again when it first needs them."""
        with work.separately(2 * budgets(self.model)):
            solver = Solver(Problem(self.model))
            solver.solve(self.through)
        return solver

    @property
    def problem(self) -> Problem:
        """The problem that was solved."""
        return self.solver.problem

    @cached_property
    def to_sympy(self) -> ToSympy:
        """What turns the solver's polynomials into SymPy expressions."""
        return ToSympy(self.problem)

    @cached_property
    def amplitude_rates(self) -> dict[str, dict[Order, Polynomial]]:
        """The equation of each amplitude that the model declares, order by order."""
        return {name: _through(self.solver.amplitude_rates[name].terms, self.through) for name in self.names}

    @cached_property
    def extent(self) -> FieldExtent:
        """The solve is taken further for the fields' sake, when they are first asked for."""
        return complete_fields(self.solver, self.through)

    @property
    def residual_order(self) -> Order:
        """The order through which no residual is left."""
        return self.extent.residual_order

    @property
    def fields_through(self) -> Order:
        """The order through which the fields are right."""
        return self.extent.through

    @cached_property
    def _whole_fields(self) -> dict[str, dict[Order, Polynomial]]:
        cut = just_past(self.residual_order)
        fields = with_background(self.problem, self.solver.corrections, cut)
        return {name: _through(series.terms, self.residual_order) for name, series in fields.items()}

    @cached_property
    def fields(self) -> dict[str, dict[Order, dict[Harmonic, Polynomial]]]:
        """Each field that the model declares, by its orders and its harmonics."""
        declared = (name for name in self._whole_fields if name in self.problem.model.fields)
        return {
            name: {
                k: self.to_sympy.by_harmonic(t)
                for k, t in _through(self._whole_fields[name], self.fields_through).items()
            }
            for name in declared
            if not name.startswith("conj(")
        }

    @cached_property
    def solution(self) -> Solution:
        """The solution with the terms past those reported, without which a wrong mean flow would leave no trace."""
        to_sympy, fields = self.to_sympy, {}
        for name, terms in self._whole_fields.items():
            fields[name] = [
                Piece(order, harmonic, to_sympy.tidy(part) if order <= self.fields_through else to_sympy.plain(part))
                for order, term in terms.items()
                for harmonic, part in to_sympy.by_harmonic(term).items()
            ]
        amplitude_rates = {
            name: {
                k: to_sympy.plain(t)
                for k, t in _through(amplitude_rate.terms, self.residual_order - self.solver.orders[name]).items()
            }
            for name, amplitude_rate in self.solver.amplitude_rates.items()
        }
        return Solution(fields, amplitude_rates, self.residual_order, self.through, self.fields_through)

    @property
    def has_general_relation(self) -> bool:
        """Whether there are few enough fields to give the dispersion relation at every wavenumber."""
        return len(self.problem.linear.block(self.names)[1]) <= _GENERAL_RELATION

    @cached_property
    def relation(self) -> tuple[sp.Expr, sp.Symbol] | None:
        """The determinant of the symbol and the frequency in it. For many fields, at one wavenumber."""
        lattice, field, taken = self.problem.lattice, self.problem.field, self.problem.model.names
        frequency = sp.Symbol(free_name(["omega", "Omega", "nu"], taken), real=True)
        wavenumber = self.problem.amplitudes[self.names[0]].wavenumber
        if self.has_general_relation:
            stems = [["q", "kappa"]] if len(lattice.space) == 1 else [[f"q_{v}"] for v in lattice.space]
            wavenumber = tuple(sp.Symbol(free_name(stem, taken), real=True) for stem in stems)
        x = sp.Dummy()
        with suppress(work.WorkLimitError), work.separately():
            for variable, k in zip(lattice.space, wavenumber, strict=True):
                field.expect(sp.exp(sp.I * k / divisions(lattice, variable)))
            root = field.element(x if lattice.discrete else -sp.I * x)
            top = determinant(self.problem.linear, self.names, wavenumber, root).parts()[0]
            base = sp.exp(-sp.I * frequency / divisions(lattice, lattice.time)) if lattice.discrete else frequency
            product = []
            for factor, power in top.factor()[1]:
                parts = field.in_powers_of(field.polynomial(factor), x)
                if len(parts) > 1 and (parts[0] or not lattice.discrete):
                    terms = (self.to_sympy.coefficient(part / parts[-1]) * base**k for k, part in enumerate(parts))
                    product.append(sp.Add(*terms) ** int(power))
            return sp.Mul(*product), frequency
        return None

    @cached_property
    def denominators(self) -> dict[sp.Expr, str]:
        """The factors that may vanish, each with the place where it first divides."""
        field, found, seen = self.problem.field, dict[sp.Expr, str](), set()
        for place, value in self._coefficients():
            for factor, _ in value.parts()[1].factor()[1]:
                if str(factor) not in seen:
                    seen.add(str(factor))
                    shown = self.to_sympy.shown({0: field.polynomial(factor)}).as_coeff_Mul()[1]
                    plain = field.expanded(factor)
                    waves = {wave: sp.Dummy(real=True) for wave in plain.atoms(sp.sin, sp.cos)}
                    if not (shown.is_positive or _is_nonzero_number(shown) or plain.xreplace(waves).is_nonzero):
                        found.setdefault(shown, place)
        return found

    def _coefficients(self) -> Iterator[tuple[str, Ratio]]:
        places = [
            (order, f"{harmonic} at order {order}", part)
            for terms in self.fields.values()
            for order, parts in terms.items()
            for harmonic, part in parts.items()
        ]
        for name, amplitude_rate in self.amplitude_rates.items():
            places += [
                (k + self.solver.orders[name], f"the equation for {name}", term) for k, term in amplitude_rate.items()
            ]
        for _, place, term in sorted(places, key=lambda item: item[0]):
            yield from ((place, value) for value in term.values())

    @cached_property
    def frame(self) -> Frame | None:
        """The moving frame, or None if the equations are nothing but a drift."""
        problem, field = self.problem, self.problem.field
        if first_beyond_drift(self.solver, self.through) is None:
            return None
        amplitude_rates = {
            name: {order: dict(term) for order, term in amplitude_rate.items()}
            for name, amplitude_rate in self.amplitude_rates.items()
        }
        time, small, taken = problem.lattice.time, problem.small, {*problem.model.names}
        taken |= {problem.slow_time.symbol.name} if problem.slow_time else set()
        changes, renamed = {}, {}
        for k, axis in enumerate(problem.axes):
            firsts = {name: self.solver.drift_terms(name)[k][1] for name in amplitude_rates}
            first, *others = (
                amplitude_rates[name].get(axis.weight, {}).get(firsts[name], field.number(0))
                for name in amplitude_rates
            )
            speed = self.to_sympy.coefficient(-first)
            if (
                first
                and not problem.varying  # in a moving frame, the coefficients would move
                and all(other == first for other in others)
                and not speed.has(sp.I, *problem.jets.states.values(), *problem.jets.coordinates.values())
            ):
                for name, amplitude_rate in amplitude_rates.items():
                    del amplitude_rate[axis.weight][firsts[name]]
                renamed[axis.coordinate] = new = sp.Symbol(free_name(["ξ", "η", "ζ"], taken))
                changes[new] = axis.coordinate - small**axis.weight * speed * time
                taken.add(new.name)
        slow = min(
            order for amplitude_rate in amplitude_rates.values() for order, term in amplitude_rate.items() if term
        )
        amplitude_rates = {
            name: {order - slow: term for order, term in amplitude_rate.items() if term}
            for name, amplitude_rate in amplitude_rates.items()
        }
        new = sp.Symbol(free_name(["τ", "T"], taken))
        renamed[time] = new = (
            problem.slow_time.symbol if problem.slow_time and problem.slow_time.weight == slow else new
        )
        return Frame(slow, changes | {new: small**slow * time}, renamed, amplitude_rates)

    @property
    def slow_time(self) -> dict[sp.Symbol, sp.Expr]:
        """The formula of the slow time, if a coefficient depends on it."""
        slow, unit = self.problem.slow_time, self.model.smallness.restored(self.problem.small)
        return {slow.symbol: unit**slow.weight * self.problem.lattice.time} if slow else {}

    @property
    def frame_moves(self) -> bool:
        """Whether the equations change in more than the unit of time."""
        return self.frame is not None and len(self.frame.changes) > 1

    def shown_rate(self, term: Polynomial) -> sp.Expr:
        """Write a term as `ToSympy.shown_rate` does, and remember it, since the moving frame repeats most terms."""
        key = tuple((monomial, *map(str, value.parts())) for monomial, value in term.items())
        if key not in self._rates:
            self._rates[key] = self.to_sympy.shown_rate(term)
        return self._rates[key]

    def assumptions(self) -> list[str]:
        """Beyond the smoothness of the amplitudes."""
        problem, to_sympy = self.problem, self.to_sympy
        found = ["every other mode is absent at first, and stays so"]
        for harmonic in self.extent.travelled:
            wave = "the mean flow" if harmonic is problem.harmonics.mean else str(harmonic)
            found.append(f"{wave} is the one that travels with the amplitudes, with no free wave added")
        found += [
            f"{root.symbol} is the one positive root{' below pi' if root.divisions else ''}"
            for root in problem.roots.found
        ]
        found += [f"{to_text(root)} = {to_text(to_sympy.coefficient(v))}" for root, v in problem.field.branches.items()]
        found += map(str, problem.jets.ring.assumptions)
        if any(
            stencil_term.tail is not None and stencil_term.jumps[1] not in (1, -1)
            for stencil_term in problem.lattice.stencil.values()
        ):
            found.append("the infinite sums converge")
        return found


def _through(terms: Mapping[Order, Polynomial], through: Order) -> dict[Order, Polynomial]:
    return {order: terms[order] for order in sorted(terms) if order <= through}


def _is_nonzero_number(factor: sp.Expr) -> bool:
    return not (factor.free_symbols or factor.has(Smooth) or is_zero(factor))
