"""The averages in the measure, against identities that they were not built from."""

import itertools
from collections.abc import Iterator

import sympy as sp

from ....core.kinds import Precise
from ...events import shifted
from ..stationary.numerical_state import NumericalState
from ..stationary.real import GibbsMeasure
from ..theory import Theory
from .finding import Finding, where_checked

_STEP = 1e-15  # of a chemical potential. The numbers have 40 digits at least, so a central difference keeps 25.
_AGREEMENT = 1e-20
_MONOMIALS = 40


def average_checks(theory: Theory) -> Iterator[Finding]:
    """Yield the checks of the derivatives, of the symmetry of Aχ, and for real variables of the measure itself."""
    state = theory.state.numbers
    if isinstance(theory.measure, GibbsMeasure):
        yield _check_generator(theory, state)
    yield _check_derivatives(theory, state)
    if theory.euler.has_drift and len(theory.bulk.densities) > 1:
        response = state.matrix(theory.euler.response)
        worst = _largest(response - response.T) / (_largest(response) or 1)
        evidence = f"It is symmetric to {float(worst):.0e} of its size, {where_checked(state)}."
        yield Finding("the symmetry of Aχ", bool(worst < _AGREEMENT), "sample", evidence)


def _largest(matrix: Precise) -> Precise:
    return max(abs(entry) for entry in matrix)


def _check_generator(theory: Theory, state: NumericalState) -> Finding:
    """The mean of Lf must vanish for every product f of up to three variables on two neighbouring sites."""
    bulk, worst = theory.bulk, 0.0
    here = [bulk.variable(name) for name in bulk.species]
    variables = [*here, *(shifted(v, bulk.indices, [1] + [0] * (len(bulk.indices) - 1)) for v in here)]
    products = (itertools.combinations_with_replacement(variables, degree) for degree in (1, 2, 3))
    monomials = [sp.Mul(*factors) for factors in itertools.islice(itertools.chain(*products), _MONOMIALS)]
    for monomial in monomials:
        terms = [state(theory.measure.mean(term)) for term in sp.Add.make_args(bulk.generator(monomial))]
        worst = max(worst, abs(sum(terms)) / (max(map(abs, terms)) or 1))
    evidence = (
        f"The terms of ⟨Lf⟩ cancel to {float(worst):.0e} for {len(monomials)} products f, {where_checked(state)}."
    )
    return Finding("the stationary measure", bool(worst < _AGREEMENT), "sample", evidence)


def _check_derivatives(theory: Theory, state: NumericalState) -> Finding:
    """The cumulants must be the derivatives that differences between neighbouring states give."""
    measure, euler = theory.measure, theory.euler
    quantities, derivatives = list(measure.means), [measure.susceptibility]
    if euler.has_drift and len(theory.bulk.indices) == 1:
        quantities += [*euler.fluxes[0], *euler.response, *measure.susceptibility]
        derivatives += [euler.response, *euler.second_response, *euler.third_cumulants]
    derived = state.matrix(sp.Matrix.vstack(*derivatives))
    differences = derived * 0
    for density in range(len(state.potentials)):
        for sign in (1, -1):
            potentials = [mu + sign * _STEP * (k == density) for k, mu in enumerate(state.potentials)]
            nearby = NumericalState(measure, potentials, state.point)
            for row, quantity in enumerate(quantities):
                differences[row, density] += sign * nearby(quantity) / (2 * _STEP)
    worst = _largest(derived - differences) / _largest(derived)
    name = "the susceptibilities" + (", velocities and couplings" if len(derivatives) > 1 else "")
    evidence = (
        f"The cumulants that they rest on agree with differences between neighbouring states to {float(worst):.0e}, "
        f"{where_checked(state)}."
    )
    return Finding(name, bool(worst < _AGREEMENT), "sample", evidence)
