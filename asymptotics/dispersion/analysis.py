"""From a model to its `Dispersion`."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, replace
from functools import partial
from typing import Any

import sympy as sp

from ..core.algebra import work
from ..core.algebra.functions import Clcos
from ..core.algebra.readable import shortest
from ..core.kinds import Array
from ..core.waves.symbol import WaveSymbol
from ..errors import InputError
from ..language.spelling import Spelling
from ..lattice.equations import Lattice
from .branches import find_branches, plain_form
from .long_waves import LongWaves
from .results import Branch, Dispersion
from .stability import find_stability
from .symbol import Symbol


def dispersion(
    lattice: Lattice,
    background: Mapping[str, sp.Expr],
    values: Mapping[sp.Expr, sp.Expr],
    through: int,
    spelling: Spelling,
) -> Dispersion:
    """`values` are those of the small parameters."""
    model, symbol = lattice.model, Symbol(lattice, background, values)
    remarks = list(dict.fromkeys(f"warning: {text}" for name in lattice.equations for text in model.warnings(name)))
    # A long formula must not cost the user the verdict on stability, so each part has its own budget.
    try:
        with work.separately():
            branches = find_branches(symbol)
    except work.WorkLimitError:
        branches = [Branch(symbol.in_waves(factor), multiplicity) for factor, multiplicity in symbol.factors]
    long_waves, analytic = [], not any(factor.has(Clcos) for factor, _ in symbol.factors)
    if not analytic:
        remarks.append("with jumps of every length, long waves have no power series. reduce finds their terms.")
    try:
        with work.separately():
            found = LongWaves(symbol, through) if symbol.axes and analytic else None
        long_waves = found.waves if found else []
        remarks += found.remarks() if found else []
    except work.WorkLimitError:
        remarks.append("the series of the long waves are past the limit on work. Give some parameters values.")
    stability = find_stability(symbol)
    left_out = tuple(name for name in model.equations if name not in model.bulk)
    if left_out:
        remarks.append(
            f"the verdict is for the bulk. It leaves out the boundary equations ({', '.join(left_out)}), "
            "which can make a scheme unstable by themselves."
        )

    def outward(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(outward, value))
        return spelling.outward(value) if isinstance(value, sp.Basic) else value

    def all_outward(record: Any) -> Any:
        return replace(record, **{field.name: outward(getattr(record, field.name)) for field in fields(record)})

    steps = {axis.variable: axis.step for axis in symbol.axes} | {lattice.time: symbol.time_step}
    return Dispersion(
        time=outward(lattice.time),
        discrete=lattice.discrete,
        background={name: outward(value) for name, value in symbol.background.items()},
        wavenumbers=tuple(axis.wavenumber for axis in symbol.axes),
        steps={outward(variable): outward(symbol.restored(step)) for variable, step in steps.items()},
        root=symbol.root,
        frequency=symbol.frequency,
        matrix=sp.ImmutableMatrix(symbol.matrix.applyfunc(lambda entry: outward(_entry(entry, symbol)))),
        branches=tuple(map(all_outward, branches)),
        long_waves=tuple(map(all_outward, long_waves)),
        stability=all_outward(stability),
        remarks=tuple(remarks),
        roots_at=None if stability.parameters else partial(_roots_at, symbol),
        printable=spelling.printable,
        declared=model.names,
        left_out=left_out,
    )


def _entry(entry: sp.Expr, symbol: Symbol) -> sp.Expr:
    """Grouped by the powers of the root."""
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand_mul(entry)):
        weight, power = term.as_independent(symbol.root, as_Add=False)
        groups[power] = groups.get(power, sp.S.Zero) + weight
    with suppress(work.WorkLimitError), work.separately():
        return sp.Add(*(shortest(plain_form(weight, symbol), weight) * power for power, weight in groups.items()))
    return entry


def _roots_at(symbol: Symbol, wavenumbers: Array) -> Array:
    """Return a row with the roots of each distinct factor, for each row of wavenumbers."""
    import numpy as np

    from ..core.waves.spectrum import Spectrum

    try:
        rows = np.atleast_2d(np.asarray(wavenumbers, float))
    except (TypeError, ValueError):
        raise InputError(f"the wavenumbers must be real numbers, not {wavenumbers!r:.60}") from None
    columns = []
    for factor, _ in symbol.factors:
        spectrum = Spectrum(WaveSymbol(sp.Matrix([factor]), symbol.root, symbol.axes, discrete=symbol.discrete))
        with np.errstate(all="ignore"):
            columns.append(spectrum.roots(rows) * float(spectrum.unit))
    return np.concatenate(columns, axis=1)
