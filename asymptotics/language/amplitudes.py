"""[amplitudes] tables: what each slow amplitude is."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp

from ..core.algebra.functions import Absdiff, Clcos, Clsin, Entry
from ..core.kinds import Given
from ..errors import InputError
from . import keys
from .keys import ModelError, under
from .scope import Callee, Scope
from .syntax import NAME, normal_form
from .vocabulary import CONSTANTS

_KEYS = ("of", "order", "wavenumber", "frequency", "velocity")


@dataclass(frozen=True)
class Amplitude:
    """The harmonic exp(i(k·n − ωt)) of the lattice expression `of` is exactly e^order times the amplitude."""

    name: str
    of: sp.Expr
    order: Fraction
    wavenumber: tuple[sp.Expr, ...]
    frequency: sp.Expr
    velocity: tuple[sp.Expr, ...] | None


def amplitude_tables(table: Given) -> dict[str, dict[str, Given]]:
    """Return the tables of the amplitudes by name, with their keys checked."""
    found = {}
    for name, value in keys.table(table, "amplitudes").items():
        found[name] = keys.table(value, "amplitudes", name, allowed=_KEYS)
        for key, example in (("of", 'of = "u[n]"'), ("order", "order = 1")):
            if key not in found[name]:
                raise ModelError(("amplitudes", name), f"a key is missing, such as {example}")
    return found


def new_names(table: dict[str, Given], is_declared: Callable[[str], bool]) -> dict[str, str]:
    """The bare names among an amplitude's frequency and velocity that mean nothing yet, each with its key."""
    written = [(key, item) for key in ("frequency", "velocity") for item in _listed(table.get(key, []))]
    texts = ((key, normal_form(item).strip()) for key, item in written if isinstance(item, str))
    return {t: key for key, t in texts if re.fullmatch(NAME, t) and not (is_declared(t) or t in CONSTANTS)}


def read_amplitude(
    name: str, table: dict[str, Given], space: Sequence[sp.Symbol], *, lattice: Scope, constants: Scope
) -> Amplitude:
    """`of` is read in the scope `lattice`, and the rest in `constants`."""

    def vector(key: str) -> tuple[sp.Expr, ...]:
        with under("amplitudes", name, key):
            parts = tuple(constants.read(keys.text(item)) for item in _listed(table.get(key, [0] * len(space))))
            if len(parts) != len(space) and parts != (0,):
                raise InputError(f"give a list with one component for each of {', '.join(map(str, space))}")
            return parts if len(parts) == len(space) else (sp.S.Zero,) * len(space)

    with under("amplitudes", name, "of"):
        of = lattice.read(keys.text(table["of"]))
        if not of.has(Entry):
            raise InputError("it must hold a lattice field")
    with under("amplitudes", name, "order"):
        order = keys.order(table["order"])
        if order < 0:
            raise InputError("it cannot be negative. Rescale the field.")
    with under("amplitudes", name, "frequency"):
        frequency = constants.read(keys.text(table.get("frequency", 0)))
    return Amplitude(
        name=normal_form(name),
        of=of,
        order=order,
        wavenumber=vector("wavenumber"),
        frequency=frequency,
        velocity=vector("velocity") if "velocity" in table else None,
    )


def special_functions(coordinates: Sequence[sp.Symbol]) -> dict[str, Callee]:
    """Return the functions that infinite sums leave in a term."""

    def absdiff(inner: sp.Expr, coordinate: sp.Expr, power: sp.Expr) -> sp.Expr:
        if coordinate not in coordinates or not power.is_Rational:
            raise InputError("write absdiff(U, X, p), with a coordinate X and a rational power p")
        return Absdiff(inner, coordinate, sp.S(keys.order(str(power))))

    def within_limits(function: Callable[..., sp.Expr]) -> Callable[..., sp.Expr]:
        return lambda s, *more: function(sp.S(keys.order(str(s))), *more)

    return {
        "absdiff": Callee(3, absdiff),
        "zeta": Callee(1, within_limits(sp.zeta)),
        "gamma": Callee(1, within_limits(sp.gamma)),
        "clcos": Callee(2, within_limits(Clcos)),
        "clsin": Callee(2, within_limits(Clsin)),
    }


def _listed(value: Given) -> list[Given]:
    return list(value) if isinstance(value, list | tuple) else [value]
