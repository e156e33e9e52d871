"""Coefficients that vary: periodically in time or from site to site, or slowly in space or in time.

A periodic coefficient is a sum of plane waves, the drives. Each is like an amplitude that has a carrier and never
changes. A slow coefficient is a function of the slow coordinates and the slow time, which then stand in the solver's
coefficients. A detuned drive, such as cos((1 + e s) t), is a drive times a slow coefficient.
"""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from itertools import product

import sympy as sp

from ...core.algebra.functions import Entry, Tail, differentiate, symbols_outside_entries
from ...core.algebra.truncated import Order, plain_order
from ...core.printing.text import to_text
from ...core.taylor.leading import leading_part
from ...errors import InputError
from ...language.amplitude_system import AmplitudeSystem
from ...language.coordinates import invert
from ...lattice.equations import Lattice, degree
from .jets import SlowTime

Rates = Mapping[sp.Symbol, sp.Expr]
"""The change of an angle per unit of each lattice variable."""

_CELL = 12  # sites, over which a function of a periodic coefficient is written as a Fourier sum
_PRODUCT = 4  # the most drives in one term for which an order is worked out


class Variation:
    """Reads the equations one by one. A symbol among the `drives` stands for exp(i·angle), with those rates.

    `phases` are what is left of the drives' angles, such as a detuning times the slow time.
    """

    def __init__(self, lattice: Lattice, model: AmplitudeSystem) -> None:
        self.lattice, self.model, self.small = lattice, model, model.small
        self._rests: list[sp.Expr] = []
        self.drives: dict[sp.Symbol, Rates] = {}
        self.orders: dict[sp.Symbol, Order] = {}
        self._symbols: dict[sp.Expr, sp.Symbol] = {}

    def with_drives(self, equation: sp.Expr) -> sp.Expr:
        """Put symbols for an equation's drives, and the slow coordinates for what else depends on the site."""
        if not symbols_outside_entries(equation) & set(self.model.variables):
            return equation
        plain, entries = self._coefficients(equation)
        return self._in_slow_coordinates(plain).xreplace(entries)

    @cached_property
    def slow_time(self) -> SlowTime | None:
        """That which a definition names, or else the fastest on which the argument of some function depends."""
        order, time = self.model.stated_slow_order, self.lattice.time
        if order is None:
            timed = (e for e in self.lattice.equations.values() if time in symbols_outside_entries(e))
            arguments = (a for equation in timed for _, a in _arguments(self._coefficients(equation)[0], time))
            terms = (term for argument in arguments for term in sp.Add.make_args(sp.expand_mul(argument)))
            powers = ((term.as_coeff_exponent(self.small)[1], *term.as_coeff_exponent(time)) for term in terms)
            order = min((a / b for a, rest, b in powers if a > 0 and b > 0 and not rest.has(time)), default=None)
        return None if order is None else SlowTime(self.model.slow_time, plain_order(Fraction(order.p, order.q)))

    @property
    def phases(self) -> list[sp.Expr]:
        """The real phases of the drives, at their leading order."""
        rests = (rest.xreplace(self._sites) if rest.has(*self.model.variables) else rest for rest in self._rests)
        leading = (rest.xreplace({self.small: sp.S.Zero}) for rest in rests if not rest.has(sp.I, sp.Dummy))
        return list(dict.fromkeys(phase for phase in leading if phase.free_symbols))

    def _coefficients(self, equation: sp.Expr) -> tuple[sp.Expr, dict[sp.Expr, sp.Expr]]:
        """The equation with symbols for its drives and for its entries, and the entry of each such symbol."""
        slots = {node: sp.Dummy() for node in equation.atoms(Entry, Tail)}

        def rewritten(written: sp.Expr) -> sp.Expr:
            if written.is_Atom or not written.has(*self.model.variables):
                return written
            node = self._as_drives(written.func(*map(rewritten, written.args)))
            is_coefficient = _is_not_polynomial(node) and not node.has(*slots.values())
            return self._as_fourier_sum(node, written) if is_coefficient else node

        return rewritten(equation.xreplace(slots)), {slot: node for node, slot in slots.items()}

    def written_out(self, expression: sp.Expr, site: Mapping[sp.Symbol, sp.Expr] | None = None) -> sp.Expr:
        """Write the drives in an expression as exponentials, or as their values at a site."""
        waves = {symbol: sp.exp(sp.I * angle) for angle, symbol in self._symbols.items()}
        if site is not None:
            waves = {symbol: sp.expand_complex(wave.xreplace(site)) for symbol, wave in waves.items()}
        return expression.xreplace(waves)

    def without_drives(self, expression: sp.Expr) -> sp.Expr:
        """Set the drives in an expression to zero."""
        return expression.xreplace(dict.fromkeys(self.drives, sp.S.Zero))

    def require_constant_symbol(self, leading: sp.Expr) -> None:
        """At the leading order a drive may only be added to a linear equation."""
        if not leading.has(*self.drives):
            return
        if not leading.has(Entry):
            raise InputError(
                f"the drive is larger than every term in the fields. Scale it with {self.model.smallness.unit}."
            )
        terms = sp.Add.make_args(sp.expand_mul(leading))
        parametric = [term for term in terms if term.has(*self.drives) and term.has(Entry)]
        if not parametric and degree(leading) <= 1:
            return
        used = [self.drives[symbol] for symbol in sp.Add(*(parametric or terms)).free_symbols & self.drives.keys()]
        varying = [v for v in self.model.variables if any(rates[v] != 0 for rates in used)]
        raise InputError(
            f"{self._large(varying)} Or make the variation small, with a factor {self.model.smallness.unit}."
        )

    def measure(self, equations: Iterable[sp.Expr]) -> None:
        """Give each drive an order, such that no product of drives is larger than the sum of their orders says."""
        equations = list(equations)
        lowest = {
            symbol: min((self._order(differentiate(e, symbol)) for e in equations if e.has(symbol)), default=0)
            for symbol in self.drives
        }
        self.orders = dict.fromkeys(self.drives, 0)
        for count in range(1, _PRODUCT + 1):
            shares = {symbol: Fraction(order) / count for symbol, order in lowest.items()}
            scaled = {symbol: symbol / self.small ** sp.Rational(share) for symbol, share in shares.items()}
            with suppress(InputError):
                if all(self._order(e.xreplace(scaled)) >= 0 for e in equations if e.has(*scaled)):
                    self.orders = {symbol: plain_order(share) for symbol, share in shares.items()}
                    return

    def _as_fourier_sum(self, node: sp.Expr, written: sp.Expr) -> sp.Expr:
        """A function of drives of order 1 is no power series in them. On a lattice it may be a finite sum of drives."""
        held = [symbol for symbol in self.drives if node.has(symbol)]
        if not any(self._order(differentiate(a, symbol)) == 0 for a in node.args for symbol in held if a.has(symbol)):
            return node
        turns = {v: [self.drives[symbol][v] / (2 * sp.pi) for symbol in held] for v in self.model.variables}
        periods = {
            v: math.lcm(*(turn.q for turn in found))
            for v, found in turns.items()
            if all(turn.is_Rational if v in self.model.indices else turn == 0 for turn in found)
        }
        if len(periods) < len(turns) or math.prod(periods.values()) > _CELL:
            raise InputError(
                f"the coefficient {to_text(self.model.smallness.restored(written))} has infinitely many harmonics, or "
                f"more than {_CELL}. Write the first terms of its Fourier series, or make the oscillation inside it "
                f"small, with a factor {self.model.smallness.unit}."
            )
        cell = [dict(zip(periods, site, strict=True)) for site in product(*map(sp.Range, periods.values()))]
        values = [self.written_out(node, site) for site in cell]
        terms = []
        for harmonic in cell:
            angle = sp.Add(*(2 * sp.pi * harmonic[v] * v / period for v, period in periods.items()))
            parts = (value * sp.exp(-sp.I * angle.xreplace(site)) for value, site in zip(values, cell, strict=True))
            terms.append(sp.Add(*parts) / len(cell) * (self._drive(angle) if angle != 0 else 1))
        return sp.Add(*terms)

    def _order(self, expression: sp.Expr) -> Order:
        return leading_part(expression, self.small)[0]

    def _large(self, varying: list[sp.Symbol]) -> str:
        time = self.lattice.time
        if time in varying:
            return (
                f"a coefficient of the leading order is periodic in {time}, so the linear waves are Floquet's and "
                "not plane waves. In a discrete time, give each step of the period its own field."
                if self.lattice.discrete
                else f"a term of the leading order is periodic in {time}, so the linear waves are Floquet's and not "
                "plane waves, which is not covered. Transform to variables in which that order is constant."
            )
        if set(varying) <= set(self.model.indices):
            return (
                f"a coefficient of the leading order is periodic in {varying[0]}, which changes the symbol. "
                "Write a cell of several fields, one for each site of the period."
            )
        return (
            f"a coefficient of the leading order is periodic in {varying[0]}. That is a cell problem in continuous "
            "space, which is not covered. Discretise the cell, with one field for each of its points."
        )

    def _as_drives(self, node: sp.Expr) -> sp.Expr:
        if isinstance(node, sp.sin | sp.cos):
            angle = node.args[0]
        elif isinstance(node, sp.exp):
            angle = node.args[0] / sp.I
        elif node.is_Pow and node.base.is_number and abs(node.base) == 1:
            angle = sp.arg(node.base) * node.exp
        else:
            return node
        fast = self._fast_part(angle)
        if fast == 0:
            return node
        rest = sp.expand_mul(angle - fast)
        self._rests.append(rest)
        forward = self._drive(fast) * (
            sp.cos(rest) + sp.I * sp.sin(rest) if not rest.has(sp.I) else sp.exp(sp.I * rest)
        )
        if not isinstance(node, sp.sin | sp.cos):
            return forward
        backward = self._drive(-fast) * (sp.cos(rest) - sp.I * sp.sin(rest))
        return (forward + backward) / 2 if isinstance(node, sp.cos) else (forward - backward) / (2 * sp.I)

    def _fast_part(self, angle: sp.Expr) -> sp.Expr:
        """The part that is linear in the lattice variables, with real rates of order 1."""
        constants, parts = {self.small, *self.model.parameters}, []
        for variable in (variable for variable in self.model.variables if angle.has(variable)):
            terms = sp.Add.make_args(sp.expand_mul(differentiate(angle, variable)))
            slope = sp.Add(*(term for term in terms if term.free_symbols <= constants))
            if slope == 0 or slope.has(sp.I):
                continue
            order, rate = leading_part(slope, self.small)
            if order < 0:
                raise InputError(
                    f"a coefficient oscillates ever faster in {variable} as {self.model.smallness.unit} → 0. "
                    f"Rescale {variable} so that its period is of order 1; the slow scales are found."
                )
            parts += [rate * variable] if order == 0 else []
        return sp.Add(*parts)

    def _drive(self, angle: sp.Expr) -> sp.Symbol:
        angle = sp.expand_mul(angle)
        if angle not in self._symbols:
            self._symbols[angle] = symbol = sp.Dummy("drive")
            self.drives[symbol] = {variable: differentiate(angle, variable) for variable in self.model.variables}
        return self._symbols[angle]

    def _in_slow_coordinates(self, expression: sp.Expr) -> sp.Expr:
        time, restored = self.lattice.time, self.model.smallness.restored
        for variable in (variable for variable in self.model.variables if expression.has(variable)):
            name, slow = ("time", "a slow time") if variable == time else (variable, "the slow coordinates")
            for node, argument in _arguments(expression, variable):
                if variable not in self._sites or self._order(argument.xreplace(self._sites)) < 0:
                    raise InputError(
                        f"the coefficient {to_text(restored(node))} depends on {name}, but neither periodically "
                        f"nor slowly. Write it with sines and cosines, or as a function of {slow}."
                    )
            if variable == time and time not in self._sites:
                raise InputError(
                    f"a coefficient grows with {time}, and nothing says on what scale. Name the slow time in "
                    f"[definitions], as a power of {self.model.smallness.unit} times {time}."
                )
            if variable not in self._sites:
                raise InputError(f"a coefficient depends on {variable}, which the slow coordinates do not determine")
        return expression.xreplace(self._sites) if expression.has(*self.model.variables) else expression

    @cached_property
    def _sites(self) -> dict[sp.Symbol, sp.Expr]:
        """The lattice variables in terms of the slow coordinates, if there are as many of those, and the time too."""
        forward = {x: formula for x, formula in self.model.map.forward.items() if x != self.lattice.time}
        sites = invert(forward, self.lattice.space) if len(forward) == len(self.lattice.space) else {}
        if (slow := self.slow_time) is not None:
            sites[self.lattice.time] = slow.symbol / self.small**slow.weight
        return sites


def _is_not_polynomial(node: sp.Expr) -> bool:
    """Return whether it is a function, or a power other than that of a polynomial."""
    return bool(node.is_Function or (node.is_Pow and not (node.exp.is_Integer and node.exp > 0)))


def _arguments(expression: sp.Expr, variable: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr]]:
    """The functions of a variable, the simplest first, each with an argument that holds it."""
    nodes = filter(_is_not_polynomial, expression.atoms(sp.Function, sp.Pow))
    found = [(node, argument) for node in nodes for argument in node.args if argument.has(variable)]
    return sorted(found, key=lambda pair: (sp.count_ops(pair[0]), str(pair)))
