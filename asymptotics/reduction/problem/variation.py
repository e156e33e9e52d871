"""Coefficients that vary: periodically in time or from site to site, or slowly in space.

A periodic coefficient is a sum of plane waves, the drives. Each is like an amplitude that has a carrier and never
changes. A slow coefficient is a function of the slow coordinates, which then stand in the solver's coefficients.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

import sympy as sp

from ...algebra.functions import Entry, Tail, differentiate
from ...algebra.truncated import Order, plain_order
from ...errors import InputError
from ...language.coordinates import invert
from ...lattice.equations import Lattice, degree
from ...printing.text import to_text
from ...taylor.leading import leading_part

Rates = Mapping[sp.Symbol, sp.Expr]
"""The change of an angle per unit of each lattice variable."""

_PRODUCT = 4  # the most drives in one term for which an order is worked out


class Variation:
    """Reads the equations one by one. A symbol among the `drives` stands for exp(i·angle), with those rates."""

    def __init__(self, lattice: Lattice) -> None:
        self.lattice, self.model, self.small = lattice, lattice.model, lattice.model.small
        self.drives: dict[sp.Symbol, Rates] = {}
        self.orders: dict[sp.Symbol, Order] = {}
        self._symbols: dict[sp.Expr, sp.Symbol] = {}

    def with_drives(self, equation: sp.Expr) -> sp.Expr:
        """With symbols for its drives, and with the slow coordinates for what else depends on the site."""
        slots = {node: sp.Dummy() for node in equation.atoms(Entry, Tail)}
        plain = equation.xreplace(slots)
        if not plain.has(*self.model.variables):
            return equation
        plain = self._in_slow_coordinates(plain.replace(lambda node: node.is_Function or node.is_Pow, self._as_drives))
        return plain.xreplace({slot: node for node, slot in slots.items()})

    def written_out(self, expression: sp.Expr) -> sp.Expr:
        """With the drives as exponentials."""
        return expression.xreplace({symbol: sp.exp(sp.I * angle) for angle, symbol in self._symbols.items()})

    def without_drives(self, expression: sp.Expr) -> sp.Expr:
        """With them set to zero."""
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
            slope = sp.expand_mul(differentiate(angle, variable))
            if slope == 0 or not slope.free_symbols <= constants or slope.has(sp.I):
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
        if expression.has(time):
            shown = to_text(restored(_smallest_part(expression, time)))
            raise InputError(
                f"the coefficient {shown} depends on time, and is no sum of sines and cosines of fixed frequencies. "
                "Write a detuning in the equation's own frequency, as in w^2 + e*d, and give any other slow "
                "coefficient an equation and an amplitude of its own."
            )
        for variable in (variable for variable in self.lattice.space if expression.has(variable)):
            parts = [node for node in expression.atoms(sp.Function, sp.Pow) if node.has(variable)]
            arguments = [(node, a) for node in parts for a in node.args[int(node.is_Pow) :] if a.has(variable)]
            for node, argument in sorted(arguments, key=lambda pair: sp.count_ops(pair[0])):
                if variable not in self._sites or self._order(argument.xreplace(self._sites)) < 0:
                    raise InputError(
                        f"the coefficient {to_text(restored(node))} depends on {variable}, but neither periodically "
                        "nor slowly. Write it with sines and cosines, or as a function of the slow coordinates."
                    )
            if variable not in self._sites:
                raise InputError(f"a coefficient depends on {variable}, which the slow coordinates do not determine")
        return expression.xreplace(self._sites)

    @cached_property
    def _sites(self) -> dict[sp.Symbol, sp.Expr]:
        """The lattice variables in terms of the slow coordinates, if there are as many of those."""
        forward = {x: formula for x, formula in self.model.map.forward.items() if x != self.lattice.time}
        return invert(forward, self.lattice.space) if len(forward) == len(self.lattice.space) else {}


def _smallest_part(expression: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    parts = [node for node in expression.atoms(sp.Function, sp.Pow) if node.has(variable)]
    return min(parts, key=lambda node: (sp.count_ops(node), str(node)), default=variable)
