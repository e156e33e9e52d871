"""The exact rate at which a wave of the energy decays, at any wavenumber q.

The chain starts in local equilibrium, with a small wave exp(iqn) in its temperature. The rate is the energy's wave at
the start, divided by its integral over all time. For an exponential decay that is the usual rate.
"""

import itertools
from collections.abc import Callable

from flint import acb, acb_mat, arb

from ...core.numerics.ball_precision import ball_precision
from ...errors import CheckError
from ..linear_rules import LinearRules, Products
from .quadrature import BITS, ProbeEquations, gauss_nodes

_TOLERANCE = 1e-10  # relative, of the rate
_PANELS = 2_000

Panel = tuple[arb, arb]


def decay_rate(rules: LinearRules, density: Products, q: float) -> complex:
    """Return the rate for the density with these weights. All weights are mpmath numbers."""
    with ball_precision(BITS):
        equations = ProbeEquations(rules.with_numbers(acb))
        weights = {places: acb(weight) for places, weight in density.items()}

        def integral(panel: Panel) -> acb_mat:
            terms = [_integrand(equations, weights, k, q) * weight for k, weight in gauss_nodes(*panel)]
            return sum(terms[1:], terms[0]).mid()

        rate = complex(_refined_rate(integral, list(equations.panels(q**0.5 / 4))))
    return rate if abs(rate.imag) > _TOLERANCE * abs(rate) else complex(rate.real)


def _refined_rate(integral: Callable[[Panel], acb_mat], panels: list[Panel]) -> acb:
    """Halve each panel, until halving it no longer changes the rate."""
    pending = [(panel, integral(panel)) for panel in panels]
    total = sum((value for _, value in pending[1:]), pending[0][1])
    for _ in range(_PANELS):
        if not pending:
            return _rate(total)
        (start, end), whole = pending.pop(0)
        middle = (start + end) / 2
        halves = [(panel, integral(panel)) for panel in ((start, middle), (middle, end))]
        before = _rate(total)
        total = (total - whole + halves[0][1] + halves[1][1]).mid()
        if not abs(_rate(total) / before - 1) < _TOLERANCE:
            pending += halves
    raise CheckError("the integral over k does not settle. The rates are too far apart.")


def _integrand(equations: ProbeEquations, density: Products, k: arb, q: float) -> acb_mat:
    """Return the readings of the time integral of the correlations, as a matrix.

    Its columns belong to the probes' sources, and then to the initial state. Its rows belong to the probes, then to
    the energy, and last to the energy at the start.
    """
    operator, sources, readings = equations.operator(k, q, 0)
    energy, initial = wave_of(equations, density, density, k, q)
    columns = acb_mat([[*row, entry] for row, entry in zip(sources.tolist(), initial.entries(), strict=True)])
    integrals = acb_mat([*readings.tolist(), energy.entries()]) * operator.solve(-columns, algorithm="approx")
    return acb_mat([*integrals.tolist(), *(energy * columns).tolist()])


def wave_of(equations: ProbeEquations, density: Products, form: Products, k: arb, q: float) -> tuple[acb_mat, acb_mat]:
    """Return the row with which a quadratic form reads a pair of waves, and the column of the state that it prepares.

    Weighting the equilibrium by a form with the matrix h adds a multiple of G h G to its covariance G.
    """
    first, second = (acb(0, sign * k + arb(q) / 2).exp() for sign in (1, -1))
    reading = _symbol(equations, form, first, second)
    left, right = (_symbol(equations, density, 1 / phase, phase) for phase in (first, second))
    half = right.solve(reading.conjugate().transpose(), algorithm="approx")
    prepared = left.solve(half.transpose(), algorithm="approx")
    return acb_mat([reading.entries()]), acb_mat([prepared.entries()]).transpose()


def _symbol(equations: ProbeEquations, density: Products, first: acb, second: acb) -> acb_mat:
    """Return what the density reads of a pair of waves with these phases."""
    index = equations.index
    matrix = acb_mat(len(index), len(index))
    for places, weight in density.items():
        for (name, here), (other, there) in (places, places[::-1]):
            matrix[index[name], index[other]] += weight * first**here * second**there / 2
    return matrix


def _rate(integrals: acb_mat) -> acb:
    """Solve for the probes' readings, whose sources feed back into them, and return the rate."""
    count = integrals.ncols() - 1
    feedback = acb_mat(count, count, 1)
    for row, column in itertools.product(range(count), repeat=2):
        feedback[row, column] -= integrals[row, column]
    direct = acb_mat([[integrals[row, count]] for row in range(count)])
    readings = feedback.mid().solve(direct, algorithm="approx")
    energy = integrals[count, count] + sum(integrals[count, row] * readings[row, 0] for row in range(count))
    return (integrals[count + 1, count] / energy).mid()
