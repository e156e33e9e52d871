"""From the weights in a process's rules to the floats of one finite chain."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
import sympy as sp

from ...core.algebra.numeric import context, evaluate
from ...core.arguments import whole_number
from ...core.kinds import Floats
from ...core.printing.text import to_text
from ...errors import InputError
from ...language.coefficients import AtSite
from ...language.constraints import nonzero_cases
from ...language.keys import ModelError, under
from ..analysis import Analysis
from ..linear import require_values
from ..linear_rules import MomentRules, Products, Weight, anchors_of
from .moments.chain import weights_at
from .site_values import SiteWeight, tabulated, with_values


class Numbers:
    """Gives the weights their floats, for a chain of this length and these values of any other symbols.

    A weight that depends on the site becomes a `SiteWeight`, and the `seed` draws the random coefficients.
    """

    def __init__(self, analysis: Analysis, sites: int, values: Mapping[sp.Expr, sp.Expr], *, seed: int = 0) -> None:
        self.analysis, self.rules = analysis, analysis.rules
        self.sites = whole_number("sites", sites, least=1, most=10**9)
        self._seed = whole_number("seed", seed, least=0, most=2**63)
        lengths = [name for name in self.rules.smallness.scaled if name.name == "N"]
        if self.rules.last not in self.rules.parameters:
            lengths.append(self.rules.last)
        self._values = dict.fromkeys(lengths, sp.S(self.sites)) | dict(values)

    def __call__(self, weight: sp.Expr) -> Weight:
        weight = self.exact(weight)
        self.require_values([weight])
        if weight.has(sp.zoo, sp.nan):
            raise InputError(f"a rule divides by zero at an end of a chain of {self.sites} sites")
        if not self.rules.depends_on_the_site(weight):
            return _float(weight)
        return SiteWeight(weight, self.rules.indices[0], self._tables)

    def exact(self, weight: sp.Expr) -> sp.Expr:
        """Return a weight with the values in it."""
        weight, last = self.rules.smallness.restored(sp.S(weight)), {self.rules.last: sp.S(self.sites)}
        at_the_end = {coefficient: coefficient.xreplace(last) for coefficient in weight.atoms(AtSite)}
        return weight.xreplace(at_the_end).xreplace(self._values)

    def at(self, weight: sp.Expr, sites: Sequence[int]) -> Floats:
        """Return a weight's value at each of these sites."""
        return weights_at(self(weight), np.array(sites, int) - 1)

    def of_products(self, polynomial: Products) -> Products:
        """Return a polynomial with its weights converted."""
        return {places: self(weight) for places, weight in polynomial.items()}

    def require_values(self, weights: Sequence[sp.Expr]) -> None:
        """Raise unless these weights hold nothing but the site."""
        symbols = sp.Tuple(*map(self.exact, weights)).free_symbols - set(self.rules.indices)
        require_values(MomentRules((), ()), symbols)

    def tables(self, more: Sequence[sp.Expr] = ()) -> MomentRules:
        """Return the rules for the moments in floats, and raise if they or these other weights lack a value."""
        weights = list(more)
        self.analysis.moments.with_numbers(weights.append)
        self.require_values([*weights, *self._in_coefficients()])
        if self.rules.varying_rule:
            self._require_positive_rates()
        return self.analysis.moments.with_numbers(self)

    def _in_coefficients(self) -> list[sp.Expr]:
        return [part for name in self._sites_read for part in self.rules.coefficients[name].expressions()]

    @cached_property
    def _tables(self) -> dict[str, Floats]:
        self.require_values(self._in_coefficients())
        tables = {}
        for name, coefficient in self.rules.coefficients.items():
            if name in self._sites_read:
                given = with_values(coefficient, self._values, self.rules)
                read = self._sites_read[name]
                tables[name] = tabulated(self.rules, name, given, sites=self.sites, read=read, seed=self._seed)
        return tables

    @cached_property
    def _sites_read(self) -> dict[str, range]:
        """Return the sites at which each coefficient is used. One that only a density holds is read on the chain."""
        used: dict[str, list[int]] = {}
        for weight, anchors in self._placed_weights():
            for coefficient in self.exact(weight).atoms(AtSite):
                shift, own = coefficient.args[0].as_coeff_Add()
                extremes = [anchors[0], anchors[-1]] if own else [0]
                used.setdefault(coefficient.label, []).extend(site + int(shift) for site in extremes)
        for _, written in self.rules.by_key():
            for coefficient in written.atoms(AtSite):
                used.setdefault(coefficient.label, [1, self.sites])
        return {name: range(min(sites), max(sites) + 1) for name, sites in used.items()}

    def _placed_weights(self) -> Iterator[tuple[sp.Expr, range]]:
        for rule in self.analysis.moments.rules if self.rules.coefficients else ():
            for polynomial in rule.terms.values():
                for product, weight in polynomial.items():
                    if anchors := rule.anchors(self.sites, product):
                        yield weight, anchors

    def _require_positive_rates(self) -> None:
        """The sign of a formula or of a random number is known only once it is evaluated."""
        for key, rate, anchors in self._rates():
            with under(*key):
                values = self.at(rate, anchors)
            is_wrong = values <= 0 if key[-1] == "mass" else values < -1e-12 * np.abs(values).max(initial=0)
            if is_wrong.any():
                k = int(is_wrong.argmax())
                where = f" at {self.rules.indices[0]} = {anchors[k]}" if rate.has(*self.rules.indices) else ""
                raise ModelError(key, f"it cannot be {values[k]:.3g}, as {to_text(self.exact(rate))} is{where}")

    def _rates(self) -> Iterator[tuple[tuple[str, ...], sp.Expr, range]]:
        """Yield the key of all that cannot be negative, its value in each state, and the sites at which it acts."""
        rules, restored, once = self.rules, self.rules.smallness.restored, range(1, 2)

        def anchors(targets: Mapping[sp.Indexed, sp.Expr], end: str | None) -> range:
            return once if end else anchors_of([int(t.indices[0] - rules.indices[0]) for t in targets], self.sites)

        for name, jump in rules.jumps.items():
            for rate in nonzero_cases(restored(jump.rate), rules.states):
                if not rate.has(sp.Indexed):
                    least = rate.xreplace(dict.fromkeys(rate.atoms(sp.Dummy), sp.S.Zero))  # of a count with no limit
                    yield ("jumps", name, "rate"), least, anchors(jump.to, jump.end)
        for name, noise in rules.noise.items():
            yield ("noise", name, "strength"), restored(noise.strength), anchors(noise.along, noise.end)
        for name, bath in rules.baths.items():
            for key in ("friction", "temperature", "mass"):
                yield ("baths", name, key), restored(getattr(bath, key)), once


def _float(weight: sp.Expr) -> float:
    value = evaluate(sp.S(weight), {}, context(100))
    if value.imag or not abs(value) < 1e100:
        raise InputError(f"a weight in the rules is {context(100).nstr(value, 3)}. It must be real, and below 1e100.")
    return float(value.real)
