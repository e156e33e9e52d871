"""The command `derive`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..core.arguments import whole_number
from ..core.kinds import Record
from ..errors import CheckError, InputError
from .console import EquationFormat, print_json, say, showing_progress
from .options import Everything, Settings, settings

if TYPE_CHECKING:
    from ..core.steps import Derivation
    from ..models.process import Process


def derive(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="A process file. With none, the paper's.")
    ] = None,
    values: Settings = None,
    digits: Annotated[int, typer.Option(help="The digits of a coefficient with no parameter left.")] = 15,
    through: Annotated[
        str | None, typer.Option(metavar="K", help="The last order of the continuum equations, such as 4.")
    ] = None,
    verify: Annotated[bool, typer.Option("--verify", help="Confirm a file's result numerically.")] = False,
    seed: Annotated[int, typer.Option(help="For the simulation that --verify runs.")] = 0,
    everything: Everything = False,
    results: Annotated[bool, typer.Option("--results", help="Print only the results, and what they assume.")] = False,
    format: Annotated[EquationFormat, typer.Option(help="How to print.")] = EquationFormat.text,
) -> None:
    """Print the derivation, from the rules to the continuum.

    For a process file: its generator, conservation laws and equations for the averages. Then its law of transport
    and its steady state between baths, or its closure, continuum equations and boundary conditions.
    Where a stationary measure is found, it ends on the true hydrodynamic equation.
    A closure that --verify finds to be only an approximation is an answer: the exit status is 0.

    \b
    Examples:
      asymptotics derive --format json
      asymptotics derive volume_exchange --verify
    """
    whole_number("--seed", seed, least=0, most=2**63)
    if file is None:
        if values or verify or through:
            raise InputError("--set, --through and --verify are for a process file. For the paper, run check.")
        from ..paper import derivation as chain

        _print(chain.derive(), format, {}, everything=True, results=results)
        return
    from ..core.steps.lines import paragraph
    from ..models.process import Process

    process = Process.load(file).with_values(settings(values)) if values else Process.load(file)
    with showing_progress("deriving"):
        derivation = process.derive(digits=digits, through=through)
    record, lines = _verified(file, process, derivation, through, seed) if verify else ({}, [])
    _print(derivation, format, record, everything=everything, results=results)
    if verify and not record["verified"]:
        raise InputError(
            f"{file}: no law of transport and no continuum equation was derived, so there is nothing to verify"
        )
    for line in lines:
        say(f"\n{paragraph(line)}" if format == "text" else line, file=sys.stdout if format == "text" else sys.stderr)
    raise typer.Exit(int(not all(record.get("verified", {}).values())))


def _verified(
    file: Path, process: "Process", d: "Derivation", through: str | None, seed: int
) -> tuple[Record, list[str]]:
    """What goes into the JSON, and the lines for a reader."""
    from ..models.process import CurrentCheck, ProfileCheck

    with showing_progress("verifying") as progress:
        checks = process.verify(through=through, in_time=True, hydrodynamics=True, seed=seed, progress=progress)
        lines = list(map(str, checks))
        record: Record = {"verified": {c.name: all(o for o in checks if o.name == c.name) for c in checks}}
        record["checks"] = [{"name": c.name, "outcome": c.outcome, "basis": c.basis} for c in checks]
        for key, kind, own in (("currents", CurrentCheck, ("sites", "values")), ("profiles", ProfileCheck, ("place",))):
            for check in (check for check in checks if isinstance(check, kind)):
                names = ("predicted", "extrapolated", "uncertainty", "decided", "passed", *own)
                record.setdefault(key, {})[check.name] = {name: getattr(check, name) for name in names}
        if not any(d.section("result")):
            return record, lines
        if not process.means_close:
            lines.append("Of mean field, that checked the algebra, and not the closure.")
        try:
            closure = process.check_closure(seed=seed, through=through, runs=False, progress=progress)
        except (InputError, CheckError) as error:
            record["closure"] = {"agrees": None, "deviation": None, "noise": None, "reason": str(error)}
            reason = str(error).removeprefix(f"{file}: ")
            return record, [*lines, f"The process itself was not compared with the equation: {reason}"]
    record["closure"] = {name: getattr(closure, name) for name in ("agrees", "deviation", "noise", "values")}
    if closure.settlement:
        record["closure"] |= {"deviation": None, "noise": None, "method": closure.basis}
        return record, [*lines, closure.verdict]
    record["closure"]["method"] = "simulation" if closure.simulated else "exact means"
    if not closure.simulated and closure.agrees is False:  # nothing was assumed, so something is wrong
        record["verified"]["the exact means"] = False
    return record, [*lines, closure.verdict]


def _print(d: "Derivation", format: EquationFormat, more: Record, *, everything: bool, results: bool) -> None:
    from ..core.steps import documents
    from ..core.steps.conclusions import results_alone

    if results:
        d = results_alone(d)
        more = {"assumptions": d.assumptions} | more
    if format == "json":
        print_json({"steps": [step.to_dict() for step in d], "warnings": d.warnings, "missing": d.missing} | more)
    elif format == "latex":
        say(documents.latex(d, front=documents.itemized("What is assumed", d.assumptions)).rstrip())
    else:
        say(d if everything else d.abridged())
    if format != "text":
        for remark in d.remarks:
            say(remark, file=sys.stderr)
