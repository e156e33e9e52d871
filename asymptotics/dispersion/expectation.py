"""[expect.stability]: the set of parameters in which a model is expected to be stable."""

import itertools
import operator
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial, reduce

import sympy as sp

from ..core.algebra.arrays import evaluate_on_arrays
from ..core.algebra.functions import Smooth
from ..core.algebra.sampling import sample_table
from ..core.algebra.signs import with_abs
from ..core.kinds import Floats
from ..core.printing.text import to_text
from ..core.steps.comparison import Comparison
from ..errors import InputError
from ..language import keys
from ..language.amplitude_system import AmplitudeSystem
from ..language.keys import ModelError, under
from ..language.system import System
from .stability import Stability

NAME = "stability"
_RELATIONS = {"<=": sp.Le, "≤": sp.Le, "<": sp.Le, ">=": sp.Ge, "≥": sp.Ge, ">": sp.Ge, "=": sp.Eq, "==": sp.Eq}
_DECIMAL = re.compile(r"((?<![\w.])\d*\.\d+(?:[eE][-+]?\d+)?)")
_ROUNDED = 4  # the most decimals that are read as rounded
_PROBES = 200  # pairs of points across the edge of each condition
_GAP = 1e-7  # between the two of a pair, relative to their size


@dataclass(frozen=True)
class ExpectedStability:
    """The `readings` of the `text` differ in the ends to which each decimal in it may have been rounded."""

    text: str
    time: str | None
    readings: tuple[sp.Basic, ...]

    @classmethod
    def read(cls, value: object, model: System) -> "ExpectedStability":
        """Read the table [expect.stability]."""
        table = keys.table(value, "expect", NAME, allowed=("condition", "time"))
        if "condition" not in table:
            raise ModelError(("expect", NAME), 'the key "condition" is missing, as in condition = "0 <= nu <= 1"')
        with under("expect", NAME, "condition"):
            text = keys.text(table["condition"])
            readings = tuple(_condition(variant, model) for variant in _roundings(text))
        with under("expect", NAME, "time"):
            return cls(text, keys.text(table["time"]) if "time" in table else None, readings)

    def compare(self, stability: Stability) -> Comparison:
        """Compare the expected condition with the derived one, at seeded points and on both sides of their edges.

        The edges themselves are not compared.
        """
        found = stability.condition if stability.parameters else sp.S(bool(stability.stable))
        if found is None:
            return Comparison(NAME, (), others=(("the condition", self.text, "none: give some parameters values"),))
        shown = stability.written() or ("always" if found is sp.true else "never")
        sampled = ("that no wave grows is sampled, and not proved",) if stability.evidence == "sampled" else ()
        place = _disagreement(with_abs(found), self.readings)
        others = () if place is None else ((f"the condition{place}", self.text, shown),)
        return Comparison(NAME, (), warnings=sampled, others=others)


def _roundings(text: str) -> Iterator[str]:
    """The text itself, and then with each decimal moved by half a unit of its last digit."""
    yield text
    decimals = list(dict.fromkeys(_DECIMAL.findall(text)))[:_ROUNDED]
    if decimals:
        for signs in itertools.product((1, -1), repeat=len(decimals)):
            halves = (
                Decimal(5 * sign).scaleb(int(Decimal(d).as_tuple().exponent) - 1)
                for d, sign in zip(decimals, signs, strict=True)
            )
            moved = {d: f"({Decimal(d) + half:f})" for d, half in zip(decimals, halves, strict=True)}
            yield "".join(moved.get(piece, piece) for piece in _DECIMAL.split(text))


def _condition(text: str, model: System) -> sp.Basic:
    """Chains of inequalities, joined by `and` or a comma, and those by `or`."""
    if text.strip() in ("always", "never"):
        return sp.S(text.strip() == "always")
    scope = model.scope(model.uniform if isinstance(model, AmplitudeSystem) else {})
    cases = []
    for case in _split(text, r"\bor\b"):
        parts = []
        for chain in _split(case, r"\band\b|,"):
            pieces = re.split("(<=|>=|==|[<>=≤≥])", chain)
            if len(pieces) < 3:
                raise InputError('write inequalities joined by `and` or `or`, or else "always" or "never"')
            sides = [model.smallness.restored(scope.read(piece.strip())) for piece in pieces[::2]]
            if sp.Tuple(*sides).has(sp.I):
                raise InputError("the sides of an inequality must be real")
            triples = zip(pieces[1::2], itertools.pairwise(sides), strict=True)
            parts += [_RELATIONS[relation](*pair, evaluate=False) for relation, pair in triples]
        cases.append(sp.And(*parts, evaluate=False))
    return sp.Or(*cases, evaluate=False)


def _split(text: str, separator: str) -> list[str]:
    """Split a text at the separators that are outside all brackets.

    A pair of brackets about a whole part is taken off.
    """
    depths = list(itertools.accumulate((c == "(") - (c == ")") for c in text))
    cuts = [match.span() for match in re.finditer(separator, text) if not depths[match.start()]]
    edges = [0, *itertools.chain(*cuts), len(text)]
    parts = [text[start:end].strip() for start, end in zip(edges[::2], edges[1::2], strict=True)]
    return [part[1:-1] if _is_bracketed(part) else part for part in parts]


def _is_bracketed(text: str) -> bool:
    depths = list(itertools.accumulate((c == "(") - (c == ")") for c in text))
    return len(text) > 1 and all(depths[:-1]) and not depths[-1]


def _disagreement(found: sp.Basic, readings: tuple[sp.Basic, ...]) -> str | None:
    """Where no reading agrees with what was found, in words. None if there is no such point."""
    import numpy as np

    from .sampling import SAMPLES, edges

    whole = sp.Tuple(found, *readings)
    symbols = sorted(whole.free_symbols | whole.atoms(Smooth), key=str)
    points = sample_table([bool(symbol.is_positive) for symbol in symbols], 5 * SAMPLES)

    def holds(condition: sp.Basic, at: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.broadcast_to(_truth(condition, dict(zip(symbols, at.T, strict=True))), len(at))

    probes = [points]
    for condition in (found, readings[0]):
        for place in edges(partial(holds, condition), points, _PROBES):
            probes.append(place * (1 + _GAP * np.random.default_rng(len(probes)).normal(size=place.shape)))
    points = np.concatenate(probes)
    wrong = np.all([holds(reading, points) != holds(found, points) for reading in readings], axis=0)
    if not wrong.any():
        return None
    values = ", ".join(
        f"{to_text(s)} = {value:.6g}" for s, value in zip(symbols, points[np.argmax(wrong)], strict=True)
    )
    return f", as at {values}" if values else ""


def _truth(condition: sp.Basic, values: dict[sp.Expr, Floats]) -> Floats:
    import numpy as np

    if isinstance(condition, sp.And | sp.Or):
        join = operator.and_ if isinstance(condition, sp.And) else operator.or_
        return reduce(join, (_truth(part, values) for part in condition.args))
    if not condition.is_Relational or isinstance(condition, sp.Eq):
        return np.array(condition is sp.true)
    margin = np.asarray(evaluate_on_arrays(condition.gts, values) - evaluate_on_arrays(condition.lts, values))
    return (margin.real >= 0) & (np.abs(margin.imag) <= 1e-12 * np.abs(margin))
