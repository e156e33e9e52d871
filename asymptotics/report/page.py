"""The report as one HTML page that needs no network and no script."""

import base64
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import jinja2
from latex2mathml.converter import convert
from markupsafe import Markup, escape

from ..claims import audit
from ..claims.audit.lattice import WITNESS
from ..claims.claim import Value
from ..claims.stored import Run
from ..claims.study import LEVELS, Study
from ..steps.documents import sections
from . import typeset
from .drawing import Drawing


def render(run: Run, study: Study, drawings: Mapping[str, Drawing]) -> str:
    """Everything but the typeset mathematics is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"prose": _prose, "display": _display, "printed": _printed, "number": _number}
    verdicts = [audit.verdict(label, study) for label in audit.paper()]
    derivation = study.derivation
    return environment.get_template("report.html").render(
        run=run,
        level=LEVELS[run.level],
        steps=derivation,
        sections=list(sections(derivation.section("lattice", "map", "assume", "bulk", "boundary", "solution"))),
        logarithm=study.logarithm,
        verdicts=verdicts,
        witness=WITNESS,
        tally=Counter(verdict.verdict for verdict in verdicts),
        paper=audit.paper(),
        claims={claim.id: claim for claim in run.claims},
        claims_of=lambda *starts: [claim for claim in run.claims if claim.id.startswith(starts)],
        images={name: base64.b64encode(drawing.svg).decode() for name, drawing in drawings.items()},
    )


def _prose(text: str) -> Markup:
    """Plain text, with its subscripts (q_i) and exponents (N^(−1/2)) set as such."""
    html = re.sub(r"\b(\w)_([a-z]{1,2})\b", r"\1<sub>\2</sub>", str(escape(text)))
    html = re.sub("[𝒥𝒢ℱ]", r"<math><mi>\g<0></mi></math>", html)
    return Markup(re.sub(r"\^\(([-−\d/]+)\)", r"<sup>\1</sup>", html))


def _display(pieces: Iterable[str]) -> Markup:
    """Each piece is set alone, so that a long equation wraps on a narrow screen."""
    parts = [part for piece in pieces for part in re.split(r"(?<=[}\w] )(?=\\sum_\{n\\ )", piece)]
    # The empty group makes a leading sign binary, with space after it.
    elements = (convert(("{}" if k else "") + _tightened(part)) for k, part in enumerate(parts))
    return Markup("".join(elements).replace('display="inline"', 'displaystyle="true"'))


def _tightened(latex: str) -> str:
    """Browsers pad stretchy brackets, so keep them only around what is tall."""
    flat = r"\\left\(((?:(?!\\left|\\right|\\frac|\\sum).)*)\\right\)"
    while (tighter := re.sub(flat, r"(\1)", latex)) != latex:
        latex = tighter
    return latex


def _printed(text: str, label: str) -> Markup:
    entry = audit.paper()[label]
    continuum = entry["test"] == "step"
    return _display(typeset.pieces(text, relation=entry.get("relation", "="), matrix_g=not continuum))


def _number(value: Value | None, tolerance: float = 0) -> Any:
    """With two digits more than the tolerance can tell."""
    if not isinstance(value, float):
        return "none" if value is None else value
    digits = next((d for d in range(2, 16) if abs(value) * 10.0**-d < tolerance / 20), 16) if tolerance else 2
    return f"{value + 0.0:.{digits}g}".replace("-", "−")
