"""The command `check`."""

from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError
from . import junit as xml
from .console import complain, say, showing_progress


def check(
    files: Annotated[list[Path] | None, typer.Argument(metavar="[FILE]...", help="Model files.")] = None,
    against: Annotated[Path | None, typer.Option(metavar="FILE", help="A stored results.json to compare with.")] = None,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the results as JUnit XML.")] = None,
) -> None:
    """Check model files, or with none the paper's claims.

    A model file is compared with its [expect] tables. The exit status is 1 on a mismatch, or if a file
    expects nothing, and 2 on bad input.

    \b
    Examples:
      asymptotics check fput_kdv
      asymptotics check --against results/results.json --junit claims.xml
    """
    if files and against:
        raise InputError("--against compares the paper's claims, and takes no model files")
    if junit:
        xml.reserve(junit)
    cases, refused = _models(files) if files else (_claims(against), False)
    if junit:
        xml.write(junit, cases)
    raise typer.Exit(2 if refused else int(any(why is not None for _, _, why in cases)))


def _models(files: list[Path]) -> tuple[list[xml.Case], bool]:
    from ..models.process import Process, load_model

    cases: list[xml.Case] = []
    refused = False
    for file in files:
        try:
            with showing_progress("checking"):
                model = load_model(file)
                comparisons = model.check()
        except InputError as error:
            complain(error)
            cases.append((str(file), "input", str(error)))
            refused = True
            continue
        for comparison in comparisons:
            say(f"{file}: {comparison}")
            cases.append((str(file), comparison.name, None if comparison else str(comparison)))
        names = (
            (*model.transported, *model.amplitudes)
            if isinstance(model, Process)
            else model.amplitudes or model.equations
        )
        if not comparisons:
            needed = "an exponent" if isinstance(model, Process) and model.transported else "an order and a term"
            why = f"expects nothing. Add an [expect.{names[0] if names else 'NAME'}] table with {needed}."
            say(f"{file}: {why}")
            cases.append((str(file), "expect", why))
        elif (checked := {c.name for c in comparisons}) not in ({"stability"}, {"modes"}) and (
            unchecked := [n for n in names if n not in checked]
        ):
            say(f"{file}: not checked, for lack of an [expect] table: {', '.join(unchecked)}")
    return cases, refused


def _claims(against: Path | None) -> list[xml.Case]:
    from ..paper import claims

    stored = claims.Run.load(against) if against else None
    with showing_progress(every_task=True) as progress:
        run = claims.check(progress=progress)
    say(run.summary)
    cases: list[xml.Case] = [("claims", claim.id, None if claim.passed else str(claim)) for claim in run.claims]
    if stored is not None:
        moved = run.moved_from(stored)
        compared = [step["id"] for step in stored.steps] + [c.id for c in stored.claims if c.level == run.level]
        for id, change in moved.items():
            say(f"MOVED {id}: {change}")
        say(f"{len(moved)} of {len(compared)} equations and values moved from {against}.")
        if longer := sum(claim.level != run.level for claim in stored.claims):
            say(f"Its {longer} claims on longer runs were not run again.")
        for name, old in stored.versions.items():
            if moved and run.versions.get(name) != old:
                say(f"  {name} was {old}, and is now {run.versions.get(name)}")
        cases += [("against", id, moved.get(id)) for id in compared]
    return cases
