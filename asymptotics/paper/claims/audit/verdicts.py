"""Judging a printed equation: it holds, or its corrections are needed and enough."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from ....core.kinds import Record
from ...derivation.numbering import NUMBERS
from ..study import Study
from . import continuum, lattice

Entry = Record

# Each takes (equations, entry, study), and returns what is left over, or None if they hold.
_TESTS = {
    "forces": (lattice.forces, "compared with the forces in the equations of motion"),
    "matrices": (lattice.matrices, "evaluated on an exact rational solution"),
    "entries": (lattice.entries, "evaluated site by site on an exact rational solution"),
    "edges": (continuum.edges, "compared with where the map sends the first and last columns"),
    "shift": (continuum.shift, "compared symbolically with a shift under the map"),
    "step": (continuum.step, "compared symbolically with the derived equation"),
    "solution": (continuum.solution, "the derived closed forms, substituted term by term"),
    "cusp": (continuum.cusp, "its power of δy, compared with that of the derived cusp"),
    "exponents": (continuum.exponents, "power laws fitted to finite chains, N = 100 to 800"),
}


@dataclass(frozen=True)
class Verdict:
    """`verdict` is "holds", "misprinted", "definition", "assumption" or "unresolved".

    `evidence` is what the printed form leaves over, and `corrected` is a form that leaves nothing.
    """

    label: str
    verdict: str
    printed: list[str]
    evidence: str = ""
    corrected: Sequence[str] = ()
    explanations: Sequence[str] = ()


@cache
def paper() -> dict[str, Entry]:
    """The printed equations, by label."""
    return tomllib.loads(files(__package__).joinpath("paper.toml").read_text(encoding="utf-8"))


def cited(label: str) -> str:
    """Return the place of a label, as a reader of the paper finds it."""
    return "caption of figure 3" if label == "flux-figure" else f"equation ({NUMBERS[label]})"


def method(label: str) -> str:
    """How this equation is judged."""
    test = paper()[label]["test"]
    return _TESTS[test][1] if test in _TESTS else f"{'an' if test == 'assumption' else 'a'} {test}: nothing to test"


def verdict(label: str, study: Study) -> Verdict:
    """The audit of one printed equation."""
    return study.once(("verdict", label), lambda: judge(label, paper()[label], study))


def judge(label: str, entry: Entry, study: Study) -> Verdict:
    """Test the printed form. If it fails, test that each proposed correction is needed, and that they suffice."""
    printed = [entry["printed"]] if isinstance(entry["printed"], str) else entry["printed"]
    if entry["test"] not in _TESTS:
        return Verdict(label, entry["test"], printed)
    mends = entry.get("mend", [])

    def mended(chosen: Sequence[Sequence[str]]) -> list[str]:
        equations = printed
        for _, old, new in chosen:
            equations = [equation.replace(old, new) for equation in equations]
        return equations

    def left_over(chosen: Sequence[Sequence[str]]) -> str | None:
        return _TESTS[entry["test"]][0]([entry["spelled"]] if "spelled" in entry else mended(chosen), entry, study)

    evidence = left_over([])
    if evidence is None:
        return Verdict(label, "holds", printed)
    needed = len(mends) < 2 or all(left_over([m for m in mends if m is not omitted]) for omitted in mends)
    if mends and needed and left_over(mends) is None:
        evidence += "; the corrected form passes the same test"
        return Verdict(
            label,
            "misprinted",
            printed=printed,
            evidence=evidence,
            corrected=mended(mends),
            explanations=[m[0] for m in mends],
        )
    return Verdict(label, "unresolved", printed, evidence)
