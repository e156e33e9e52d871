"""Each amplitude's frequency and velocity: checked against the branches, or found among them."""

import math
from collections.abc import Sequence

import sympy as sp

from ...core.algebra.field import Field
from ...core.algebra.linear import Elimination
from ...core.algebra.polynomials import accumulate
from ...core.algebra.rational import Ratio
from ...core.printing.text import to_text
from ...errors import ExpansionError, InputError
from ...language.amplitudes import Amplitude
from ...lattice.equations import Lattice
from .harmonics import Harmonic
from .linearisation import LinearPart
from .named_roots import BranchError, Roots, formulas, listed
from .smith_form import SPEED, unfold

_UNKNOWN = sp.Dummy("x")


def divisions(lattice: Lattice, variable: sp.Symbol) -> int:
    """Return the number of parts into which the shifts divide a step."""
    return math.lcm(*(stencil_term.shifts[variable].as_coeff_Mul()[0].q for stencil_term in lattice.stencil.values()))


def determinant(linear: LinearPart, amplitudes: list[str], wavenumber: tuple[sp.Expr, ...], root: Ratio) -> Ratio:
    """Return the determinant of the symbol's block for these amplitudes.

    `root` is the growth rate, or the factor of the smallest step in a discrete time.
    """
    lattice, field = linear.lattice, linear.jets.field
    frozen = Harmonic(dict(zip(lattice.space, wavenumber, strict=True)) | {lattice.time: sp.S.Zero})
    parts = divisions(lattice, lattice.time)
    equations, fields = linear.block(amplitudes)
    rows: dict[str, dict[str, Ratio]] = {name: {} for name in equations}
    for name, row in rows.items():
        for entry, slope in linear.slopes["equations", name].items():
            stencil_term = lattice.stencil[entry]
            levels = stencil_term.shifts[lattice.time] * parts + stencil_term.orders[lattice.time]
            if not levels.is_Integer:
                raise InputError(f"the steps in {lattice.time} must be numbers")
            if (
                value := slope
                * linear.jets.harmonics.factor(frozen, stencil_term.in_space(lattice.time))
                * root ** int(levels)
            ):
                accumulate(row, {stencil_term.field: value})
    elimination = Elimination(field, rows, fields)
    if elimination.free:
        raise ExpansionError(
            f"the linearised equations do not determine {elimination.free[0]} at any frequency. "
            "Give a [background] about which they do."
        )
    return elimination.determinant


def name_frequency(linear: LinearPart, roots: Roots, amplitude: Amplitude) -> None:
    """Make its frequency, a new name, the one positive root."""
    field, lattice = linear.jets.field, linear.lattice
    i, x = field.element(sp.I), field.element(_UNKNOWN)
    if not lattice.discrete:
        polynomial = determinant(linear, [amplitude.name], amplitude.wavenumber, -i * x)
        roots.adjoin(amplitude.frequency, polynomial, _UNKNOWN)
        _require_constant(linear, roots)
        return
    parts = divisions(lattice, lattice.time)
    polynomial = determinant(linear, [amplitude.name], amplitude.wavenumber, (1 - i * x) / (1 + i * x))
    tangent = roots.adjoin(amplitude.frequency, polynomial, _UNKNOWN, parts)
    _require_constant(linear, roots)
    field.define_angle(amplitude.frequency, parts, (1 + i * tangent) / (1 - i * tangent))


def check_frequency(linear: LinearPart, amplitude: Amplitude, harmonic: Harmonic) -> None:
    """Raise, with a list of the branches, unless the harmonic is on one."""
    field, lattice = linear.jets.field, linear.lattice
    (equations, fields), symbol = linear.block([amplitude.name]), linear.symbol(harmonic)
    if Elimination(field, {name: symbol["equations", name] for name in equations}, fields).free:
        return
    x, frequency = field.element(_UNKNOWN), sp.Symbol("frequency")
    if lattice.discrete:
        root, shown = x, sp.exp(-sp.I * frequency / divisions(lattice, lattice.time))
    else:
        root, shown = -field.element(sp.I) * x, frequency
    polynomial = determinant(linear, [amplitude.name], amplitude.wavenumber, root)
    _require_uniform(linear, polynomial, _UNKNOWN)
    branches = listed(field, polynomial, _UNKNOWN, shown) or "none"
    raise BranchError(
        f"{to_text(amplitude.frequency)} is on no branch at this wavenumber. The branches: {branches}.",
        [] if lattice.discrete else formulas(field, polynomial, _UNKNOWN),
    )


def settle_velocity(
    linear: LinearPart, roots: Roots, amplitude: Amplitude, harmonic: Harmonic, new: set[sp.Symbol]
) -> None:
    """Check the velocity along one coordinate. A name among the `new` becomes the one positive root."""
    field = linear.jets.field
    steps = dict(zip(linear.lattice.space, amplitude.velocity or (), strict=True))
    fastest = [axis for axis in linear.axes if axis.weight == linear.weight]
    if not fastest or len(new) > 1:
        raise InputError("a velocity needs a coordinate, and can have only one new name")
    axis = max(fastest, key=lambda axis: (axis.along(steps).has(*new), axis.along(steps) != 0))
    polynomial = unfold(linear, harmonic, [sp.S(int(other is axis)) for other in linear.axes]).determinant
    speed = axis.along(steps)
    if new:
        (name,) = new
        in_name = at_speed(field, polynomial, field.element(speed.xreplace({name: _UNKNOWN})))
        roots.adjoin(name, in_name, _UNKNOWN)
        _require_constant(linear, roots)
    elif not field.is_zero(at_speed(field, polynomial, field.element(speed))):
        _require_uniform(linear, polynomial, SPEED)
        speeds = listed(field, polynomial, SPEED, sp.Symbol("velocity"))
        raise BranchError(
            f"no branch travels at {to_text(speed)} along {axis.coordinate}. They have {speeds}.",
            formulas(field, polynomial, SPEED),
        )


def at_speed(field: Field, polynomial: Ratio, speed: Ratio) -> Ratio:
    """The value of the numerator of a polynomial in `SPEED`."""
    value = field.number(0)
    for coefficient in reversed(field.in_powers_of(field.polynomial(polynomial.parts()[0]), SPEED)):
        value = value * speed + coefficient
    return value


def _require_uniform(linear: LinearPart, polynomial: Ratio, unknown: sp.Symbol) -> None:
    """Raise if the roots move with the slow coordinates."""
    field = linear.jets.field
    coefficients = field.in_powers_of(field.polynomial(polynomial.parts()[0]), unknown)
    _require_free_of_coordinates(linear, [field.expression(c / coefficients[-1]) for c in coefficients])


def _require_free_of_coordinates(linear: LinearPart, coefficients: Sequence[sp.Expr]) -> None:
    for x in (x for x in linear.jets.coordinates.values() if sp.Tuple(*coefficients).has(x)):
        raise InputError(
            f"it depends on {x}, because a slow coefficient changes the leading symbol. Such a wave has a varying "
            f"phase (WKB), which is not covered. Make the variation small, as in 1 + e*f({x}), or give every branch "
            "that meets here an amplitude and no velocity."
        )


def _require_constant(linear: LinearPart, roots: Roots) -> None:
    _require_free_of_coordinates(linear, roots.found[-1].coefficients)
    for name, state in linear.jets.states.items():
        if any(coefficient.has(state) for coefficient in roots.found[-1].coefficients):
            raise InputError(f"it depends on {name}, so the expansion does not balance. Raise the order of {name}.")
