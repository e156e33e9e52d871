"""All that is to be said of a user's model, for its page and its LaTeX file."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import takewhile
from pathlib import Path

from ..core.kinds import Given
from ..core.printing.latex import latex_terms
from ..core.steps import Derivation, Step
from ..core.steps.check import Basis, Check, summary
from ..core.steps.check import Outcome as CheckOutcome
from ..core.steps.conclusions import conclusions
from ..errors import CheckError, InputError, printable
from ..language import keys
from ..language.modelfile import read_model_file
from ..models.lattice_model import LatticeModel
from ..models.process import Process, load_model
from ..processes.transport.baths.extrapolation import CurrentCheck
from ..reduction.results import Reduction
from . import figures, process_figures
from .answer import answer_of
from .formulas import Formula, formulas
from .hydrodynamic_figures import of_hydrodynamics
from .mode_table import ModeRow
from .page_figure import PageFigure, cause
from .time_figures import in_time

_FORMAL = "The expansion is formal: the fields are smooth, and the parameters generic."
_TRANSPORT = "The lattice is infinite, and near equilibrium. The law is the leading term for small q."
_OF_HYDRODYNAMICS = {
    ("hydrodynamics",): "The lattice is in local equilibrium, and its rules conserve nothing but the densities listed.",
    (
        "modes",
    ): "The velocities and the couplings of the modes are exact. Their classes are predicted by mode coupling.",
    ("reservoirs.cumulant",): "The higher cumulants of the current rest on the additivity principle, a conjecture.",
    ("reservoirs.bulk", "reservoirs.phase"): "The phase and its current rest on the extremal principle, a conjecture.",
}


@dataclass(frozen=True)
class Outcome:
    """One line in a page's list of checks.

    `state` is "passed", "failed" or "skipped", or "approximate" for a closure that is only that. A check that ran has
    a `basis`, which is what it rests on, and counts as skipped if it is undecided.
    """

    state: str
    text: str
    basis: Basis | None = None

    @classmethod
    def of(cls, check: Check, text: str) -> "Outcome":
        """Return the line for a check."""
        return cls("skipped" if check.outcome == "undecided" else check.outcome, text, check.basis)

    @property
    def label(self) -> str:
        """The state as it is shown."""
        return "undecided" if self.state == "skipped" and self.basis else self.state


@dataclass(frozen=True)
class Contents:
    """`plates` are the figures. If `values` were given, `general` are the results without them.

    The page of a process `opens_with_result`, after its `answer` in words.
    """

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
    modes: Sequence[ModeRow] = ()
    opens_with_result: bool = False
    answer: str = ""

    @property
    def results(self) -> list[Step]:
        """The steps that are conclusions."""
        return conclusions(self.derivation)

    @property
    def leading_plate(self) -> PageFigure | None:
        """The figure that stands beside the result, where that comes first: the profile, if there is one."""
        profiles = (plate for plate in self.plates if plate.drawing and plate.name in ("chains", "profile"))
        return next(profiles, None) if self.opens_with_result else None

    @property
    def passed(self) -> bool:
        """Whether no check failed."""
        return all(check.state != "failed" for check in self.checks)

    @property
    def verdict(self) -> str:
        """The count of the checks, in one sentence."""
        labels = [check.label for check in self.checks]
        outcomes: list[CheckOutcome] = ["passed", "failed", "undecided"]
        return summary(outcome for outcome in outcomes for _ in range(labels.count(outcome)))


def gather_contents(path: Path, values: Mapping[Given, Given]) -> Contents:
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
            return conclusions(model.derive())
        return conclusions(_reduced(model).derivation if model.amplitudes else model.derivation())
    return []


def _outcomes(kind: str, run: Callable[[], Iterable[Check]], origin: str) -> Iterator[Outcome]:
    try:
        for check in run():
            yield Outcome.of(check, f"{kind}, {check}")
    except (InputError, CheckError) as error:
        yield Outcome("skipped", f"{kind}: {cause(error, origin)}")


def _of_expansions(model: LatticeModel, scales: Mapping[Given, Given], origin: str) -> Contents:
    expansions = model.expected()
    return Contents(
        derivation=model.derivation(expansions),
        assumptions=[_FORMAL, *dict.fromkeys(f"{a}." for expansion in expansions for a in expansion.assumptions)],
        warnings=list(dict.fromkeys(warning for expansion in expansions for warning in expansion.warnings)),
        checks=list(_outcomes("Numerically", partial(map, model.verify, expansions), origin)),
        plates=list(figures.of_expansions(model, expansions, scales, origin)),
    )


def _reduced(model: LatticeModel) -> Reduction:
    """Reduce a model as far as by default, or as the file expects if that is further."""
    reduction = model.reduce()
    return model.reduce(through=model.expected_order) if (model.expected_order or 0) > reduction.through else reduction


def _assumed(reduction: Reduction) -> list[str]:
    return [_FORMAL, *(_sentence(text) for text in reduction.assumptions)]


def _sentence(text: str) -> str:
    """Give a text a capital letter, unless it starts with a formula or with one of the user's names."""
    return f"{text[0].upper() + text[1:] if text.startswith(('every ', 'no other ', 'the ')) else text}."


