"""The paper's report as one HTML page that needs no network and no script."""

from collections import Counter
from collections.abc import Mapping

from markupsafe import Markup

from ...core.kinds import Record
from ...core.steps.documents import sections
from ...report.drawing import Drawing
from ...report.html import display, template
from ..claims import audit
from ..claims.audit.lattice import WITNESS
from ..claims.claim import Value
from ..claims.stored import Run
from ..claims.study import LEVELS, Study
from . import printed_equations


def render(run: Run, study: Study, drawings: Mapping[str, Drawing]) -> str:
    """Everything but the typeset mathematics is escaped."""
    filters: Record = {"printed": _printed, "number": _number, "cited": audit.cited}
    verdicts = [audit.verdict(label, study) for label in audit.paper()]
    derivation = study.derivation
    return template(__package__, filters).render(
        run=run,
        level=LEVELS[run.level],
        steps=derivation,
        sections=list(sections(derivation.section("lattice", "map", "assume", "bulk", "boundary", "solution"))),
        later=study.steps,
        verdicts=verdicts,
        witness=WITNESS,
        tally=Counter(verdict.verdict for verdict in verdicts),
        paper=audit.paper(),
        claims={claim.id: claim for claim in run.claims},
        claims_of=lambda *starts: [claim for claim in run.claims if claim.id.startswith(starts)],
        drawings=drawings,
    )


def _printed(text: str, label: str) -> Markup:
    entry = audit.paper()[label]
    continuum = entry["test"] == "step"
    return display(printed_equations.pieces(text, relation=entry.get("relation", "="), matrix_g=not continuum))


def _number(value: Value | None, tolerance: float = 0) -> object:
    """Print a number with two digits more than the tolerance can tell."""
    if not isinstance(value, float):
        return "none" if value is None else value
    digits = next((d for d in range(2, 16) if abs(value) * 10.0**-d < tolerance / 20), 16) if tolerance else 2
    return f"{value + 0.0:.{digits}g}".replace("-", "−")
