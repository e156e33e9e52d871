"""The commands `reproduce` and `derive`."""

import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import InputError
from .console import EquationFormat, print_json, print_table, say, showing_progress
from .options import Settings, settings

if TYPE_CHECKING:
    from ..claims import Run


def reproduce(
    out: Annotated[Path, typer.Option(help="The folder to write to.")] = Path("results"),
    quick: Annotated[bool, typer.Option("--quick", help="Chains of up to 25,600 sites; for CI.")] = False,
    full: Annotated[bool, typer.Option("--full", help="Chains of up to 409,600 sites.")] = False,
) -> None:
    """Derive the paper, check it, and write the report.

    Writes report.html, equations.tex, equations.md, results.json and the figures.

    \b
    Example:
      asymptotics reproduce --quick --out results
    """
    if quick and full:
        raise InputError("give --quick or --full, not both")
    from .. import report

    with showing_progress(every_task=True) as progress:
        run = report.reproduce(out, level="quick" if quick else "full" if full else "default", progress=progress)
    _account(run)
    print(f"\nOpen {out / 'report.html'}")
    raise typer.Exit(int(not run.passed))


def _account(run: "Run") -> None:
    from ..claims.notation import read
    from ..continuum import to_text

    def shown(step: dict[str, str]) -> str:
        where = f"   at {step['where']}" if step["where"] else ""
        return f"{to_text(read(step['equation']))} = 0{where}"

    steps, claims = {step["id"]: step for step in run.steps}, {claim.id: claim for claim in run.claims}
    kinds = Counter(step["kind"] for step in run.steps)
    print(f"Derived {kinds['derived']} equations from the model and {kinds['assumed']} assumptions, among them")
    print_table(
        (f"  {id}", shown(steps[id])) for id in ("bulk.z", "boundary.z", "boundary.flux", "boundary.temperature")
    )
    print("\nConstants")
    print_table((f"  {id.split('.')[1]}", str(c.value)[:32]) for id, c in claims.items() if id.startswith("constant."))
    verdicts = Counter(claim.value for id, claim in claims.items() if id.startswith("audit."))
    print(
        f"\nThe paper as printed: {verdicts['holds']} equations hold, {verdicts['misprinted']} are misprinted, "
        f"{verdicts['definition'] + verdicts['assumption']} are definitions or assumptions."
    )
    fit = [claim for id, claim in claims.items() if id.startswith("logarithm.fit.1-1-1.")][-1]
    print("\nFinite chains, at ω = γ = λ = ΔT = 1")
    compared = (("𝒥", claims["limit.current"], "derived"), ("ln N in ΔT/J", fit, "argued"))
    print_table(
        (f"  {name}", f"fitted {c.value:.7g} {c.note}, {basis} {c.expected:.7g}" if c.passed else "failed")
        for name, c, basis in compared
    )
    print()
    print(run.summary)


def derive(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="A process file. With none, the paper's.")
    ] = None,
    values: Settings = None,
    digits: Annotated[int, typer.Option(help="Of a coefficient with no parameter left.")] = 15,
    verify: Annotated[bool, typer.Option("--verify", help="Confirm a file's result numerically.")] = False,
    format: Annotated[EquationFormat, typer.Option(help="How to print.")] = EquationFormat.text,
) -> None:
    """Print the derivation, from the rules to the continuum.

    For a process file: its generator, conservation laws, equations for the averages, scalings and law of transport.

    \b
    Examples:
      asymptotics derive --format json
      asymptotics derive derivations/models/volume_exchange.toml --verify
    """
    from ..steps import documents

    checks: list[Any] = []
    if file is None:
        if values or verify:
            raise InputError("--set and --verify are for a process file. For the paper, run check.")
        from .. import chain

        derivation = chain.derive()
    else:
        from ..models.process import Process

        process = Process.load(file).with_values(settings(values)) if values else Process.load(file)
        derivation = process.derive(digits=digits)
        if verify and not (checks := process.verify()):
            raise InputError(f"{file}: there is no law of transport and no [amplitudes], so nothing to verify")
    if format == "json":
        verified = {"verified": {check.name: check.passed for check in checks}} if verify else {}
        print_json({"steps": [step.to_dict() for step in derivation]} | verified)
    else:
        say(documents.latex(derivation).rstrip() if format == "latex" else derivation)
    for check in checks:
        say(f"\n{check}" if format == "text" else check, file=sys.stdout if format == "text" else sys.stderr)
    raise typer.Exit(int(not all(checks)))
