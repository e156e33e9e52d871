"""Whether mean field has the true coefficients, where a proof or a bound settles that."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from ...core.algebra.functions import Mean
from ...core.algebra.zero import is_zero
from ...core.steps.check import Basis
from ...errors import InputError
from .theory import Theory

_DIFFERENT = 1e-20  # numbers with 55 digits that differ by more are not equal


@dataclass(frozen=True)
class Settlement:
    """Whether mean field `agrees` with the true equation in the bulk, what that rests on, and the reason in words."""

    agrees: bool
    basis: Basis
    reason: str


def settlement_of_mean_field(theory: Theory) -> Settlement | None:
    """Return None if there is no stationary measure, or if what it gives leaves the question open."""
    try:
        if theory.euler.has_drift or theory.diffusion.is_gradient:
            return _by_formulas(theory)
        return _by_bounds(theory)
    except InputError:
        return None


def _by_formulas(theory: Theory) -> Settlement | None:
    general, means = theory.general, dict(zip(theory.bulk.symbols, theory.measure.means, strict=True))
    is_proved = True
    for name, true, factorised in _pairs(theory):
        there, here = general.sample(true).real, general.sample(factorised).real
        if abs(there - here) > _DIFFERENT * (abs(there) + abs(here) + _DIFFERENT):
            return Settlement(False, "proof", f"its {name} is not that of the stationary measure")
        difference = true - factorised.xreplace(means)
        is_proved &= not difference.has(Mean) and not theory.measure.relations and is_zero(difference)
    reason = "its coefficients are those of the stationary measure, at every density"
    return Settlement(True, "proof", reason) if is_proved else None


def _pairs(theory: Theory) -> Iterator[tuple[str, sp.Expr, sp.Expr]]:
    """Yield the name of each coefficient, its true value in the measure's coordinates, and its value in mean field."""
    bulk, measure, factorised = theory.bulk, theory.measure, theory.mean_field
    fluxes = theory.euler.fluxes if theory.euler.has_drift else theory.slow.fluxes(bulk, measure.mean)
    for true, other in zip(sp.Matrix(fluxes), sp.Matrix(factorised.fluxes), strict=True):
        yield "flux", true, other
    for true, other in zip(theory.slow.sources(bulk, measure.mean), factorised.sources, strict=True):
        yield "rate of reaction", true, other
    if not theory.euler.has_drift and factorised.diffusion is not None:
        susceptibility = sp.diag(*[measure.susceptibility] * len(bulk.indices))
        for true, other in zip(theory.diffusion.exact, factorised.diffusion * susceptibility, strict=True):
            yield "diffusion coefficient", true, other


def _by_bounds(theory: Theory) -> Settlement | None:
    """Mean field is refuted if its Dχ, as a quadratic form, lies outside the bounds in a typical state."""
    import numpy as np

    factorised, general, problem = theory.mean_field.diffusion, theory.general, theory.diffusion.problem
    if factorised is None:
        return Settlement(False, "proof", "it has a drift, and the stationary measure has none")
    axes, count = len(theory.bulk.indices), len(theory.bulk.densities)
    half_mobility = factorised * sp.diag(*[theory.measure.susceptibility] * axes)
    form = np.array([[float(general.sample(entry).real) for entry in row] for row in half_mobility.tolist()])
    form = (form + form.T) / 2
    bounds = problem.bounds(general.numbers, problem.cheap_window if axes == 1 else None)
    for start in range(0, axes * count, count):
        block = np.s_[start : start + count, start : start + count]
        excesses = form[block] - bounds.most[block], bounds.least[block] - form[block]
        if max(np.linalg.eigvalsh(excess).max() for excess in excesses) > 1e-9 * abs(form).max():
            return Settlement(False, "bound", "its diffusion coefficient lies outside the bounds on the true one")
    return None
