"""Which time derivative of each unknown the leading terms give, and which equations give it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import sympy as sp

from ...core.algebra.functions import beyond, jets, split_jet
from ...core.printing.text import to_text
from ...errors import ExpansionError, printable


class Pivots:
    """The highest time derivative of each unknown among the `leading` terms."""

    def __init__(self, leading: Mapping[str, sp.Expr], time: sp.Symbol) -> None:
        self.time = time
        self._held = {name: jets(term) for name, term in leading.items()}
        found = sorted({d for held in self._held.values() for d in held}, key=lambda d: (self._rank(d), str(d)))
        self.of = {split_jet(d)[0]: d for d in found if self._rank(d)[0]}
        if not self.of:
            raise ExpansionError(f"cannot eliminate {time}: no leading term has a derivative in {time}")
        self._equations = defaultdict(list)
        for name in leading:
            for pivot in self.held_by(name):
                self._equations[pivot].append(name)

    def held_by(self, name: str) -> list[sp.Expr]:
        """The pivots in the leading term of one equation."""
        return [d for d in self._held[name] if self.of.get(split_jet(d)[0]) == d]

    def block(self, pivot: sp.Expr) -> tuple[list[sp.Expr], list[str]]:
        """The pivots that have to be solved for together with this one, and their equations."""
        pivots, names = [pivot], []
        for member in pivots:  # it grows on the way
            for name in self._equations[member]:
                if name not in names:
                    names.append(name)
                    pivots += [other for other in self.held_by(name) if other not in pivots]
        return pivots, names

    def steps_from_pivot(self, derivative: sp.Expr) -> dict[sp.Symbol, int] | None:
        """How often to differentiate a pivot in each coordinate to get `derivative`, if that can be done."""
        pivot = self.of.get(split_jet(derivative)[0])
        return None if pivot is None else beyond(derivative, pivot)

    def remaining(self, corrections: Iterable[sp.Expr]) -> list[str]:
        """A sentence for each unknown whose time derivatives are still in the corrections.

        Raises if they are as high as the unknown's pivot, for then the elimination has failed.
        """
        left = defaultdict(list)
        for derivative in dict.fromkeys(d for term in corrections for d in jets(term)):
            unknown, count = split_jet(derivative)[0], self._rank(derivative)[0]
            if unknown not in self.of and count:
                left[unknown].append(derivative)
            elif unknown in self.of and count >= self._rank(self.of[unknown])[0]:
                raise ExpansionError(
                    f"cannot eliminate {to_text(derivative)}: it is not a derivative of "
                    f"{to_text(self.of[unknown])}, which is all that the leading terms give"
                )
        return [self._explain(unknown, derivatives) for unknown, derivatives in left.items()]

    def _explain(self, unknown: sp.Expr, derivatives: list[sp.Expr]) -> str:
        name = to_text(unknown)
        text = (
            f"{', '.join(map(to_text, derivatives))} could not be eliminated, so the result is not closed: "
            f"no leading term has a derivative of {name} in {self.time}."
        )
        tying = [e for e, held in self._held.items() if unknown in held and not self.held_by(e)]
        if tying:
            text += f" The equation {printable(tying[0])} slaves {name} to the other fields."
        return f"{text} For a closed equation, name the slow amplitudes and use reduce."

    def _rank(self, derivative: sp.Expr) -> tuple[int, int]:
        counts = split_jet(derivative)[1]
        return counts.get(self.time, 0), sum(counts.values())