def _nonzero(reduction: Reduction) -> list[Formula]:
    return [Formula([*latex_terms(factor), r"\ne 0"], "no resonance") for factor in reduction.resonances]


def _of_reduction(model: LatticeModel, scales: Mapping[Given, Given], origin: str) -> Contents:
    reduction = _reduced(model)
    return Contents(
        derivation=reduction.derivation,
        assumptions=_assumed(reduction),
        resonances=_nonzero(reduction),
        warnings=reduction.warnings,
        checks=list(_outcomes("Numerically", lambda: [model.verify(reduction)], origin)),
        plates=list(figures.of_reduction(model, reduction, scales, origin)),
    )


def _of_process(process: Process, scales: Mapping[Given, Given], origin: str) -> Contents:
    d, means, verify = (
        process.derive(),
        process.mean_field,
        cache(partial(process.verify, in_time=True, hydrodynamics=True)),
    )
    reduction = process.reduce() if any(d.section("result")) else None
    checks = [Outcome("passed", f"Symbolically, {printable(text)}", "proof") for text in d.checks]
    checks += _outcomes("Numerically", verify, origin)
    currents: list[CurrentCheck] = []
    with suppress(InputError, CheckError):  # the list of checks has the reason
        currents = [check for check in verify() if isinstance(check, CurrentCheck)]
    hydrodynamic: list[PageFigure] = []
    modes = []
    if any(d.section("measure")):
        theory = process._stages.theory()
        hydrodynamic += of_hydrodynamics(theory, d, origin)
        modes += [ModeRow.of(mode) for mode in theory.modes] if any(d.section("modes")) else []
    contents = Contents(
        derivation=d,
        assumptions=_assumed_of_process(d, reduction) or ["Nothing: the equations for the averages are exact."],
        warnings=[*d.warnings, *(f"not derived: {stage}. The reason: {why}" for stage, why in d.missing.items())],
        checks=checks,
        resonances=_nonzero(reduction) if reduction else (),
        plates=[*hydrodynamic, *_of_linear_process(process, d, currents, origin)],
        modes=modes,
        opens_with_result=True,
        answer=answer_of(process, d),
    )
    if not (means and reduction):
        return contents
    contents = _with_simulation(contents, process, origin)
    return replace(contents, plates=[*contents.plates, *figures.of_reduction(means, reduction, scales, origin)])


def _of_linear_process(
    process: Process, d: Derivation, currents: Sequence[CurrentCheck], origin: str
) -> list[PageFigure]:
    """Draw at the values that the checks have chosen for the parameters that have none, and say so."""
    values = process_figures.typical_values(process)
    shown = process.with_values(values) if values else process
    figures = [*process_figures.of_process(shown, currents, origin), *in_time(shown, d, origin)]
    if not values:
        return figures
    remark = f" Here {', '.join(f'{printable(name)} = {float(value):.4g}' for name, value in values.items())}."
    return [replace(figure, caption=figure.caption + remark) if figure.drawing else figure for figure in figures]


def _assumed_of_process(d: Derivation, reduction: Reduction | None) -> list[str]:
    assumed = [step for step in d if step.kind == "assumed"]
    found = [f"{step.text}. {step.reason}" for step in assumed if step.id.startswith("transport.")]
    sections = ("closure.", "steady.", "relaxation.", "boundary.", "reservoirs.left", "reservoirs.right")
    found += dict.fromkeys(step.reason for step in assumed if step.id.startswith(sections) and not step.minor)
    found += [text for section, text in _OF_HYDRODYNAMICS.items() if any(d.section(*section))]
    found += [_TRANSPORT] if any(d.section("transport")) else []
    return found + (_assumed(reduction) if reduction else [])


def _with_simulation(contents: Contents, process: Process, origin: str) -> Contents:
    """A closure that is only an approximation is an answer, so it is a warning and not a failure."""
    try:
        check = process.check_closure(runs=False)
    except (InputError, CheckError) as error:
        left_out = process_figures.of_simulation(cause(error, origin), origin)
        return contents if process.means_close else replace(contents, plates=[*contents.plates, left_out])
    if check.settlement:
        line = Outcome.of(check, f"From the stationary measure, {check.verdict}")
        return replace(
            contents, checks=[*contents.checks, line if check.passed else replace(line, state="approximate")]
        )
    line = Outcome.of(check, f"{'By simulation' if check.simulated else 'Numerically'}, {check.verdict}")
    if check.simulated and not check.passed:
        line = replace(line, state="approximate")
    return replace(
        contents,
        checks=[*contents.checks, line],
        warnings=[*contents.warnings, *([check.verdict] if check.agrees is False else [])],
        plates=[*contents.plates, process_figures.of_simulation(check, origin, ring=not process._rules.has_ends)],
    )
