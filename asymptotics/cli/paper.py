"""The command `reproduce`."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import InputError
from .console import print_table, showing_progress

if TYPE_CHECKING:
    from ..paper.claims import Run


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
    _summarise(run)
    print(f"\nOpen {out / 'report.html'}")
    raise typer.Exit(int(not run.passed))


def _summarise(run: "Run") -> None:
    from ..continuum import to_text
    from ..paper.claims.notation import read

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
