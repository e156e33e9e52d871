"""All that is to be said of a user's model, for its page and its LaTeX file."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

from ...errors import InputError, printable
from ...language import keys
from ...language.modelfile import read_model_file
from ...models.lattice_model import LatticeModel
from ...models.process import Process, load_model
from ...printing.latex import latex_terms
from ...reduction.results import Reduction
from ...steps import Derivation, Step
from . import figures
from .figures import PageFigure
from .formulas import Formula, formulas

_FORMAL = "The expansion is formal: the fields are smooth, and the parameters generic."
_MEAN_FIELD = "The moments do not close, so correlations are neglected: each variable is replaced by its mean."
_TRANSPORT = "The chain is infinite, and near equilibrium. The law is the leading term for small q."


@dataclass(frozen=True)
class Outcome:
    """`state` is "passed", "failed" or "skipped"."""

    state: str
    text: str


@dataclass(frozen=True)
class Contents:
    """`plates` are the figures. If `values` were given, `general` are the results without them."""

    derivation: Derivation
    assumptions: Sequence[str]
    warnings: Sequence[str]
    checks: Sequence[Outcome]
    plates: Sequence[PageFigure]
    resonances: Sequence[Formula] = ()
    model: Sequence[Formula] = ()
    general: Sequence[Step] = ()
    title: str = ""
    description: str = ""
    source: str = ""
    values: Sequence[str] = ()

    @property
    def results(self) -> list[Step]:
        """The steps that are conclusions."""
        return _results(self.derivation)

    @property
    def passed(self) -> bool:
        """Whether no check failed."""
        return all(check.state != "failed" for check in self.checks)

    @property
    def verdict(self) -> str:
        """In one sentence."""
        passed, failed = (sum(check.state == state for check in self.checks) for state in ("passed", "failed"))
        if failed:
            return f"{failed} of {passed + failed} checks FAILED."
        few = ["Nothing could be checked.", "The one check passed.", "Both checks passed."]
        return few[passed] if passed < len(few) else f"All {passed} checks passed."


def gather_contents(path: Path, values: Mapping[Any, Any]) -> Contents:
    """The expectations are checked as the file has them, without the `values`."""
    stated, origin = load_model(path), str(path)
    lattice = stated.mean_field if isinstance(stated, Process) else stated
    scales = {name: value for name, value in values.items() if lattice and name in lattice.scales}
    for name, value in scales.items():  # only a figure uses them, which would be left out
        with keys.under("values", name):
            keys.number(value, positive=name not in stated.amplitudes)
    parameters = {name: value for name, value in values.items() if name not in scales}
    model = stated.with_values(parameters) if parameters else stated
    if isinstance(model, Process):
        contents = _of_process(model, scales, origin)
    else:
        contents = (_of_reduction if model.amplitudes else _of_expansions)(model, scales, origin)
    tables, text = read_model_file(path)
    source = printable(text, keep="\n\t")
    comments = takewhile(lambda line: line.startswith("#"), source.split("\n"))
    expectations = list(_outcomes("Expected", stated.check, origin)) or [
        Outcome("skipped", "The file expects nothing.")
    ]
    return replace(
        contents,
        checks=[*contents.checks, *expectations],
        model=list(formulas(tables)),
        general=_general(stated) if parameters else (),
        title=printable(path.name),
        description=" ".join(line.lstrip("# ") for line in comments),
        source=source,
        values=[printable(f"{name} = {value}") for name, value in values.items()],
    )


def _general(model: LatticeModel | Process) -> list[Step]:
    """The results with the parameters left open, unless it takes values to find them."""
    with suppress(InputError):
        if isinstance(model, Process):
            return _results(model.derive())
        return _results(_reduced(model).derivation if model.amplitudes else model.derivation())
    return []


def _results(d: Derivation) -> list[Step]:
    """The conclusions, with the definitions that they use."""
    scalings = [step for step in d.section("scaling") if step.id.endswith((".small", ".x", ".y"))]
    found = [step for step in d.section("correlations", "transport", "result") if step.kind == "derived"]
    roots = [step for step in d.section("waves") if step.kind == "definition"]
    return [*scalings, *found, *roots, *d.section("frame")] or list(d.section("conserved", "closure", "averages.mean"))


def _outcomes(kind: str, run: Callable[[], Iterable[Any]], origin: str) -> Iterator[Outcome]:
    try:
        yield from (Outcome("passed" if check else "failed", f"{kind}, {check}") for check in run())
    except InputError as error:
        yield Outcome("skipped", f"{kind}: {figures.cause(error, origin)}")


def _of_expansions(model: LatticeModel, scales: Mapping[Any, Any], origin: str) -> Contents:
    expansions = model.expected()
    return Contents(
        derivation=model.derivation(expansions),
        assumptions=[_FORMAL, *dict.fromkeys(f"{a}." for expansion in expansions for a in expansion.assumptions)],
        warnings=list(dict.fromkeys(warning for expansion in expansions for warning in expansion.warnings)),
        checks=list(_outcomes("Numerically", partial(map, model.verify, expansions), origin)),
        plates=list(figures.of_expansions(model, expansions, scales, origin)),
    )


def _reduced(model: LatticeModel) -> Reduction:
    """As far as by default, or as the file expects if that is further."""
    reduction = model.reduce()
    return model.reduce(through=model.expected_order) if (model.expected_order or 0) > reduction.through else reduction


def _assumed(reduction: Reduction) -> list[str]:
    return [_FORMAL, *(f"{text[0].upper()}{text[1:]}." for text in reduction.assumptions)]


def _nonzero(reduction: Reduction) -> list[Formula]:
    return [Formula([*latex_terms(factor), r"\ne 0"], "no resonance") for factor in reduction.resonances]


def _of_reduction(model: LatticeModel, scales: Mapping[Any, Any], origin: str) -> Contents:
    reduction = _reduced(model)
    return Contents(
        derivation=reduction.derivation,
        assumptions=_assumed(reduction),
        resonances=_nonzero(reduction),
        warnings=reduction.warnings,
        checks=list(_outcomes("Numerically", lambda: [model.verify(reduction)], origin)),
        plates=list(figures.of_reduction(model, reduction, scales, origin)),
    )


def _of_process(process: Process, scales: Mapping[Any, Any], origin: str) -> Contents:
    d, means = process.derive(), process.mean_field
    reduction = process.reduce() if means else None
    assumptions = [f"{step.text}. {step.reason}" for step in d.section("transport") if step.kind == "assumed"]
    assumptions += [_MEAN_FIELD] if any(step.kind == "assumed" for step in d.section("closure")) else []
    assumptions += [_TRANSPORT] if process.transported else []
    proved = [Outcome("passed", f"Symbolically, {printable(text)}") for text in d.checks]
    drawn = list(figures.of_process(process, origin))
    if means and reduction:
        assumptions += _assumed(reduction)
        drawn += figures.of_reduction(means, reduction, scales, origin)
    return Contents(
        derivation=d,
        assumptions=assumptions or ["Nothing: the equations for the averages are exact."],
        warnings=reduction.warnings if reduction else (),
        checks=[*proved, *_outcomes("Numerically", process.verify, origin)],
        resonances=_nonzero(reduction) if reduction else (),
        plates=drawn,
    )
