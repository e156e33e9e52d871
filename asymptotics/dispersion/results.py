"""What `dispersion` returns."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from ..core.algebra.readable import size
from ..core.algebra.signs import with_abs
from ..core.kinds import Array, Record
from ..core.printing.latex import to_latex
from ..core.printing.text import to_source, to_text
from ..core.steps.lines import Line, as_latex, as_text
from .stability import Stability

_WIDE = 400  # characters of a formula, past which it is printed only on request
_LONG = 30  # nodes of a root, past which it is given by its frequency alone


@dataclass(frozen=True)
class Branch:
    """A root of `equation`, a factor of the symbol's determinant. With no formula, it is all its roots.

    `root` is the amplification factor g or the growth rate λ, and `frequency` the ω of exp(i(kj − ωt)). The
    velocities are those of Re ω, and `group_velocity` has one component for each wavenumber.
    """

    equation: sp.Expr
    multiplicity: int
    root: sp.Expr | None = None
    frequency: sp.Expr | None = None
    phase_velocity: sp.Expr | None = None
    group_velocity: tuple[sp.Expr, ...] = ()


@dataclass(frozen=True)
class LongWave:
    """A branch for small wavenumbers. `terms[n]` is the part of ω of degree n in them."""

    terms: tuple[sp.Expr, ...]
    multiplicity: int
    phase_velocity: sp.Expr
    group_velocity: tuple[sp.Expr, ...]

    @property
    def frequency(self) -> sp.Expr:
        """The series of ω."""
        return sp.Add(*self.terms)


@dataclass(frozen=True, repr=False)
class Dispersion:
    """The plane waves of a model's equations, linearised about the `background`.

    `matrix` is the symbol, with a row for each equation and a column for each field. It is a function of the
    `wavenumbers` and of `root`, which is g if time is `discrete` and otherwise λ. Wavenumbers are per step in
    space and frequencies per step in time, and `steps` gives each variable's step.
    """

    time: sp.Symbol
    discrete: bool
    background: Mapping[str, sp.Expr]
    wavenumbers: tuple[sp.Symbol, ...]
    steps: Mapping[sp.Symbol, sp.Expr]
    root: sp.Symbol
    frequency: sp.Symbol
    matrix: sp.ImmutableMatrix
    branches: tuple[Branch, ...]
    long_waves: tuple[LongWave, ...]
    stability: Stability
    remarks: tuple[str, ...] = ()
    roots_at: Callable[[Array], Array] | None = field(default=None, compare=False)
    """With no parameter left: an array with a row of wavenumbers each → a row of roots for each."""
    printable: Callable[[sp.Expr], sp.Expr] = field(default=with_abs, compare=False)
    declared: frozenset[str] = frozenset()
    left_out: tuple[str, ...] = ()
    """The equations on a boundary. Plane waves know nothing of them, so the verdict is for the bulk."""

    @property
    def stable(self) -> bool | None:
        """Whether no wave grows. It is None if that depends on parameters."""
        return self.stability.stable

    def as_text(self, *, everything: bool = False) -> str:
        """Write the result for a terminal.

        Parameters
        ----------
        everything
            Whether to include the long formulas on the way to the verdict.

        Returns
        -------
        The text, which ends on the verdict.
        """
        *lines, verdict = self._lines(lambda expression: to_text(self.printable(expression)), " <= ", " or ")
        left_out = "a long formula, which is in --all and in the JSON"
        short = (
            line if everything or len(line.formula) <= _WIDE else replace(line, formula=left_out) for line in lines
        )
        return as_text([*short, verdict])

    def __repr__(self) -> str:
        return self.as_text()

    @property
    def latex(self) -> str:
        """The result as an `aligned` block of LaTeX."""
        return as_latex(
            self._lines(
                lambda e: to_latex(self.printable(e), declared=self.declared), r" \le ", r"\quad\text{or}\quad "
            )
        )

    def _repr_latex_(self) -> str:
        return f"$${self.latex}$$"

    def to_dict(self) -> Record:
        """Return the result as a record for JSON, with expressions in the syntax of model files."""

        def source(value: Any) -> Any:
            if isinstance(value, tuple | list):
                return [source(item) for item in value]
            return to_source(self.printable(value), declared=self.declared) if isinstance(value, sp.Basic) else value

        stability = self.stability
        return {
            "time": str(self.time),
            "discrete": self.discrete,
            "background": {name: source(value) for name, value in self.background.items()},
            "wavenumbers": source(self.wavenumbers),
            "steps": {str(variable): source(step) for variable, step in self.steps.items()},
            "root": source(self.root),
            "matrix": source(self.matrix.tolist()),
            "branches": [{name: source(value) for name, value in vars(b).items()} for b in self.branches],
            "long_waves": [{name: source(value) for name, value in vars(w).items()} for w in self.long_waves],
            "stable": stability.stable,
            "evidence": stability.evidence,
            "condition": {sp.true: "always", sp.false: "never"}.get(stability.condition) or stability.written(source),
            "necessary": replace(stability, condition=stability.necessary).written(source),
            "undecided": stability.undecided,
            "left_out": self.left_out,
            "worst_wavenumber": stability.worst_wavenumber,
            "worst_growth": None if stability.worst_growth == math.inf else stability.worst_growth,
            "remarks": self.remarks,
        }

    def _lines(self, show: Callable[[sp.Expr], str], at_most: str, either: str) -> Iterator[Line]:
        def rising(terms: Iterable[sp.Expr]) -> str:
            return " + ".join(show(term) for term in terms if term != 0).replace("+ -", "- ") or "0"

        def series(value: sp.Expr) -> str:
            return rising(sorted(sp.Add.make_args(value), key=self._degree))

        def velocities(wave: Branch | LongWave) -> Iterator[Line]:
            shown = series if isinstance(wave, LongWave) else show
            if isinstance(wave, Branch) and sp.Tuple(*wave.group_velocity).has(sp.re):
                return  # they would only repeat the root at length
            if wave.phase_velocity is not None and not wave.phase_velocity.has(sp.re):
                yield Line("phase velocity", shown(wave.phase_velocity), depth=2)
            if parts := [shown(part) for part in wave.group_velocity]:
                yield Line("group velocity", parts[0] if len(parts) == 1 else f"({', '.join(parts)})", depth=2)

        def times(wave: Branch | LongWave) -> str:
            return "" if wave.multiplicity == 1 else f"{wave.multiplicity} times"

        yield Line("waves", show(self._wave()))
        yield Line("about", ", ".join(f"{show(sp.Symbol(name))} = {show(v)}" for name, v in self.background.items()))
        yield Line("symbol")
        for row in self.matrix.tolist():
            yield Line(formula=f"[{', '.join(map(show, row))}]", depth=1)
        yield Line("amplification factors" if self.discrete else "growth rates")
        for branch in self.branches:
            if branch.root is None:
                yield Line(times(branch), f"{show(branch.equation)} = 0", depth=1)
                continue
            oscillates = not self.discrete and branch.frequency is not None and not branch.frequency.has(sp.I)
            root = -sp.I * self.frequency if oscillates and size(branch.root) > _LONG else branch.root
            yield Line(times(branch), f"{show(self.root)} = {show(root)}", depth=1)
            if oscillates:
                yield Line("frequency", show(branch.frequency), depth=2)
            yield from velocities(branch)
        if self.long_waves:
            yield Line(f"long waves, through order {len(self.long_waves[0].terms) - 1}")
        for wave in self.long_waves:
            yield Line(times(wave), f"{show(self.frequency)} = {rising(wave.terms)}", depth=1)
            yield from velocities(wave)
        yield from (Line(remark) for remark in self.remarks)
        yield from self._verdict(lambda stability: stability.written(show, at_most, ", ", either))

    def _degree(self, term: sp.Expr) -> sp.Expr:
        """Return the degree of a term that is homogeneous in the wavenumbers."""
        if term.is_Add:
            return max(map(self._degree, term.args))
        if term.is_Mul:
            return sp.Add(*map(self._degree, term.args))
        return self._degree(term.base) * term.exp if term.is_Pow else sp.S(int(term in self.wavenumbers))

    def _wave(self) -> sp.Expr:
        space = [variable for variable in self.steps if variable != self.time]
        phase = sp.Add(*(k * x / self.steps[x] for k, x in zip(self.wavenumbers, space, strict=True)))
        count = self.time / self.steps[self.time]
        return (self.root**count if self.discrete else sp.exp(self.root * count)) * sp.exp(sp.I * phase)

    def _verdict(self, written: Callable[[Stability], str | None]) -> Iterator[Line]:
        stability = self.stability
        names = ", ".join(to_text(self.printable(parameter)) for parameter in stability.parameters)
        where = " in the bulk" if self.left_out else ""
        basis = "proved" if stability.evidence == "exact" else "sampled, not proved"
        if stability.worst_growth is not None:
            places = ", ".join(
                f"{k} = {v:.6g}" for k, v in zip(self.wavenumbers, stability.worst_wavenumber or (), strict=True)
            )
            measure = f"modulus of {self.root}" if self.discrete else f"real part of {self.root}"
            yield Line(f"the largest {measure} is {stability.worst_growth:.10g}{f', at {places}' if places else ''}")
            yield Line(f"von Neumann: {'stable' if stability.stable else 'UNSTABLE'}{where} ({basis})")
        elif stability.condition is None:
            yield Line(f"von Neumann: no condition on {names} was found. Give them values with --set.")
            if necessary := written(replace(stability, condition=stability.necessary)):
                yield Line("necessary (proved), but not sufficient", necessary, depth=1)
        elif stability.condition is sp.true:
            yield Line(f"von Neumann: stable{where} for all {names} ({basis})")
        elif stability.condition is sp.false:
            yield Line(f"von Neumann: UNSTABLE{where} for all but special values of {names} (proved)")
        else:
            if stability.undecided:
                yield Line(f"the condition below leaves undecided: {stability.undecided}")
            basis = "proved" if stability.evidence == "exact" else "necessity proved, sufficiency sampled"
            yield Line(f"von Neumann condition{where} ({basis})", written(stability) or "")
