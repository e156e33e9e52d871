"""The numbers on each site of a chain that is not uniform."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp
from scipy.special import ndtri

from ...core.algebra.arrays import evaluate_on_arrays
from ...core.kinds import Floats, Integers
from ...core.printing.text import to_text
from ...errors import InputError
from ...language.coefficients import AtSite, Coefficient
from ...language.keys import ModelError, under
from ...language.rules import Rules

_BEYOND = 40  # sites past each end, which is further than any rule can read


@dataclass(frozen=True)
class SiteWeight:
    """A formula in the `index` and the coefficients, as a function of the sites.

    Each of the `tables` has a coefficient's values from beyond one end to beyond the other, and NaN where it has none.
    """

    formula: sp.Expr
    index: sp.Symbol
    tables: Mapping[str, Floats]

    def __call__(self, sites: Integers) -> Floats:
        """Return the values, and raise unless they are real and finite."""
        values = self._evaluated(sites)
        is_sound = (np.abs(values) < 1e100) & (np.abs(values.imag) <= 1e-8 * np.abs(values).max(initial=0))
        if not is_sound.all():
            raise InputError(
                f"{to_text(self.formula)} is not a real number below 1e100 at {self.index} = {sites[~is_sound][0]}"
            )
        return values.real

    def where_defined(self, sites: Integers) -> Floats:
        """Return the values, with zero where there is none."""
        return np.nan_to_num(self._evaluated(sites).real, posinf=0, neginf=0)

    def _evaluated(self, sites: Integers) -> Floats:
        known = {self.index: sites.astype(float)}
        for coefficient in self.formula.atoms(AtSite):
            shift, own = coefficient.args[0].as_coeff_Add()
            known[coefficient] = self.tables[coefficient.label][_BEYOND + int(shift) + (sites if own else 0)]
        with np.errstate(all="ignore"):
            return np.broadcast_to(evaluate_on_arrays(self.formula, known), sites.shape)


def tabulated(rules: Rules, name: str, coefficient: Coefficient, *, sites: int, read: range, seed: int) -> Floats:
    """Return a coefficient's table for `SiteWeight`. It holds no parameter, and the rules `read` it at these sites."""
    if not coefficient.is_given:
        raise ModelError(
            ("coefficients", name),
            f"it has no values. Give it some in the file, or one with --set {name}=…, or an array in `values`.",
        )
    every = np.arange(-_BEYOND, sites + _BEYOND + 1)
    with under("values" if coefficient.array else "coefficients", name):
        table = _usual_values(name, coefficient, rules.indices[0], every, read=read, seed=seed)
        for written, value in coefficient.exceptions.items():
            site = int(sp.floor(written)) if written.is_real else -1
            if not 0 <= site <= sites + 1:
                raise InputError(f"the exception at the site {to_text(written)} is not on a chain of {sites} sites")
            table[_BEYOND + site] = _real(value)
        for site in read:
            value = table[_BEYOND + site]
            if not np.isfinite(value):
                raise InputError(f"it has no real value at the site {site}")
            if name in rules.positive and value <= 0:
                raise InputError(f"it is positive, so it cannot be {value:.3g} at the site {site}")
    return table


def with_values(coefficient: Coefficient, values: Mapping[sp.Expr, sp.Expr], rules: Rules) -> Coefficient:
    """Return a coefficient with these values in place of its symbols."""

    def exact(expression: sp.Expr) -> sp.Expr:
        return rules.smallness.restored(expression).xreplace(values)

    law = coefficient.distribution
    return replace(
        coefficient,
        formula=None if coefficient.formula is None else exact(coefficient.formula),
        periodic=tuple(map(exact, coefficient.periodic)),
        choices=tuple(map(exact, coefficient.choices)),
        distribution=law and replace(law, first=exact(law.first), second=exact(law.second)),
        exceptions={exact(site): exact(value) for site, value in coefficient.exceptions.items()},
    )


def _usual_values(
    name: str, coefficient: Coefficient, index: sp.Symbol, sites: Integers, *, read: range, seed: int
) -> Floats:
    if coefficient.formula is not None:
        values = SiteWeight(coefficient.formula, index, {})._evaluated(sites)
        return np.where(np.abs(values.imag) <= 1e-8 * (1 + np.abs(values)), values.real, np.nan)
    if coefficient.periodic:
        return np.array(list(map(_real, coefficient.periodic)))[(sites - 1) % len(coefficient.periodic)]
    if coefficient.array:
        return _placed(coefficient.array, sites, read)
    chances = _chances(name, seed, sites)
    if coefficient.distribution is None:
        return np.array(list(map(_real, coefficient.choices)))[(chances * len(coefficient.choices)).astype(int)]
    first, second = _real(coefficient.distribution.first), _real(coefficient.distribution.second)
    if coefficient.distribution.kind == "normal":
        return first + second * ndtri(chances)
    return first + (second - first) * chances


def _placed(array: tuple[float, ...], sites: Integers, read: range) -> Floats:
    """An array starts at the site 1, or before it if the rules read that far."""
    first, length = min(1, read.start), sites[-1] - _BEYOND
    fewest, most = read.stop - first, max(read.stop, length + 1) - first
    if not fewest <= len(array) <= most:
        count = f"{fewest}" if fewest == most else f"from {fewest} to {most}"
        raise InputError(
            f"the rules read it at the sites {read.start} to {read.stop - 1}. So it needs {count} numbers, of which "
            f"the first is for the site {first}, and it has {len(array)}."
        )
    table = np.full(len(sites), np.nan)
    table[_BEYOND + first : _BEYOND + first + len(array)] = array
    return table


def _chances(name: str, seed: int, sites: Integers) -> Floats:
    """Return a uniform number in (0, 1) for each site, which depends only on the name, the seed and the site.

    NumPy keeps the raw stream the same in all its versions, which it does not promise of its distributions.
    """
    own = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], "big")
    bits = np.random.PCG64(np.random.SeedSequence([own, seed])).random_raw(len(sites))
    return ((bits >> np.uint64(12)) + 0.5) / 2**52


def _real(value: sp.Expr) -> float:
    number = evaluate_on_arrays(value, {})
    if isinstance(number, complex):
        raise InputError(f"{to_text(value)} is not real")
    return float(number)
